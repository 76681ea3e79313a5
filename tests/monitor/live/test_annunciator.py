import pytest

from drivers.source import Lead, StreamInfo
from monitor.core.alarm_catalogue import alarm_event
from monitor.core.timeline import Timeline
from monitor.events import Alarm
from monitor.live.annunciator import Annunciator
from monitor.settings import Settings


def stream(origin="device"):
    return Timeline(StreamInfo("bed", origin, 250, (Lead("II"),)), Settings())


@pytest.fixture
def panel(clock):
    return Annunciator(clock)


def happen(panel, name, *states):
    for active in states:
        panel.take(alarm_event(1.0, name, active))


def names(panel):
    return [shown.alarm.name for shown in panel.shown()]


def test_a_red_alarm_stays_until_acknowledged(panel, clock):
    happen(panel, "vt", True, False)
    clock.now += 3600
    assert (names(panel), panel.audible()) == (["vt"], "high")
    panel.acknowledge()
    assert (names(panel), panel.audible()) == ([], None)


def test_a_yellow_alarm_goes_by_itself_once_it_could_be_seen(panel, clock):
    happen(panel, "pause", True, False)
    assert (names(panel), panel.audible()) == (["pause"], "medium")
    clock.now += 6
    assert names(panel) == []


def test_an_acknowledged_red_alarm_that_holds_is_shown_and_sounds_again(panel, clock):
    happen(panel, "asystole", True)
    panel.acknowledge()
    clock.now += 119
    assert (names(panel), panel.audible()) == (["asystole"], None)
    clock.now += 2
    assert panel.audible() == "high"


def test_acknowledging_does_not_cover_a_later_alarm(panel):
    happen(panel, "vt", True)
    panel.acknowledge()
    happen(panel, "lead_off", True)
    assert panel.audible() == "medium"
    happen(panel, "vt", False, True)
    assert panel.audible() == "high"


def test_the_audio_pause_hides_nothing_and_ends_after_two_minutes(panel, clock):
    panel.pause_audio()
    happen(panel, "lead_off", True)
    clock.now += 119
    assert (names(panel), panel.audible(), panel.pause_left_s) == (["lead_off"], None, 1)
    clock.now += 1
    assert panel.audible() == "medium"


def test_the_audio_pause_yields_to_a_new_red_alarm(panel):
    happen(panel, "vt", True)
    panel.pause_audio()
    assert panel.audible() is None
    happen(panel, "fibrillation", True)
    assert panel.audible() == "high"


def test_the_most_urgent_comes_first(panel):
    for name in ("disk_low", "noise", "vt", "asystole"):
        happen(panel, name, True)
    happen(panel, "asystole", False)
    panel.take(Alarm(2.0, "from_a_later_release", "medium", True))
    assert names(panel) == ["vt", "asystole", "noise", "from_a_later_release", "disk_low"]


def test_an_alarm_between_two_refreshes_is_caught_once(panel):
    timeline = stream()
    timeline.add(alarm_event(5.0, "noise", True))
    panel.follow(timeline)
    timeline.add(alarm_event(5.0, "vt", True))
    timeline.add(alarm_event(5.0, "vt", False))
    panel.follow(timeline)
    assert names(panel) == ["vt", "noise"]
    panel.acknowledge()
    panel.follow(timeline)
    assert (names(panel), panel.audible()) == (["noise"], None)


def test_an_alarm_older_than_the_timeline_remembers_is_shown(panel):
    timeline = stream()
    timeline.add(alarm_event(1.0, "recording_failed", True))
    for second in range(Alarm.kept):
        timeline.add(alarm_event(2.0 + second, "pause", second % 2 == 0))
    panel.follow(timeline)
    assert "recording_failed" in names(panel)


@pytest.mark.parametrize(("origin", "left"), [("device", ["vt"]), ("file", [])])
def test_a_red_alarm_outlasts_a_reconnection_but_not_a_seek(panel, origin, left):
    first = stream(origin)
    panel.follow(first)
    first.add(alarm_event(9.0, "vt", True))
    panel.follow(stream(origin))
    assert names(panel) == left
