"""Small pieces that the screens of the test share."""

from collections.abc import Callable, Sequence
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLabel, QLineEdit, QPushButton

from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, Text, button


class Field(QLineEdit):
    """Where a space would mean nothing, the space bar is left to move the test on."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not self.takes_a_space():
            event.ignore()
        else:
            super().keyPressEvent(event)

    def takes_a_space(self) -> bool:
        return bool(self.text()) and self.validator() is None


class TableCard(Card):
    """Names on the left and figures on the right; hidden while it has no rows."""

    def __init__(self, title: str, *, header: bool = True, size_px: int = 13) -> None:
        super().__init__(title)
        self._header = header
        self.table = QLabel(textFormat=Qt.TextFormat.RichText)
        self.table.setFont(theme.font(size_px))
        self.body.addWidget(self.table)
        self.body.addStretch(1)

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        lines = []
        for number, cells in enumerate(rows):
            colour = theme.MUTED if self._header and number == 0 else theme.TEXT
            colour = theme.AMBER if "MISSED" in cells else colour
            name, *figures = map(escape, cells)
            line = f"<td>{name}</td>" + "".join(
                f'<td align="right">&ensp;{x}</td>' for x in figures
            )
            lines.append(f'<tr style="color: {colour}; white-space: nowrap">{line}</tr>')
        self.table.setText(
            f'<table width="100%" cellspacing="0" cellpadding="1">{"".join(lines)}</table>'
        )
        self.setVisible(bool(rows))


def key_button(text: str, on_click: Callable[[], object], colour: str = "") -> QPushButton:
    """A large button whose key is named on it, so it never needs the focus."""
    result = button(text, on_click)
    result.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    result.setFont(theme.font(15, bold=True))
    ground = f"background: {colour}; color: {theme.BACKGROUND}; border: none;" if colour else ""
    result.setStyleSheet(f"QPushButton {{ padding: 6px 16px; {ground} }}")
    return result


def paragraph(text: str = "", size_px: int = 13, colour: str = theme.MUTED) -> Text:
    result = Text(text, size_px, colour)
    result.setWordWrap(True)
    return result
