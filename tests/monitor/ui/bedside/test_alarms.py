import math
from types import SimpleNamespace

import pytest
from PySide6.QtWidgets import QMessageBox

from monitor.core.alarm_catalogue import alarm_event
from monitor.core.alarm_limits import AlarmLimits, read_limits
from monitor.live import watch
from monitor.live.annunciator import ShownAlarm
from monitor.live.plan import BedPlan
from monitor.settings import Settings
from monitor.ui.bedside.alarm_limits import LimitsDialog
from monitor.ui.bedside.features import alarms
from monitor.ui.common import alarm_banner, theme

WAIT_MS = 60_000


@pytest.fixture
def speaker(monkeypatch):
    rung = []
    fake = SimpleNamespace(problem=None, busy=False, rung=rung, ring=rung.append, hush=rung.clear)
    fake.test = lambda: None
    for module in (alarms, alarm_banner, watch):
        monkeypatch.setattr(module, "speaker", lambda: fake)
    return fake


def test_an_emergency_is_shown_sounded_paused_and_acknowledged(open_window, qtbot, speaker):
    window = open_window(BedPlan("sim:asystole", speed=math.inf, duration_s=40))
    controls = window.findChild(alarms.AlarmControls)
    height = controls.banner.height()
    qtbot.waitUntil(lambda: "high" in speaker.rung, timeout=WAIT_MS)
    qtbot.waitUntil(lambda: "!!! Asystole" in controls.banner.text(), timeout=WAIT_MS)
    assert controls.banner.height() == height

    controls.pause.trigger()
    assert "Audio paused 2:00" in controls.sound.text()
    qtbot.waitUntil(lambda: speaker.rung[-2:] == [None, None], timeout=WAIT_MS)
    controls.pause.trigger()
    qtbot.waitUntil(lambda: speaker.rung[-1] == "high", timeout=WAIT_MS)

    controls.acknowledge.trigger()
    qtbot.waitUntil(lambda: speaker.rung[-2:] == [None, None], timeout=WAIT_MS)
    assert "Asystole" in controls.banner.text()
    assert "acknowledged" in controls.banner.text()


def test_the_window_says_when_there_is_no_sound(open_window, qtbot, speaker):
    window = open_window(BedPlan())
    controls = window.findChild(alarms.AlarmControls)
    assert not controls.sound.isVisible()
    speaker.problem = "aplay failed: no card"
    controls.test.trigger()
    qtbot.waitUntil(controls.sound.isVisible, timeout=WAIT_MS)
    assert controls.sound.text() == "No sound"
    assert "no card" in window.findChild(QMessageBox).text()


def test_limits_are_checked_saved_loaded_and_applied(open_window, speaker, tmp_path):
    window = open_window(BedPlan(settings=Settings(limits=AlarmLimits(exercise_bpm=170))))
    window.findChild(alarms.AlarmControls).limits.trigger()
    dialog = window.findChild(LimitsDialog)
    dialog.values["tachy_bpm"].setValue(150)
    dialog.apply()
    assert dialog.isVisible()
    assert "Heart rate high (150) must not be over Extreme tachycardia" in dialog.message.text()

    dialog.values["extreme_tachy_bpm"].setValue(160)
    dialog.switches["pause"].setChecked(False)
    dialog.save(tmp_path / "a.toml")
    chosen = {"tachy_bpm": 150, "extreme_tachy_bpm": 160, "off": ("pause",)}
    assert read_limits(tmp_path / "a.toml") == AlarmLimits(**chosen)

    dialog.show_limits(AlarmLimits())
    dialog.load(tmp_path / "a.toml")
    dialog.apply()
    assert window.bed.settings.limits == AlarmLimits(**chosen, exercise_bpm=170)


def test_a_lowered_qrs_floor_is_warned_of_for_as_long_as_it_holds(open_window, qtbot, speaker):
    window = open_window(BedPlan())
    window.findChild(alarms.AlarmControls).limits.trigger()
    dialog = window.findChild(LimitsDialog)
    assert not dialog.caution.isVisible()
    dialog.values["qrs_floor_mv"].setValue(0.05)
    assert "P waves may count" in dialog.caution.text()
    dialog.apply()
    banner = window.findChild(alarm_banner.AlarmBanner)
    qtbot.waitUntil(lambda: "P waves may count" in banner.accessibleName(), timeout=WAIT_MS)


@pytest.mark.parametrize(
    ("name", "lowest_hz", "highest_hz"), [("vt", 1.4, 2.8), ("noise", 0.4, 0.8), ("disk_low", 0, 0)]
)
def test_a_tile_flashes_at_the_rate_of_its_priority(
    themed, monkeypatch, name, lowest_hz, highest_hz
):
    banner, alarm, lit = alarm_banner.AlarmBanner(), alarm_event(1.0, name, True), []
    banner.resize(400, banner.height())
    for step in range(100):
        monkeypatch.setattr(alarm_banner, "time", SimpleNamespace(monotonic=lambda t=step / 20: t))
        banner.show_tiles([])
        banner.show_tiles([alarm_banner.tile_of(ShownAlarm(alarm, 0.0), None)])
        colour = banner.grab().toImage().pixelColor(380, 15).name()
        lit.append(colour == theme.PRIORITY_COLOURS[alarm.priority])
    assert lit[0]
    changes = sum(lit[step] != lit[step - 1] for step in range(100))
    assert lowest_hz <= changes / 2 / 5 <= highest_hz
