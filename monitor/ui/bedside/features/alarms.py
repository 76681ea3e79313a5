"""The alarm banner and its sound, with acknowledge, audio pause, limits and a sound test."""

from dataclasses import replace

from PySide6.QtCore import QObject

from monitor.core.alarm_limits import AlarmLimits
from monitor.live.annunciator import Annunciator, annunciator_of
from monitor.live.sound import speaker
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.actions import button_for
from monitor.ui.common.alarm_banner import AlarmBanner, SoundBadge
from monitor.ui.common.widgets import row


def install(window: MonitorWindow) -> None:
    AlarmControls(window)


class AlarmControls(QObject):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self._testing_sound = False
        self.banner, self.sound = AlarmBanner(), SoundBadge()
        self.acknowledge = window.add_action("Alarms", "Acknowledge", "A", self._acknowledge)
        self.pause = window.add_action("Alarms", "Pause audio", "P", self._toggle_pause)
        self.pause.setCheckable(True)
        self.limits = window.add_action("Alarms", "Limits…", "Ctrl+L", self._edit_limits)
        self.test = window.add_action("Alarms", "Test sound", "", self._test_sound)
        buttons = map(button_for, (self.acknowledge, self.pause, self.limits))
        window.banners.insertLayout(0, row(self.banner, self.sound, *buttons))
        window.refreshed.connect(self._refresh)

    @property
    def _annunciator(self) -> Annunciator:
        return annunciator_of(self._window.bed)

    def _refresh(self) -> None:
        annunciator, timeline = self._annunciator, self._window.timeline
        annunciator.follow(timeline)
        shown = annunciator.shown()
        self.banner.show_alarms(shown, timeline)
        self.sound.refresh(annunciator.pause_left_s)
        self.acknowledge.setEnabled(not all(alarm.acknowledged for alarm in shown))
        self.pause.setChecked(bool(annunciator.pause_left_s))
        speaker().ring(annunciator.audible())
        if self._testing_sound and not speaker().busy:
            self._testing_sound = False
            if problem := speaker().problem:
                self._window.warn(f"Alarms cannot be heard: {problem}.")

    def _acknowledge(self) -> None:
        self._annunciator.acknowledge()
        speaker().hush()
        self._refresh()

    def _toggle_pause(self) -> None:
        if self._annunciator.pause_left_s:
            self._annunciator.resume_audio()
        else:
            self._annunciator.pause_audio()
            speaker().hush()
        self._refresh()

    def _test_sound(self) -> None:
        speaker().test()
        self._testing_sound = True

    def _edit_limits(self) -> None:
        from monitor.ui.bedside.alarm_limits import LimitsDialog

        for earlier in self._window.findChildren(LimitsDialog):
            earlier.close()
        dialog = LimitsDialog(self._window.bed.settings.limits, self._window)
        dialog.applied.connect(self._set_limits)
        dialog.show()  # not modal: alarms can be acknowledged meanwhile

    def _set_limits(self, limits: AlarmLimits) -> None:
        settings = self._window.bed.settings
        limits = replace(limits, exercise_bpm=settings.limits.exercise_bpm)
        self._window.change_settings(replace(settings, limits=limits))
