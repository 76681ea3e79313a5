"""The results of a test, with its pressures and its subject open to correction."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QFrame, QScrollArea, QSizePolicy, QStackedWidget, QWidget

from monitor.core.tables import safe_name
from monitor.exercise import wording
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.history import SavedTest, comparison_rows, earlier_tests
from monitor.exercise.notes import notes
from monitor.exercise.pressure import Pressure
from monitor.exercise.sheet import ExerciseSheet
from monitor.jobs.save_test import REPORT_FILE, deliver, write_report
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, ElidedText, button, column, row
from monitor.ui.exercise.intake import SubjectDialog
from monitor.ui.exercise.jobs import Jobs
from monitor.ui.exercise.parts import TableCard, paragraph
from monitor.ui.exercise.pressures import PressureCard
from monitor.ui.exercise.trends import RateCard, index_cards

TABLES_WIDTH_PX = 690


class Tile(Card):
    def __init__(self) -> None:
        super().__init__(" ")
        self.value, self.detail = ElidedText("", 28, bold=True), ElidedText("", 13, theme.MUTED)
        self.body.addWidget(self.value)
        self.body.addWidget(self.detail)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)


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
        self.jobs = Jobs(self, self.refuse)
        self._build()

    def say(self, status: str, colour: str = theme.MUTED) -> None:
        self.status.show_text(status, colour)

    def clear(self, why: str) -> None:
        """So that one subject's figures are never seen under another's name."""
        self.result = self.folder = None
        self._placeholder.setText(why)
        self._pages.setCurrentWidget(self._placeholder)
        self.say("")
        for each in self._buttons:
            each.setEnabled(False)

    def show_result(
        self, result: ExerciseResult, folder: Path | None, *, save: bool = True
    ) -> None:
        self.result, self.folder = result, folder
        self._pages.setCurrentIndex(1)
        self._draw_figures(result)
        self._draw_trends(result)
        self.pressures.show_pressures(result.sheet.pressure_minutes, result.sheet.pressures)
        for each in self._buttons:
            each.setEnabled(folder is not None or each not in self._with_recording)
        self.shown.emit(result)
        self.jobs.run(partial(earlier_tests, result.sheet), self._draw_earlier)
        if save and (where := self.out or folder):
            self.say("Saving…")
            self.jobs.run(
                partial(deliver, result, folder, self.out), lambda _: self._tell_saved(where)
            )

    def refuse(self, problem: str) -> None:
        """Say why what was asked for has not happened."""
        if self.result is None:
            self.clear(f"There is no result: {problem}")
        else:
            self.say(f"Not done: {problem}", theme.RED)

    def _tell_saved(self, where: Path) -> None:
        self.say(f"Saved in {where}")
        self.saved.emit()

    def _build(self) -> None:
        self.tiles = [Tile() for _ in range(4)]
        self.rate, self.indices = RateCard(), index_cards()
        self.rate.figures.hide()
        self.pressures = PressureCard(columns=6)
        self.pressures.changed.connect(self._correct_pressure)
        self.notes = paragraph("", 13, theme.AMBER)
        self._notes_card = Card("NOTES")
        self._notes_card.body.addWidget(self.notes)
        self.pulse, self.criteria = TableCard("PULSE: beats counted (bpm)"), TableCard("CRITERIA")
        self.figures, self.hrv = (
            TableCard("FIGURES", header=False),
            TableCard("HRV AT REST", header=False),
        )
        self.ectopy, self.earlier = (
            TableCard("ECTOPIC BEATS AND ST"),
            TableCard("EARLIER TESTS OF THIS SUBJECT"),
        )
        self.st = paragraph("", 13, theme.TEXT)
        self.ectopy.body.insertWidget(2, self.st)
        tables, scroll = QWidget(), QScrollArea(widgetResizable=True)
        cards = (row(self.figures, self.criteria), self.earlier, row(self.hrv, self.ectopy))
        tables.setLayout(column(self._notes_card, self.pulse, *cards, None))
        scroll.setWidget(tables)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setFixedWidth(TABLES_WIDTH_PX)
        plots = column(self.rate, row(*self.indices), self.pressures)
        plots.setStretch(0, 5)
        plots.setStretch(1, 4)
        self.status = ElidedText("", 12, theme.MUTED)
        self._with_recording = [
            button("Open report", self._open_report),
            button("Review ECG", self._review),
        ]
        self._buttons = [
            *self._with_recording,
            button("Save report as…", self._ask_where),
            button("Subject…", self._ask_subject),
        ]
        self.footer = row(*self._buttons)
        self.footer.addWidget(self.status, 1)
        self._placeholder, figures = paragraph("", 20), QWidget()
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        figures.setLayout(column(row(*self.tiles), row(plots, scroll)))
        self._pages = QStackedWidget()
        self._pages.addWidget(self._placeholder)
        self._pages.addWidget(figures)
        self.setLayout(column(self._pages, self.footer))
        self.clear("Evaluating…")
        for card in (self._notes_card, self.earlier):
            card.hide()

    def _draw_figures(self, result: ExerciseResult) -> None:
        for tile, headline in zip(self.tiles, wording.headlines(result), strict=True):
            tile.title.setText(headline.title.upper())
            tile.value.setText(headline.value)
            tile.detail.setText(headline.detail)
        self.notes.setText("\n".join(notes(result)))
        self._notes_card.setVisible(bool(self.notes.text()))
        self.pulse.show_rows(wording.pulse_rows(result))
        self.figures.show_rows(wording.figure_rows(result))
        self.criteria.show_rows(wording.criteria_rows(result))
        self.hrv.show_rows(wording.hrv_rows(result))
        self.ectopy.show_rows(wording.ectopy_rows(result))
        self.st.setText(wording.largest_st_text(result))

    def _draw_trends(self, result: ExerciseResult) -> None:
        recovery, courses = result.span("recovery"), (result.fixed_index, result.aligned_index)
        self.rate.show_rates(*result.pulse.trend(*result.whole), result.rate_band)
        for card, course in zip(self.indices, courses, strict=True):
            card.show_index(course.series, course.band, "too few clean windows at rest")
            card.figures.hide()
        backs_s = [result.recovery.time_s, *(course.mark_s for course in courses)]
        for each, back_s in zip((self.rate, *self.indices), backs_s, strict=True):
            each.show_phases(result.sheet.phases, *result.whole)
            each.mark_recovery(None if back_s is None or recovery is None else recovery[0] + back_s)

    def _draw_earlier(self, tests: list[SavedTest]) -> None:
        self.earlier.show_rows(comparison_rows(tests))

    def _correct(self, sheet: ExerciseSheet) -> None:
        assert self.result is not None
        self.show_result(replace(self.result, sheet=sheet), self.folder)

    def _correct_pressure(self, minute: int, pressure: Pressure | None) -> None:
        if self.result is not None:
            self._correct(self.result.sheet.with_pressure(minute, pressure))

    def _ask_subject(self) -> None:
        if (result := self.result) is not None:
            dialog = SubjectDialog(result.sheet.subject, self)
            dialog.corrected.connect(lambda who: self._correct(replace(result.sheet, subject=who)))
            dialog.open()

    def _open_report(self) -> None:
        def show() -> None:
            if self.folder and not QDesktopServices.openUrl(
                QUrl.fromLocalFile(self.folder / REPORT_FILE)
            ):
                self.say(f"No program is set to open {self.folder / REPORT_FILE}", theme.AMBER)

        self.jobs.afterwards(show)

    def _ask_where(self) -> None:
        if (result := self.result) is not None:
            sheet = result.sheet
            name = safe_name(f"{sheet.protocol.name} {sheet.subject.name or sheet.subject.code}")
            path, _ = QFileDialog.getSaveFileName(
                self, "Save the report", f"{name}.pdf", "PDF (*.pdf)"
            )
            if path:
                self.jobs.run(
                    partial(write_report, result, Path(path)),
                    lambda _: self.say(f"Saved as {path}"),
                )

    def _review(self) -> None:
        from monitor.ui.review.window import open_review

        if self.folder is not None:
            open_review(self.folder, self.window())
