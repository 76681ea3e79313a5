"""The blood pressures of a test. Any can be typed, corrected or cleared at any time."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout

from drivers.source import InputError
from monitor.core.language import tr
from monitor.exercise.pressure import Pressures, moment_title, parse_pressure
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, Text
from monitor.ui.exercise.parts import Field, paragraph


class PressureField(Field):
    def takes_a_space(self) -> bool:
        return self.text().isdecimal()  # as in "120 80"

    def event(self, event: QEvent) -> bool:
        # Letters keep their meaning, so that an alarm can be acknowledged in mid reading.
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and event.text().isalpha():
            return False
        return super().event(event)


class PressureCard(Card):
    changed = Signal(int, object)
    """The minute, and its `Pressure` or None."""

    def __init__(self, columns: int) -> None:
        super().__init__(tr("BLOOD PRESSURE, mmHg"))
        self.fields: dict[int, PressureField] = {}
        self.problem = paragraph("", 12, theme.AMBER)
        self.problem.hide()
        self._columns, self._grid = columns, QGridLayout()
        self._accepted: dict[int, str] = {}
        self.body.addLayout(self._grid)
        self.body.addWidget(self.problem)
        self.body.addStretch(1)

    @property
    def focused(self) -> int | None:
        """The minute whose field has the keyboard."""
        holder = self.window().focusWidget()
        return next((minute for minute, field in self.fields.items() if field is holder), None)

    @property
    def being_typed(self) -> bool:
        minute = self.focused
        return minute is not None and self.fields[minute].isModified()

    def show_pressures(self, minutes: Sequence[int], pressures: Pressures) -> None:
        if list(self.fields) != list(minutes):
            self._build(minutes)
        self._accepted = {minute: str(pressures.get(minute, "")) for minute in minutes}
        for minute, field in self.fields.items():
            field.setText(self._accepted[minute])
            self._complain(minute, "")

    def ask_for(self, minute: int, offered: str = "") -> None:
        field = self.fields[minute]
        if not field.text():
            field.setText(offered)
        field.setFocus()
        field.selectAll()

    def accept(self, minute: int) -> bool:
        """Take what is typed for a minute; False, with the reason shown, if it is no pressure."""
        if (field := self.fields.get(minute)) is None:
            return True
        try:
            pressure = parse_pressure(field.text(), minute) if field.text().strip() else None
        except InputError as error:
            self._complain(minute, tr("Not accepted: {error}.", error=error))
            return False
        self._complain(minute, "")
        field.setText(str(pressure or ""))
        if field.text() != self._accepted[minute]:
            self._accepted[minute] = field.text()
            self.changed.emit(minute, pressure)
        return True

    def _complain(self, minute: int, problem: str) -> None:
        self.fields[minute].setStyleSheet(f"border-color: {theme.AMBER}" if problem else "")
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))

    def _build(self, minutes: Sequence[int]) -> None:
        self.fields = {}
        while (item := self._grid.takeAt(0)) is not None and (widget := item.widget()):
            widget.deleteLater()
        for place, minute in enumerate(minutes):
            field = self.fields[minute] = PressureField()
            field.setFont(theme.font(16, bold=True))
            field.setAlignment(Qt.AlignmentFlag.AlignCenter)
            field.setMaxLength(12)
            field.setMinimumWidth(92)
            field.editingFinished.connect(partial(self.accept, minute))
            line, across = divmod(place, self._columns)
            label = Text(moment_title(minute), 12, theme.MUTED)
            self._grid.addWidget(label, 2 * line, across)
            self._grid.addWidget(field, 2 * line + 1, across)
