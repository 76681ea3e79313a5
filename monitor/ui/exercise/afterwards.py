"""A window for a saved test, or for a file on whose rate trend the load is placed by hand."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QLayout, QWidget

from drivers.messages import message
from drivers.source import InputError
from dsp.kernel import Floats
from monitor.core.language import in_window, tr
from monitor.exercise.evaluation import ExerciseResult, evaluate
from monitor.exercise.history import record_test, reopen
from monitor.exercise.observation import Evidence, length_s, name_of, place_load, rate_trend
from monitor.exercise.proposal import propose_load
from monitor.exercise.sheet import LEAST_REST_S, ExerciseSheet, Span
from monitor.exercise.wording import date_text
from monitor.settings import Settings
from monitor.ui.common import theme
from monitor.ui.common.application import application, fit_to_screen, run_window
from monitor.ui.common.number_box import NumberBox
from monitor.ui.common.widgets import Badge, ElidedText, Text, button, column, row
from monitor.ui.exercise.intake import ProtocolChooser
from monitor.ui.exercise.results import ResultsView
from monitor.ui.exercise.trends import RATE_TITLE
from replay.formats.beat_list import BeatList

SETTLE_MS = 300

Placing = Literal["by hand", "proposed", "anywhere"]
PLACING_WORDS: dict[Placing, str] = {
    "proposed": message(
        "The load is proposed from the rate trend: check it, and drag it if need be."
    ),
    "anywhere": message("The rate shows no load that fits this protocol: drag it to where it was."),
}


class ResultWindow(QWidget):
    def __init__(self, out: Path | None, parent: QWidget | None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("Exercise test - Cardioscope"))
        self.results = ResultsView(out)
        self.heading, self.badge = ElidedText("", 15, bold=True), Badge()
        self.advice = Badge()
        named = row(self.badge)
        named.addWidget(self.heading, 1)
        self.bar = column(named)
        self.results.shown.connect(self._name)
        layout = column(self.bar, self.advice, self.results)
        layout.setContentsMargins(10, 8, 10, 8)
        self.setLayout(layout)
        self.results.setFocus()
        QShortcut(QKeySequence("Esc"), self, self.close)
        fit_to_screen(self)

    def closeEvent(self, _: QCloseEvent) -> None:
        self.results.setFocus()  # takes a pressure that is typed but not yet entered

    def _name(self, result: ExerciseResult) -> None:
        sheet = result.sheet
        details = (sheet.title, date_text(sheet.utc), sheet.source)
        self.heading.setText("  ·  ".join(map(in_window, details)))
        self.badge.show_text(tr("SIMULATED") if sheet.simulated else "", theme.VIOLET)


class SavedTestWindow(ResultWindow):
    def __init__(
        self,
        folder: Path,
        sheet: ExerciseSheet,
        *,
        save: bool,
        regrade: bool = False,
        out: Path | None = None,
        parent: QWidget | None = None,
    ) -> None:
        """Without `save`, the files of the test change only when it is corrected."""
        super().__init__(out, parent)
        show = partial(self.results.show_result, folder=folder, save=save)
        self.results.jobs.run(partial(reopen, folder, sheet, regrade=regrade), show)


class FileWindow(ResultWindow):
    """A sheet without a load gets the one that the rate trend suggests, until it is moved."""

    def __init__(
        self,
        record: Evidence,
        sheet: ExerciseSheet,
        settings: Settings,
        out: Path | None = None,
        parent: QWidget | None = None,
        load_for_s: float | None = None,
    ) -> None:
        super().__init__(out, parent)
        self._record, self._sheet, self._settings = record, sheet, settings
        self._length_s = length_s(record)
        self._trend: tuple[Floats, Floats] = (np.empty(0), np.empty(0))
        self._in_view_s = [0.0, self._length_s]
        self._load_for_s = load_for_s
        self._placed: Placing = "by hand"
        self.heading.setText(name_of(record))
        self.protocols = ProtocolChooser(sheet.protocol)
        self.start, self.duration = (self._seconds_box(least_s) for least_s in (LEAST_REST_S, 1))
        self.load = self.results.cards.rate.shades["load"]
        self._settle = QTimer(self, interval=SETTLE_MS, singleShot=True)
        self._settle.timeout.connect(self._evaluate)
        self.bar.addLayout(self._controls())
        self.results.shown.connect(self._show_whole_file)
        self.results.clear(tr("Reading {name}…", name=name_of(record)))
        self.results.jobs.run(partial(rate_trend, record, settings), self._begin)

    def _seconds_box(self, least_s: float) -> NumberBox:
        box = NumberBox(1, "s")
        box.setKeyboardTracking(False)
        box.setRange(least_s, max(self._length_s, least_s))
        return box

    def _controls(self) -> QLayout:
        self.keep = button(tr("Keep as a test"), self._keep, tr("Copy it to the saved tests"))
        self.keep.setEnabled(False)
        if not isinstance(self._record, BeatList):  # a saved test is a recording of an ECG
            self.results.footer.addWidget(self.keep)
        self.results.cards.rate.title.setText(
            tr("RATE, bpm: drag the load or either edge; the wheel zooms")
        )
        self.results.cards.rate.plot.setMouseEnabled(True, False)
        self.results.cards.rate.plot.vb.sigRangeChangedManually.connect(lambda _: self._note_view())
        self.load.setMovable(True)
        self.load.setZValue(10)
        self.load.setHoverBrush(theme.translucent(theme.AMBER, 0.3))
        for edge in self.load.lines:
            edge.setPen(pg.mkPen(theme.AMBER))
            edge.setHoverPen(pg.mkPen(theme.AMBER, width=3))
        return row(
            self.protocols,
            Text(tr("Load starts at")),
            self.start,
            Text(tr("Duration")),
            self.duration,
            None,
        )

    def _begin(self, trend: tuple[Floats, Floats]) -> None:
        self._trend = trend
        if (load := self._sheet.phases.span("load", self._length_s)) is None:
            self._propose()
        else:
            self._set_load(*load)
            self._evaluate()
        self.load.sigRegionChangeFinished.connect(self._dragged)
        self.protocols.currentIndexChanged.connect(self._change_protocol)
        for box in (self.start, self.duration):
            box.valueChanged.connect(self._moved)

    def _propose(self) -> None:
        load = self.protocols.protocol.load
        self.results.jobs.run(
            partial(propose_load, *self._trend, load, self._load_for_s), self._take
        )

    def _take(self, proposal: Span | None) -> None:
        """Without a proposal, any place will do that leaves something to drag."""
        if self._settle.isActive():  # the operator has placed it meanwhile
            return
        from_s = max(self._length_s / 3, LEAST_REST_S)
        wanted_s = self._load_for_s or self.protocols.protocol.load.duration_s
        self._placed = "anywhere" if proposal is None else "proposed"
        with QSignalBlocker(self.start), QSignalBlocker(self.duration):
            self._set_load(*proposal or (from_s, from_s + min(wanted_s, self._length_s / 3)))
        self._evaluate()

    def _dragged(self) -> None:
        self._set_load(*self.load.getRegion())

    def _set_load(self, from_s: float, to_s: float) -> None:
        self.start.setValue(from_s)
        self.duration.setValue(to_s - from_s)

    def _change_protocol(self) -> None:
        if self._placed != "by hand":
            self._propose()
            return
        if (load := self.protocols.protocol.load).repetitions is not None:
            self.duration.setValue(load.duration_s)
        self._moved()

    def _moved(self) -> None:
        self._placed = "by hand"
        self._settle.start()

    def _evaluate(self) -> None:
        sheet = self.results.result.sheet if self.results.result else self._sheet
        proposed = self._placed != "by hand"
        sheet = replace(sheet, protocol=self.protocols.protocol, load_proposed=proposed)
        try:
            sheet = place_load(sheet, self._record, self.start.value(), self.duration.value())
        except InputError as error:
            self.results.refuse(error)
            return
        self.results.say(tr("Evaluating…"))
        self.results.jobs.run(partial(evaluate, self._record, sheet, self._settings), self._show)

    def _show(self, result: ExerciseResult) -> None:
        if self._settle.isActive():  # the load has moved again meanwhile
            return
        self.results.say(tr("Not among the saved tests."))
        self.results.show_result(result, None, save=self._placed != "anywhere")
        self.keep.setEnabled(self._placed != "anywhere")
        self.advice.show_text(PLACING_WORDS.get(self._placed, ""))

    def _show_whole_file(self, result: ExerciseResult) -> None:
        self.results.cards.rate.show_rates(*self._trend, result.rate_band)
        self.results.cards.rate.plot.setXRange(*self._in_view_s, padding=0)

    def _note_view(self) -> None:
        self._in_view_s = self.results.cards.rate.plot.viewRange()[0]

    def _keep(self) -> None:
        """From here on the window shows the saved test, whose load is fixed."""
        if (result := self.results.result) is None:
            return
        for control in (self.keep, self.protocols, self.start, self.duration):
            control.setEnabled(False)
        self._settle.stop()
        self.advice.show_text("")
        result = replace(result, sheet=replace(result.sheet, load_proposed=False))  # now confirmed
        self.load.setMovable(False)
        self.results.cards.rate.title.setText(RATE_TITLE)
        self.results.shown.disconnect(self._show_whole_file)
        self.results.jobs.run(
            partial(record_test, result), lambda kept: self.results.show_result(*kept)
        )


def run_afterwards(
    make: Callable[[], ResultWindow], screenshot: Path | None, *, timed: bool
) -> None:
    """A timed run ends as soon as there is something to see."""
    application()
    window = make()
    run_window(window, screenshot, lambda: timed and not window.results.jobs.busy)
    window.results.jobs.finish()
