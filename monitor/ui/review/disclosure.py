"""Full disclosure: the whole ECG of one lead, a minute to a line."""

import math

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QWidget

from drivers.messages import message
from dsp.kernel import Floats
from monitor.analysis.figures import Figures
from monitor.core import spans
from monitor.core.language import tr
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, Text, chooser, column, row
from monitor.ui.review.tiles import Tiles
from monitor.ui.review.traces import LEFT, TRACE_COLOURS, Traces, write

LINE_S = 60.0
DRAG_PX = 4
SIZES_PX: dict[str, int] = {
    message("Small", context="height of a line"): 22,
    message("Medium", context="height of a line"): 34,
    message("Large", context="height of a line"): 56,
}
NOISE_COLOUR, PAUSE_COLOUR = theme.FAINT, theme.RED


class Lines(Tiles):
    gap_px = 0

    time_chosen = Signal(float)
    stretch_chosen = Signal(float, float)

    def __init__(self) -> None:
        super().__init__(QSize(10_000, SIZES_PX["Medium"]))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.viewport().setCursor(Qt.CursorShape.CrossCursor)
        self.lead = 0
        self.seen_s = self.stretch_s = (0.0, 0.0)
        """What the large ECG shows, and the selected stretch."""
        self._traces: Traces | None = None
        self._first_s, self._time_px = 0.0, 60
        self._noise_s = np.empty((0, 2))
        self._bars_s: dict[str, Floats] = {}
        self._pressed_at: QPointF | None = None
        self._pressed_s = 0.0

    def show_figures(self, traces: Traces, figures: Figures) -> None:
        self._traces, stay = traces, traces.stay
        clock = stay.clock_at(0.0)
        self._first_s = -(clock.timestamp() % LINE_S) if clock else 0.0  # lines begin on the minute
        self._time_px = 14 + 7 * len(stay.when(stay.duration_s))
        self._noise_s = spans.united(spans.seconds_ending(stay.seconds.poor_s))
        pauses_s = [(each.start_s, each.stop_s) for each in figures.episodes_by_kind["pause"]]
        self._bars_s = {
            theme.VIOLET: figures.rhythm_spans_s("af"),
            PAUSE_COLOUR: spans.united(pauses_s),
        }
        self.refill(math.ceil((stay.duration_s - self._first_s) / LINE_S))

    def follow(self, seen_s: tuple[float, float], cursor_s: float) -> None:
        self.seen_s = seen_s
        self.reveal(int((cursor_s - self._first_s) // LINE_S))

    def time_at(self, point: QPointF) -> float:
        line = min(max(self.index_at(point), 0), self.count - 1)
        share = (point.x() - self._time_px) / (self.viewport().width() - self._time_px)
        return self._first_s + LINE_S * (line + min(max(share, 0.0), 1.0))

    def paint_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        assert self._traces is not None
        from_s, stay = self._first_s + index * LINE_S, self._traces.stay
        write(painter, box.adjusted(6, 0, 0, 0), stay.when(from_s + 0.01), theme.MUTED, LEFT)
        paper = box.adjusted(self._time_px, 0, 0, 0)
        painter.setPen(QColor(theme.GRID_MAJOR))
        for x in paper.left() + paper.width() * np.arange(0, 1, 10 / LINE_S):
            painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
        noise_s = _touching(self._noise_s, from_s)
        for span_s in noise_s:
            painter.fillRect(self._part(box, from_s, *span_s), theme.translucent(NOISE_COLOUR, 0.3))
        for colour, spans_s in self._bars_s.items():
            for span_s in _touching(spans_s, from_s):
                bar = self._part(box, from_s, *span_s).adjusted(0, box.height() - 3, 0, -1)
                painter.fillRect(bar, QColor(colour))
        coloured_s = [(start_s, stop_s, theme.MUTED) for start_s, stop_s in noise_s]
        coloured_s += self._traces.ectopic_s(from_s, from_s + LINE_S)
        paper.adjust(0, 2, 0, -2)
        self._traces.draw(painter, paper, from_s, LINE_S, leads=[self.lead], coloured_s=coloured_s)

    def paint_over(self, painter: QPainter) -> None:
        for index in self.in_view:
            box, from_s = QRectF(self.box_of(index)), self._first_s + index * LINE_S
            for span_s in _touching(np.array([self.stretch_s]), from_s):
                tint = theme.translucent(theme.BLUE, 0.25)
                painter.fillRect(self._part(box, from_s, *span_s), tint)
            for span_s in _touching(np.array([self.seen_s]), from_s):
                painter.setPen(QColor(theme.MUTED))
                painter.drawRect(self._part(box, from_s, *span_s).adjusted(0, 0, -1, -1))

    def event(self, event: QEvent) -> bool:
        """The page keys turn these pages, and not those of the large ECG."""
        keys = (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown, Qt.Key.Key_Up, Qt.Key.Key_Down)
        if isinstance(event, QKeyEvent) and event.key() in keys:
            if event.type() == QEvent.Type.ShortcutOverride:
                event.accept()
            elif event.type() == QEvent.Type.KeyPress:
                page = self.rows_in_view
                self._move((-page, page, -1, 1)[keys.index(event.key())])
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position() if self.count else None
        self._pressed_s = self.time_at(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._is_drag(event):
            self.reveal(max(self.index_at(event.position()), 0))
            self.stretch_s = self._dragged_s(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._is_drag(event):
            self.stretch_chosen.emit(*self._dragged_s(event))
        if self._pressed_at is not None:
            self.time_chosen.emit(self.time_at(event.position()))
        self._pressed_at = None

    def _is_drag(self, event: QMouseEvent) -> bool:
        start = self._pressed_at
        return start is not None and (event.position() - start).manhattanLength() > DRAG_PX

    def _dragged_s(self, event: QMouseEvent) -> tuple[float, float]:
        ends_s = self._pressed_s, self.time_at(event.position())
        return min(ends_s), max(ends_s)

    def _move(self, lines: int) -> None:
        if abs(lines) > 1:
            self.verticalScrollBar().setValue(self.verticalScrollBar().value() + lines)
        self.time_chosen.emit(sum(self.seen_s) / 2 + lines * LINE_S)

    def _part(self, box: QRectF, from_s: float, start_s: float, stop_s: float) -> QRectF:
        shares = np.clip([(start_s - from_s) / LINE_S, (stop_s - from_s) / LINE_S], 0, 1)
        left, right = self._time_px + shares * (box.width() - self._time_px)
        return QRectF(left, box.top(), right - left, box.height())


def _touching(spans_s: Floats, from_s: float) -> list[list[float]]:
    near = (spans_s[:, 1] > np.maximum(from_s, spans_s[:, 0])) & (spans_s[:, 0] < from_s + LINE_S)
    return list(spans_s[near].tolist())


class DisclosureTab(QWidget):
    HINT = message("Click to see the ECG, drag to select. PgUp and PgDown turn the pages.")

    def __init__(self) -> None:
        super().__init__()
        self.lines = Lines()
        self.lead = chooser((), "", lambda _: self._redraw(), tr("Lead"))
        self.lead.setSizeAdjustPolicy(self.lead.SizeAdjustPolicy.AdjustToContents)
        self.size_choice = chooser(
            SIZES_PX, "Medium", lambda _: self._redraw(), tr("Height of a line")
        )
        keys = [(f"— {label}", TRACE_COLOURS[label]) for label in "NSVQ"]
        keys += [
            (f"▮ {tr('noise')}", theme.MUTED),
            (f"▁ {tr('AF')}", theme.VIOLET),
            (f"▁ {tr('pause')}", PAUSE_COLOUR),
        ]
        legend = [Text(f"{name}  ", 12, colour) for name, colour in keys]
        card = Card()
        card.body.addLayout(row(self.lead, self.size_choice, None, *legend))
        card.body.addWidget(self.lines, 1)
        self.setLayout(column(card))
        self.setFocusProxy(self.lines)

    def show_figures(self, traces: Traces, figures: Figures) -> None:
        if not self.lead.count():
            self.lead.addItems(traces.stay.record.info.lead_names)
            self.lead.setCurrentIndex(traces.leads[0])
        self.lines.show_figures(traces, figures)

    def _redraw(self) -> None:
        self.lines.lead = self.lead.currentIndex()
        self.lines.least.setHeight(list(SIZES_PX.values())[self.size_choice.currentIndex()])
        self.lines.refill(self.lines.count)
