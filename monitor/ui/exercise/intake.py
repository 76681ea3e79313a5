"""Before the test: who the subject is, which protocol to follow, and reasons not to test."""

from collections.abc import Callable

from PySide6.QtCore import QRegularExpression, Qt, Signal
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLayout, QWidget

from drivers.source import InputError
from monitor.exercise.protocol import Protocol, find_protocol, protocol_files
from monitor.exercise.safety import REASONS_NOT_TO_TEST
from monitor.exercise.sheet import SEXES, Subject
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, Text, column, row
from monitor.ui.exercise.parts import Field, key_button, paragraph

CARD_WIDTH_PX = 720


class ProtocolChooser(QComboBox):
    """The shipped protocols and the clinic's. `problems` says why a file is not among them."""

    def __init__(self, current: Protocol) -> None:
        super().__init__()
        self.problems: list[str] = []
        self._protocols: list[Protocol] = []
        for name in protocol_files():
            try:
                self._protocols.append(find_protocol(name))
            except InputError as error:
                self.problems.append(str(error))
        if current not in self._protocols:
            self._protocols.insert(0, current)
        self.addItems([f"{each.name}: {each.load.description}" for each in self._protocols])
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(24)
        self.setCurrentIndex(self._protocols.index(current))

    @property
    def protocol(self) -> Protocol:
        return self._protocols[self.currentIndex()]


class SubjectForm(QWidget):
    def __init__(self, subject: Subject, size_px: int = 13) -> None:
        super().__init__()
        self._size_px = size_px
        self.name, self.code, self.age, self.notes = Field(), Field(), Field(), Field()
        self.age.setValidator(QRegularExpressionValidator(QRegularExpression("[0-9]{0,3}")))
        self.age.setPlaceholderText("years; sets the rate limit")
        self.code.setPlaceholderText("finds earlier tests")
        self.sex = QComboBox()
        self.sex.addItems(["not given", *SEXES])
        self.problem = paragraph("", size_px, theme.AMBER)
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setSpacing(size_px // 2 + 2)
        fields = (self.name, self.code, self.age, self.sex, self.notes)
        for label, field in zip(("Name", "ID", "Age", "Sex", "Notes"), fields, strict=True):
            self.add_row(label, field)
        self.fill(subject)

    def add_row(self, label: str, field: QWidget) -> None:
        field.setFont(theme.font(self._size_px))
        self._form.addRow(Text(label, self._size_px, theme.MUTED), field)

    def fill(self, subject: Subject) -> None:
        self.name.setText(subject.name)
        self.code.setText(subject.code)
        self.age.setText("" if subject.age is None else str(subject.age))
        self.sex.setCurrentIndex(("", *SEXES).index(subject.sex))
        self.notes.setText(subject.notes)

    def read(self) -> Subject | None:
        """None, with the reason in `problem`, if what is typed cannot be right."""
        age = int(self.age.text()) if self.age.text() else None
        sex = ("", *SEXES)[self.sex.currentIndex()]
        self.problem.setText("")
        try:
            return Subject(self.name.text(), self.code.text(), age, sex, self.notes.text())
        except InputError as error:
            self.problem.setText(f"{str(error).capitalize()}.")
            self.age.setFocus()
            self.age.selectAll()
            return None


class SubjectDialog(QDialog):
    """To correct the details of a finished test."""

    corrected = Signal(Subject)

    def __init__(self, subject: Subject, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Subject")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(440)
        self.form, standard = SubjectForm(subject), QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = column(self.form, self.form.problem, buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)

    def accept(self) -> None:
        if (subject := self.form.read()) is not None:
            self.corrected.emit(subject)
            super().accept()


class DetailsPage(QWidget):
    def __init__(self, subject: Subject, protocol: Protocol, go_on: Callable[[], object]) -> None:
        super().__init__()
        self.form, self.protocols = SubjectForm(subject, 18), ProtocolChooser(protocol)
        self.form.add_row("Protocol", self.protocols)
        self.form.problem.setText("\n".join(self.protocols.problems))
        hint = paragraph("Every detail is optional. Tab goes to the next one.", 15)
        buttons = row(None, key_button("Continue  (Enter)", go_on, theme.BLUE))
        self.setLayout(
            _centred("Who is being tested?", hint, self.form, self.form.problem, buttons)
        )


class ChecklistPage(QWidget):
    def __init__(self, go_on: Callable[[], object], refuse: Callable[[], object]) -> None:
        super().__init__()
        self._reasons = Text("", 22)
        buttons = row(
            key_button("Do not test  (Esc)", refuse),
            None,
            key_button("None of these: begin  (Space)", go_on, theme.BLUE),
        )
        hint = paragraph(
            "Stop at once for chest pain, dizziness or pallor, or if the subject asks.", 15
        )
        self.setLayout(_centred("Do not test a subject who has", self._reasons, hint, buttons))

    def show_protocol(self, protocol: Protocol) -> None:
        safety = protocol.safety
        pressure = f"Resting pressure over {safety.start_systolic:g}/{safety.start_diastolic:g}"
        self._reasons.setText("\n".join(f"•  {each}" for each in (*REASONS_NOT_TO_TEST, pressure)))


def _centred(title: str, *items: QWidget | QLayout) -> QLayout:
    card, contents = Card(), column(Text(title, 30, bold=True), *items)
    card.setFixedWidth(CARD_WIDTH_PX)
    contents.setSpacing(16)
    card.body.setContentsMargins(32, 24, 32, 24)
    card.body.addLayout(contents)
    return column(None, row(None, card, None), None)
