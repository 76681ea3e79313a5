"""Calipers over the frozen sweep."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from monitor.core.language import tr
from monitor.core.timeline import Timeline
from monitor.ui.bedside.lanes import MARK_ROW_PX
from monitor.ui.bedside.sweep import SweepView, Unbroken
from monitor.ui.common import theme
from monitor.ui.common.calipers import caliper_reading, draw_calipers
from monitor.ui.common.paper import pixels_per_mm

DRAG_PX = 5


class Calipers(QWidget):
    """A drag lays them and a click clears them. They do not reach across the sweep's erase bar."""

    def __init__(self, sweep: SweepView) -> None:
        super().__init__(sweep)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._sweep = sweep
        self.timeline: Timeline | None = None
        self._piece: Unbroken | None = None
        self._start, self._end = QPointF(), QPointF()
        sweep.rearranged.connect(self._start_afresh)
        self._start_afresh()

    @property
    def span_s(self) -> tuple[float, float] | None:
        if self._piece is None or (self._end - self._start).manhattanLength() <= DRAG_PX:
            return None
        return self._piece.time_at(self._start.x()), self._piece.time_at(self._end.x())

    @property
    def reading(self) -> str:
        """The height is in the lane where they begin."""
        if self._piece is None or self.span_s is None or self.timeline is None:
            return ""
        rise_mm = (self._start.y() - self._end.y()) / pixels_per_mm(self._sweep)
        return caliper_reading(
            self.span_s[1] - self.span_s[0],
            rise_mm / self._piece.lane.mm_per_unit,
            self.timeline.info,
            timed=self.timeline.measured_hz is None,
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._start = self._end = event.position()
        self._piece = self._sweep.unbroken_at(event.position().toPoint())
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (piece := self._piece) is not None:
            point = event.position()
            self._end = QPointF(min(max(point.x(), piece.left_px), piece.right_px), point.y())
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        area = QRectF(self.rect()).adjusted(0, MARK_ROW_PX, 0, 0)
        with QPainter(self) as painter:
            if reading := self.reading:
                draw_calipers(painter, self._start, self._end, area, reading)
            else:
                painter.setFont(theme.font(12))
                painter.setPen(QColor(theme.AMBER))
                corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
                painter.drawText(area.adjusted(0, 0, -10, -2), corner, tr("Drag to measure"))

    def _start_afresh(self) -> None:
        self._piece = None
        self.setGeometry(self._sweep.rect())
        self.setVisible(self._sweep.frozen)
