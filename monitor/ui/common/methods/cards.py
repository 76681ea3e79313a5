"""Draw a row of described plots, heat maps, tables and words as cards."""

import html
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QGraphicsPathItem,
    QHeaderView,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from monitor.core.language import in_window
from monitor.report.charts import Colour, Exhibit, HeatMap, Plot, Shade, Table, Trace, Words
from monitor.ui.common import theme
from monitor.ui.common.plots import HeatMapCard, PlotCard
from monitor.ui.common.widgets import Card, ElidedText, Text, row

INKS: dict[Colour, str] = {
    "ink": theme.TEXT,
    "muted": theme.MUTED,
    "blue": theme.BLUE,
    "green": theme.GREEN,
    "amber": theme.AMBER,
    "violet": theme.VIOLET,
    "red": theme.RED,
}
KEYS = {"line": "—", "dashed": "┄", "dots": "●", "crosses": "✕", "dotted line": "—●", "area": "■"}
TABLE_ROW_PX, CELL_PADDING_PX = 18, 13
TABLE_MARGINS_PX = 40  # the card's own, and room for a scroll bar


class TracesCard(PlotCard):
    interval_moved = Signal(float, float)

    def __init__(self) -> None:
        super().__init__(" ")
        self._keys = row()
        self._heading = row()
        self._heading.addWidget(self.title, 1)
        self._heading.addLayout(self._keys)
        self.body.insertLayout(0, self._heading)
        self._outline: object = None
        self._items: list[Any] = []
        self._shades: list[tuple[Any, pg.InfiniteLine]] = []
        self.handles: pg.LinearRegionItem | None = None
        self.plot.layout.setContentsMargins(1, 6, 4, 1)  # room for the outermost tick labels
        self.explain(None)

    def show_picture(self, plot: Plot) -> None:
        """Items are kept from one refresh to the next unless the kinds of them change."""
        outline = (
            [(trace.style, trace.colour, trace.label) for trace in plot.traces],
            [(shade.colour, shade.label) for shade in plot.shades],
        )
        if outline != self._outline:
            self._outline = outline
            self._rebuild(plot)
        self.label_axes(plot.x_label, plot.y_label)
        self.figures.setText(plot.figures)
        for item, trace in zip(self._items, plot.traces, strict=True):
            if trace.style == "area":
                item.setPath(pg.arrayToQPath(trace.x, trace.y))
            else:
                item.setData(trace.x, trace.y, connect="finite")
        for (region, name), shade in zip(self._shades, plot.shades, strict=True):
            region.setRegion((shade.low, shade.high))
            name.setValue((shade.low + shade.high) / 2)
        x_range, y_range = plot.ranges
        self.plot.setRange(xRange=x_range, yRange=y_range, padding=0)
        if plot.interval is not None:
            self._place_handles(plot.interval, x_range[1])

    def _rebuild(self, plot: Plot) -> None:
        for item in (*self._items, *(item for pair in self._shades for item in pair)):
            self.plot.removeItem(item)
        while (taken := self._keys.takeAt(0)) is not None:
            if (key := taken.widget()) is not None:
                key.hide()
                key.deleteLater()
        self._items = [self._add_trace(trace) for trace in plot.traces]
        self._shades = [self._add_shade(shade) for shade in plot.shades]

    def _add_trace(self, trace: Trace) -> Any:
        ink = INKS[trace.colour]
        item: Any
        if trace.label:
            self._keys.addWidget(Text(f"{KEYS[trace.style]} {trace.label}", 11, ink))
        if trace.style == "area":
            item = QGraphicsPathItem()
            item.setPen(pg.mkPen(None))
            item.setBrush(theme.translucent(ink, 0.33))
        elif trace.style in ("line", "dashed"):
            pen = pg.mkPen(ink, dash=[4, 3] if trace.style == "dashed" else None)
            item = pg.PlotCurveItem(pen=pen, antialias=True)
        else:
            symbol, size_px = ("x", 9) if trace.style == "crosses" else ("o", 4)
            dots = {"symbol": symbol, "symbolSize": size_px, "symbolPen": None, "symbolBrush": ink}
            item = pg.PlotDataItem(
                pen=ink if trace.style == "dotted line" else None, antialias=True, **dots
            )
        self.plot.addItem(item, ignoreBounds=True)
        return item

    def _add_shade(self, shade: Shade) -> tuple[Any, pg.InfiniteLine]:
        centred = {"position": 1.0, "color": theme.MUTED, "anchors": [(0.5, 0.1)] * 2}
        name = pg.InfiniteLine(pen=pg.mkPen(None), label=shade.label, labelOpts=centred)
        name.label.setFont(theme.font(10))
        self.plot.addItem(name, ignoreBounds=True)
        return self.shade(shade.low, shade.high, INKS[shade.colour]), name

    def _place_handles(self, interval: tuple[float, float], most: float) -> None:
        if self.handles is None:
            self.handles = pg.LinearRegionItem(
                brush=pg.mkBrush(None),
                hoverBrush=theme.translucent(theme.AMBER, 0.1),
                pen=pg.mkPen(theme.AMBER, width=2),
            )
            for line in self.handles.lines:
                line.addMarker("<|>", 0.9, 9)
                line.setCursor(Qt.CursorShape.SizeHorCursor)
            self.handles.sigRegionChangeFinished.connect(
                lambda handles: self.interval_moved.emit(*handles.getRegion())
            )
            self.plot.addItem(self.handles, ignoreBounds=True)
        if not any(item.moving for item in (self.handles, *self.handles.lines)):
            self.blockSignals(True)
            self.handles.setBounds((0, most))
            self.handles.setRegion(interval)
            self.blockSignals(False)


class ImageCard(HeatMapCard):
    def __init__(self) -> None:
        super().__init__(" ", "", "")

    def show_picture(self, heat_map: HeatMap) -> None:
        (left, right), (bottom, top) = heat_map.x_range, heat_map.y_range
        self.label_axes(heat_map.x_label, heat_map.y_label)
        self.figures.setText(heat_map.figures)
        extent = QRectF(left, bottom, right - left, top - bottom)
        self.show_image(heat_map.values, extent, heat_map.levels)


class TableCard(Card):
    def __init__(self) -> None:
        super().__init__(" ")
        self.figures = ElidedText("", 13)
        self._needs_px: list[int] = []
        self.table = QTableWidget()
        self.table.setShowGrid(False)
        self.table.setWordWrap(False)
        self.table.setFont(theme.font(12))
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setMinimumSectionSize(TABLE_ROW_PX)
        self.table.verticalHeader().setDefaultSectionSize(TABLE_ROW_PX)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.horizontalHeader().setFont(theme.font(12))
        self.body.addWidget(self.figures)
        self.body.addWidget(self.table, 1)

    def show_picture(self, table: Table) -> None:
        self.figures.setText(table.figures)
        self.figures.setVisible(bool(table.figures))
        headings, *rows = table.rows
        self.table.setColumnCount(len(headings))
        self.table.setRowCount(len(rows))
        for column, heading in enumerate(headings):
            self.table.setHorizontalHeaderItem(column, _cell(heading, column))
            for number, cells in enumerate(rows):
                self.table.setItem(number, column, _cell(cells[column], column))
        width_px = self.table.fontMetrics().horizontalAdvance
        columns = zip(*table.rows, strict=True)
        self._needs_px = [max(map(width_px, cells)) + CELL_PADDING_PX for cells in columns]
        self._share_width()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._share_width()

    def _share_width(self) -> None:
        """A table that does not fit scrolls: a figure cut short would read as another."""
        spare_px = max(self.width() - TABLE_MARGINS_PX - sum(self._needs_px), 0)
        for column, need_px in enumerate(self._needs_px):
            self.table.setColumnWidth(column, need_px + spare_px // len(self._needs_px))


class WordsCard(Card):
    def __init__(self) -> None:
        super().__init__(" ")
        self.words = Text()
        self.words.setWordWrap(True)
        self.words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.body.addWidget(self.words, 1)

    def show_picture(self, words: Words) -> None:
        self.words.setToolTip(f"<p>{html.escape(words.text)}</p>")  # a low card cuts it
        self.words.show_text(words.text, theme.MUTED if words.is_reason else theme.TEXT)


CARDS: dict[type, Any] = {Plot: TracesCard, HeatMap: ImageCard, Table: TableCard, Words: WordsCard}


class ExhibitRow(QWidget):
    """Cards side by side. One is replaced only when its title or its kind changes."""

    interval_moved = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.cards: list[Any] = []
        self.exhibits: Sequence[Exhibit] = ()
        self._row = row()
        self.setLayout(self._row)

    def show_exhibits(self, exhibits: Sequence[Exhibit]) -> None:
        cards = []
        for place, (card, exhibit) in enumerate(zip_longest(self.cards, exhibits)):
            if card is not None and not (exhibit and _suits(card, exhibit)):
                self._row.removeWidget(card)
                card.hide()
                card.deleteLater()
                card = None
            if exhibit is not None:
                cards.append(card or self._add_card(place, exhibit))
                self._row.setStretch(place, round(10 * exhibit.width))
                cards[-1].show_picture(exhibit.picture)
        self.cards, self.exhibits = cards, exhibits

    def show_words(self, text: str) -> None:
        self.show_exhibits([Exhibit("", Words(in_window(text)))])

    def _add_card(self, place: int, exhibit: Exhibit) -> Any:
        card = CARDS[type(exhibit.picture)]()
        card.title.setText(exhibit.title.upper())
        card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        if isinstance(card, TracesCard):
            card.interval_moved.connect(self.interval_moved)
        self._row.insertWidget(place, card)
        return card


def _suits(card: Card, exhibit: Exhibit) -> bool:
    same_kind = isinstance(card, CARDS[type(exhibit.picture)])
    return same_kind and card.title.text() == exhibit.title.upper()


def _cell(text: str, column: int) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    side = Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
    return item
