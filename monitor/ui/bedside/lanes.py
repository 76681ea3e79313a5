"""The lanes of a sweep, one for each lead, and all that is written on them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from PySide6.QtCore import QPoint, QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter

from drivers.messages import message
from drivers.source import StreamInfo
from dsp.bridge import is_bridged
from monitor.core.language import in_window, tr
from monitor.core.timeline import FILTERED_S, Timeline
from monitor.events import Beat, Gap, Quality
from monitor.ui.common import theme

MARK_ROW_PX = 20
GUTTER_PX = 84  # left of each lane, for its name and scale
QUALITY_WORDS = {
    message("noisy", context="on the trace"): message("noisy", context="on the trace"),
    message("saturated", context="on the trace"): message("saturated", context="on the trace"),
    "lead_off": message("lead off", context="on the trace"),
}


@dataclass
class Lane:
    lead: int
    box: QRect
    mm_per_unit: float = 10.0
    centre: float = 0.0
    """The value drawn at mid height."""


def lay_out(leads: Sequence[int], room: QSize, *, compact: bool) -> list[Lane]:
    columns = 1 if len(leads) <= 4 else 2
    rows = max(math.ceil(len(leads) / columns), 1)
    top, gutter = (0, 0) if compact else (MARK_ROW_PX, GUTTER_PX)
    width, height = room.width() // columns, (room.height() - top) // rows
    size = QSize(max(width - gutter, 1), height)
    return [
        Lane(lead, QRect(QPoint(i // rows * width + gutter, top + i % rows * height), size))
        for i, lead in enumerate(leads)
    ]


def draw_labels(painter: QPainter, lanes: list[Lane], info: StreamInfo, *, compact: bool) -> None:
    if compact:
        painter.setFont(theme.font(10))
        painter.setPen(QColor(theme.MUTED))
        for lane in lanes:
            painter.drawText(lane.box.topLeft() + QPoint(3, 10), info.lead_names[lane.lead])
        return
    for left in {lane.box.left() for lane in lanes}:
        painter.fillRect(
            left - GUTTER_PX, 0, GUTTER_PX, painter.device().height(), QColor(theme.CARD)
        )
    for lane in lanes:
        in_counts = tr("{counts:g} cts/mm", counts=1 / lane.mm_per_unit)
        scale = tr("{gain:g} mm/mV", gain=lane.mm_per_unit) if info.calibrated else in_counts
        for text, font, colour, lower_px in (
            (info.lead_names[lane.lead], theme.font(14, bold=True), theme.TEXT, 0),
            (scale, theme.font(10), theme.MUTED, 13),
        ):
            painter.setFont(font)
            painter.setPen(QColor(colour))
            cut = Qt.TextElideMode.ElideRight
            shown = painter.fontMetrics().elidedText(text, cut, GUTTER_PX - 7)
            painter.drawText(
                lane.box.left() - GUTTER_PX + 6, lane.box.center().y() + lower_px, shown
            )


def draw_beats(painter: QPainter, beats: Iterable[Beat], x_of: Callable[[float], int]) -> None:
    painter.setFont(theme.font(11, bold=True))
    for beat in beats:
        x = x_of(beat.t)
        painter.setPen(QColor(theme.BEAT_COLOURS[beat.label]))
        painter.drawText(QRect(x - 8, 1, 16, 13), Qt.AlignmentFlag.AlignCenter, beat.label)
        painter.drawLine(x, 15, x, MARK_ROW_PX - 1)


def draw_marks(
    painter: QPainter,
    lanes: list[Lane],
    timeline: Timeline,
    span_s: tuple[float, float],
    x_of: Callable[[float], int],
) -> None:
    """The beats of a span above the lanes, and its gaps and poor seconds on them."""
    from_s, to_s = span_s
    draw_beats(painter, takewhile(lambda beat: beat.t <= to_s, timeline.since(Beat, from_s)), x_of)
    painter.setPen(QColor(theme.AMBER))
    below = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom | Qt.TextFlag.TextDontClip
    for start_s, stop_s, lane, trouble in _troubles(lanes, timeline, from_s, to_s):
        word = in_window(trouble)
        left, right = x_of(start_s), x_of(stop_s)
        box = QRect(left, lane.box.top(), max(right - left, 2), lane.box.height())
        painter.fillRect(box, theme.translucent(theme.AMBER, 0.1))
        fits = painter.fontMetrics().horizontalAdvance(word) <= box.width()
        painter.drawText(box, below, word if fits else "!")


def _troubles(
    lanes: list[Lane], timeline: Timeline, from_s: float, to_s: float
) -> Iterator[tuple[float, float, Lane, str]]:
    for second in timeline.since(Quality, from_s):
        if second.t - 1 > to_s:
            break
        for lane in lanes:
            if word := QUALITY_WORDS.get(second.lead_quality[lane.lead]):
                yield second.t - 1, second.t, lane, word
    for gap in timeline.since(Gap, from_s - FILTERED_S):
        if gap.t < to_s and gap.t + gap.duration_s > from_s and not is_bridged(gap.duration_s):
            yield from (
                (gap.t, gap.t + gap.duration_s, lane, message("gap", context="on the trace"))
                for lane in lanes
            )
