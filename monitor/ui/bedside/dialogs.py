"""The small forms used at the bed. None is modal, so an alarm can be answered while one is open."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QWidget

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
        layout = column(self.fields, explanation, row(None, button("Cancel", self.reject), confirm))
        layout.setContentsMargins(16, 16, 16, 12)
        layout.setSpacing(12)
        self.setLayout(layout)
        confirm.setDefault(True)


class NoteDialog(_Form):
    def __init__(self, parent: QWidget, when: str, remark: str = "") -> None:
        super().__init__(parent, f"Mark an event at {when}", remark, "Mark")
        self.entry = QLineEdit(
            maxLength=NOTE_CHARACTERS, placeholderText="What happened (optional)"
        )
        self.fields.addRow(f"Note at {when}", self.entry)
        self.entry.setFocus()

    @property
    def text(self) -> str:
        return one_line(self.entry.text()) or "Event"


class PatientDialog(_Form):
    def __init__(self, parent: QWidget, labels: Labels, paced: bool, *, new: bool) -> None:
        if new:
            remark = (
                "This ends the present patient's recording and begins another. What was learnt of"
                " the beats, the synphase period and the alarm limits are reset."
            )
            super().__init__(parent, "New patient", remark, "Start new patient")
        else:
            super().__init__(parent, "Bed and patient", "", "Save")
        self.bed = QLineEdit(labels.bed, maxLength=LABEL_CHARACTERS)
        self.patient = QLineEdit(labels.patient, maxLength=LABEL_CHARACTERS)
        self.paced = QCheckBox("Has a pacemaker")
        self.paced.setChecked(paced)
        self.fields.addRow("Bed", self.bed)
        self.fields.addRow("Patient", self.patient)
        self.fields.addRow("", self.paced)
        self.patient.setFocus()

    @property
    def labels(self) -> Labels:
        return Labels(self.bed.text(), self.patient.text())
