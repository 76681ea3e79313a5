"""Small traces of a recording, all at one scale so that their heights can be compared."""

from itertools import pairwise

import numpy as np
from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from dsp.kernel import Floats
from monitor.analysis.shapes import shape_leads
from monitor.recording.contents import RecordingContents
from monitor.ui.common import theme
from monitor.ui.common.paper import draw_trace

CENTRE = Qt.AlignmentFlag.AlignCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CAPTION_PX = 18
SAMPLED_BEATS, BEAT_REACH_S = 12, 0.3
TRACE_COLOURS = {**theme.BEAT_COLOURS, "N": theme.GREEN, "artefact": theme.MUTED}
TRACE_COLOURS["removed"] = theme.MUTED


def spread(count: int, most: int) -> slice:
    """Up to `most` of so many things, evenly."""
    step = max(-(-count // most), 1)
    return slice(step // 2, None, step)


def lead_ranges(stay: RecordingContents) -> Floats:
    """A row of lowest and highest for each lead, from its baseline, that holds N and V beats."""
    info, beats = stay.record.info, stay.detected
    reach = round(BEAT_REACH_S * info.rate_hz)
    extremes: list[Floats] = []
    for times_s in (beats.times_s, beats.times_s[beats.labels == "V"]):
        peaks = (times_s[spread(len(times_s), SAMPLED_BEATS)] * info.rate_hz).astype(int)
        waves = [levelled(stay.ecg(peak - reach, peak + reach)) for peak in peaks]
        if len(waves) >= SAMPLED_BEATS // 2 or (waves and not extremes):
            filled = np.nan_to_num(waves)
            extremes += [np.median(pick(filled, axis=1), axis=0) for pick in (np.min, np.max)]
    ranges = np.zeros((len(info.leads), 2))
    if extremes:
        ranges = np.column_stack([np.min(extremes, axis=0), np.max(extremes, axis=0)])
    # A lead that is all but flat must not have its noise blown up.
    least = 0.3 * np.ptp(ranges, axis=1).max() or 2.0
    room = np.maximum(least - np.ptp(ranges, axis=1), 0.0) / 2
    return np.asarray(ranges + np.outer(room, (-1, 1)))


def levelled(signal: Floats) -> Floats:
    """Less the median of each lead."""
    levels = [np.median(known) if len(known := x[np.isfinite(x)]) else 0.0 for x in signal.T]
    return np.asarray(signal - levels)


class Traces:
    def __init__(self, stay: RecordingContents, ranges: Floats) -> None:
        self.stay, self._ranges = stay, ranges
        self.leads = shape_leads(stay.record.info)

    def heights(self, box: QRectF, from_s: float, span_s: float, leads: list[int]) -> Floats:
        """For each sample and lead its y, with the leads one under another in the box."""
        rate_hz = self.stay.record.info.rate_hz
        start = round(from_s * rate_hz)
        signal = levelled(self.stay.ecg(start, start + round(span_s * rate_hz))[:, leads])
        lows, highs = self._ranges[leads].T
        lanes_px = box.height() * (highs - lows) / (highs - lows).sum()
        middles = box.top() + np.cumsum(lanes_px) - lanes_px / 2
        ys = middles - (signal - (lows + highs) / 2) * 0.82 * lanes_px / (highs - lows)
        return np.asarray(ys.clip(box.top() - 2, box.bottom()))

    def draw(
        self,
        painter: QPainter,
        box: QRectF,
        from_s: float,
        span_s: float,
        *,
        leads: list[int] | None = None,
        colour: str = theme.GREEN,
        coloured_s: list[tuple[float, float, str]] | None = None,
    ) -> None:
        """`coloured_s` are the start, stop and colour of parts that differ. A later one covers."""
        ys = self.heights(box, from_s, span_s, leads or self.leads)
        step_px = box.width() / len(ys)
        colours, shades = [colour], np.zeros(len(ys), np.int64)
        for start_s, stop_s, other in coloured_s or ():
            colours += [] if other in colours else [other]
            first, stop = (
                max(round((t - from_s) / span_s * len(ys)), 0) for t in (start_s, stop_s)
            )
            shades[first:stop] = colours.index(other)
        group = max(int(1 / step_px), 1)
        shades = shades[::group]
        edges = [0, *(np.flatnonzero(np.diff(shades)) + 1).tolist(), len(shades)]
        for first, stop in pairwise(edges):
            part, x = ys[first * group : (stop + 1) * group], box.left() + first * group * step_px
            draw_trace(painter, x, step_px, part, colours[shades[first]], group, thin=True)

    def ectopic_s(self, from_s: float, to_s: float) -> list[tuple[float, float, str]]:
        """The parts to colour for the beats that are not normal."""
        beats = self.stay.beats
        rows = beats.rows(from_s - BEAT_REACH_S, to_s + BEAT_REACH_S)
        return [
            (time_s - 0.12, time_s + 0.3, TRACE_COLOURS[label])
            for time_s, label in zip(beats.times_s[rows], beats.labels[rows], strict=True)
            if label != "N"
        ]


def write(
    painter: QPainter,
    box: QRectF | QRect,
    text: str,
    colour: str,
    alignment: Qt.AlignmentFlag = CENTRE,
    *,
    bold: bool = False,
    size_px: int = 0,
) -> None:
    painter.setFont(theme.font(size_px or (12 if bold else 11), bold=bold))
    painter.setPen(QColor(colour))
    painter.drawText(box, alignment, text)


def caption(painter: QPainter, box: QRectF, title: str, colour: str, remark: str) -> QRectF:
    """Write the top line of a tile, and give the box that is left."""
    line = QRectF(box.left() + 6, box.top() + 2, box.width() - 12, CAPTION_PX - 2)
    write(painter, line, remark, theme.MUTED, RIGHT)
    room_px = int(line.width()) - painter.fontMetrics().horizontalAdvance(remark) - 2
    title = QFontMetrics(theme.font(12, bold=True)).elidedText(
        title, Qt.TextElideMode.ElideRight, room_px
    )
    write(painter, line, title, colour, LEFT, bold=True)
    return box.adjusted(3, CAPTION_PX + 2, -3, -3)
