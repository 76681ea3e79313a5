"""What a nurse reads at a glance: the number, its colour, the rhythm and the clock."""

import math
import time
from datetime import datetime

import pytest
from PySide6.QtWidgets import QMenu

from monitor.core.alarm_limits import AlarmLimits
from monitor.events import Beat, Hrv, Relabel, Rhythm, Vitals
from monitor.live import plan
from monitor.live.plan import BedPlan
from monitor.pipeline.sinks import Sink
from monitor.settings import Settings
from monitor.ui.bedside.alarm_history import AlarmHistoryWindow
from monitor.ui.bedside.features.alarms import AlarmControls
from monitor.ui.bedside.lanes import MARK_ROW_PX
from monitor.ui.bedside.panels.rate_trend import RateTrendPanel
from monitor.ui.common import theme


@pytest.fixture
def after(open_window, until):
    """The window on a simulated patient, at the end of so many seconds."""

    def run(scenario, duration_s=50, **settings):
        timing = {"speed": math.inf, "duration_s": duration_s}
        window = open_window(BedPlan(scenario, settings=Settings(**settings), **timing))
        until(window.bed.finished.is_set)
        window.draw_frame(everything=True)
        return window

    return run


def action(window, text):
    menus = window.menuBar().findChildren(QMenu)
    return next(each for menu in menus for each in menu.actions() if each.text() == text)


@pytest.mark.parametrize(
    ("scenario", "limits", "colour", "shown"),
    [
        ("sim:rest", {}, theme.GREEN, "120\n50"),
        ("sim:rest", {"brady_bpm": 90}, theme.AMBER, "120\n90"),
        ("sim:tachy", {"off": ("tachy",)}, theme.RED, "140\n50"),
    ],
)
def test_the_rate_has_the_colour_of_its_alarm_and_its_limits(
    after, scenario, limits, colour, shown
):
    card = after(scenario, limits=AlarmLimits(**limits)).heart_rate
    assert card.rate.text().isdigit()
    assert colour in card.rate.styleSheet()
    assert card.limits.text() == shown


def test_asystole_reads_zero_and_counts_unlike_a_loose_lead(after):
    window = after("sim:asystole")
    card, last_beat_s = window.heart_rate, window.timeline.latest(Beat).t
    assert (card.rate.text(), card.rhythm.text()) == ("0", f"Asystole 0:{int(50 - last_beat_s)}")
    assert theme.RED in card.rate.styleSheet()
    assert window.timeline.latest(Vitals).hr_bpm is None
    loose = after("sim:lead_off").heart_rate
    assert (loose.rate.text(), loose.rhythm.text()) == ("–", "")


def test_the_rhythm_is_named_and_absent_hrv_has_its_reason(after):
    window = after("sim:rest", 20)
    window.timeline.add(Rhythm(19.0, 20.0, "af"))
    window.timeline.add(Hrv(20.0, 20.0, reason="atrial fibrillation"))
    window.draw_frame(everything=True)
    overview = window.panels.currentWidget()
    overview.refresh(window.bed.pipeline)
    assert window.heart_rate.rhythm.text() == "Atrial fibrillation or flutter"
    assert overview.tachogram.figures.text() == "No HRV: atrial fibrillation"
    assert overview.hrv.reason.text() == "Atrial fibrillation"


def test_a_beats_letter_is_painted_again_when_it_is_relabelled(after, qtbot, monkeypatch):
    window, areas = after("sim:rest", 8), []
    sweep = window.sweep
    before = sweep.grab().toImage()
    monkeypatch.setattr(sweep, "update", lambda *area: areas.append(area))
    window.timeline.add(Relabel(window.timeline.since(Beat, 4)[0].t, 8.0, "S"))
    sweep.advance()
    assert areas == [(0, 0, sweep.width(), MARK_ROW_PX)]
    assert sweep.grab().toImage() != before


def test_in_an_outage_the_clock_goes_on_and_the_age_is_shown(open_window, device, monkeypatch):
    patient = device()
    monkeypatch.setattr(plan, "open_source", lambda *_: patient)
    monkeypatch.setattr(plan, "KeepAwake", Sink)
    window = open_window(BedPlan("serial:COM9", no_record=True))
    patient.join(window.bed)
    patient.skip(500)  # so that stream time is far from the clock's
    patient.send(2)
    window.bed.stop()
    window.bed.finished.clear()
    window.bed.last_data_at = time.monotonic() - 120
    earliest = f"{datetime.now():%H:%M:%S}"
    window.draw_frame(everything=True)
    assert window.heart_rate.state.text().startswith("No data for 2:0")
    assert earliest <= window.header.time.text() <= f"{datetime.now():%H:%M:%S}"


def test_standby_is_chosen_marked_and_ended(open_window, until):
    window = open_window(BedPlan("sim:tachy", speed=20))
    controls = window.findChild(AlarmControls)
    until(lambda: "Extreme" in controls.banner.text())
    controls.standby.menu().actions()[-1].trigger()
    until(lambda: controls.banner.text().startswith("STANDBY: NO ALARMS"))
    assert window.bed.standby.duration_s == 3600
    assert window.heart_rate.limits.text() == ""
    until(lambda: theme.MUTED in window.heart_rate.rate.styleSheet())  # 165, but not in green
    controls.end_standby.trigger()
    until(lambda: "Extreme" in controls.banner.text())


def test_the_history_lists_alarms_and_opens_their_strips(after, until):
    window = after("sim:pause", 100)
    window.findChild(AlarmControls).history.trigger()
    history = window.findChild(AlarmHistoryWindow)
    raised = window.bed.history.alarms
    assert history.list.topLevelItemCount() == len(raised) >= 2
    assert history.list.topLevelItem(0).text(2) == "!! Pause"
    for place, past in ((0, raised[-1]), (len(raised) - 1, raised[0])):
        history.list.setCurrentItem(history.list.topLevelItem(place))
        until(lambda: history.strip.strip)
        assert history.strip.strip.start_s == past.alarm.t - 12
        assert max(beat.rr_ms or 0 for beat in history.strip.strip.beats) > 2500
    history.grab()


def test_the_plain_layout_replaces_the_research_panels_and_is_remembered(after):
    def tabs(window):
        panels = window.panels
        return [panels.tabText(at) for at in range(panels.count()) if panels.isTabVisible(at)]

    window = after("sim:rest", 20)
    assert "Heart rate trend" not in tabs(window)
    action(window, "Plain bedside layout").trigger()
    assert tabs(window) == tabs(after("sim:rest", 2)) == ["Heart rate trend"]
    _, rates_bpm = window.findChild(RateTrendPanel).rate.getData()
    assert rates_bpm[-1] == window.timeline.latest(Vitals).hr_bpm
