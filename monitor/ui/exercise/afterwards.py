"""A window for a saved test, or for a file on whose rate trend the load is placed by hand."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDoubleSpinBox, QLayout, QWidget

from drivers.source import InputError
from dsp.kernel import Floats
from monitor.exercise.evaluation import ExerciseResult, evaluate
from monitor.exercise.history import record_test, reopen
from monitor.exercise.observation import LEAST_REST_S, place_load, rate_trend
from monitor.exercise.sheet import ExerciseSheet
from monitor.exercise.wording import date_text
from monitor.settings import Settings
from monitor.ui.common import theme
from monitor.ui.common.application import fit_to_screen, run_window
from monitor.ui.common.widgets import Badge, ElidedText, Text, button, column, row
from monitor.ui.exercise.intake import ProtocolChooser
from monitor.ui.exercise.results import ResultsView
from replay.record import Record

SETTLE_MS = 300


class ResultWindow(QWidget):
    def __init__(self, out: Path | None, parent: QWidget | None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Exercise test - Cardioscope")
        self.results = ResultsView(out)
        self.heading, self.badge = ElidedText("", 15, bold=True), Badge()
        self.bar = row(self.badge)
        self.bar.addWidget(self.heading, 1)
        self.results.shown.connect(self._name)
        layout = column(self.bar, self.results)
        layout.setContentsMargins(10, 8, 10, 8)
        self.setLayout(layout)
        self.results.setFocus()
        QShortcut(QKeySequence("Esc"), self, self.close)
        fit_to_screen(self)

    def closeEvent(self, _: QCloseEvent) -> None:
        self.results.setFocus()  # takes a pressure that is typed but not yet entered

    def _name(self, result: ExerciseResult) -> None:
        sheet = result.sheet
        details = (f"{sheet.protocol.name}: {sheet.subject}", date_text(sheet.utc), sheet.source)
        self.heading.setText("  ·  ".join(details))
        self.badge.show_text("SIMULATED" if sheet.simulated else "", theme.VIOLET)


class SavedTestWindow(ResultWindow):
    def __init__(
        self,
        folder: Path,
        sheet: ExerciseSheet,
        *,
        save: bool,
        out: Path | None = None,
        parent: QWidget | None = None,
    ) -> None:
        """Without `save`, the files of the test change only when it is corrected."""
        super().__init__(out, parent)
        show = partial(self.results.show_result, folder=folder, save=save)
        self.results.jobs.run(partial(reopen, folder, sheet), show)


class FileWindow(ResultWindow):
    """A sheet without a load gets one that ends at the highest rate, as a place to start from."""

    def __init__(
        self,
        record: Record,
        sheet: ExerciseSheet,
        settings: Settings,
        out: Path | None = None,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(out, parent)
        self._record, self._sheet, self._settings = record, sheet, settings
        self._length_s = (record.info.length or 0) / record.info.rate_hz
        self._trend: tuple[Floats, Floats] = (np.empty(0), np.empty(0))
        self._in_view_s = [0.0, self._length_s]
        self._guessed = False
        self.heading.setText(record.info.name)
        self.protocols = ProtocolChooser(sheet.protocol)
        self.start, self.duration = (self._seconds_box(least_s) for least_s in (LEAST_REST_S, 1))
        self.load = self.results.rate.shades["load"]
        self._settle = QTimer(self, interval=SETTLE_MS, singleShot=True)
        self._settle.timeout.connect(self._evaluate)
        self.bar.addLayout(self._controls())
        self.results.shown.connect(self._show_whole_file)
        self.results.clear(f"Reading {record.info.name}…")
        self.results.jobs.run(partial(rate_trend, record, settings), self._begin)

    def _seconds_box(self, least_s: float) -> QDoubleSpinBox:
        box = QDoubleSpinBox(suffix=" s", decimals=1)
        box.setKeyboardTracking(False)
        box.setRange(least_s, max(self._length_s, least_s))
        return box

    def _controls(self) -> QLayout:
        self.keep = button("Keep as a test", self._keep, "Copy it to the saved tests")
        self.keep.setEnabled(False)
        self.results.footer.addWidget(self.keep)
        self.results.rate.title.setText("RATE, bpm: drag the load or either edge; the wheel zooms")
        self.results.rate.plot.setMouseEnabled(True, False)
        self.results.rate.plot.vb.sigRangeChangedManually.connect(lambda _: self._note_view())
        self.load.setMovable(True)
        self.load.setZValue(10)
        self.load.setHoverBrush(theme.translucent(theme.AMBER, 0.3))
        for edge in self.load.lines:
            edge.setPen(pg.mkPen(theme.AMBER))
            edge.setHoverPen(pg.mkPen(theme.AMBER, width=3))
        return row(self.protocols, Text("Load from"), self.start, Text("for"), self.duration)

    def _begin(self, trend: tuple[Floats, Floats]) -> None:
        self._trend, (times_s, rates_bpm) = trend, trend
        load = self._sheet.phases.span("load", self._length_s)
        if load is None:
            self._guessed = True
            peak_s = times_s[np.nanargmax(rates_bpm)] if np.isfinite(rates_bpm).any() else 0.0
            duration_s = min(self._sheet.protocol.load.duration_s, self._length_s - LEAST_REST_S)
            from_s = max(peak_s - duration_s, LEAST_REST_S)
            load = (from_s, from_s + duration_s)
        self._set_load(*load)
        self._evaluate()
        self.load.sigRegionChangeFinished.connect(lambda: self._set_load(*self.load.getRegion()))
        self.protocols.currentIndexChanged.connect(self._change_protocol)
        for box in (self.start, self.duration):
            box.valueChanged.connect(self._moved)

    def _set_load(self, from_s: float, to_s: float) -> None:
        self.start.setValue(from_s)
        self.duration.setValue(to_s - from_s)

    def _change_protocol(self) -> None:
        if (load := self.protocols.protocol.load).repetitions is not None:
            self.duration.setValue(load.duration_s)
        self._moved()

    def _moved(self) -> None:
        self._guessed = False
        self._settle.start()

    def _evaluate(self) -> None:
        sheet = self.results.result.sheet if self.results.result else self._sheet
        sheet = replace(sheet, protocol=self.protocols.protocol)
        try:
            sheet = place_load(sheet, self._record, self.start.value(), self.duration.value())
        except InputError as error:
            self.results.refuse(str(error))
            return
        self.results.say("Evaluating…")
        self.results.jobs.run(partial(evaluate, self._record, sheet, self._settings), self._show)

    def _show(self, result: ExerciseResult) -> None:
        if self._settle.isActive():  # the load has moved again meanwhile
            return
        self.results.say("Not among the saved tests.")
        self.results.show_result(result, None, save=not self._guessed)
        self.keep.setEnabled(True)
        if self._guessed:
            self.results.say("The load is a guess: drag it to where it was.", theme.AMBER)

    def _show_whole_file(self, result: ExerciseResult) -> None:
        self.results.rate.show_rates(*self._trend, result.rate_band)
        self.results.rate.plot.setXRange(*self._in_view_s, padding=0)

    def _note_view(self) -> None:
        self._in_view_s = self.results.rate.plot.viewRange()[0]

    def _keep(self) -> None:
        """From here on the window shows the saved test, whose load is fixed."""
        if (result := self.results.result) is None:
            return
        for control in (self.keep, self.protocols, self.start, self.duration):
            control.setEnabled(False)
        self._settle.stop()
        self.load.setMovable(False)
        self.results.rate.title.setText("RATE, bpm")
        self.results.shown.disconnect(self._show_whole_file)
        self.results.jobs.run(
            partial(record_test, result), lambda kept: self.results.show_result(*kept)
        )


def run_afterwards(window: ResultWindow, screenshot: Path | None, *, timed: bool) -> None:
    """A timed run ends as soon as there is something to see."""
    run_window(window, screenshot, lambda: timed and not window.results.jobs.busy)
    window.results.jobs.finish()
