"""Scrolling rows of small pictures. Only those in view are drawn, so there may be any number."""

import time
from collections import OrderedDict
from collections.abc import Hashable
from typing import ClassVar

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from drivers.messages import message
from drivers.source import InputError
from dsp.kernel import Floats, Indices
from monitor.core.language import in_window, tr
from monitor.ui.common import theme
from monitor.ui.review.traces import LEFT, write

PAINT_S = 0.03  # the rest waits a turn, so that a live monitor in the same program keeps moving
KEPT_TILES = 150

Key = Qt.Key
SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


class Tiles(QAbstractScrollArea):
    """A subclass draws a tile. They are stretched so that whole rows and columns fill the view."""

    gap_px = 3

    def __init__(self, least: QSize) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.least, self.count = least, 0
        self.why_empty = ""
        self.drawn = False
        """Whether the last painting got to every tile in view."""
        self._fillings = 0
        self._pictures: OrderedDict[Hashable, QPixmap] = OrderedDict()

    @property
    def columns(self) -> int:
        return max(self.viewport().width() // self.least.width(), 1)

    @property
    def rows_in_view(self) -> int:
        return max(self.viewport().height() // self.least.height(), 1)

    @property
    def in_view(self) -> range:
        first = self.verticalScrollBar().value() * self.columns
        return range(first, min(first + self.rows_in_view * self.columns, self.count))

    def paint_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        raise NotImplementedError

    def key_of(self, index: int) -> Hashable:
        """Tiles with the same key look the same."""
        return self._fillings, index

    def paint_over(self, painter: QPainter) -> None:
        """What changes too often to be kept with the tiles."""

    def refill(self, count: int) -> None:
        """Every tile is drawn afresh, unless it has a key of its own."""
        self.count, self.drawn = count, False
        self._fillings += 1
        bar = self.verticalScrollBar()
        bar.setRange(0, max(-(-count // self.columns) - self.rows_in_view, 0))
        bar.setPageStep(self.rows_in_view)
        self.viewport().update()

    def box_of(self, index: int) -> QRect:
        row, column = divmod(index, self.columns)
        width, height = self._steps_px
        top = (row - self.verticalScrollBar().value()) * height
        return QRect(column * width, top, width - self.gap_px, height - self.gap_px)

    def index_at(self, point: QPointF) -> int:
        """That of the place under a point, whether or not there are so many tiles."""
        width, height = self._steps_px
        column = min(max(int(point.x() // width), 0), self.columns - 1)
        return (int(point.y() // height) + self.verticalScrollBar().value()) * self.columns + column

    def reveal(self, index: int) -> None:
        bar, row = self.verticalScrollBar(), index // self.columns
        bar.setValue(min(max(bar.value(), row - self.rows_in_view + 1), row))
        self.viewport().update()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self.refill(self.count)

    def paintEvent(self, _: QPaintEvent) -> None:
        until_s, self.drawn = time.perf_counter() + PAINT_S, True
        with QPainter(self.viewport()) as painter:
            if not self.count:
                why = in_window(self.why_empty)
                write(painter, self.viewport().rect(), why, theme.MUTED, size_px=13)
            for index in self.in_view:
                box = self.box_of(index)
                key = self.key_of(index), box.width(), box.height()
                if key not in self._pictures and time.perf_counter() > until_s:
                    painter.fillRect(box, QColor(theme.BACKGROUND))
                    self.drawn = False
                else:
                    painter.drawPixmap(box.topLeft(), self._picture(key, index, box.size()))
            self.paint_over(painter)
        if not self.drawn:
            QTimer.singleShot(0, self, self.viewport().update)

    @property
    def _steps_px(self) -> tuple[int, int]:
        view = self.viewport()
        return max(view.width() // self.columns, 8), max(view.height() // self.rows_in_view, 8)

    def _picture(self, key: Hashable, index: int, size: QSize) -> QPixmap:
        if key not in self._pictures:
            picture = QPixmap(size * self.devicePixelRatioF())
            picture.setDevicePixelRatio(self.devicePixelRatioF())
            picture.fill(QColor(theme.BACKGROUND))
            with QPainter(picture) as painter:
                box = QRectF(0, 0, size.width(), size.height())
                try:
                    self.paint_tile(painter, box, index)
                except (InputError, OSError):
                    write(painter, box, f" {tr('The signal cannot be read')}", theme.AMBER, LEFT)
            self._pictures[key] = picture
            if len(self._pictures) > KEPT_TILES:
                self._pictures.popitem(last=False)
        self._pictures.move_to_end(key)
        return self._pictures[key]


class TileGrid(Tiles):
    """Tiles that are selected as files are. While it has the focus, corrections go to them."""

    KEYS: ClassVar[dict[str, str]] = {
        message("Arrows"): message("Move among the tiles; with Shift, extend the selection"),
        "Ctrl+A": message("Select all"),
        "Enter": message("Go to the beats of a template, or the episodes of a kind"),
        "Backspace": message("Go back to the templates or the kinds"),
    }

    selection_changed, focus_changed = Signal(), Signal()
    chosen = Signal(int)
    """The user has moved to a tile."""
    entered, left = Signal(), Signal()

    def __init__(self, least: QSize) -> None:
        super().__init__(least)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setWindowTitle(tr("Templates, beats and episodes"))
        self.selected = np.zeros(0, np.bool_)
        self.current = self._anchor = 0

    def beats_selected_s(self) -> Floats:
        """The times of the beats that a correction would go to."""
        return np.empty(0)

    def show_tiles(self, count: int, current: int = 0, selected: Indices | None = None) -> None:
        """Without any `selected`, the current one is."""
        self.refill(count)
        self.current = self._anchor = max(min(current, count - 1), 0)
        self.selected = np.zeros(count, np.bool_)
        if count:
            self.selected[self.current if selected is None or not len(selected) else selected] = (
                True
            )
            self.reveal(self.current)
        self.selection_changed.emit()

    def choose(self, index: int, *, extend: bool = False, toggle: bool = False) -> None:
        if not self.count:
            return
        self.current = index = min(max(index, 0), self.count - 1)
        self._anchor = self._anchor if extend else index
        if toggle:
            self.selected[index] ^= True
        else:
            self.selected[:] = False
            self.selected[min(index, self._anchor) : max(index, self._anchor) + 1] = True
        self.reveal(index)
        self.selection_changed.emit()
        self.chosen.emit(index)

    def paint_over(self, painter: QPainter) -> None:
        focused = self.window().focusWidget() is self
        colour = theme.BLUE if focused else theme.FAINT
        for index in self.in_view:
            if self.selected[index] or (focused and index == self.current):
                style = Qt.PenStyle.SolidLine if self.selected[index] else Qt.PenStyle.DotLine
                painter.setPen(QPen(QColor(colour), 2 if index == self.current else 1, style))
                painter.setBrush(theme.translucent(colour, 0.12 * self.selected[index]))
                painter.drawRect(self.box_of(index).adjusted(1, 1, -1, -1))

    def event(self, event: QEvent) -> bool:
        """The window has shortcuts of its own for the arrows."""
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and event.key() in self._moves():
            event.accept()
            return True
        if event.type() in (QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            self.viewport().update()
            self.focus_changed.emit()
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (by := self._moves().get(event.key())) is not None:
            self.choose(self.current + by, extend=bool(event.modifiers() & SHIFT))
        elif event.matches(QKeySequence.StandardKey.SelectAll):
            self.selected[:] = True
            self.viewport().update()
            self.selection_changed.emit()
        elif event.key() in (Key.Key_Return, Key.Key_Enter):
            self.entered.emit()
        elif event.key() == Key.Key_Backspace:
            self.left.emit()
        else:
            event.ignore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index, held = self.index_at(event.position()), event.modifiers()
        keeps = event.button() == Qt.MouseButton.RightButton  # for the menu that follows
        if index < self.count and not (keeps and self.selected[index]):
            self.choose(index, extend=bool(held & SHIFT), toggle=bool(held & CONTROL))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        index = self.index_at(event.position())
        if event.buttons() == Qt.MouseButton.LeftButton and index != self.current:
            self.choose(index, extend=True)

    def mouseDoubleClickEvent(self, _: QMouseEvent) -> None:
        self.entered.emit()

    def _moves(self) -> dict[int, int]:
        row, page = self.columns, self.columns * self.rows_in_view
        return {
            **{Key.Key_Left: -1, Key.Key_Right: 1, Key.Key_Up: -row, Key.Key_Down: row},
            **{Key.Key_PageUp: -page, Key.Key_PageDown: page},
            **{Key.Key_Home: -self.count, Key.Key_End: self.count},
        }


def link(outer: TileGrid, inner: TileGrid) -> None:
    """Enter leads from one to the other, and Backspace back."""

    def enter() -> None:
        if inner.count:
            inner.setFocus()
            inner.chosen.emit(inner.current)

    outer.entered.connect(enter)
    inner.left.connect(outer.setFocus)
