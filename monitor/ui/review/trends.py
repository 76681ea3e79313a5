"""The trends of the whole stay, one under another on one time axis."""

import html
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from monitor.analysis.trends import Bars, Trend
from monitor.core.formatting import as_heading, day_text, unit_text
from monitor.core.language import in_window, tr
from monitor.recording.contents import RecordingContents
from monitor.ui.common import theme
from monitor.ui.common.plots import DecadeAxis, Dots, TimeAxis, style_axis

AXIS_PX, TITLE_PX, EVENT_LANE_PX = 46, 168, 54
SHORTEST_VIEW_S = 30.0
LONGEST_KEY = 12  # characters, as a file may give its leads any names
DENSE_POINTS = 2000  # from here on, dashes and smoothing are slow to draw and cannot be seen
CURVE_COLOURS = {
    "rate": theme.GREEN,
    "fixed": theme.AMBER,
    "aligned": theme.CYAN,
    **theme.BAND_COLOURS,
    **theme.BEAT_COLOURS,
}
BAR_STYLES = {
    "gap": (0.0, 0.15, theme.MUTED),
    "af": (0.0, 0.15, theme.VIOLET),
    "low": (0.22, 0.45, theme.PRIORITY_COLOURS["low"]),
    "medium": (0.22, 0.7, theme.PRIORITY_COLOURS["medium"]),
    "high": (0.22, 1.0, theme.PRIORITY_COLOURS["high"]),
}
"""Bottom, top and colour. The more urgent an alarm, the taller its bar."""
LEAD_COLOURS = (theme.GREEN, theme.BLUE, theme.VIOLET)
DASHES = ((None, "—"), ([5, 2], "╌"), ([1, 2], "┈"))


class _TimeBox(pg.ViewBox):
    """A click chooses a time and a drag a stretch. The wheel zooms; Shift and a drag pans."""

    def __init__(self, owner: "TrendLanes") -> None:
        super().__init__(enableMenu=False)
        self._owner = owner
        self.setMouseEnabled(True, False)
        self.disableAutoRange()

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        self._owner.time_chosen.emit(self.mapToView(event.pos()).x())

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.modifiers() or event.button() != Qt.MouseButton.LeftButton:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        ends_s = sorted(self.mapToView(point).x() for point in (event.buttonDownPos(), event.pos()))
        self._owner.show_stretch(*ends_s)
        if event.isFinish():
            self._owner.stretch_chosen.emit(*ends_s)


class _DatedAxis(TimeAxis):
    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        clocks = [clock for value in values if (clock := self.clock_at(value + 30))]
        if clocks and spacing >= 6 * 3600:
            return [
                f"{day_text(clock)} {clock:%H:%M}" for clock in map(datetime.astimezone, clocks)
            ]
        return super().tickStrings(values, scale, spacing)


class _Lane:
    def __init__(self, owner: "TrendLanes", place: int, left: pg.AxisItem) -> None:
        self.title = owner.addLabel("", place, 0, justify="left")
        self.title.setFixedWidth(TITLE_PX)
        self.time_axis = _DatedAxis()
        axes = {"left": left, "bottom": self.time_axis}
        self.plot = owner.addPlot(place, 1, viewBox=_TimeBox(owner), axisItems=axes)
        self.plot.hideButtons()
        self.plot.getViewBox().setBackgroundColor(theme.BACKGROUND)
        for axis in axes.values():
            style_axis(axis)
        left.setWidth(AXIS_PX)
        self.cursor = pg.InfiniteLine(pen=pg.mkPen(theme.TEXT))
        self.stretch = pg.LinearRegionItem(
            (0, 0), brush=theme.translucent(theme.BLUE, 0.2), pen=pg.mkPen(None), movable=False
        )
        self.reason = pg.LabelItem("", parent=self.plot.getViewBox())
        self.reason.anchor((0.5, 0.5), (0.5, 0.5))
        self._items: list[Any] = []
        for item in (self.stretch, self.cursor):
            self.plot.addItem(item, ignoreBounds=True)

    def replace_items(self, items: list[Any]) -> None:
        for item in self._items:
            self.plot.removeItem(item)
        self._items = items
        for item in items:
            self.plot.addItem(item)

    def show_trend(self, trend: Trend) -> None:
        limits, curves, keys = trend.limits, [], []
        for place, curve in enumerate(trend.curves if limits else ()):
            colour = CURVE_COLOURS[curve.role] if curve.role else LEAD_COLOURS[place]
            sparse = len(curve.times_s) < DENSE_POINTS
            dashes, sample = DASHES[place if sparse else 0]
            style = {"pen": pg.mkPen(colour, dash=dashes), "connect": "finite", "antialias": sparse}
            curves.append(pg.PlotCurveItem(curve.times_s, trend.heights(curve), **style))
            if curve.name:
                keys.append(
                    _span(
                        f"{sample}\N{NO-BREAK SPACE}{in_window(curve.name)[:LONGEST_KEY]}", colour
                    )
                )
        self.replace_items(curves)
        self.name(trend.title, trend.unit, " ".join(keys), _span(trend.caveat, theme.MUTED))
        self.reason.setText(
            "" if limits else _span(as_heading(in_window(trend.why_empty)), theme.MUTED)
        )
        self.plot.getAxis("left").setStyle(showValues=limits is not None)
        self.plot.setYRange(*(limits or (0, 1)), padding=0)

    def name(self, title: str, unit: str, *lines: str) -> None:
        heading = (
            f"<b>{_span(title, theme.TEXT)}</b> {_span(unit_text(in_window(unit)), theme.MUTED)}"
        )
        self.title.item.setTextWidth(TITLE_PX)
        self.title.setText("<br>".join([heading, *filter(None, lines)]))
        self.title.setMinimumHeight(0)


class TrendLanes(pg.GraphicsLayoutWidget):
    time_chosen = Signal(float)
    stretch_chosen = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.ci.setContentsMargins(8, 8, 14, 2)
        self.ci.setSpacing(5)
        self._lanes: list[_Lane] = []
        self._end_s = 0.0

    def show_stay(self, stay: RecordingContents, trends: list[Trend], bars: list[Bars]) -> None:
        """Keeps a view that was zoomed in; else the whole stay is shown, as it grows."""
        if not self._lanes:
            self._build(trends)
        low_s, high_s = self.shown_s
        was_whole = high_s - low_s >= 0.999 * self._end_s
        self._end_s = max(stay.duration_s, 1.0)
        for lane, trend in zip(self._lanes, trends, strict=False):
            lane.show_trend(trend)
        self._show_events(stay, bars)
        for lane in self._lanes:
            lane.time_axis.clock_at = stay.clock_at
            shortest_s = min(SHORTEST_VIEW_S, self._end_s)
            lane.plot.setLimits(xMin=0, xMax=self._end_s, minXRange=shortest_s)
        if was_whole:
            self.show_whole()

    @property
    def shown_s(self) -> tuple[float, float]:
        low_s, high_s = self._lanes[0].plot.viewRange()[0] if self._lanes else (0.0, 0.0)
        return low_s, high_s

    def show_span(self, from_s: float, to_s: float) -> None:
        for lane in self._lanes:
            lane.plot.setXRange(from_s, to_s, padding=0)

    def show_whole(self) -> None:
        self.show_span(0.0, self._end_s)

    def zoom(self, factor: float) -> None:
        """About the cursor."""
        if self._lanes:
            lane = self._lanes[0]
            lane.plot.getViewBox().scaleBy(x=1 / factor, center=(lane.cursor.value(), 0))

    def show_cursor(self, time_s: float) -> None:
        for lane in self._lanes:
            lane.cursor.setValue(time_s)
            low_s, high_s = lane.plot.viewRange()[0]
            if not low_s <= time_s <= high_s:
                lane.plot.getViewBox().translateBy(x=time_s - (low_s + high_s) / 2)

    def show_stretch(self, from_s: float, to_s: float) -> None:
        for lane in self._lanes:
            lane.stretch.setRegion((from_s, to_s))

    def _build(self, trends: list[Trend]) -> None:
        axes = [DecadeAxis() if trend.logarithmic else pg.AxisItem("left") for trend in trends]
        self._lanes = [_Lane(self, *each) for each in enumerate([*axes, pg.AxisItem("left")])]
        *above, events = self._lanes
        for place, lane in enumerate(above):
            lane.plot.hideAxis("bottom")
            lane.plot.setXLink(events.plot)
            self.ci.layout.setRowStretchFactor(place, 1)
        events.plot.setFixedHeight(EVENT_LANE_PX)
        events.plot.setYRange(0, 1, padding=0)
        events.plot.getAxis("left").setTicks([[]])
        keys = (
            ("▮", tr("alarm"), theme.RED),
            ("◆", tr("note", context="in time"), theme.BLUE),
            ("▬", tr("AF"), theme.VIOLET),
            ("▬", tr("gap"), theme.MUTED),
        )
        legend = (_span(f"{sign}\N{NO-BREAK SPACE}{name}", colour) for sign, name, colour in keys)
        events.name(tr("Events"), "", " ".join(legend))

    def _show_events(self, stay: RecordingContents, bars: list[Bars]) -> None:
        items = [_bars(each.spans_s, *BAR_STYLES[each.role]) for each in reversed(bars)]
        times_s = [note.t for note in stay.notes]
        heights = [0.6] * len(times_s)
        notes = Dots(times_s, heights, pen=None, symbol="d", size=10, brush=theme.BLUE)
        self._lanes[-1].replace_items([*items, notes])


def _bars(spans: list[tuple[float, float]], low: float, high: float, colour: str) -> Any:
    starts_s, widths_s = np.array(spans).reshape(-1, 2).T
    lows, highs = np.full(len(spans), low), np.full(len(spans), high)
    return pg.BarGraphItem(x0=starts_s, width=widths_s, y0=lows, y1=highs, pen=colour, brush=colour)


def _span(text: str, colour: str) -> str:
    words = html.escape(in_window(text))
    return words and f'<span style="color: {colour}; font-size: 11px">{words}</span>'
