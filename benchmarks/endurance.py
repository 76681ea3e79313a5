"""A week with recording on, the window over a day, and how fast that day opens for review.

ENDURANCE_HOURS shortens the first two. The week writes about 2.7 GB to the temporary folder.
"""

import math
import os
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil

from benchmarks.table import Row
from monitor.events import Beat, Event
from monitor.live.plan import BedPlan, make_bed
from monitor.pipeline.sinks import Sink
from monitor.recording.reader import Recording

SCENARIO = "pvc"
FLAT_MB, MOST_MB, OPENS_S = 20.0, 500.0, 2.0


class MemoryWatch(Sink):
    """Notes the resident memory every ten minutes of stream time."""

    def __init__(self) -> None:
        self.megabytes: list[float] = []

    def take_events(self, events: Sequence[Event]) -> None:
        if events[-1].t >= 600 * (len(self.megabytes) + 1):
            self.megabytes.append(psutil.Process().memory_info().rss / 1e6)

    def row(self, work: str) -> Row:
        after_an_hour, most = self.megabytes[5], max(self.megabytes[5:])
        measured = f"{after_an_hour:.0f} MB after an hour, then at most {most:.0f} MB"
        met = most - after_an_hour < FLAT_MB and most < MOST_MB
        return Row(work, measured, f"grows under {FLAT_MB:g} MB, under {MOST_MB:g} MB", met)


def run() -> list[Row]:
    hours = max(float(os.environ.get("ENDURANCE_HOURS", 7 * 24)), 1.5)
    with tempfile.TemporaryDirectory() as temporary:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        week, day = Path(temporary, "week"), Path(temporary, "day")
        parts: list[tuple[Callable[[Path, float], list[Row]], Path, float]] = [
            (_headless, week, hours),
            (_window, day, min(hours, 24)),
            (_review, day, min(hours, 24)),
        ]
        # Each part has a fresh process, so that neither memory nor caches carry over.
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            done = (
                pool.submit(part, folder, length_h).result() for part, folder, length_h in parts
            )
            return [row for rows in done for row in rows]


def _plan(folder: Path, hours: float) -> BedPlan:
    return BedPlan(f"sim:{SCENARIO}", speed=math.inf, duration_s=3600 * hours, record_to=folder)


def _headless(folder: Path, hours: float) -> list[Row]:
    from monitor.cli.terminal import run_to_end

    bed, began_s = make_bed(_plan(folder, hours)), time.perf_counter()
    bed.sinks.append(memory := MemoryWatch())
    run_to_end(bed)
    pace = 3600 * hours / (time.perf_counter() - began_s)
    megabytes = sum(path.stat().st_size for path in folder.iterdir()) / 1e6
    work = f"{hours:g} h, 2 leads at 500 Hz, recorded"
    speed = Row(f"{work}: speed", f"{pace:.0f}x real time, {24 * megabytes / hours:.0f} MB a day")
    return [memory.row(f"{work}: memory"), speed, *_precision(folder, hours)]


def _precision(folder: Path, hours: float) -> list[Row]:
    """Compare the last ten minutes, and the first, with what the simulated patient made."""
    from drivers.options import SourceOptions
    from replay.scenarios import open_scenario

    recording, patient = Recording(folder), open_scenario(SCENARIO, SourceOptions())
    end_s, length = 3600 * hours, round(3600 * hours * patient.info.rate_hz)
    last = (length - round(600 * patient.info.rate_hz), length)
    exact = recording.length == length and not recording.gaps()
    exact &= np.array_equal(recording.record.read(*last).samples, patient.read(*last).samples)
    true_s = np.array([beat.time_s for beat in patient.true_beats(end_s) if beat.label == "N"])
    errors_ms = []
    for from_s in (10, end_s - 610):
        found_s = np.array([beat.t for beat in recording.events(Beat, from_s - 1, from_s + 601)])
        wanted_s = true_s[(true_s > from_s) & (true_s < from_s + 600)]
        errors_ms.append(1000 * float(np.abs(wanted_s[:, None] - found_s).min(axis=1).mean()))
    stored = f"{recording.length:,} of {length:,}; last 10 min {'exact' if exact else 'DIFFER'}"
    timing = "{:.2f} ms in the first 10 min, {:.2f} ms in the last".format(*errors_ms)
    return [
        Row("Samples stored", stored, "all", exact),
        Row("Mean error of beat times", timing, "no worse", errors_ms[1] < errors_ms[0] + 0.1),
    ]


def _window(folder: Path, hours: float) -> list[Row]:
    from monitor.ui.bedside.window import run_monitor

    plan = _plan(folder, hours)
    bed = make_bed(plan)
    bed.sinks.append(memory := MemoryWatch())
    run_monitor(plan, bed)
    return [memory.row(f"The window over {hours:g} h, recorded: memory")]


def _review(folder: Path, hours: float) -> list[Row]:
    from monitor.ui.common.application import application, run_window
    from monitor.ui.review.window import ReviewWindow

    application()
    began_s, imports_s = time.perf_counter(), time.process_time()
    window = ReviewWindow(Recording(folder))
    run_window(window, is_done=lambda: window.stay is not None)
    window.grab()
    took_s, cpu_s = time.perf_counter() - began_s, time.process_time() - imports_s
    measured = f"{took_s:.2f} s ({cpu_s:.2f} s of CPU), after {imports_s:.1f} s of CPU for imports"
    return [
        Row(f"{hours:g} h opened for review, drawn", measured, f"{OPENS_S:g} s", took_s < OPENS_S)
    ]
