"""Small building blocks shared by all windows. Each puts a `message` into the language."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from monitor.core.language import in_window
from monitor.ui.common import theme

SPACING = 8


class Text(QLabel):
    """A label that never reads its text as markup, so names and notes stay as typed."""

    def __init__(
        self, text: str = "", size_px: int = 13, colour: str = theme.TEXT, *, bold: bool = False
    ) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setFont(theme.font(size_px, bold=bold))
        self._colour = ""
        self.show_text(text, colour)

    def setText(self, text: str) -> None:  # noqa: N802
        super().setText(in_window(text))

    def show_text(self, text: str, colour: str | None = None) -> None:
        self.setText(text)
        if colour is not None and colour != self._colour:
            self._colour = colour
            self.setStyleSheet(f"color: {colour}; background: transparent;")


class ElidedText(Text):
    """One line that shortens itself instead of widening its window; the tooltip has it whole."""

    kept_px = 20
    """It is never squeezed narrower than this."""

    def minimumSizeHint(self) -> QSize:
        whole = super().minimumSizeHint()
        return QSize(min(whole.width(), self.kept_px), whole.height())

    def paintEvent(self, _: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.width()
        )
        self.setToolTip("" if shown == self.text() else self.text())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), shown)


class Badge(QLabel):
    """A word on a coloured ground; hidden while it has none."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setFont(theme.font(12, bold=True))
        self.hide()

    def show_text(self, text: str, colour: str = theme.AMBER) -> None:
        style = (
            f"background: {colour}; color: {theme.BACKGROUND}; border-radius: 4px; padding: 3px 8px"
        )
        if style != self.styleSheet():
            self.setStyleSheet(style)
        self.setText(in_window(text))
        self.setVisible(bool(text))


class Card(QFrame):
    """A titled box. Add its contents to `body`."""

    def __init__(self, title: str = "") -> None:
        super().__init__()
        self.setObjectName("card")
        self.title = ElidedText(title, 12, theme.MUTED, bold=True)
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(12, 8, 12, 8)
        self.body.setSpacing(3)
        self.body.addWidget(self.title)
        self.title.setVisible(bool(title))


def button(text: str, on_click: Callable[[], object], tip: str = "") -> QPushButton:
    result = QPushButton(in_window(text))
    result.setToolTip(in_window(tip))
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that a click does not capture the space bar
    result.clicked.connect(lambda: on_click())
    return result


def prominent(plain: QPushButton, colour: str = theme.BLUE) -> QPushButton:
    plain.setStyleSheet(
        f"QPushButton {{ background: {colour}; color: {theme.BACKGROUND}; font-weight: bold }}"
    )
    return plain


class Chooser(QComboBox):
    """Shows its choices in the language, and gives them back as they were given."""

    @property
    def choice(self) -> str:
        given = self.currentData()
        return given if isinstance(given, str) else self.currentText()

    def add_choices(self, choices: Iterable[str]) -> None:
        for choice in choices:
            self.addItem(in_window(choice), str(choice))

    def choose(self, choice: str) -> None:
        if (place := self.findData(str(choice))) >= 0:
            self.setCurrentIndex(place)


def chooser(
    choices: Iterable[str], current: str, on_choice: Callable[[str], object], tip: str = ""
) -> Chooser:
    box = Chooser()
    box.add_choices(choices)
    box.choose(current)
    box.setToolTip(in_window(tip))
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.currentTextChanged.connect(lambda _: on_choice(box.choice))
    return box


def row(*items: QWidget | QLayout | None) -> QHBoxLayout:
    """Side by side; None is a stretch."""
    layout = QHBoxLayout()
    _fill(layout, items)
    return layout


def column(*items: QWidget | QLayout | None) -> QVBoxLayout:
    """One under another; None is a stretch."""
    layout = QVBoxLayout()
    _fill(layout, items)
    return layout


def _fill(layout: QBoxLayout, items: Iterable[QWidget | QLayout | None]) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(SPACING)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item)
        else:
            layout.addLayout(item)
