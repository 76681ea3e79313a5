"""Subject after subject, as a page of the main window, where the alarms go on as ever."""

import math
import time
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QMessageBox, QStackedWidget, QWidget

from drivers.source import InputError
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.safety import REASONS_TO_STOP
from monitor.exercise.session import Session
from monitor.exercise.sheet import ExerciseSheet
from monitor.live.bed import Bed
from monitor.live.plan import BedPlan
from monitor.ui.bedside.features.exercise import GUIDED_TEST
from monitor.ui.bedside.window import MonitorWindow, run_monitor
from monitor.ui.common import theme
from monitor.ui.common.widgets import ElidedText, Text, column, row
from monitor.ui.exercise.intake import ChecklistPage, DetailsPage
from monitor.ui.exercise.live import LivePage
from monitor.ui.exercise.parts import key_button
from monitor.ui.exercise.results import ResultsView
from replay.player import Player

STEPS = ("Subject", "Checklist", "Electrodes", "Rest", "Load", "Recovery", "Results")
PHASE_STEPS = {"check": "Electrodes", "rest": "Rest", "countdown": "Load", "load": "Load"}
DEMONSTRATION = "sim:martinet"
RESULTS_HOLD_S = 1.0  # a key meant for the last moment of a test must not dismiss its results
GO_ON_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter)


class GuidedTest(QWidget):
    left = Signal()

    def __init__(
        self, window: MonitorWindow, sheet: ExerciseSheet, out: Path | None = None
    ) -> None:
        """`sheet` holds what is already known of the first subject."""
        super().__init__()
        self._window, self._sheet = window, sheet
        self.live: LivePage | None = None
        self._results_at = 0.0
        self.details = DetailsPage(sheet.subject, sheet.protocol, self.go_on)
        self.checklist, self.results = ChecklistPage(self.go_on, self.escape), ResultsView(out)
        self.results.footer.addWidget(key_button("Next subject  (Space)", self.go_on, theme.BLUE))
        self._build()
        QShortcut(QKeySequence("Esc"), self, self.escape, autoRepeat=False)
        window.refreshed.connect(self.refresh)
        window.leave_guards.append(self._may_leave)
        window.show_page(self)
        self._show(self.details)

    def go_on(self) -> None:
        page = self.pages.currentWidget()
        if page is self.details and (subject := self.details.form.read()) is not None:
            self._sheet = replace(
                self._sheet, subject=subject, protocol=self.details.protocols.protocol
            )
            self.checklist.show_protocol(self._sheet.protocol)
            self._show(self.checklist)
        elif page is self.checklist:
            self._begin()
        elif self.live is not None:
            self.live.go_on()
        elif page is self.results and (minute := self.results.pressures.focused) is not None:
            if self.results.pressures.accept(minute):
                self.results.setFocus()
        elif page is self.results and self._results_were_seen():
            self._next_subject()

    def escape(self) -> None:
        if self.live is not None:
            self.live.stop()
        elif self.pages.currentWidget() is self.checklist:
            self._show(self.details)
        else:
            self._leave()

    def follow(self, session: Session) -> None:
        """Show a session that is on the window's bed."""
        spent, self.live = self.pages.findChildren(LivePage), LivePage(self._window, session)
        for page in spent:  # only now that the ECG has moved out of it
            page.deleteLater()
        self.live.finished.connect(self.conclude)
        self.pages.addWidget(self.live)
        self._show(self.live)

    def conclude(self) -> None:
        """End the test if it is still running, then evaluate and save it."""
        if (live := self.live) is None:
            return
        self.live = None
        live.session.end()
        live.close()
        self.results.clear("Evaluating…")
        self._show(self.results)
        self._calm_simulator()
        self.results.jobs.run(live.session.result, self._show_result)

    def refresh(self) -> None:
        bed = self._window.bed
        if (live := self.live) is not None:
            live.refresh(everything=bed.time_is_up)
            sheet = live.session.sheet
            ran_its_course = sheet.phases.end_s is not None and not sheet.stopped
            if ran_its_course and not live.pressures.being_typed:
                self.conclude()
        if bed.time_is_up:  # the window is about to be photographed and closed
            self.results.jobs.finish()
        self._show_step()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            event.setAccepted(event.key() in GO_ON_KEYS)  # or Space would pause a replay
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        numbered = {str(key): reason for key, reason in enumerate(REASONS_TO_STOP, start=1)}
        if event.key() in GO_ON_KEYS and not event.isAutoRepeat():
            self.go_on()
        elif self.live is not None and self.live.session.sheet.stopped and event.text() in numbered:
            self.live.stop(numbered[event.text()])
        else:
            super().keyPressEvent(event)

    def _build(self) -> None:
        self.setObjectName(GUIDED_TEST)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.pages = QStackedWidget()
        for page in (self.details, self.checklist, self.results):
            self.pages.addWidget(page)
        self._steps = {step: Text(step, 14, bold=True) for step in STEPS}
        self._who = ElidedText("", 15, bold=True)
        self._who.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._stop = key_button("Stop  (Esc)", self.escape, theme.RED)
        self._back = key_button("Back to the monitor  (Esc)", self.escape)
        bar = row(*self._steps.values())
        bar.addWidget(self._who, 1)
        bar.addLayout(row(self._stop, self._back))
        bar.setSpacing(16)
        self.setLayout(column(bar, self.pages))

    def _show(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)
        (self.details.form.name if page is self.details else self).setFocus()
        self._show_step()

    def _show_step(self) -> None:
        page, sheet = self.pages.currentWidget(), self._sheet
        current = "Results" if page is self.results else STEPS[page is self.checklist]
        if self.live is not None:
            current = PHASE_STEPS.get(self.live.phase, "Recovery")
        elif page is self.results and self.results.result is not None:
            sheet = self.results.result.sheet
        for step, text in self._steps.items():
            mark = "▶" if step == current else STEPS.index(step) + 1
            text.show_text(f"{mark} {step}", theme.BLUE if step == current else theme.FAINT)
        self._who.setText("" if page is self.details else f"{sheet.protocol.name}: {sheet.subject}")
        self._stop.setVisible(self.live is not None and not self.live.session.sheet.stopped)
        self._back.setVisible(page in (self.details, self.results))

    def _next_subject(self) -> None:
        self._sheet = ExerciseSheet(self._sheet.protocol)
        self.details.form.fill(self._sheet.subject)
        self._show(self.details)

    def _begin(self) -> None:
        window = self._window
        try:
            if window.plan.source in (DEMONSTRATION, "sim:rest"):
                plan = window.plan.with_source(DEMONSTRATION, window.plan.options)
                window.switch_to(replace(plan, speed=window.plan.speed))
            if window.bed.finished.is_set():
                raise InputError("the source has ended")
            session = Session(window.bed, self._sheet, attended=True)
        except InputError as error:
            window.warn(f"The test cannot begin: {error}.")
            return
        self._set_rate_limit(self._sheet.rate_limit_bpm)
        window.bed.attach(session)
        self.follow(session)

    def _show_result(self, saved: tuple[ExerciseResult, Path]) -> None:
        self.results.show_result(*saved)
        self._results_at = time.monotonic()
        self._show_step()

    def _results_were_seen(self) -> bool:
        evaluating = self.results.result is None and self.results.jobs.busy
        return not evaluating and time.monotonic() - self._results_at > RESULTS_HOLD_S

    def _calm_simulator(self) -> None:
        """Full speed has done its work, and would only keep the computer busy."""
        source, timed = self._window.bed.source, self._window.plan.duration_s is not None
        if isinstance(source, Player) and math.isinf(source.speed) and not timed:
            source.speed = 1.0

    def _set_rate_limit(self, limit_bpm: float | None) -> None:
        settings = self._window.bed.settings
        limits = replace(settings.limits, exercise_bpm=limit_bpm)
        self._window.change_settings(replace(settings, limits=limits))

    def _may_leave(self) -> bool:
        if self.live is not None and not self.live.session.closed.is_set():
            question = "A test is running. Stop it and save it?"
            answer = QMessageBox.question(self, "Cardioscope", question)
            if answer != QMessageBox.StandardButton.Yes:
                return False
        self.conclude()
        self.results.jobs.finish()
        return True

    def _leave(self) -> None:
        window = self._window
        window.refreshed.disconnect(self.refresh)
        window.leave_guards.remove(self._may_leave)
        self._set_rate_limit(None)
        window.show_page(None)
        self.setObjectName("")
        self.left.emit()
        self.results.jobs.afterwards(self.deleteLater)


def run_guided(
    plan: BedPlan,
    bed: Bed,
    sheet: ExerciseSheet,
    session: Session | None,
    out: Path | None,
    screenshot: Path | None,
) -> None:
    """Open the main window on a test: at its first step, or on a session that runs by itself."""
    guides: list[GuidedTest] = []

    def guide(window: MonitorWindow) -> None:
        guides.append(GuidedTest(window, sheet, out))
        guides[0].left.connect(guides.clear)
        if session is not None:
            guides[0].follow(session)

    try:
        run_monitor(plan, bed, screenshot, on_open=guide)
    finally:
        for each in guides:
            each.conclude()
            each.results.jobs.finish()
