import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QPushButton

from monitor.live.plan import BedPlan
from monitor.live.ward.beds import prepare_beds
from monitor.recording.labels import Labels
from monitor.ui.bedside.analysis_dialog import AnalysisDialog
from monitor.ui.common.alarm_bar import AlarmBar
from monitor.ui.exercise.history import HistoryWindow
from monitor.ui.review.window import ReviewWindow
from monitor.ui.ward.window import WardWindow


@pytest.fixture
def ward(themed):
    window = WardWindow(BedPlan())
    scenarios = {"Bed 1": "sim:rest", "Bed 2": "sim:lead_off", "Bed 3": "sim:asystole"}
    plans = [BedPlan(each, speed=20, labels=Labels(bed)) for bed, each in scenarios.items()]
    for each in prepare_beds(plans):
        window.add_bed(each)
    window.show()
    yield window
    window.stop()
    window.deleteLater()


def bar_text(window):
    bar = window.findChild(AlarmBar)
    return bar.text() if bar is not None and bar.isVisible() else ""


def test_every_window_names_the_beds_in_alarm_and_leads_to_them(
    ward, until, qtbot, make_recording, counts
):
    well, loose, arrested = ward.beds
    until(lambda: loose.bed.alarms() and arrested.bed.alarms())
    for each in ward.beds:  # three beds at speed leave five windows no time, on a slow machine
        each.bed.source.speed = 1.0
    ward.open_in_full(well)
    view, review = ward.full_views[well], ReviewWindow(make_recording(counts(2500)))
    others = [review, HistoryWindow(None), AnalysisDialog(None, "both")]
    for window in others:
        qtbot.addWidget(window)
        window.show()
    for window in (view, *others):
        until(lambda window=window: "Lead off" in bar_text(window) and "!!!" in bar_text(window))
        first, second = bar_text(window).splitlines()
        assert first.startswith("Bed 3:  !!! Asystole")
        assert second.startswith("Bed 2:")
    assert not bar_text(ward)  # its tiles say so

    bar = review.findChild(AlarmBar)
    for x_px, bed in ((20, arrested), (bar.width() - 20, loose)):
        assert bed not in ward.full_views
        qtbot.mouseClick(bar, Qt.MouseButton.LeftButton, pos=QPoint(x_px, 10))
        assert ward.full_views[bed].isVisible()
    until(lambda: bar_text(ward.full_views[arrested]).startswith("Bed 2:"))

    for each in (loose, arrested):
        ward.remove_bed(each)
    until(lambda: not bar_text(view) and not review.busy)


def test_a_window_that_covers_the_bed_makes_way_and_can_be_called_back(open_window, until, qtbot):
    window = open_window(BedPlan("sim:asystole", speed=20))
    tests = HistoryWindow(window)
    tests.show()
    until(lambda: "Asystole" in bar_text(tests))
    qtbot.mouseClick(tests.findChild(AlarmBar), Qt.MouseButton.LeftButton)
    assert not tests.isVisible()
    (back,) = [each for each in window.findChildren(QPushButton) if "Back to" in each.text()]
    back.click()
    assert tests.isVisible()
