"""The Poincaré plot and the RR histogram, and the beats behind any part of either."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGraphicsRectItem, QWidget

from drivers.messages import message
from dsp.kernel import Floats, Mask
from monitor.core.language import number, tr
from monitor.ui.common import theme
from monitor.ui.common.plots import Dots, PlotCard
from monitor.ui.common.widgets import chooser, row
from monitor.ui.review.beat_sheet import BeatSheet
from monitor.ui.review.traces import TRACE_COLOURS, Traces

CELLS, BARS = 150, 75
CLICK_REACH_PX = 5
LEAST_TOP_MS, MOST_TOP_MS = 1200.0, 3000.0
SHOWN = (message("All beats"), message("N after N"), message("V beats"), message("S beats"))

Region = tuple[float, float, float, float]
"""The lowest and highest interval before a beat, and the same after it, in ms."""


class _PickingBox(pg.ViewBox):
    """A click gives the small box about it, and a drag the box that it spans."""

    def __init__(self, on_pick: Callable[[QRectF], object]) -> None:
        super().__init__(enableMenu=False)
        self._on_pick = on_pick
        self.frame = QGraphicsRectItem()
        self.frame.setPen(pg.mkPen(theme.TEXT))
        self.frame.setBrush(theme.translucent(theme.TEXT, 0.12))
        self.frame.setZValue(10)
        self.frame.hide()
        self.addItem(self.frame, ignoreBounds=True)

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        reach = pg.Point(CLICK_REACH_PX, CLICK_REACH_PX)
        self._on_pick(self._between(event.pos() - reach, event.pos() + reach))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        self.show_frame(box := self._between(event.buttonDownPos(), event.pos()))
        if event.isFinish():
            self._on_pick(box)

    def show_frame(self, box: QRectF) -> None:
        self.frame.setRect(box)
        self.frame.show()

    def _between(self, start: Any, end: Any) -> QRectF:
        return QRectF(self.mapToView(start), self.mapToView(end)).normalized()


class IntervalsTab(QWidget):
    HINT = message("Click a point or a bar to see its beats, or drag over several.")

    time_chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self._traces: Traces | None = None
        self._drawn = False
        self._region: Region | None = None
        self._top_ms = LEAST_TOP_MS
        self._boxes = _PickingBox(self._pick_points), _PickingBox(self._pick_bars)
        before, after = tr("RR before the beat, ms"), tr("RR after the beat, ms")
        self.poincare = PlotCard(tr("POINCARÉ PLOT"), before, after, view_box=self._boxes[0])
        self.histogram = PlotCard(
            tr("RR HISTOGRAM"), before, tr("beats", context="axis"), view_box=self._boxes[1]
        )
        self.shown = chooser(SHOWN, SHOWN[0], lambda _: self._draw(), tr("Which beats to plot"))
        self.poincare.plot.addItem(pg.InfiniteLine((0, 0), 45, pg.mkPen(theme.BORDER)))
        self._points, self._bars = {}, {}
        for label in "NQSV":
            colour = TRACE_COLOURS[label]
            self._points[label] = Dots(pen=None, brush=colour, size=3, symbol="s")
            self.poincare.plot.addItem(self._points[label])
            tint = theme.translucent(colour, 0.3)
            self._bars[label] = self.histogram.curve(colour, fillLevel=0, brush=tint)
        keys = "  ".join(f'<span style="color: {TRACE_COLOURS[k]}">■ {k}</span>' for k in "NSVQ")
        pg.LabelItem(keys, parent=self._boxes[1]).anchor((1, 0), (1, 0))
        heading = row(self.poincare.title, self.shown)
        heading.setStretch(0, 1)
        self.poincare.body.insertLayout(0, heading)
        self.poincare.figures.hide()
        self.sheet = BeatSheet(tr("Click a point or a bar."))
        self.order = self.sheet.order
        self.sheet.time_chosen.connect(self.time_chosen)
        layout = row(self.poincare, self.histogram, self.sheet)
        for place, share in enumerate((29, 31, 40)):
            layout.setStretch(place, share)
        self.setLayout(layout)
        self.setFocusProxy(self.sheet.grid)

    def show_stay(self, traces: Traces) -> None:
        self._traces, self._drawn = traces, False
        if self.isVisible():
            self._draw()

    def pick_as(self, other: "IntervalsTab") -> None:
        for plot, box in enumerate(other._boxes):
            if other._region is not None and box.frame.isVisible():
                self._pick(plot, box.frame.rect(), other._region)

    def showEvent(self, _: QShowEvent) -> None:
        if not self._drawn:
            self._draw()

    def _intervals(self, traces: Traces) -> tuple[Floats, Floats, Mask]:
        """Before and after each beat, drawn in to the edge of the plot; and which beats to show."""
        beats = traces.stay.beats
        before_ms = np.minimum(beats.rr_ms, self._top_ms - 1e-3)
        normal = beats.labels == "N"
        masks = (True, normal & np.roll(normal, 1), beats.labels == "V", beats.labels == "S")
        shown = np.isfinite(before_ms) & masks[self.shown.currentIndex()]
        return before_ms, np.append(before_ms, np.nan)[1:], shown

    def _draw(self) -> None:
        if (traces := self._traces) is None:
            return
        beats, self._drawn = traces.stay.beats, True
        known_ms = np.append(beats.rr_ms[np.isfinite(beats.rr_ms)], 0.0)
        longest_ms = np.percentile(known_ms, 99.5)  # one pause must not shrink all the rest
        self._top_ms = np.clip(300 * np.ceil(1.3 * longest_ms / 300), LEAST_TOP_MS, MOST_TOP_MS)
        (before_ms, after_ms, shown), top_ms = self._intervals(traces), self._top_ms
        edges_ms, most, cell_ms = np.linspace(0, top_ms, BARS + 1), 1, top_ms / CELLS
        for label in self._points:
            ours = shown & (beats.labels == label)
            paired = ours & np.isfinite(after_ms)
            cells = np.unique(before_ms[paired] // cell_ms * CELLS + after_ms[paired] // cell_ms)
            self._points[label].setData(*((each + 0.5) * cell_ms for each in divmod(cells, CELLS)))
            counts = np.histogram(before_ms[ours], edges_ms)[0]
            most = max(most, counts.max())
            heights = np.where(counts.any(), np.repeat(_height(counts), 2), np.nan)
            self._bars[label].setData(np.repeat(edges_ms, 2), np.pad(heights, 1))
        self.poincare.plot.setRange(xRange=(0, top_ms), yRange=(0, top_ms), padding=0.01)
        self.histogram.plot.setRange(
            xRange=(0, top_ms), yRange=(0, _height(2 * most)), padding=0.01
        )
        ticks = [(_height(10**power), number(10**power, ",")) for power in range(7)]
        self.histogram.plot.getAxis("left").setTicks([ticks])
        beyond = np.count_nonzero(beats.rr_ms[shown] > top_ms)
        said = tr("Intervals: {total:,}", total=shown.sum())
        if beyond:
            said = tr(
                "Intervals: {total:,}; over {top_s:g} s, at the edge: {beyond:,}",
                total=shown.sum(),
                top_s=top_ms / 1000,
                beyond=beyond,
            )
        self.histogram.figures.show_text(said, theme.MUTED)
        self._open_region(keep_place=True)

    def _pick_points(self, box: QRectF) -> None:
        self._pick(0, box, (box.left(), box.right(), box.top(), box.bottom()))

    def _pick_bars(self, box: QRectF) -> None:
        """Whole bars: for a click the one under it, and else all that were dragged over."""
        bar_ms, reach_ms = self._top_ms / BARS, CLICK_REACH_PX * self._boxes[1].viewPixelSize()[0]
        ends_ms = [box.left(), box.right()] if box.width() > 2.1 * reach_ms else [box.center().x()]
        low_ms, high_ms = ends_ms[0] // bar_ms * bar_ms, (ends_ms[-1] // bar_ms + 1) * bar_ms
        self._pick(1, QRectF(low_ms, 0, high_ms - low_ms, 10), (low_ms, high_ms, -np.inf, np.inf))

    def _pick(self, plot: int, frame: QRectF, region: Region) -> None:
        self._boxes[plot].show_frame(frame)
        self._boxes[1 - plot].frame.hide()
        self._region = region
        self._open_region(keep_place=False)
        self.sheet.grid.setFocus()
        self.sheet.grid.choose(0)

    def _open_region(self, *, keep_place: bool) -> None:
        if (traces := self._traces) is None or self._region is None:
            return
        before_ms, after_ms, inside = self._intervals(traces)
        low_ms, high_ms, low_after_ms, high_after_ms = self._region
        inside &= (before_ms >= low_ms) & (before_ms < high_ms)
        if np.isfinite(high_after_ms):
            inside &= (after_ms >= low_after_ms) & (after_ms < high_after_ms)
        span = tr("RR of {low_ms:.0f} ms or more", low_ms=max(low_ms, 0))
        if high_ms < self._top_ms:
            span = tr(
                "RR of {low_ms:.0f} to {high_ms:.0f} ms", low_ms=max(low_ms, 0), high_ms=high_ms
            )
        self.sheet.grid.why_empty = tr("There are no beats here.")
        self.sheet.show_beats(
            traces, span, traces.stay.beats.times_s[inside], keep_place=keep_place
        )


def _height(counts: Any) -> Any:
    """Logarithmic, so that one pause shows beside 100,000 ordinary beats."""
    return np.log10(1 + 2 * counts)
