"""The sound of an alarm does not depend on any window."""

import time

import pytest

from monitor.live import connection, plan
from monitor.live.plan import BedPlan
from monitor.live.sound import Speaker
from monitor.live.tones import ALARM_TONES
from monitor.ui.bedside.alarm_history import AlarmHistoryWindow, show_history
from monitor.ui.bedside.sweep import SweepView
from monitor.ui.common.alarm_banner import AlarmBanner

ONSET_S = 30


@pytest.fixture
def played(monkeypatch):
    """Calls back with each priority whose tone reaches the system's player."""
    listeners, speaker = [], Speaker()
    priorities = {tone: priority for priority, tone in ALARM_TONES.items()}
    monkeypatch.setattr(
        speaker, "_sound", lambda tone, _: [each(priorities.get(tone)) for each in listeners]
    )
    monkeypatch.setattr("monitor.live.watch.speaker", lambda: speaker)
    return listeners.append


def red_sounds_s(window, played):
    """The stream times at which the red tone is played."""
    times_s = []
    played(lambda priority: priority == "high" and times_s.append(window.bed.timeline.now_s))
    return times_s


def test_asystole_sounds_on_time_while_the_windows_thread_is_blocked(open_window, played, qtbot):
    window = open_window(BedPlan("sim:asystole"))
    window.bed.source.seek(ONSET_S - 6)
    times_s = red_sounds_s(window, played)
    time.sleep(20)
    assert times_s, "nothing sounded while the window was blocked"
    assert ONSET_S < times_s[0] <= ONSET_S + 10
    assert times_s[1] - times_s[0] == pytest.approx(6, abs=2)


def test_asystole_sounds_on_time_while_all_drawing_raises(open_window, played, qtbot, monkeypatch):
    def fail(*_, **__):
        raise ZeroDivisionError("a planted fault")

    window = open_window(BedPlan("sim:asystole", speed=2))
    window.bed.source.seek(ONSET_S - 6)
    times_s = red_sounds_s(window, played)
    with qtbot.captureExceptions() as raised, monkeypatch.context() as broken:
        broken.setattr(SweepView, "advance", fail)
        broken.setattr(AlarmBanner, "show_bed", fail)
        qtbot.waitUntil(lambda: bool(times_s), timeout=60_000)
    assert raised
    assert ONSET_S < times_s[0] <= ONSET_S + 10


def test_a_device_that_never_answers_is_heard(open_window, played, monkeypatch, wait_until):
    class Mute:
        def stream(self, stop):
            stop.wait()
            yield from ()

    monkeypatch.setattr(plan, "open_source", lambda *_: Mute())
    monkeypatch.setattr(connection, "CONNECT_S", 0.1)
    heard = []
    played(heard.append)
    window = open_window(BedPlan("serial:COM9", no_record=True))
    wait_until(lambda: "medium" in heard)
    assert [shown.alarm.name for shown in window.bed.alarms()] == ["no_data"]
    (past,) = window.bed.history.alarms
    assert (past.alarm.name, past.duration_s, past.strip) == ("no_data", None, None)
    show_history(window, lambda: [window.bed])
    assert "No data" in window.findChild(AlarmHistoryWindow).caption.text()
    window.bed.begin_standby(60)
    wait_until(lambda: past.duration_s is not None)
