"""pyqtgraph plots in the product's style."""

import math
import weakref
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy

from dsp.kernel import Floats
from monitor.core.formatting import TIME_STEPS_S, as_heading, moment, power_of_ten, unit_text
from monitor.core.language import current_language, in_window
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, ElidedText, Text, column

LABELS_FROM_PX = 175


class TimeAxis(pg.AxisItem):
    """Stream seconds, written as clock times where `clock_at` knows them."""

    def __init__(self) -> None:
        super().__init__("bottom")
        self.clock_at: Callable[[float], datetime | None] = lambda _: None

    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:  # noqa: N802
        least_s = (high - low) * 80 / max(size_px, 1)
        step_s = next((step for step in TIME_STEPS_S if step >= least_s), TIME_STEPS_S[-1])
        clock = self.clock_at(low)
        if clock is None:
            return [(step_s, 0)]
        local = clock.astimezone()
        since_midnight = local - local.replace(hour=0, minute=0, second=0, microsecond=0)
        return [(step_s, (low - since_midnight.total_seconds()) % step_s)]

    def tickStrings(self, values: Sequence[float], _scale: float, _spacing: float) -> list[str]:
        return [moment(value + 0.5, self.clock_at(value + 0.5)) for value in values]


class DecadeAxis(pg.AxisItem):
    """For values plotted as their base-10 logarithm."""

    def __init__(self) -> None:
        super().__init__("left")

    def tickSpacing(self, low: float, high: float, size_px: float) -> list[tuple[float, float]]:  # noqa: N802
        return [(max(math.ceil((high - low) * 24 / max(size_px, 1)), 1), 0)]

    def tickStrings(self, values: Sequence[float], _scale: float, _spacing: float) -> list[str]:
        return [power_of_ten(value) for value in values]


class Dots(pg.ScatterPlotItem):
    """Points that leave a click on them to the plot behind."""

    def mouseClickEvent(self, event: Any) -> None:
        event.ignore()


class PlotCard(Card):
    """A titled plot with a line of figures above it, or in its place the reason there is none."""

    def __init__(
        self, title: str, x_label: str = "", y_label: str = "", view_box: Any = None, **axes: Any
    ) -> None:
        super().__init__(title)
        self.figures = ElidedText("", 13)
        self.widget = pg.PlotWidget(axisItems=axes, viewBox=view_box, enableMenu=False)
        self.widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot = self.widget.getPlotItem()
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.layout.setContentsMargins(0, 7, 4, 0)  # room for the outermost tick labels
        for side in ("left", "bottom"):
            style_axis(self.plot.getAxis(side))
        self.label_axes(x_label, y_label)
        self.reason = Text("", 13, theme.MUTED)
        self.reason.setWordWrap(True)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.reason.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.widget.setLayout(column(self.reason))
        self.reason.setContentsMargins(60, 0, 10, 30)
        self.body.addWidget(self.figures)
        self.body.addWidget(self.widget, 1)

    def label_axes(self, x_label: str, y_label: str) -> None:
        """A label may be a message, or one of `UNITS`."""
        for side, given in (("bottom", x_label), ("left", y_label)):
            label = unit_text(in_window(given))
            if label and label != self.plot.getAxis(side).labelText:
                self.plot.setLabel(side, label, color=theme.MUTED, **{"font-size": "11px"})
                self._fit_labels()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._fit_labels()

    def _fit_labels(self) -> None:
        """In a very low card the axis titles would be cut, and leave no room for the plot."""
        for axis in map(self.plot.getAxis, ("bottom", "left")):
            axis.showLabel(bool(axis.labelText) and self.height() >= LABELS_FROM_PX)

    def explain(self, reason: str | None) -> None:
        """Say why there is nothing to show, or with None take that away."""
        self.reason.setText(as_heading(in_window(reason or "")))
        self.reason.setVisible(bool(reason))

    def curve(self, colour: str, **style: Any) -> pg.PlotCurveItem:
        """A line that breaks at NaN. One pixel wide: wider smooth pens are many times slower."""
        item = pg.PlotCurveItem(pen=pg.mkPen(colour), connect="finite", antialias=True, **style)
        self.plot.addItem(item)
        return item

    def shade(self, low: float, high: float, colour: str, *, upright: bool = True) -> Any:
        """A tinted band across the plot, between two x values or else two y values."""
        region = pg.LinearRegionItem(
            (low, high),
            orientation="vertical" if upright else "horizontal",
            brush=theme.translucent(colour, 0.14),
            pen=pg.mkPen(None),
            movable=False,
        )
        region.setZValue(-10)
        self.plot.addItem(region, ignoreBounds=True)
        return region


class HeatMapCard(PlotCard):
    """An image with labelled axes and a colour bar."""

    def __init__(self, title: str, x_label: str, y_label: str) -> None:
        super().__init__(title, x_label, y_label)
        self.image = pg.ImageItem()
        self.plot.addItem(self.image)
        self._bar = pg.ColorBarItem(colorMap=theme.HEAT_MAP, interactive=False, width=8)
        self._bar.setImageItem(self.image, insert_in=self.plot)
        style_axis(self._bar.axis)
        self._bar.axis.setWidth(34)
        self.reason.setContentsMargins(55, 0, 65, 30)

    def show_image(
        self, values: NDArray[np.floating[Any]], extent: QRectF, levels: tuple[float, float]
    ) -> None:
        """Rows run up the y axis."""
        self.image.setImage(values.astype(np.float32), autoLevels=False)
        self.image.setRect(extent)
        self._bar.setLevels(levels)
        self.plot.setRange(extent, padding=0)
        self.explain(None)

    def show_reason(self, reason: str) -> None:
        self.image.clear()
        self.figures.setText("")
        self.explain(reason)


def style_axis(axis: pg.AxisItem) -> None:
    axis.setPen(theme.BORDER)
    axis.setTextPen(theme.MUTED)
    axis.setStyle(tickFont=theme.font(11), tickLength=3, maxTickLevel=1, maxTextLevel=1)
    axis.enableAutoSIPrefix(False)
    if type(axis) is pg.AxisItem:  # plots and colour bars make their own, so no subclass will do
        axis.tickStrings = partial(_number_ticks, weakref.proxy(axis))


def _number_ticks(axis: pg.AxisItem, *ticks: object) -> list[str]:
    marks = current_language().number_marks
    return [text.translate(marks) for text in pg.AxisItem.tickStrings(axis, *ticks)]


def with_breaks(values: Sequence[float | None]) -> Floats:
    """Unknown values as NaN, where a curve breaks."""
    return np.array(values, dtype=float)
