import math
import time
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QComboBox

from drivers.options import SourceOptions
from drivers.source import Chunk
from monitor.events import Vitals
from monitor.live.plan import BedPlan
from monitor.pipeline import Pipeline
from monitor.ui.bedside.sweep import SweepView
from monitor.ui.common import theme
from monitor.ui.common.paper import pixels_per_mm
from replay import open_record

PATIENCE_MS = 60_000


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    return (
        np.frombuffer(image.constBits(), np.uint8)
        .reshape(image.height(), -1, 4)[..., 2::-1]
        .astype(int)
    )


def live_trace(image):
    return (np.abs(pixels(image) - QColor(theme.GREEN).getRgb()[:3]) < 60).all(axis=2)


def action(window, text):
    return next(
        each
        for each in window.findChildren(type(window.menuBar().actions()[0]))
        if each.text() == text
    )


@pytest.fixture
def file_plan(tmp_path):
    path = tmp_path / "rest.csv"
    np.savetxt(path, open_record("sim:rest").read(0, 60_000).samples[:, 0], "%d")
    return BedPlan(str(path), SourceOptions(500, counts_per_mv=1000), speed=10)


def test_every_panel_of_the_overview_is_drawn(open_window, qtbot):
    window = open_window(BedPlan(speed=math.inf, duration_s=130))
    qtbot.waitUntil(window.bed.finished.is_set, timeout=PATIENCE_MS)
    window.draw_frame(everything=True)
    overview = window.panels.currentWidget()
    assert window.header.badge.text() == "SIMULATED"
    assert window.heart_rate.rate.text() == f"{window.timeline.latest(Vitals).hr_bpm:.0f}"
    assert overview.spectrum.image.image.shape == (33, window.bed.pipeline.synphase.period)
    for curve in (overview.index.fixed, overview.tachogram.normal, overview.hrv.density):
        assert np.isfinite(curve.yData).sum() > 50
    assert live_trace(window.sweep.grab().toImage()).sum() > 1000


def test_a_paused_trace_does_not_look_live_and_a_seek_starts_afresh(open_window, qtbot, file_plan):
    window = open_window(file_plan)
    qtbot.waitUntil(lambda: window.heart_rate.rate.text().isdigit(), timeout=PATIENCE_MS)
    action(window, "Pause").trigger()
    qtbot.waitUntil(lambda: window.heart_rate.state.text() == "Paused", timeout=PATIENCE_MS)
    assert not window.heart_rate.rate.text().isdigit()
    assert not live_trace(window.sweep.grab().toImage()).any()
    paused_s = window.timeline.now_s
    action(window, "Forward 30 s").trigger()
    qtbot.waitUntil(lambda: window.timeline.start_s > 0, timeout=PATIENCE_MS)
    assert window.timeline.start_s == pytest.approx(paused_s + 30, abs=3)


def test_a_frozen_or_stalled_window_holds_up_nothing(open_window, qtbot, file_plan):
    window = open_window(file_plan)
    qtbot.waitUntil(lambda: window.sweep.head > 0, timeout=PATIENCE_MS)
    action(window, "Freeze").trigger()
    frozen_at, window.bed.source.speed = window.sweep.head, math.inf
    deadline = time.monotonic() + 60
    while window.timeline.now < 60_000 and time.monotonic() < deadline:
        time.sleep(0.02)  # the window's thread does nothing meanwhile
    window.draw_frame()
    assert (window.timeline.now, window.timeline.lost_samples) == (60_000, 0)
    assert window.sweep.head == frozen_at


def test_display_settings_are_remembered(open_window):
    def choice(window, tip):
        return next(box for box in window.findChildren(QComboBox) if box.toolTip() == tip)

    choice(open_window(BedPlan()), "Sweep speed").setCurrentText("50 mm/s")
    assert choice(open_window(BedPlan()), "Sweep speed").currentText() == "50 mm/s"


@pytest.mark.parametrize("width_px", [1, 960, 1920])
def test_no_button_of_the_footer_is_lost_in_a_narrow_window(open_window, themed, width_px):
    window = open_window(BedPlan())
    window.resize(width_px, 540)
    themed.processEvents()
    assert window.width() <= max(width_px, 960)
    assert window.height() <= 540 or window.width() < 960  # full HD at 200 %
    controls = [window.controls.itemAt(place).widget() for place in range(window.controls.count())]
    assert controls[0].text() == "Choose source"
    for each in controls:
        assert each.isVisible()
        assert each.width() >= each.sizeHint().width()
        assert window.centralWidget().rect().contains(each.geometry())
    assert not any(a.geometry().intersects(b.geometry()) for a, b in combinations(controls, 2))


def sweep_over(pipeline, qtbot, leads):
    sweep = SweepView()
    qtbot.addWidget(sweep)
    sweep.resize(700, 300)
    sweep.set_gain(10.0)
    sweep.follow(pipeline.timeline, leads)
    sweep.show()
    qtbot.waitExposed(sweep)
    return sweep


def test_the_trace_is_true_to_its_scale(themed, qtbot):
    info = open_record("sim:rest", SourceOptions(leads=("II",))).info
    pipeline = Pipeline(info)
    pipeline.process(Chunk(0, 1000 * np.sin(2 * np.pi * 5 * np.arange(2000) / 500)[:, None]))
    sweep = sweep_over(pipeline, qtbot, [0])
    rows, columns = np.nonzero(live_trace(sweep.grab().toImage()))
    assert np.ptp(columns) / pixels_per_mm(sweep) == pytest.approx(4 * 25, abs=1)
    assert np.ptp(rows[columns > 300]) / pixels_per_mm(sweep) == pytest.approx(2 * 10, abs=1)


def test_painting_strip_by_strip_gives_the_same_picture_as_painting_it_whole(themed, qtbot):
    patient = open_record("sim:rest")
    pipeline = Pipeline(patient.info)
    pipeline.process(patient.read(0, 3000))
    sweep = sweep_over(pipeline, qtbot, [0, 1])
    for start in (*range(3000, 4500, 20), *range(4700, 5900, 20)):  # past the edge, with a gap
        pipeline.process(patient.read(start, start + 20))
        sweep.advance()
        themed.processEvents()
    by_strips = pixels(sweep.screen().grabWindow(sweep.winId()).toImage())
    differing = (np.abs(by_strips - pixels(sweep.grab().toImage())) > 90).any(axis=2)
    assert differing.sum() < 30
