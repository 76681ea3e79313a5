"""The past alarms of one bed or of many, each with its strip of ECG."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QRect, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QSplitter, QTreeWidget, QTreeWidgetItem, QWidget

from drivers.messages import joined, message
from monitor.core.alarm_catalogue import title_of
from monitor.core.formatting import day_text, elapsed, moment
from monitor.core.language import in_window, tr
from monitor.live.bed import Bed
from monitor.live.history import AFTER_S, BEFORE_S, PastAlarm, Strip
from monitor.ui.bedside.lanes import MARK_ROW_PX, draw_beats, draw_labels, lay_out
from monitor.ui.common import theme
from monitor.ui.common.alarm_banner import MARKS
from monitor.ui.common.background import in_background
from monitor.ui.common.language_change import ONLY_SHOWS
from monitor.ui.common.paper import auto_gain, draw_grid, draw_trace, pixels_per_mm
from monitor.ui.common.widgets import ElidedText, button, column, row

REFRESH_MS = 500
COLUMNS = {
    message("Time"): 150,
    message("Bed"): 200,
    message("Alarm"): 320,
    message("Lasted"): 110,
    message("Detail"): 200,
}
SPEEDS_MM_PER_S = (25.0, 12.5, 6.25)
MOST_LEADS, LEAST_SPAN_S = 4, 11.0


class AlarmHistoryWindow(QDialog):
    def __init__(self, parent: QWidget, beds: Callable[[], Sequence[Bed]]) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Alarm history"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setProperty(ONLY_SHOWS, True)
        self._beds = beds
        self._rows: list[tuple[Bed, PastAlarm]] = []
        self._chosen: PastAlarm | None = None
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setHeaderLabels(list(map(in_window, COLUMNS)))
        for place, width_px in enumerate(COLUMNS.values()):
            self.list.setColumnWidth(place, width_px)
        self.list.itemSelectionChanged.connect(self._choose)
        self.caption, self.strip = ElidedText("", 14, bold=True), StripView()
        lower = QWidget()
        lower.setLayout(
            column(row(self.caption, None, button(tr("Close"), self.close)), self.strip)
        )
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(self.list)
        splitter.addWidget(lower)
        splitter.setSizes([220, 330])
        layout = column(splitter)
        layout.setContentsMargins(10, 8, 10, 8)
        self.setLayout(layout)
        self.resize(round(0.95 * parent.width()), 560)
        timer = QTimer(self, interval=REFRESH_MS)
        timer.timeout.connect(self.refresh)
        timer.start()
        self.refresh()

    def refresh(self) -> None:
        rows = [(bed, past) for bed in self._beds() for past in bed.history.alarms]
        rows.sort(key=lambda each: (each[1].raised, each[1].alarm.t), reverse=True)
        if rows != self._rows or not rows:
            self._rows = rows
            self._fill()
        for place, (bed, past) in enumerate(rows):
            if (item := self.list.topLevelItem(place)) is not None:
                item.setText(1, bed.title)
                item.setText(
                    3, tr("still active") if past.duration_s is None else elapsed(past.duration_s)
                )
        if self._chosen is not None and self._chosen.growing and self._chosen.strip:
            self.strip.show_strip(self._chosen.strip(), self._chosen.alarm.t)

    def _fill(self) -> None:
        """The newest first. A new alarm does not take away the strip that is being read."""
        self.list.blockSignals(True)
        self.list.clear()
        for _, past in self._rows:
            alarm = past.alarm
            name = f"{MARKS[alarm.priority]} {in_window(title_of(alarm.name))}"
            detail = in_window(alarm.detail or "")
            item = QTreeWidgetItem(self.list, [_when(past), "", name, "", detail])
            item.setForeground(2, QColor(theme.PRIORITY_COLOURS[alarm.priority]))
            if past is self._chosen or self.list.currentItem() is None:
                self.list.setCurrentItem(item)
        self.list.blockSignals(False)
        self._choose()

    def _choose(self) -> None:
        if (item := self.list.currentItem()) is None:
            self._chosen = None
            self.caption.setText(tr("No alarm has been raised."))
            self.strip.show_strip(None, 0.0)
            return
        bed, past = self._rows[self.list.indexOfTopLevelItem(item)]
        if past is self._chosen:
            return
        self._chosen = past
        self.caption.setText(joined([bed.title, title_of(past.alarm.name), _when(past)], "  ·  "))
        self.strip.show_strip(None, 0.0)

        def show(strip: Strip) -> None:
            if past is self._chosen:
                self.strip.show_strip(strip, past.alarm.t)

        if past.strip is not None:
            in_background(self, past.strip, show, lambda e: self.caption.setText(in_window(e)))


def show_history(parent: QWidget, beds: Callable[[], Sequence[Bed]]) -> None:
    window = parent.findChild(AlarmHistoryWindow) or AlarmHistoryWindow(parent, beds)
    window.show()
    window.activateWindow()


class StripView(QWidget):
    """The ECG that led to an alarm, on paper, with a line where the alarm was raised."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(180)
        self.strip: Strip | None = None
        self._alarm_s = 0.0

    def show_strip(self, strip: Strip | None, alarm_s: float) -> None:
        self.strip, self._alarm_s = strip, alarm_s
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            draw_grid(painter, self.rect(), pixels_per_mm(self))
            if self.strip is not None:
                self._paint_strip(painter, self.strip)

    def _paint_strip(self, painter: QPainter, strip: Strip) -> None:
        info, px_per_mm = strip.info, pixels_per_mm(self)
        by_presence = np.argsort(np.isnan(strip.signal).mean(axis=0).round(1), kind="stable")
        lanes = lay_out(sorted(by_presence[:MOST_LEADS].tolist()), self.size(), compact=False)
        left, width = lanes[0].box.left(), lanes[0].box.width()
        fitting = (speed for speed in SPEEDS_MM_PER_S if speed * px_per_mm * LEAST_SPAN_S <= width)
        mm_per_s = next(fitting, SPEEDS_MM_PER_S[-1])
        px_per_s = mm_per_s * px_per_mm
        spare_s = width / px_per_s - LEAST_SPAN_S  # most of a strip lies before its alarm
        first_s = self._alarm_s - min(LEAST_SPAN_S - 2 + max(spare_s - AFTER_S + 2, 0), BEFORE_S)

        def x_of(time_s: float) -> int:
            return round(left + (time_s - first_s) * px_per_s)

        step_px = px_per_s / info.rate_hz
        for lane in lanes:
            values = strip.signal[:, lane.lead].astype(float)
            height_mm = lane.box.height() / px_per_mm
            # Thrice over, since the gain goes by thirds, and two of an arrest's may be flat.
            fit = auto_gain(np.tile(values, 3), height_mm, None, info.calibrated, None)
            lane.mm_per_unit, centre = fit
            ys = lane.box.center().y() - (values - centre) * lane.mm_per_unit * px_per_mm
            group = max(math.floor(1 / step_px), 1)
            draw_trace(painter, x_of(strip.start_s), step_px, ys[:, None], theme.GREEN, group)
        draw_beats(painter, strip.beats, x_of)
        painter.setPen(QColor(theme.AMBER))
        painter.drawLine(x_of(self._alarm_s), MARK_ROW_PX, x_of(self._alarm_s), self.height())
        painter.drawText(
            x_of(self._alarm_s) + 5, self.height() - 6, tr("alarm", context="on the trace")
        )
        draw_labels(painter, lanes, info, compact=False)
        painter.drawText(QRect(6, 0, left, MARK_ROW_PX), tr("{speed:g} mm/s", speed=mm_per_s))


def _when(past: PastAlarm) -> str:
    if past.clock is None:
        return moment(past.alarm.t, None)
    local = past.clock.astimezone()
    return f"{day_text(local)} {local:%H:%M:%S}"
