"""The bed and patient label, a new patient, event marks, and the question before leaving."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QMessageBox

from drivers.kinds import is_device
from monitor.core.alarm_limits import AlarmLimits
from monitor.core.formatting import moment
from monitor.core.language import tr
from monitor.events import Note
from monitor.live.restart.patient import answer
from monitor.recording.labels import Labels
from monitor.ui.bedside.dialogs import NoteDialog, PatientDialog
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.actions import button_for
from monitor.ui.common.widgets import Badge, button

LABEL_WIDTH_PX = 260
CONFIRMATION_MS = 4000


@dataclass
class _FirstBed:
    limits: AlarmLimits | None = None


def install(window: MonitorWindow) -> None:
    PatientControls(window)


class PatientControls(QObject):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        first = window.kept(_FirstBed)
        self._first_limits = first.limits = first.limits or window.bed.default_limits
        self._shown: Labels | None = None
        self.mark = window.add_action("Patient", tr("Mark event…"), "M", self._mark)
        self.mark.setIconText(tr("Mark", context="short button"))
        window.add_action("Patient", tr("Bed and patient…"), "", self._edit_labels)
        window.add_action("Patient", tr("New patient…"), "Ctrl+N", self._new_patient)
        self.label = button("", self._edit_labels)
        self.label.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.confirmation = Badge()
        self._fade = QTimer(self, singleShot=True, interval=CONFIRMATION_MS)
        self._fade.timeout.connect(self.confirmation.hide)
        window.header.leading.addWidget(self.label)
        window.header.trailing.addWidget(self.confirmation)
        window.controls.addWidget(button_for(self.mark))
        window.leave_guards.append(self._may_leave)
        window.refreshed.connect(self._refresh)

    def _refresh(self) -> None:
        bed = self._window.bed
        self.mark.setEnabled(bed.timeline is not None and not bed.finished.is_set())
        if bed.labels != self._shown:
            self._shown, text = bed.labels, bed.labels.text
            self.label.setFont(theme.font(15, bold=True) if text else theme.font(13))
            shown = self.label.fontMetrics().elidedText(
                text or tr("Patient…"), Qt.TextElideMode.ElideRight, LABEL_WIDTH_PX
            )
            self.label.setText(shown.replace("&", "&&"))
            self.label.setToolTip(tr("Set the bed and patient label"))

    def _mark(self) -> None:
        """The time is that of the key press, however long the note then takes to type."""
        bed, timeline = self._window.bed, self._window.bed.timeline
        if timeline is None:
            return
        time_s = timeline.now_s
        when = moment(time_s, timeline.clock_at(time_s))
        unkept = (
            "" if bed.recorder else tr("Nothing is being recorded, so this mark will not be kept.")
        )
        dialog = NoteDialog(self._window, when, unkept)

        def add() -> None:
            note = Note(time_s, dialog.text)
            bed.emit(lambda _: note)
            self.confirmation.show_text(tr("Marked {time}", time=when), theme.BLUE)
            self._fade.start()

        dialog.accepted.connect(add)
        dialog.show()

    def _edit_labels(self) -> None:
        window = self._window
        dialog = PatientDialog(window, window.bed.labels, window.bed.settings.paced, new=False)

        def save() -> None:
            window.bed.relabel(dialog.labels)
            window.plan = replace(window.plan, labels=dialog.labels)
            window.change_settings(replace(window.bed.settings, paced=dialog.paced.isChecked()))

        dialog.accepted.connect(save)
        dialog.show()

    def _new_patient(self) -> None:
        window = self._window
        dialog = PatientDialog(window, Labels(window.bed.labels.bed), False, new=True)

        def admit() -> None:
            for unfinished in window.findChildren(NoteDialog):  # it is of the patient who left
                unfinished.accept()
            paced = dialog.paced.isChecked()
            settings = replace(window.bed.settings, limits=self._first_limits, paced=paced)
            window.plan = replace(window.plan, settings=settings, labels=dialog.labels)
            answer(window.bed, same_patient=False)  # nobody has vouched for the one in between
            window.bed.annunciator.acknowledge()
            window.bed.annunciator.resume_audio()
            window.bed.restart(dialog.labels, settings)

        dialog.accepted.connect(admit)
        dialog.show()

    def _may_leave(self) -> bool:
        window, buttons = self._window, QMessageBox.StandardButton
        watched = window.bed.last_data_at is not None and not window.bed.finished.is_set()
        if not (watched and is_device(window.plan.source)):
            return True
        recorded = window.bed.recorder is not None
        ending = tr("Alarms and the recording will end.") if recorded else tr("Alarms will end.")
        question = tr("Stop monitoring this patient?") + "\n\n" + ending
        choices = buttons.Yes | buttons.No
        return (
            QMessageBox.question(window, "Cardioscope", question, choices, buttons.No)
            == buttons.Yes
        )
