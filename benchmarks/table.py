"""What a benchmark gives back, and how it takes its times."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def best_times_s(
    *contenders: Callable[[], object],
    rounds: int = 9,
    clock: Callable[[], float] = time.perf_counter,
) -> list[float]:
    """The best time of each. They take turns, so a busy spell hits them all alike."""
    best = [float("inf")] * len(contenders)
    for _ in range(rounds):
        for place, contender in enumerate(contenders):
            began = clock()
            contender()
            best[place] = min(best[place], clock() - began)
    return best


def ratio_row(work: str, ours_s: float, peer: str, peer_s: float, target: float) -> Row:
    ratio = peer_s / ours_s
    measured = f"{ratio:.1f}x {peer} ({1000 * ours_s:.4g} against {1000 * peer_s:.5g} ms)"
    return Row(work, measured, f"{target:g}x", ratio >= target)


def data_folder() -> Path:
    folder = os.environ.get("CARDIOSCOPE_DATA")
    if not folder or not Path(folder).is_dir():
        raise SystemExit("Set CARDIOSCOPE_DATA to the folder of reference recordings.")
    return Path(folder)
