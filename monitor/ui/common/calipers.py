"""What calipers read, and how they are drawn over an ECG."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from drivers.source import StreamInfo
from monitor.core.formatting import figure
from monitor.ui.common import theme

SHORTEST_CYCLE_S = 0.2
MARGIN_PX = 10


def caliper_reading(span_s: float, rise: float, info: StreamInfo, *, timed: bool) -> str:
    """The time, the rate that it stands for, and the height. No time is true unless `timed`."""
    span_s = abs(span_s) if timed else math.nan
    rate = [figure(60 / span_s, 0, "bpm")] if span_s >= SHORTEST_CYCLE_S else []
    height = figure(rise, 2 if info.calibrated else 1, info.unit)
    return "   ".join([figure(1000 * span_s, 0, "ms"), *rate, height])


def draw_calipers(
    painter: QPainter, start: QPointF, end: QPointF, area: QRectF, reading: str
) -> None:
    painter.setPen(QPen(QColor(theme.AMBER), 0))
    for point in (start, end):
        painter.drawLine(QLineF(point.x(), area.top(), point.x(), area.bottom()))
        painter.drawLine(QLineF(start.x(), point.y(), end.x(), point.y()))
    painter.setFont(theme.font(12, bold=True))
    width_px = painter.fontMetrics().horizontalAdvance(reading) + 2 * MARGIN_PX
    box = QRectF(max(start.x(), end.x()) + 6, area.top() + 4, width_px, 22)
    if box.right() > area.right():
        box.moveLeft(max(min(start.x(), end.x()) - 6 - width_px, area.left()))
    painter.fillRect(box, QColor(theme.CONTROL))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, reading)
