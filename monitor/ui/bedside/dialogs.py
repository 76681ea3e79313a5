"""The small forms used at the bed. None is modal, so an alarm can be answered while one is open."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QWidget

from drivers.messages import message
from monitor.core.language import tr
from monitor.recording.labels import Labels, one_line
from monitor.ui.common import theme
from monitor.ui.common.widgets import Text, button, column, row

LABEL_CHARACTERS, NOTE_CHARACTERS = 80, 500


class _Form(QDialog):
    def __init__(self, parent: QWidget, title: str, remark: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(440)
        self.fields = QFormLayout()
        explanation = Text(remark, 13, theme.MUTED)
        explanation.setWordWrap(True)
        explanation.setVisible(bool(remark))
        confirm = button(verb, self.accept)
        layout = column(
            self.fields, explanation, row(None, button(tr("Cancel"), self.reject), confirm)
        )
        layout.setContentsMargins(16, 16, 16, 12)
        layout.setSpacing(12)
        self.setLayout(layout)
        confirm.setDefault(True)


class NoteDialog(_Form):
    def __init__(self, parent: QWidget, when: str, remark: str = "") -> None:
        super().__init__(
            parent, tr("Mark an event at {time}", time=when), remark, tr("Mark", context="button")
        )
        self.entry = QLineEdit(
            maxLength=NOTE_CHARACTERS, placeholderText=tr("What happened (optional)")
        )
        self.fields.addRow(tr("Note at {time}", time=when), self.entry)
        self.entry.setFocus()

    @property
    def text(self) -> str:
        return one_line(self.entry.text()) or message("Event")


class PatientDialog(_Form):
    def __init__(self, parent: QWidget, labels: Labels, paced: bool, *, new: bool) -> None:
        if new:
            remark = tr(
                "This ends the present patient's recording and begins another. The learnt beat"
                " shapes, the synphase period and the alarm limits are reset."
            )
            super().__init__(parent, tr("New patient"), remark, tr("Start new patient"))
        else:
            super().__init__(parent, tr("Bed and patient"), "", tr("Save"))
        self.bed = QLineEdit(labels.bed, maxLength=LABEL_CHARACTERS)
        self.patient = QLineEdit(labels.patient, maxLength=LABEL_CHARACTERS)
        self.paced = QCheckBox(tr("Has a pacemaker"))
        self.paced.setChecked(paced)
        self.fields.addRow(tr("Bed"), self.bed)
        self.fields.addRow(tr("Patient"), self.patient)
        self.fields.addRow("", self.paced)
        self.patient.setFocus()

    @property
    def labels(self) -> Labels:
        return Labels(self.bed.text(), self.patient.text())
