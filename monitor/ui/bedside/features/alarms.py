"""The alarm banner and its sound, with acknowledge, audio pause, limits and a sound test."""

from dataclasses import replace

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QMenu

from monitor.core.alarm_limits import AlarmLimits
from monitor.core.language import tr
from monitor.live.annunciator import Annunciator
from monitor.live.sound import speaker
from monitor.ui.bedside.standby import add_standby_choices, may_stand_by
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.actions import button_for
from monitor.ui.common.alarm_banner import AlarmBanner, SoundBadge
from monitor.ui.common.widgets import button, row


def install(window: MonitorWindow) -> None:
    AlarmControls(window)


class AlarmControls(QObject):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self._testing_sound = False
        self.banner, self.sound = AlarmBanner(), SoundBadge()
        self.acknowledge = window.add_action("Alarms", tr("Acknowledge"), "A", self._acknowledge)
        self.pause = window.add_action("Alarms", tr("Pause audio"), "P", self._toggle_pause)
        self.pause.setCheckable(True)
        self.limits = window.add_action("Alarms", tr("Limits…"), "Ctrl+L", self._edit_limits)
        self.test = window.add_action("Alarms", tr("Test sound"), "", self._test_sound)
        self.history = window.add_action(
            "Alarms", tr("History…", context="alarms"), "H", self._show_history
        )
        self.history.setIconText(tr("History", context="alarms"))
        self.standby = button(
            tr("Standby"), lambda: None, tr("Suspend the alarms while the patient is disconnected")
        )
        self.standby.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # or the space bar would open it
        self.standby.setMenu(choices := QMenu(tr("Standby"), self.standby))
        add_standby_choices(choices, lambda duration_s: window.bed.begin_standby(duration_s))
        self._choices = window.add_submenu("Alarms", choices)
        self.end_standby = window.add_action(
            "Alarms", tr("End standby"), "S", lambda: window.bed.end_standby()
        )
        self._end_button = button_for(self.end_standby)
        line = row(self.banner, self.sound, button_for(self.acknowledge), button_for(self.pause))
        for each in (self.standby, self._end_button, *map(button_for, (self.history, self.limits))):
            line.addWidget(each)
        window.banners.insertLayout(0, line)
        window.refreshed.connect(self._refresh)

    @property
    def _annunciator(self) -> Annunciator:
        return self._window.bed.annunciator

    def _refresh(self) -> None:
        annunciator, bed = self._annunciator, self._window.bed
        shown, may, standing = self.banner.show_bed(bed), may_stand_by(bed), bool(bed.standby)
        self.standby.setEnabled(may)
        self._choices.setEnabled(may)
        self.end_standby.setEnabled(may and standing)
        self.standby.setVisible(not standing)
        self._end_button.setVisible(standing)
        self.sound.refresh(annunciator.pause_left_s)
        self.acknowledge.setEnabled(not all(alarm.acknowledged for alarm in shown))
        self.pause.setChecked(bool(annunciator.pause_left_s))
        if self._testing_sound and not speaker().busy:
            self._testing_sound = False
            if problem := speaker().problem:
                self._window.warn(tr("Alarms cannot be heard: {problem}", problem=problem) + ".")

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

    def _show_history(self) -> None:
        from monitor.ui.bedside.alarm_history import show_history

        show_history(self._window, lambda: [self._window.bed])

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
