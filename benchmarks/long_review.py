"""How fast a day can be reviewed, and in how much memory a week.

Both are one analysed half hour, repeated with each lead's height drifting so that new shapes keep
coming. The week writes 2.4 GB to the temporary folder; REVIEW_DAYS shortens it.
"""

import os
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from threading import Event as Flag
from threading import Thread
from typing import TYPE_CHECKING, Any

import numpy as np
import psutil

from benchmarks.table import Row, data_folder
from drivers.source import Chunk
from monitor.core.timeline import Timeline
from monitor.events import Event
from monitor.pipeline.sinks import EventLog, run_record
from monitor.recording.corrections import BeatCorrection
from monitor.recording.journal import TABLES
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.settings import Settings
from replay.open import open_record
from replay.record import ArrayRecord

if TYPE_CHECKING:
    from monitor.ui.review.window import ReviewWindow

RECORD, PIECE_S, RATE_HZ = "mitdb/214", 1800, 500
RELABELLED = 5000
TEMPLATES_S, RELABEL_S, MOST_MB = 3.0, 1.0, 700.0


def run() -> list[Row]:
    days = float(os.environ.get("REVIEW_DAYS", 7))
    with tempfile.TemporaryDirectory() as temporary:
        day, week = Path(temporary, "day"), Path(temporary, "week")
        record_days(day, 1)
        rows = _by_itself(_speed, day, "first time") + _by_itself(_speed, day, "again")
        rows += _by_itself(_memory, day)
        record_days(week, days)
        return rows + _by_itself(_memory, week)


def record_days(folder: Path, days: float) -> None:
    from scipy.signal import resample_poly

    source = open_record(str(data_folder() / RECORD))
    rate_hz, zeros = round(source.info.rate_hz), [lead.zero for lead in source.info.leads]
    piece = resample_poly(source.read(0, PIECE_S * rate_hz).samples - zeros, RATE_HZ, rate_hz)
    info = replace(source.info, rate_hz=RATE_HZ, length=len(piece))
    run_record(ArrayRecord(info, np.rint(piece + zeros)), [log := EventLog(*TABLES)])
    recorder = Recorder(folder)
    recorder.start(Timeline(info, Settings()))
    for number in range(round(days * 86_400 / PIECE_S)):
        gains = 1 + 0.4 * np.sin(number / np.array([3.0, 7.0]))
        recorder.take_samples(Chunk(number * len(piece), np.rint(piece * gains + zeros)))
        recorder.take_events([_later(event, number * PIECE_S) for event in log.events])
    recorder.stop()
    while not recorder.wait_closed():
        pass


def _later(event: Event, by_s: float) -> Event:
    times: dict[str, Any] = {
        n: getattr(event, n) + by_s for n in ("t", "seen") if hasattr(event, n)
    }
    return replace(event, **times)


def _by_itself(part: Callable[..., list[Row]], *arguments: object) -> list[Row]:
    """In a fresh process, so that neither memory nor caches carry over."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(part, *arguments).result()


def _opener(folder: Path) -> Callable[[], "ReviewWindow"]:
    """What follows is timed as from a running monitor, whose code and kernels are loaded."""
    from monitor.pipeline.warmup import warm_up
    from monitor.ui.common.application import application
    from monitor.ui.review.window import ReviewWindow

    def show() -> ReviewWindow:
        window = ReviewWindow(Recording(folder))
        window.tabs.setCurrentWidget(window.templates)
        window.show()
        _wait(partial(_shows_templates, window))
        return window

    application()
    warm_up()
    return show


def _shows_templates(window: "ReviewWindow") -> bool:
    tab = window.templates
    return tab.groups is not None and tab.grid.drawn and tab.sheet.grid.drawn


def _wait(until: Callable[[], bool]) -> None:
    from PySide6.QtCore import QCoreApplication

    while not until():
        QCoreApplication.processEvents()
        time.sleep(0.002)


class _Stopwatch:
    def __init__(self) -> None:
        self._began = time.perf_counter(), time.process_time()

    def row(self, work: str, target_s: float | None = None) -> Row:
        took_s, cpu_s = time.perf_counter() - self._began[0], time.process_time() - self._began[1]
        measured = f"{took_s:.2f} s ({cpu_s:.2f} s of CPU)"
        if target_s is None:
            return Row(work, measured)
        return Row(work, measured, f"{target_s:g} s", took_s < target_s)


def _relabel(window: "ReviewWindow") -> None:
    assert window.stay is not None
    beats = window.stay.beats
    window.corrector.apply(BeatCorrection(beats.times_s[beats.labels == "V"][:RELABELLED], "Q"))
    _wait(partial(_shows_templates, window))


def _speed(folder: Path, occasion: str) -> list[Row]:
    show = _opener(folder)
    watch, window = _Stopwatch(), show()
    assert window.stay is not None
    work = f"24 h, {len(window.stay.beats):,} beats, opened {occasion}: templates drawn"
    rows, watch = [watch.row(work, TEMPLATES_S)], _Stopwatch()
    _relabel(window)
    rows.append(watch.row(f"  {RELABELLED:,} beats relabelled, saved and drawn", RELABEL_S))
    _wait(lambda: not window.busy)
    rows.append(watch.row("  and every figure and episode worked out anew"))
    window.recording.undo_edit()
    return rows


def _memory(folder: Path) -> list[Row]:
    megabytes, done = [0.0], Flag()

    def follow() -> None:
        while not done.wait(0.01):
            megabytes[0] = max(megabytes[0], psutil.Process().memory_info().rss / 1e6)

    show = _opener(folder)
    Thread(target=follow, daemon=True).start()
    watch, window = _Stopwatch(), show()
    length = f"{window.recording.duration_s / 3600:.0f} h"
    opened = watch.row(f"{length}: templates drawn")
    _relabel(window)
    for tab in (window.episodes, window.intervals, window.disclosure, window.summary):
        _wait(lambda: not window.busy)
        window.tabs.setCurrentWidget(tab)
        window.grab()
    done.set()
    work, most = f"{length}: memory, after a relabelling and each tab", megabytes[0]
    return [opened, Row(work, f"at most {most:.0f} MB", f"{MOST_MB:g} MB", most < MOST_MB)]
