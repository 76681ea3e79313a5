"""Before the test: who the subject is, which protocol to follow, and reasons not to test."""

from collections.abc import Callable

from PySide6.QtCore import QRegularExpression, Qt, Signal
from PySide6.QtGui import QRegularExpressionValidator, QResizeEvent
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLayout, QWidget

from drivers.messages import joined, message
from drivers.source import InputError
from monitor.core.language import in_window, tr
from monitor.exercise.protocol import Protocol, find_protocol, protocol_files
from monitor.exercise.safety import REASONS_NOT_TO_TEST
from monitor.exercise.sheet import SEXES, Subject
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, Text, button, column, row
from monitor.ui.exercise.parts import (
    Chooser,
    Field,
    is_cramped,
    key_button,
    paragraph,
    shortcut_button,
)

CARD_WIDTH_PX = 720
SEX_CHOICES = {"female": message("female", context="sex"), "male": message("male", context="sex")}


class ProtocolChooser(Chooser):
    """The shipped protocols and the clinic's. `problems` says why a file is not among them."""

    def __init__(self, current: Protocol) -> None:
        super().__init__()
        self.problems: list[str] = []
        self._protocols: list[Protocol] = []
        for name in protocol_files():
            try:
                self._protocols.append(find_protocol(name))
            except InputError as error:
                self.problems.append(in_window(error))
        if current not in self._protocols:
            self._protocols.insert(0, current)
        self.addItems(
            [
                in_window(joined((each.name, each.load.description), ": "))
                for each in self._protocols
            ]
        )
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(28)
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
        self.age.setPlaceholderText(tr("years; sets the rate limit"))
        self.code.setPlaceholderText(tr("finds earlier tests"))
        self.sex = Chooser()
        self.sex.addItems(
            [tr("not given", context="sex"), *(in_window(SEX_CHOICES[sex]) for sex in SEXES)]
        )
        self.problem = paragraph("", size_px, theme.AMBER)
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setSpacing(size_px // 2 + 2)
        self.add_row(tr("Name", context="of a subject"), self.name)
        self.add_row(tr("ID", context="of a subject"), self.code)
        self.add_row(tr("Age"), self.age)
        self.add_row(tr("Sex"), self.sex)
        self.add_row(tr("Notes", context="remarks"), self.notes)
        self.fill(subject)

    def add_row(self, label: str, field: QWidget) -> None:
        field.setFont(theme.font(self._size_px))
        self._form.addRow(Text(label, self._size_px, theme.MUTED), field)

    def set_size(self, size_px: int) -> None:
        self._form.setSpacing(size_px // 2 - 2)
        for each in self.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            each.setFont(theme.font(size_px))

    def fill(self, subject: Subject) -> None:
        self._filled = subject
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
            unchanged = (self.name.text(), age) == (self._filled.name, self._filled.age)
            born = self._filled.born if unchanged else ""
            return Subject(self.name.text(), self.code.text(), age, sex, self.notes.text(), born)
        except InputError as error:
            self.problem.setText(tr("Not accepted: {error}.", error=error))
            self.age.setFocus()
            self.age.selectAll()
            return None


class SubjectDialog(QDialog):
    """To correct the details of a finished test."""

    corrected = Signal(Subject)

    def __init__(self, subject: Subject, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Subject"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(440)
        self.form, save = SubjectForm(subject), button(tr("Save"), self.accept)
        save.setDefault(True)
        buttons = row(None, button(tr("Cancel"), self.reject), save)
        layout = column(self.form, self.form.problem, buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)

    def accept(self) -> None:
        if (subject := self.form.read()) is not None:
            self.corrected.emit(subject)
            super().accept()


class _CardPage(QWidget):
    """One card in the middle of the window."""

    def _lay_out(self, title: str, *items: QWidget | QLayout) -> None:
        self._title, self._card = Text(title, 30, bold=True), Card()
        self._contents = column(self._title, *items)
        self._card.setFixedWidth(CARD_WIDTH_PX)
        self._card.body.addLayout(self._contents)
        self.setLayout(column(None, row(None, self._card, None), None))

    def resizeEvent(self, _: QResizeEvent) -> None:
        cramped = is_cramped(self)
        self._title.setFont(theme.font(20 if cramped else 30, bold=True))
        self._contents.setSpacing(4 if cramped else 16)
        self._card.body.setContentsMargins(*(32, 8 if cramped else 24) * 2)


class DetailsPage(_CardPage):
    def __init__(
        self,
        subject: Subject,
        protocol: Protocol,
        go_on: Callable[[], object],
        open_roster: Callable[[], object],
    ) -> None:
        super().__init__()
        self.form, self.protocols = SubjectForm(subject, 18), ProtocolChooser(protocol)
        self.form.add_row(tr("Protocol", context="of a test"), self.protocols)
        self.protocols.currentIndexChanged.connect(self._show_problems)
        self._show_problems()
        hint = paragraph(tr("Every detail is optional. Tab goes to the next one."), 15)
        roster = shortcut_button(
            tr("A class or team…"), "Ctrl+I", open_roster, tr("From CSV or .xlsx")
        )
        buttons = row(roster, None, key_button(tr("Continue  (Enter)"), go_on, theme.BLUE))
        self._lay_out(tr("Who is being tested?"), hint, self.form, self.form.problem, buttons)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.form.set_size(13 if is_cramped(self) else 18)
        self.form.problem.setFont(theme.font(12 if is_cramped(self) else 15))

    def _show_problems(self) -> None:
        lines = [*self.protocols.problems, in_window(self.protocols.protocol.notice)]
        self.form.problem.setText("\n".join(filter(None, lines)))


class ChecklistPage(_CardPage):
    def __init__(self, go_on: Callable[[], object], refuse: Callable[[], object]) -> None:
        super().__init__()
        self._reasons = Text("", 22)
        buttons = row(
            key_button(tr("Do not test  (Esc)"), refuse),
            None,
            key_button(tr("None of these: begin  (Space)"), go_on, theme.BLUE),
        )
        hint = paragraph(
            tr("Stop at once for chest pain, dizziness or pallor, or if the subject asks."), 15
        )
        self._lay_out(tr("Do not test a subject who has"), self._reasons, hint, buttons)

    def show_protocol(self, protocol: Protocol) -> None:
        self._reasons.setText(reasons_not_to_test(protocol))


def reasons_not_to_test(protocol: Protocol) -> str:
    safety = protocol.safety
    pressure = tr(
        "Resting pressure over {systolic:g}/{diastolic:g}",
        systolic=safety.start_systolic,
        diastolic=safety.start_diastolic,
    )
    return "\n".join(f"•  {in_window(each)}" for each in (*REASONS_NOT_TO_TEST, pressure))
