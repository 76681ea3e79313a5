"""A full ward in real time: 48 LSL beds with every analysis, recording and the window."""

import multiprocessing
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import Any
from unittest.mock import patch

import numpy as np
import psutil

from benchmarks.table import Row
from drivers.lsl.outlet import EcgOutlet
from drivers.options import SourceOptions
from drivers.source import Chunk
from monitor.core.timeline import Timeline
from monitor.live.plan import BedPlan
from monitor.live.ward.beds import prepare_beds
from monitor.pipeline.sinks import Sink
from monitor.ui.common.display import can_show_window
from replay.open import open_record

BEDS = 48
RATE_HZ = 500
CHUNK = 10  # every 20 ms, as from a board
DURATION_S = int(os.environ.get("CARDIOSCOPE_WARD_S", "120"))
COUNT = DURATION_S * RATE_HZ
MOST_LAG_S = 1.0


class Stopwatch(Sink):
    """Notes how long after it was due the oldest sample of each chunk had been analysed."""

    def __init__(self, began_at: Any) -> None:
        self.lags_s: list[float] = []
        self._began_at = began_at
        self._starts: list[int] = []

    def start(self, timeline: Timeline) -> None:
        self.timeline = timeline

    def take_samples(self, chunk: Chunk) -> None:
        self._starts.append(chunk.start)

    def tick(self) -> None:
        if self._starts:
            now_s = time.time() - self._began_at.value
            self.lags_s += [now_s - start / RATE_HZ for start in self._starts]
            self._starts.clear()


@contextmanager
def frames_noted() -> Iterator[list[tuple[float, float]]]:
    """The time of each frame of the ward's window, and the CPU time that has been used by then."""
    from monitor.ui.ward.window import WardWindow

    frames, draw_frame = [], WardWindow.draw_frame

    def noted(window: WardWindow) -> None:
        draw_frame(window)
        frames.append((time.time(), time.process_time()))

    with patch.object(WardWindow, "draw_frame", noted):
        yield frames


def send(began_at: Any) -> None:
    record = open_record("sim:rest", SourceOptions(rate_hz=RATE_HZ))
    signal = record.read(0, COUNT + BEDS * RATE_HZ).samples
    outlets = [EcgOutlet(f"bed-{bed + 1}", record.info) for bed in range(BEDS)]
    for outlet in outlets:
        outlet.wait_for_consumer(Event())
    began_at.value = time.time()
    for start in range(0, COUNT, CHUNK):
        time.sleep(max(began_at.value + (start + CHUNK) / RATE_HZ - time.time(), 0))
        for bed, outlet in enumerate(outlets):
            first = start + bed * RATE_HZ  # so that the beds do not beat in step
            outlet.push(Chunk(start, signal[first : first + CHUNK]))
    for outlet in outlets:
        outlet.close(linger_s=10)


def _recorded_samples(folder: Path) -> int:
    blocks = open_record(str(folder)).blocks()
    return sum(int(np.isfinite(block.samples).all(axis=1).sum()) for block in blocks)


def run() -> list[Row]:
    if not can_show_window(offscreen_will_do=True):
        raise SystemExit("The ward benchmark needs Qt.")
    from monitor.ui.ward.window import run_ward

    context = multiprocessing.get_context("spawn")
    began_at = context.Value("d", lock=False)
    sender = context.Process(target=send, args=[began_at], daemon=True)
    with tempfile.TemporaryDirectory() as folder:
        beds = prepare_beds(
            BedPlan(f"lsl:bed-{bed}", duration_s=DURATION_S, record_to=Path(folder, str(bed)))
            for bed in range(1, BEDS + 1)
        )
        watches = [Stopwatch(began_at) for _ in beds]
        for each, watch in zip(beds, watches, strict=True):
            each.bed.sinks.append(watch)
        sender.start()
        try:
            with frames_noted() as frames:
                run_ward(beds)
        finally:
            sender.kill()
        unrecorded = BEDS * COUNT - sum(map(_recorded_samples, Path(folder).iterdir()))
    missing = sum(COUNT - each.timeline.now + each.timeline.lost_samples for each in watches)
    median_s, late_s, worst_s = np.percentile(
        np.concatenate([each.lags_s for each in watches]), [50, 99, 100]
    )
    drawn_s, cpu_s = (np.array(frames) - (began_at.value, 0)).T
    during = (drawn_s > 0) & (drawn_s < DURATION_S)
    still_s = np.diff([0, *drawn_s[during], DURATION_S]).max()
    cores = np.ptp(cpu_s[during]) / np.ptp(drawn_s[during])
    drawing = f"{during.sum() / DURATION_S:.1f} a second; at most {1000 * still_s:.0f} ms apart"
    work = f"Ward of {BEDS} beds, 2 leads at {RATE_HZ} Hz, {DURATION_S} s"
    lag = f"{1000 * median_s:.0f} / {1000 * late_s:.0f} / {1000 * worst_s:.0f} ms"
    return [
        Row(f"{work}: samples lost", f"{missing} of {BEDS * COUNT:,}", "0", missing == 0),
        Row("Ward: lag, median / 99 % / worst", lag, "under 1 s", bool(worst_s < MOST_LAG_S)),
        Row("Ward: samples not recorded", str(unrecorded), "0", unrecorded == 0),
        Row("Ward: frames", drawing, "under 1 s", bool(still_s < MOST_LAG_S)),
        Row("Ward: CPU, without the senders", f"{100 * cores:.0f} % of a core"),
        Row("Ward: memory", f"{psutil.Process().memory_info().rss / 1e6:.0f} MB"),
    ]
