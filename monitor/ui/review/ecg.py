"""The ECG at one moment of a stay, with its beats, and calipers."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFontMetrics,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from drivers.source import InputError
from dsp.bridge import is_bridged
from dsp.kernel import Floats
from monitor.core.alarm_catalogue import title_of
from monitor.core.formatting import figure
from monitor.core.language import in_window, tr
from monitor.core.settling import rhythm_spans
from monitor.recording.contents import RecordingContents
from monitor.report.printout import Printout, recorded_strip
from monitor.ui.bedside.vitals import RHYTHM_NAMES
from monitor.ui.common import theme
from monitor.ui.common.calipers import caliper_reading, draw_calipers
from monitor.ui.common.paper import auto_gain, draw_grid, draw_trace, pixels_per_mm
from monitor.ui.review.traces import write

BEAT_ROW_PX, TIME_ROW_PX, EVENT_ROW_PX = 22, 18, 20
REACH_PX = 12  # how near a click must be to choose a beat
DRAG_PX = 5


class _Event(NamedTuple):
    start_s: float
    stop_s: float
    text: str
    colour: str
    shaded: bool = False


class EcgView(QWidget):
    """A click puts the cursor on a beat or between two. A drag lays the calipers.

    With Shift, a drag selects a stretch.
    """

    moved = Signal()
    """The cursor or the view has."""
    double_clicked = Signal()
    stretch_chosen = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(150)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.stay: RecordingContents | None = None
        self.centre_s = self.cursor_s = 0.0
        self.leads = [0]
        self.mm_per_s = 25.0
        self.mm_per_mv: float | None = None
        self.unfiltered = False
        self.shows_original = False
        self.calipers: tuple[QPointF, QPointF] | None = None
        """Its two ends: stream seconds across, and pixels down."""
        self.stretch_s: tuple[float, float] | None = None
        self._pressed_at: QPointF | None = None
        self._gains: list[float] = []
        """For each lane as it was last drawn, in mm per unit."""

    @property
    def span_s(self) -> float:
        return self.width() / self._px_per_s

    @property
    def left_s(self) -> float:
        end_s = self.stay.duration_s if self.stay else 0.0
        return max(min(self.centre_s - self.span_s / 2, end_s - self.span_s), 0.0)

    @property
    def reading(self) -> str:
        """What the calipers measure; the height is in the lane where they begin."""
        if self.calipers is None or self.stay is None or not self._gains:
            return ""
        start, end = self.calipers
        lane = int(np.clip((start.y() - BEAT_ROW_PX) // self._lane_px, 0, len(self._gains) - 1))
        rise = (start.y() - end.y()) / pixels_per_mm(self) / self._gains[lane]
        info = self.stay.record.info
        return caliper_reading(end.x() - start.x(), rise, info, timed=info.measured_hz is None)

    def strip(self) -> Printout | None:
        """What is shown, for paper."""
        if self.stay is None:
            return None
        ends_s = sorted(point.x() for point in self.calipers or ())
        calipers_s = (ends_s[0], ends_s[1]) if ends_s else None
        return recorded_strip(self.stay, self.left_s + self.span_s / 2, self.leads, calipers_s)

    def select(self, stretch_s: tuple[float, float] | None) -> None:
        self.stretch_s = stretch_s
        self.update()
        self.moved.emit()

    def go_to(self, time_s: float, *, centre: bool = True) -> None:
        """Put the cursor at a time; without `centre`, the view moves only if it has to."""
        self.cursor_s = min(max(time_s, 0.0), self.stay.duration_s if self.stay else 0.0)
        if centre or not self.left_s <= self.cursor_s <= self.left_s + self.span_s:
            self.centre_s = self.cursor_s
        self.update()
        self.moved.emit()

    def slide(self, by_s: float) -> None:
        self.go_to(self.left_s + self.span_s / 2 + by_s)

    def clear_calipers(self) -> None:
        self.calipers = None
        self.update()

    def x_of(self, time_s: float) -> float:
        return (time_s - self.left_s) * self._px_per_s

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at, self.calipers = event.position(), None
        if self.stay is not None:
            time_s = self._on_paper(event.position()).x()
            beat_s = self.stay.beats.nearest(time_s, REACH_PX / self._px_per_s)
            self.go_to(time_s if beat_s is None else beat_s, centre=False)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        start, end = self._pressed_at, event.position()
        if start is not None and (self.calipers or (end - start).manhattanLength() > DRAG_PX):
            ends = (self._on_paper(start), self._on_paper(end))
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self.stretch_chosen.emit(*sorted(point.x() for point in ends))
            else:
                self.calipers = ends
            self.update()

    def mouseReleaseEvent(self, _: QMouseEvent) -> None:
        self._pressed_at = None

    def mouseDoubleClickEvent(self, _: QMouseEvent) -> None:
        self.double_clicked.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = (event.angleDelta().x() or event.angleDelta().y()) / 120
        self.slide(-notches * self.span_s / 10)

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            draw_grid(painter, self.rect(), pixels_per_mm(self))
            if self.stay is not None:
                self._paint_events(painter, self.stay)
                self._paint_leads(painter, self.stay)
                self._paint_beats(painter, self.stay)
                self._paint_times(painter, self.stay)
                self._paint_calipers(painter)

    @property
    def _px_per_s(self) -> float:
        return self.mm_per_s * pixels_per_mm(self)

    @property
    def _lane_px(self) -> float:
        return (self.height() - BEAT_ROW_PX - TIME_ROW_PX) / len(self.leads)

    def _on_paper(self, point: QPointF) -> QPointF:
        return QPointF(self.left_s + point.x() / self._px_per_s, point.y())

    def _paint_leads(self, painter: QPainter, stay: RecordingContents) -> None:
        info, px_per_mm = stay.record.info, pixels_per_mm(self)
        start = math.floor(self.left_s * info.rate_hz)
        stop = start + math.ceil(self.span_s * info.rate_hz) + 2
        try:
            signal = stay.ecg(start, stop, filtered=not self.unfiltered)[:, self.leads]
        except (InputError, OSError) as error:
            write(
                painter,
                self.rect(),
                tr("The signal cannot be read: {error}", error=error),
                theme.AMBER,
            )
            return
        ys: Floats = np.empty_like(signal)
        fixed, self._gains = self.mm_per_mv if info.calibrated else None, []
        for lane, lead in enumerate(self.leads):
            lane_mm, top = self._lane_px / px_per_mm, BEAT_ROW_PX + lane * self._lane_px
            gain, centre = auto_gain(signal[:, lane], lane_mm, fixed, info.calibrated, None)
            self._gains.append(gain)
            ys[:, lane] = top + self._lane_px / 2 - (signal[:, lane] - centre) * gain * px_per_mm
            scale = (
                tr("{gain:g} mm/mV", gain=gain)
                if info.calibrated
                else tr("{counts:g} counts/mm, uncalibrated", counts=1 / gain)
            )
            title = f"{info.lead_names[lead]}   {scale}"
            write(painter, QRectF(8, top, 600, 16), title, theme.TEXT, Qt.AlignmentFlag.AlignLeft)
        step_px = self._px_per_s / info.rate_hz
        first_x, ys = self.x_of(start / info.rate_hz), ys.clip(1, self.height() - 2)
        draw_trace(painter, first_x, step_px, ys, theme.GREEN, max(int(1 / step_px), 1))

    def _paint_beats(self, painter: QPainter, stay: RecordingContents) -> None:
        x = self.x_of(self.cursor_s)
        painter.setPen(QPen(theme.translucent(theme.TEXT, 0.45), 0))
        painter.drawLine(QLineF(x, BEAT_ROW_PX, x, self.height() - TIME_ROW_PX))
        beats = stay.detected if self.shows_original else stay.beats
        for row in beats.rows(self.left_s, self.left_s + self.span_s):
            x, label = self.x_of(beats.times_s[row]), str(beats.labels[row])
            box = QRectF(x - 10, 2, 20, BEAT_ROW_PX - 4)
            if beats.times_s[row] == self.cursor_s:
                painter.setPen(QColor(theme.TEXT))
                painter.drawRect(box)
            mark = f"{label}*" if beats.edited[row] else label
            write(painter, box, mark, theme.BEAT_COLOURS[label], bold=True)
            if (width := beats.rr_ms[row] / 1000 * self._px_per_s) > 38:
                between = QRectF(x - width, 2, width, BEAT_ROW_PX - 4)
                write(painter, between, figure(beats.rr_ms[row]), theme.MUTED)
        made = stay.corrections
        rows = range(*np.searchsorted(made.times_s, (self.left_s, self.left_s + self.span_s)))
        for row in () if self.shows_original else rows:
            if not made.labels[row]:
                box = QRectF(self.x_of(made.times_s[row]) - 40, 16, 80, 14)
                write(painter, box, tr("artefact") if made.artefact[row] else "×", theme.MUTED)

    def _paint_events(self, painter: QPainter, stay: RecordingContents) -> None:
        """What spoils the signal is shaded. The rest are bars, which leave the trace clear."""
        from_s, to_s, bottom = self.left_s, self.left_s + self.span_s, self.height() - TIME_ROW_PX
        seen = [
            each for each in self._events(stay) if each.start_s <= to_s and each.stop_s >= from_s
        ]
        free_x, metrics = 0.0, QFontMetrics(theme.font(11))
        for place, event in enumerate(sorted(seen)):
            band = self._band(event.start_s, event.stop_s)
            if event.shaded:
                opacity = 0.6 if band.width() <= 2 else 0.2
                painter.fillRect(band, theme.translucent(event.colour, opacity))
            else:
                bar = QRectF(band.left(), bottom - 1 - 2 * (place % 3), band.width(), 1)
                painter.fillRect(bar, QColor(event.colour))
            text_px = metrics.horizontalAdvance(event.text) + 14
            left = max(min(band.left(), self.width() - text_px), free_x)
            box = QRectF(left + 5, bottom - EVENT_ROW_PX, text_px, EVENT_ROW_PX)
            write(painter, box, event.text, event.colour, Qt.AlignmentFlag.AlignLeft)
            free_x = left + text_px if event.text else free_x
        if self.stretch_s is not None:
            painter.setPen(QPen(QColor(theme.BLUE), 0))
            painter.fillRect(
                band := self._band(*self.stretch_s), theme.translucent(theme.BLUE, 0.08)
            )
            painter.drawRect(band)

    def _band(self, start_s: float, stop_s: float) -> QRectF:
        left, right = np.clip([self.x_of(start_s), self.x_of(stop_s)], -3, self.width() + 3)
        return QRectF(left, BEAT_ROW_PX, max(right - left, 2), self._lane_px * len(self.leads))

    def _events(self, stay: RecordingContents) -> Iterator[_Event]:
        rhythms = stay.detected_rhythms if self.shows_original else stay.rhythms
        for span in rhythm_spans(rhythms, stay.duration_s):
            if span.name in ("af", "svt", "paced"):  # the graver ones have their alarms
                yield _Event(
                    span.start_s, span.stop_s, in_window(RHYTHM_NAMES[span.name][0]), theme.VIOLET
                )
        for start_s, stop_s in () if self.shows_original else stay.corrections.noise_s:
            yield _Event(start_s, stop_s, tr("Marked as noise"), theme.MUTED, shaded=True)
        for gap in stay.gaps:
            text = "" if is_bridged(gap.duration_s) else tr("Gap")  # those can be many a second
            yield _Event(gap.t, gap.t + gap.duration_s, text, theme.MUTED, shaded=True)
        for note in stay.notes:
            yield _Event(note.t, note.t, f"◆ {in_window(note.text)}", theme.BLUE, shaded=True)
        for each in stay.alarms:
            title, colour = title_of(each.alarm.name), theme.PRIORITY_COLOURS[each.alarm.priority]
            yield _Event(each.alarm.t, each.stop_s, tr("Alarm: {title}", title=title), colour)

    def _paint_times(self, painter: QPainter, stay: RecordingContents) -> None:
        step_s = math.ceil(130 / self._px_per_s)
        clock = stay.clock_at(self.left_s)
        lag_s = self.left_s if clock is None else clock.timestamp()
        first_s, top = self.left_s + -lag_s % step_s, self.height() - TIME_ROW_PX
        for time_s in np.arange(
            first_s, self.left_s + (self.width() - 60) / self._px_per_s, step_s
        ).tolist():
            box = QRectF(self.x_of(time_s) + 4, top + 2, 126, TIME_ROW_PX - 2)
            write(painter, box, stay.when(time_s + 0.01), theme.MUTED, Qt.AlignmentFlag.AlignLeft)
            painter.drawLine(QLineF(box.left() - 4, top + 2, box.left() - 4, self.height()))

    def _paint_calipers(self, painter: QPainter) -> None:
        if self.calipers is None:
            return
        start, end = (QPointF(self.x_of(point.x()), point.y()) for point in self.calipers)
        area = QRectF(0, BEAT_ROW_PX, self.width(), self._lane_px * len(self.leads))
        draw_calipers(painter, start, end, area, self.reading)
