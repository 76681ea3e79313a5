"""Subject after subject, as a page of the main window, where the alarms go on as ever."""

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from drivers.kinds import SIMULATED, kind_of
from drivers.messages import message
from drivers.source import InputError
from monitor.core.language import tr
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.room import in_this_room
from monitor.exercise.roster.reading import Roster, read_roster
from monitor.exercise.safety import REASONS_TO_STOP
from monitor.exercise.session import Session
from monitor.exercise.sheet import ExerciseSheet
from monitor.live.sources import DEFAULT_SOURCE
from monitor.ui.bedside.features.exercise import GUIDED_TEST
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.file_dialogs import pick
from monitor.ui.common.help import Keys
from monitor.ui.common.widgets import column
from monitor.ui.exercise.intake import ChecklistPage, DetailsPage
from monitor.ui.exercise.live import LivePage
from monitor.ui.exercise.parts import key_button
from monitor.ui.exercise.results import ResultsView
from monitor.ui.exercise.roster import RosterPage
from monitor.ui.exercise.steps import PHASE_STEPS, Pages, Step, StepBar
from replay.player import Player

DEMONSTRATION = SIMULATED.source("martinet")
RESULTS_HOLD_S = 1.0  # a key meant for the last moment of a test must not dismiss its results
GO_ON_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter)


STEP_KEYS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class GuidedTest(QWidget):
    KEYS: ClassVar[Keys] = {
        message("Space", context="key"): message("Continue; press twice to cut a step short"),
        "Esc": message("Stop the test, or go back"),
        message("1 to 7"): message("Give the reason for a stop"),
        "Ctrl+I": message("Import a class or team"),
        "↑ ↓": message("Choose someone else from the roster"),
        "Ctrl+G": message("Show the group summary"),
        "F2": message("Correct the subject's details"),
        "F4": message("Write the conclusion"),
        "Ctrl+P": message("Print"),
        "PgUp PgDown": message("Scroll the results"),
    }

    left = Signal()

    def __init__(
        self, window: MonitorWindow, sheet: ExerciseSheet, out: Path | None = None
    ) -> None:
        """`sheet` holds what is already known of the first subject."""
        super().__init__()
        self._window, self._sheet = window, sheet
        self.live: LivePage | None = None
        self.roster: RosterPage | None = None
        self._results_at = 0.0
        self.details = DetailsPage(sheet.subject, sheet.protocol, self.go_on, self._ask_for_roster)
        self.checklist, self.results = ChecklistPage(self.go_on, self.escape), ResultsView(out)
        self.results.footer.addWidget(
            key_button(tr("Next subject  (Space)"), self.go_on, theme.BLUE)
        )
        self.results.shown.connect(self._tick_off)
        self._build()
        QShortcut(QKeySequence("Esc"), self, self.escape, autoRepeat=False)
        window.refreshed.connect(self.refresh)
        window.leave_guards.append(self._may_leave)
        self._usual_topic, window.manual_topic = window.manual_topic, "martinet"
        window.show_page(self)
        self._show(self.details)

    def go_on(self) -> None:
        page, protocols = self.pages.currentWidget(), self.details.protocols
        if page is self.details and (subject := self.details.form.read()) is not None:
            self._sheet = replace(self._sheet, subject=subject, protocol=protocols.protocol)
            self.checklist.show_protocol(self._sheet.protocol)
            self._show(self.checklist)
        elif page is self.checklist:
            self._begin()
        elif isinstance(page, RosterPage) and page.subject is not None:
            self._sheet = ExerciseSheet(
                page.protocols.protocol, page.subject, group=page.roster.name
            )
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

    def take_roster(self, roster: Roster) -> None:
        protocol = self.details.protocols.protocol
        self.roster = RosterPage(roster, protocol, self.go_on, self._put_roster_away)
        self.pages.addWidget(self.roster)
        self._show(self.roster)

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
        self.results.clear(tr("Evaluating…"))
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
        elif (
            isinstance(page := self.pages.currentWidget(), RosterPage) and event.key() in STEP_KEYS
        ):
            page.step(STEP_KEYS[Qt.Key(event.key())])
        elif self.live is not None and self.live.session.sheet.stopped and event.text() in numbered:
            self.live.stop(numbered[event.text()])
        else:
            super().keyPressEvent(event)

    def _build(self) -> None:
        self.setObjectName(GUIDED_TEST)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setWindowTitle(tr("Exercise test"))
        self.pages, self.bar = Pages(), StepBar(self.escape)
        for page in (self.details, self.checklist, self.results):
            self.pages.addWidget(page)
        self.setLayout(column(self.bar, self.pages))

    def _show(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)
        self.pages.updateGeometry()
        (self.details.form.name if page is self.details else self).setFocus()
        self._show_step()

    def _show_step(self) -> None:
        page, sheet = self.pages.currentWidget(), self._sheet
        if isinstance(page, RosterPage):
            page.follow_source(simulated=kind_of(self._window.plan.source) is SIMULATED)
        step = Step.CHECKLIST if page is self.checklist else Step.SUBJECT
        if self.live is not None:
            step = PHASE_STEPS[self.live.phase]
        elif page is self.results:
            step, sheet = Step.RESULTS, self.results.result.sheet if self.results.result else sheet
        self.bar.who.setText("" if step == Step.SUBJECT else sheet.title)
        self.bar.show_step(step)
        self.bar.stop.setVisible(self.live is not None and not self.live.session.sheet.stopped)
        self.bar.back.setVisible(step in (Step.SUBJECT, Step.RESULTS))

    def _ask_for_roster(self) -> None:
        def read(paths: list[str]) -> None:
            try:
                self.take_roster(read_roster(Path(paths[0])))
            except InputError as error:
                self.details.form.problem.setText(tr("Not imported: {error}.", error=error))

        kinds = ";;".join((tr("Rosters (*.csv *.xlsx *.tsv *.txt)"), tr("All files (*)")))
        pick(self, tr("Import a class or team"), QFileDialog.FileMode.ExistingFile, read, kinds)

    def _tick_off(self, result: ExerciseResult) -> None:
        if self.roster is not None and self.results.folder is not None:
            self.roster.take_result(result, self.results.folder)

    def _put_roster_away(self) -> None:
        if (roster := self.roster) is not None:
            self.roster = None
            self._next_subject()
            roster.jobs.afterwards(roster.deleteLater)

    def _next_subject(self) -> None:
        self._sheet = ExerciseSheet(self._sheet.protocol)
        self.details.form.fill(self._sheet.subject)
        if self.roster is not None:
            self.roster.move_on()
        self._show(self.roster or self.details)

    def _begin(self) -> None:
        window = self._window
        try:
            if window.plan.source in (DEMONSTRATION, DEFAULT_SOURCE):
                plan = window.plan.with_source(DEMONSTRATION, window.plan.options)
                window.switch_to(replace(plan, speed=window.plan.speed))
            if window.bed.finished.is_set():
                raise InputError(message("the source has ended"))
            session = Session(window.bed, in_this_room(self._sheet), attended=True)
        except InputError as error:
            window.warn(tr("The test cannot begin: {error}.", error=error))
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
            question = tr("A test is running. Stop it and save it?")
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
        window.manual_topic = self._usual_topic
        window.show_page(None)
        self.setObjectName("")
        self.left.emit()
        self.results.jobs.afterwards(self.deleteLater)
