"""The sweeping ECG. A frame repaints only the few pixels that the sweep has just passed."""

import math
import time
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPoint, QRect, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from monitor.core.language import in_window, tr
from monitor.core.signal_buffer import SignalBuffer
from monitor.core.timeline import FILTERED_S, Timeline
from monitor.events import Beat, Gap, Quality, Relabel
from monitor.ui.bedside.lanes import MARK_ROW_PX, Lane, draw_labels, draw_marks, lay_out
from monitor.ui.bedside.pacing import Pacer
from monitor.ui.common import theme
from monitor.ui.common.paper import auto_gain, draw_grid, draw_trace, pixels_per_mm

ERASE_BAR_PX = 18
LABEL_REACH_PX = 70  # no text drawn for a moment reaches further from it than this


class Unbroken(NamedTuple):
    """The part of a lane on one side of the erase bar, along which time runs evenly."""

    lane: Lane
    left_px: float
    right_px: float
    left_s: float
    px_per_s: float

    def time_at(self, x: float) -> float:
        return self.left_s + (x - self.left_px) / self.px_per_s


class SweepView(QWidget):
    """Call `advance` once a frame."""

    rearranged = Signal()
    """It was frozen or released, or has another size, scale or set of leads."""

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(60, 30)
        self._timeline: Timeline | None = None
        self._leads: list[int] = []
        self._lanes: list[Lane] = []
        self._mm_per_s = 25.0
        self._mm_per_mv: float | None = None
        self._compact = False
        self._notice: str | None = None
        self._frozen: SignalBuffer | None = None
        self._paper: QPixmap | None = None
        self.head = 0
        """The stream index that the sweep has reached."""
        self._last_beat_s = self._last_quality_s = self._last_gap_s = -1.0
        self._last_relabel: Relabel | None = None
        self._fitted_at = 0
        self._pacer = Pacer()

    @property
    def frozen(self) -> bool:
        return self._frozen is not None

    @property
    def leads(self) -> list[int]:
        return self._leads

    def unbroken_at(self, point: QPoint) -> Unbroken | None:
        lane = next((lane for lane in self._lanes if lane.box.contains(point)), None)
        if lane is None or self._timeline is None:
            return None
        left, px_per_s = lane.box.left(), self._px_per_sample * self._timeline.info.rate_hz
        for first_x, last_x, origin_px in self._sides(lane.box.width()):
            if first_x <= point.x() - left <= last_x:
                first_s = (origin_px + first_x) / px_per_s
                return Unbroken(lane, left + first_x, left + last_x, first_s, px_per_s)
        return None

    def follow(self, timeline: Timeline | None, leads: list[int]) -> None:
        if timeline is not self._timeline:
            self._frozen, self._pacer = None, Pacer()
            self.head = 0 if timeline is None else timeline.now
            self._last_beat_s = self._last_quality_s = self._last_gap_s = -1.0
        self._timeline, self._leads = timeline, leads
        self._lay_out()

    def set_speed(self, mm_per_s: float) -> None:
        self._mm_per_s = mm_per_s
        self._lay_out()

    def set_gain(self, mm_per_mv: float | None) -> None:
        """None fits each lead to its lane, as is always done for an uncalibrated signal."""
        self._mm_per_mv = mm_per_mv
        self._lay_out()

    def set_compact(self, compact: bool) -> None:
        """For a view too low for beat marks and scales: the trace and its lead's name alone."""
        self._compact = compact
        self._lay_out()

    def set_notice(self, notice: str | None) -> None:
        """Grey the trace and say why it is not live, or with None make it live again."""
        if notice != self._notice:
            self._notice = notice
            self.update()

    def freeze(self, frozen: bool) -> None:
        self._frozen = None
        if frozen and self._timeline is not None:
            count = round(FILTERED_S * self._timeline.info.rate_hz)
            self._frozen = SignalBuffer(count, len(self._timeline.info.leads), self.head - count)
            self._frozen.append(self._timeline.filtered.read(self.head - count, self.head))
        self.update()
        self.rearranged.emit()

    def advance(self) -> None:
        timeline = self._timeline
        if timeline is None or self.frozen or not self._lanes:
            return
        rate_hz, drawn, self.head = timeline.info.rate_hz, self.head, timeline.now
        if timeline.info.origin == "device":
            self.head = round(rate_hz * self._pacer.shown_s(self.head / rate_hz, time.monotonic()))
        if self.head - self._fitted_at >= 2 * rate_hz:
            self._fit()
        if self.head > drawn:
            self._repaint_span(drawn * self._px_per_sample - 3, self._head_px + ERASE_BAR_PX + 3)
        px_per_s = rate_hz * self._px_per_sample
        if beats := timeline.since(Beat, self._last_beat_s):
            self._last_beat_s = beats[-1].t
            self._repaint_span(beats[0].t * px_per_s - 10, beats[-1].t * px_per_s + 10)
        if (relabel := timeline.latest(Relabel)) is not self._last_relabel:
            self._last_relabel = relabel
            self.update(0, 0, self.width(), MARK_ROW_PX)
        if seconds := timeline.since(Quality, self._last_quality_s):
            self._last_quality_s = seconds[-1].t
            if any(set(second.lead_quality) != {"good"} for second in seconds):
                self._repaint_span((seconds[0].t - 1) * px_per_s, self._head_px)
        if gaps := timeline.since(Gap, self._last_gap_s):
            self._last_gap_s = gaps[-1].t
            self._repaint_span(gaps[0].t * px_per_s - 5, self._head_px)

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._lay_out()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._paper is None:
            self._paper = self._draw_paper()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._paper)
            for dirty in event.region():  # type: ignore[attr-defined]
                self._paint_area(painter, dirty)
            painter.setClipping(False)
            if notice := tr("FROZEN") if self.frozen else self._notice:
                self._paint_notice(painter, in_window(notice))

    @property
    def _px_per_sample(self) -> float:
        assert self._timeline is not None
        return self._mm_per_s * pixels_per_mm(self) / self._timeline.info.rate_hz

    @property
    def _head_px(self) -> float:
        """How far the sweep has travelled since sample 0."""
        return self.head * self._px_per_sample

    @property
    def _history(self) -> SignalBuffer:
        assert self._timeline is not None
        return self._frozen or self._timeline.filtered

    def _lay_out(self) -> None:
        leads = self._leads if self._timeline is not None else []
        self._lanes = lay_out(leads, self.size(), compact=self._compact)
        self._fit(afresh=True)
        self._paper = None
        self.update()
        self.rearranged.emit()

    def _fit(self, *, afresh: bool = False) -> None:
        """Choose each lane's gain and centre, changing them only when they are clearly wrong."""
        if self._timeline is None:
            return
        info = self._timeline.info
        self._fitted_at = self.head
        recent = self._history.read(self.head - round(6 * info.rate_hz), self.head)
        for lane in self._lanes:
            fixed = self._mm_per_mv if info.calibrated else None
            height_mm = lane.box.height() / pixels_per_mm(self)
            current = None if afresh else (lane.mm_per_unit, lane.centre)
            fit = auto_gain(recent[:, lane.lead], height_mm, fixed, info.calibrated, current)
            if fit != (lane.mm_per_unit, lane.centre):
                lane.mm_per_unit, lane.centre = fit
                self._paper = None
                self.update()

    def _repaint_span(self, from_px: float, to_px: float) -> None:
        width = self._lanes[0].box.width()
        first, length = int(from_px) % width, math.ceil(to_px - from_px) + 1
        for left in {lane.box.left() for lane in self._lanes}:
            self.update(left + first, 0, min(length, width - first), self.height())
            if first + length > width:
                self.update(left, 0, min(first + length - width, width), self.height())

    def _draw_paper(self) -> QPixmap:
        ratio = self.devicePixelRatioF()
        paper = QPixmap(self.size() * ratio)
        paper.setDevicePixelRatio(ratio)
        with QPainter(paper) as painter:
            draw_grid(painter, self.rect(), pixels_per_mm(self))
            if self._timeline is not None:
                draw_labels(painter, self._lanes, self._timeline.info, compact=self._compact)
        return paper

    def _sides(self, width: int) -> list[tuple[float, float, float]]:
        """Left of the head is this sweep; right of the erase bar, what remains of the last.

        Each has its first and last x in a lane, and how far the sweep had travelled at x = 0.
        """
        sweeps, head_x = divmod(self._head_px, width)
        sides = [
            (0.0, head_x, sweeps * width),
            (head_x + ERASE_BAR_PX, width, (sweeps - 1) * width),
        ]
        return [
            (first, last, origin) for first, last, origin in sides if origin >= 0 and last > first
        ]

    def _paint_area(self, painter: QPainter, dirty: QRect) -> None:
        for left in {lane.box.left() for lane in self._lanes}:
            lanes = [lane for lane in self._lanes if lane.box.left() == left]
            for first_x, last_x, origin_px in self._sides(lanes[0].box.width()):
                span = QRect(
                    left + int(first_x), 0, math.ceil(last_x) - int(first_x), self.height()
                )
                if not (area := span & dirty).isEmpty():
                    painter.setClipRect(area)
                    self._paint_signal(painter, lanes, area, origin_px - left)

    def _paint_signal(
        self, painter: QPainter, lanes: list[Lane], area: QRect, origin_px: float
    ) -> None:
        """Paint one column of lanes, where sample `n` lies at `n * px_per_sample - origin_px`."""
        assert self._timeline is not None
        px_per_sample, px_per_mm = self._px_per_sample, pixels_per_mm(self)
        group = max(int(1 / px_per_sample), 1)  # samples that share a pixel
        start = (int((origin_px + area.left() - 2) / px_per_sample) // group - 1) * group
        stop = min(math.ceil((origin_px + area.right() + 3) / px_per_sample) + 2 * group, self.head)
        if not self._compact:
            px_per_s = px_per_sample * self._timeline.info.rate_hz
            ends_px = (area.left() - LABEL_REACH_PX, area.right() + LABEL_REACH_PX)
            from_s, to_s = ((origin_px + x) / px_per_s for x in ends_px)
            draw_marks(
                painter,
                lanes,
                self._timeline,
                (from_s, to_s),
                lambda t: round(t * px_per_s - origin_px),
            )
        values = self._history.read(start, stop)[:, [lane.lead for lane in lanes]]
        gains = np.array([lane.mm_per_unit * px_per_mm for lane in lanes])
        middles = np.array([lane.box.center().y() for lane in lanes])
        ys = middles - (values - [lane.centre for lane in lanes]) * gains
        live = self._notice is None and not self.frozen
        colour = theme.GREEN if live else theme.TEXT if self.frozen else theme.FAINT
        ys = ys.clip(1, self.height() - 2)
        draw_trace(painter, start * px_per_sample - origin_px, px_per_sample, ys, colour, group)

    def _paint_notice(self, painter: QPainter, notice: str) -> None:
        painter.setFont(
            theme.font(18 if self.height() > 160 else 13 if self.height() > 60 else 11, bold=True)
        )
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        margin_px, words = 4 if self._compact else 30, notice.split(" ")
        room = self.rect().adjusted(margin_px, 0, -margin_px, 0)
        while (box := painter.boundingRect(room, flags, notice)).height() > room.height() and words[
            1:
        ]:
            words.pop()
            notice = " ".join(words).rstrip(".,:;") + "…"
        if self.frozen:  # keep out of the way of the trace being studied
            box.moveTopRight(self.rect().adjusted(0, MARK_ROW_PX + 10, -24, 0).topRight())
        painter.fillRect(box.adjusted(-14, -7, 14, 7), QColor(theme.CONTROL))
        painter.setPen(QColor(theme.AMBER))
        painter.drawText(box, flags, notice)
