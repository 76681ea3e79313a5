"""Small pieces that the screens of the test share."""

from collections.abc import Callable, Collection, Iterable, Sequence
from html import escape

from PySide6.QtCore import QEvent, QModelIndex, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from monitor.core.language import in_window
from monitor.ui.common import theme
from monitor.ui.common.widgets import Badge, Card, Text, button

ROOMY_PX = (1240, 660)
"""A smaller window, such as a full HD screen at 200 %, gets the pages without their extras."""
WIDEST_COLUMN_PX = 300


class Field(QLineEdit):
    """Where a space would mean nothing, the space bar is left to move the test on."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not self.takes_a_space():
            event.ignore()
        else:
            super().keyPressEvent(event)

    def takes_a_space(self) -> bool:
        return bool(self.text()) and self.validator() is None


class Chooser(QComboBox):
    """A letter picks the item that begins with it, and is no shortcut of the window."""

    def event(self, event: QEvent) -> bool:
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and event.text().isalpha():
            plain = not event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier
            event.setAccepted(plain)
            return plain
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Each letter counts by itself, so that a slip is put right by the next key."""
        if not event.text().isalpha():
            super().keyPressEvent(event)
            return
        for step in range(1, self.count() + 1):
            place = (self.currentIndex() + step) % self.count()
            if self.itemText(place).casefold().startswith(event.text().casefold()):
                self.setCurrentIndex(place)
                return


class Banner(Badge):
    """Sentences that must not be missed; hidden while there are none."""

    def __init__(self, size_px: int) -> None:
        super().__init__()
        self.setFont(theme.font(size_px, bold=True))
        self.setWordWrap(True)

    def show_lines(self, lines: Sequence[str], colour: str = theme.RED) -> None:
        self.show_text("   ".join(map(in_window, lines)), colour)


class TextCard(Card):
    """Hidden while it has no lines."""

    def __init__(self, title: str, colour: str = theme.TEXT) -> None:
        super().__init__(title)
        self.text = paragraph("", 13, colour)
        self.body.addWidget(self.text)

    def show_lines(self, lines: Sequence[str]) -> None:
        self.text.setText("\n".join(map(in_window, lines)))
        self.setVisible(bool(lines))


class TestList(QTreeWidget):
    """A row for each test or person, in red where there is a warning."""

    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setAlternatingRowColors(True)
        self.setHeaderLabels(list(map(in_window, headings)))

    @property
    def place(self) -> int | None:
        return self.currentIndex().row() if self.currentIndex().isValid() else None

    @place.setter
    def place(self, place: int | None) -> None:
        self.setCurrentIndex(QModelIndex() if place is None else self.model().index(place, 0))

    @property
    def selected_places(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    def show_rows(self, rows: Iterable[tuple[Sequence[str], bool]]) -> None:
        """Each with whether it is warned of."""
        self.place = None
        self.clear()
        for said, warned in rows:
            item = QTreeWidgetItem(self, cells := list(map(in_window, said)))
            for place, cell in enumerate(cells):
                item.setToolTip(place, cell and f"<p>{escape(cell)}</p>")
                item.setForeground(place, QColor(theme.RED if warned else theme.TEXT))
        for place in range(self.columnCount() - 1):  # the last takes what is left
            self.resizeColumnToContents(place)
            self.setColumnWidth(place, min(self.columnWidth(place) + 10, WIDEST_COLUMN_PX))


class TableCard(Card):
    """Names on the left and figures on the right; hidden while it has no rows."""

    def __init__(self, title: str, *, header: bool = True, size_px: int = 13) -> None:
        super().__init__(title)
        self._header = header
        self.table = QLabel(textFormat=Qt.TextFormat.RichText)
        self.table.setFont(theme.font(size_px))
        self.body.addWidget(self.table)
        self.body.addStretch(1)

    def show_rows(self, rows: Sequence[Sequence[str]], stressed: Collection[int] = ()) -> None:
        lines = []
        for number, cells in enumerate(rows):
            colour = theme.MUTED if self._header and number == 0 else theme.TEXT
            colour = theme.AMBER if number in stressed else colour
            name, *figures = map(escape, cells)
            line = f"<td>{name}</td>" + "".join(
                f'<td align="right" style="padding-left: 8px">{x}</td>' for x in figures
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


def shortcut_button(
    text: str, keys: str, on_click: Callable[[], object], tip: str = ""
) -> QPushButton:
    """One that names its keys, which work for as long as it is in view."""
    sequence = QKeySequence(keys)
    named = sequence.toString(QKeySequence.SequenceFormat.NativeText)
    result = button(f"{text}  ({named})", on_click, tip)
    QShortcut(sequence, result, result.click, autoRepeat=False)
    return result


def is_cramped(widget: QWidget) -> bool:
    size = widget.window().size()
    return size.width() < ROOMY_PX[0] or size.height() < ROOMY_PX[1]


def fit_within_screen(window: QWidget, width_px: int, height_px: int) -> None:
    if QApplication.platformName() != "offscreen":  # whose screen is smaller than any real one
        room = window.screen().availableGeometry().size() * 0.92
        width_px, height_px = min(width_px, room.width()), min(height_px, room.height())
    window.resize(width_px, height_px)


def paragraph(text: str = "", size_px: int = 13, colour: str = theme.MUTED) -> Text:
    result = Text(text, size_px, colour)
    result.setWordWrap(True)
    return result
