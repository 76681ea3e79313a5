"""How long a user waits, at a first start and at later ones.

The first start is measured only if CARDIOSCOPE_RELEASE names a checkout of the release to compare.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.table import Row, best_times_s

ROOT = Path(__file__).parents[1]
ROUNDS = 5
# The default command, watched from outside, so that the same script serves an earlier release.
WATCHED_START = """
import json, os, sys, time
from PySide6.QtWidgets import QWidget
from monitor.cli import main

moments, show = [], QWidget.show

def note():
    moments.append((time.time(), sum(os.times()[:4])))

def end(*_):
    note()
    print(json.dumps([moments[0], moments[-1]]), flush=True)
    os._exit(0)

def watched_show(window):
    show(window)
    note()
    for name in ("monitor.ui.bedside.sweep", "monitor.ui.sweep"):
        if name in sys.modules:
            sys.modules[name].draw_trace = end

QWidget.show = watched_show
main([])
"""


class Wait(NamedTuple):
    clock_s: float
    cpu_s: float
    """With that of its workers, except on Windows."""

    def __str__(self) -> str:
        return f"{self.clock_s:.2f} s ({self.cpu_s:.2f} s of CPU)"


def run() -> list[Row]:
    release = os.environ.get("CARDIOSCOPE_RELEASE")
    return [*(_first_start(Path(release)) if release else ()), *_later_start()]


def _first_start(release: Path) -> list[Row]:
    if not (release / "monitor").is_dir():
        raise SystemExit(f"CARDIOSCOPE_RELEASE must name a checkout, and {release} is none.")
    with tempfile.TemporaryDirectory() as empty:
        _, theirs = _start(release, NUMBA_CACHE_DIR=empty)
        window, ours = _start(ROOT, NUMBA_CACHE_DIR=empty)
    ratio = ours.clock_s / theirs.clock_s
    measured = f"{ratio:.2f} of the release's time: {ours} against {theirs}"
    return [
        Row("First start, to the starting window", str(window), "1 s", window.clock_s < 1),
        Row("First start, to the trace", measured, "0.5", ratio <= 0.5),
    ]


def _later_start() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:  # Python keeps its bytecode, as for any user
        kept = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        window, trace = map(min, zip(*(_start(ROOT, **kept) for _ in range(ROUNDS)), strict=True))
    command = [sys.executable, "-m", "monitor", "--help"]
    (help_s,) = best_times_s(
        lambda: subprocess.run(command, check=True, capture_output=True), rounds=ROUNDS
    )
    return [
        Row("Later start, to the starting window", str(window), "1 s", window.clock_s < 1),
        Row("Later start, to the trace", str(trace), "2 s", trace.clock_s < 2),
        Row("--help", f"{help_s:.2f} s", "0.5 s", help_s < 0.5),
    ]


def _start(checkout: Path, **variables: str) -> list[Wait]:
    """Until the first window, and until the first trace."""
    checkout, began = checkout.resolve(), time.time()
    environment = os.environ | variables | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, "-c", WATCHED_START]
    moments = json.loads(subprocess.check_output(command, cwd=checkout, env=environment))
    return [Wait(at - began, cpu_s) for at, cpu_s in moments]
