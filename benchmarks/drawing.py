"""How fast the window draws, with software rendering."""

import time
from contextlib import closing
from dataclasses import replace
from threading import Event, Thread

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QPaintEvent

from benchmarks.table import Row, ratio_row
from drivers.boards import BOARDS
from drivers.boards.board import Layout
from monitor.live.bed import Bed
from monitor.live.plan import BedPlan, make_bed
from monitor.pipeline import Pipeline
from monitor.pipeline.warmup import warm_up
from monitor.ui.bedside.sweep import SweepView
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.application import application, run_window
from replay.emulator.endpoints import open_endpoint
from replay.patient import LEAD_WEIGHTS, Patient
from replay.player import Player
from replay.scenarios import rest

SIZE_PX = (1600, 900)
FRAMES = 60
LIVE_S = 20.0


class Paints(QObject):
    """Notes when a sweep has been painted, and how far it had come."""

    def __init__(self, sweep: SweepView) -> None:
        super().__init__(sweep)
        self.times_s: list[float] = []
        self.heads: list[int] = []
        self._sweep = sweep
        sweep.installEventFilter(self)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if isinstance(event, QPaintEvent):
            self._sweep.paintEvent(event)
            self.times_s.append(time.monotonic())
            self.heads.append(self._sweep.head)
        return isinstance(event, QPaintEvent)


def run() -> list[Row]:
    application()
    warm_up()
    return [*_frame_rows(), _frame_rate_row(), _latency_row()]


def _twelve_leads() -> Patient:
    return Patient(replace(rest(), leads=tuple(LEAD_WEIGHTS)))


def _frame_rows() -> list[Row]:
    patient, app = _twelve_leads(), application()
    pipeline, sweep = Pipeline(patient.info), SweepView()
    pipeline.process(patient.read(0, 15_000))
    sweep.resize(*SIZE_PX)
    sweep.follow(pipeline.timeline, list(range(12)))
    plots = pg.GraphicsLayoutWidget(size=SIZE_PX)
    signal_mv = patient.info.scale(patient.read(0, 15_000).samples)
    curves = [plots.addPlot(lead, 0).plot() for lead in range(12)]
    for curve in curves:
        curve.getViewBox().setRange(xRange=(0, 5000), yRange=(-2, 2))
    sweep.show()
    plots.show()

    spent_s = np.zeros((FRAMES, 3))
    for frame in range(FRAMES):
        now = pipeline.timeline.now
        pipeline.process(patient.read(now, now + 17))
        for place, draw in enumerate((sweep.advance, sweep.update, None)):
            began_s = time.perf_counter()
            if draw is not None:
                draw()
            else:
                for curve, lead in zip(curves, signal_mv[17 * frame :][:5000].T, strict=True):
                    curve.setData(lead)
            app.processEvents()
            app.processEvents()  # a graphics view first schedules its paint, then does it
            spent_s[frame, place] = time.perf_counter() - began_s
    sweep.close()
    plots.close()
    ours_s, whole_s, peer_s = spent_s[5:].mean(axis=0)
    return [
        ratio_row("Draw a frame, 12 leads", ours_s, "12 plain plots", peer_s, 2),
        Row("Redraw all 12 leads, as after a resize", f"{1000 * whole_s:.1f} ms"),
    ]


def _watch(plan: BedPlan, bed: Bed) -> Paints:
    window = MonitorWindow(plan, bed)
    window.leave_guards.clear()
    window.resize(*SIZE_PX)
    paints = Paints(window.sweep)
    run_window(window, is_done=bed.finished.is_set)
    window.close()
    return paints


def _frame_rate_row() -> Row:
    paints = _watch(BedPlan(duration_s=LIVE_S), Bed(Player(_twelve_leads()), duration_s=LIVE_S))
    moved_s = np.array(paints.times_s)[1:][np.diff(paints.heads) > 0]
    moved_s = moved_s[moved_s > moved_s[0] + 2]
    rate, longest_ms = (len(moved_s) - 1) / np.ptp(moved_s), 1000 * np.diff(moved_s).max()
    measured = f"{rate:.1f} frames/s, longest {longest_ms:.0f} ms"
    return Row("Whole window, 12 leads", measured, "30", rate >= 30)


def _latency_row() -> Row:
    """From writing a sample's frame to the port, to the end of the paint that shows it."""
    chunk = (patient := Patient(rest())).read(0, round(500 * (LIVE_S + 5)))
    firmware = BOARDS["native"].firmware(Layout("bench", 500.0, patient.info.leads))
    counts, sent_s, stop = chunk.samples.astype(np.int64), [], Event()
    with closing(open_endpoint(None, 115200, stop)) as port:

        def send() -> None:
            while not port.attended and not stop.wait(0.01):
                port.read()
            began_s = time.monotonic()
            for start in range(0, len(counts), 2):
                if stop.wait(max(began_s + start / 500 - time.monotonic(), 0)):
                    return
                rows = counts[start : start + 2]
                frames = firmware.encode(start, rows, np.zeros(rows.shape, np.bool_))
                sent_s.extend([time.monotonic()] * len(rows))
                port.write(frames)

        sender = Thread(target=send)
        sender.start()
        plan = BedPlan(
            f"serial:{port.name}?protocol=native&baud=115200", duration_s=LIVE_S, no_record=True
        )
        paints = _watch(plan, make_bed(plan))
        stop.set()
        sender.join()
    samples = np.arange(1000, max(paints.heads))
    shown_s = np.array(paints.times_s)[np.searchsorted(paints.heads, samples, side="right")]
    median_ms, late_ms = 1000 * np.percentile(shown_s - np.array(sent_s)[samples], (50, 99))
    measured = f"median {median_ms:.0f} ms, 99 % within {late_ms:.0f} ms"
    return Row("Byte at the port to pixel", measured, "50 ms", median_ms < 50)
