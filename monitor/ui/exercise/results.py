"""The results of a test, open to correction, to a conclusion, and to printing."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, QUrl, Signal
from PySide6.QtGui import QDesktopServices, QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QPushButton, QStackedWidget, QWidget

from monitor.core.language import in_window, tr
from monitor.exercise.comparison import comparison_rows
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.history import SavedTest, earlier_tests, reopen
from monitor.exercise.pressure import Pressure
from monitor.jobs.save_test import (
    REPORT_FILE,
    deliver,
    report_is_outdated,
    report_pages,
    write_report,
)
from monitor.ui.common import theme
from monitor.ui.common.actions import menu_action
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.language_menu import ReportLanguageMenu
from monitor.ui.common.printing import ask_to_print, ask_where
from monitor.ui.common.widgets import ElidedText, button, column, row
from monitor.ui.exercise.conclusion import ConclusionDialog
from monitor.ui.exercise.figures import FigureCards
from monitor.ui.exercise.intake import SubjectDialog
from monitor.ui.exercise.parts import paragraph, shortcut_button

REVIEW_SETTLES_MS = 800


class ResultsView(QWidget):
    """Every correction is saved at once: in the test's recording if it has one, and in `out`."""

    shown = Signal(ExerciseResult)
    saved = Signal()

    def __init__(self, out: Path | None = None) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.result: ExerciseResult | None = None
        self.folder: Path | None = None
        self.out = out
        self.jobs = Runner(self, self.refuse, saves=True)
        self._reviewed = QTimer(self, singleShot=True, interval=REVIEW_SETTLES_MS)
        self._reviewed.timeout.connect(self._follow_review)
        self._build()

    def say(self, status: str, colour: str = theme.MUTED) -> None:
        self.status.show_text(status, colour)

    def clear(self, why: str) -> None:
        """So that one subject's figures are never seen under another's name."""
        self.result = self.folder = None
        self._placeholder.setText(why)
        self._pages.setCurrentWidget(self._placeholder)
        self.cards.earlier.hide()
        self.regrade.hide()
        self.say("")
        for each in self._buttons:
            each.setEnabled(False)

    def show_result(
        self, result: ExerciseResult, folder: Path | None, *, save: bool = True
    ) -> None:
        self.result, self.folder = result, folder
        self._pages.setCurrentWidget(self.cards)
        self.cards.show_result(result)
        self.regrade.setVisible(result.grade_is_outdated)
        for each in self._buttons:
            each.setEnabled(True)
        for action in self._with_recording:
            action.setEnabled(folder is not None)
        self.shown.emit(result)
        self.jobs.run(partial(earlier_tests, result.sheet), partial(self._draw_earlier, result))
        if save and (where := self.out or folder):
            self.say(tr("Saving…"))
            self.jobs.run(
                partial(deliver, result, folder, self.out), lambda _: self._tell_saved(where)
            )
        elif folder is not None:
            if (out := self.out) is not None and not (out.exists() and out.samefile(folder)):
                self.jobs.run(partial(deliver, result, None, out), lambda _: self._tell_saved(out))
            self.jobs.run(partial(report_is_outdated, result, folder), self._offer_update)

    def refuse(self, error: Exception) -> None:
        """Say why what was asked for has not happened."""
        if self.result is None:
            self.clear(tr("There is no result: {error}", error=error_text(error)))
        else:
            self.say(tr("Not done: {error}", error=error_text(error)), theme.RED)

    def _offer_update(self, outdated: bool) -> None:
        if outdated:
            self.regrade.show()
            self.say(
                tr("The saved report is from before the review. Regrade replaces it."), theme.AMBER
            )

    def _tell_saved(self, where: Path) -> None:
        self.say(tr("Saved in {folder}", folder=where))
        self.saved.emit()

    def _build(self) -> None:
        self.cards = FigureCards()
        self.pressures = self.cards.pressures
        self.pressures.changed.connect(self._correct_pressure)
        more, menu = QPushButton(tr("More")), QMenu(self)
        more.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        more.setMenu(menu)
        menu_action(menu, tr("Save report as…"), "", self._ask_where)
        menu.addMenu(ReportLanguageMenu(menu))
        self._with_recording = [
            menu_action(menu, tr("Open report"), "", self._open_report),
            menu_action(menu, tr("Review ECG"), "", self._review),
        ]
        self._buttons = [
            shortcut_button(tr("Conclusion…"), "F4", self._ask_conclusion),
            shortcut_button(tr("Print…"), "Ctrl+P", self._print),
            shortcut_button(tr("Subject…"), "F2", self._ask_subject),
            more,
        ]
        self.regrade = button(
            tr("Regrade"), self._regrade, tr("Grade this test by today's rules, and save it")
        )
        self.status = ElidedText("", 12, theme.MUTED)
        self.footer = row(*self._buttons, self.regrade)
        self.footer.addWidget(self.status, 1)
        self._placeholder = paragraph("", 20)
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._placeholder)
        self._pages.addWidget(self.cards)
        self.setLayout(column(self._pages, self.footer))
        for key, pages in (("PgUp", -1), ("PgDown", 1)):
            QShortcut(QKeySequence(key), self, partial(self.cards.scroll_by, pages))
        self.clear(tr("Evaluating…"))

    def _draw_earlier(self, result: ExerciseResult, tests: list[SavedTest]) -> None:
        if result is self.result:
            self.cards.earlier.show_rows(comparison_rows(result, tests))

    def _correct(self, **details: Any) -> None:
        if self.result is not None:
            sheet = replace(self.result.sheet, **details)
            self.show_result(replace(self.result, sheet=sheet), self.folder)

    def _correct_pressure(self, minute: int, pressure: Pressure | None) -> None:
        """The grade that was given was for other pressures, so it goes."""
        if self.result is not None:
            sheet = self.result.sheet.with_pressure(minute, pressure)
            self.show_result(replace(self.result, sheet=sheet, given=None), self.folder)

    def _regrade(self) -> None:
        if self.result is not None:
            self.show_result(replace(self.result, given=None), self.folder)

    def _ask_subject(self) -> None:
        if self.result is not None:
            dialog = SubjectDialog(self.result.sheet.subject, self)
            dialog.corrected.connect(lambda who: self._correct(subject=who))
            dialog.open()

    def _ask_conclusion(self) -> None:
        if self.result is not None:
            dialog = ConclusionDialog(self.result.sheet, self)
            dialog.accepted.connect(lambda: self._correct(**dialog.details))
            dialog.open()

    def _print(self) -> None:
        if (result := self.result) is not None:
            ask_to_print(self, lambda: [report_pages(result)], self.jobs, self.say)

    def _open_report(self) -> None:
        def show() -> None:
            path = self.folder and self.folder / REPORT_FILE
            if path and not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
                self.say(tr("No program is set to open {path}", path=path), theme.AMBER)

        self.jobs.afterwards(show)

    def _ask_where(self) -> None:
        if (result := self.result) is None:
            return

        def save(path: Path) -> None:
            saved = tr("Saved as {path}", path=path)
            self.jobs.run(partial(write_report, result, path), lambda _: self.say(saved))

        sheet = result.sheet
        name = f"{in_window(sheet.protocol.name)} {sheet.subject.name or sheet.subject.code}"
        ask_where(self, tr("Save the report"), name, ["pdf"], save)

    def _review(self) -> None:
        from monitor.ui.review.launch import open_review

        if (folder := self.folder) and (review := open_review(folder, self.window())):
            review.corrected.connect(self._reviewed.start)

    def _follow_review(self) -> None:
        """The figures follow the corrections; the saved report waits until it is asked to."""

        def show(result: ExerciseResult) -> None:
            if self.result is shown:
                self.show_result(result, folder, save=False)
            elif self.folder == folder:
                self._reviewed.start()

        if (shown := self.result) is not None and (folder := self.folder) is not None:
            self.jobs.run(partial(reopen, folder, shown.sheet), show)
