"""The saved tests: find, reopen, compare, print and export them."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView, QLineEdit, QWidget

from drivers.messages import message
from monitor.core.formatting import figure
from monitor.core.language import in_window, tr
from monitor.exercise.comparison import (
    COMPARED,
    compared_cells,
    export_table,
    outdated_text,
    synphase_text,
)
from monitor.exercise.history import SavedTest, earlier_tests, list_tests
from monitor.exercise.roster.progress import group_of
from monitor.exercise.wording import date_text
from monitor.ui.common import theme
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.printing import ask_to_print, ask_where
from monitor.ui.common.widgets import ElidedText, button, column, row
from monitor.ui.exercise.afterwards import SavedTestWindow
from monitor.ui.exercise.group import GroupWindow
from monitor.ui.exercise.paper import reports_of
from monitor.ui.exercise.parts import Banner, TestList, fit_within_screen, shortcut_button
from monitor.ui.exercise.trends import RecoveryComparison

COLUMNS = (
    *("", message("Date"), message("Subject"), COMPARED[-1], *COMPARED[:-1]),
    *(
        message("Peak", context="pulse"),
        message("Synphase", context="recovery"),
        message("Protocol", context="of a test"),
        message("Group"),
    ),
)


class HistoryWindow(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("Saved tests - Cardioscope"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._tests: list[SavedTest] = []
        self.listed: list[SavedTest] = []
        self.status = ElidedText(tr("Reading…"), 12, theme.MUTED)
        self.jobs = Runner(self, lambda error: self.say(error_text(error), theme.RED), saves=True)
        self.search = QLineEdit(placeholderText=tr("Find by name, ID, date, protocol or group"))
        self.search.textChanged.connect(self._fill)
        self.table = TestList(COLUMNS)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.currentItemChanged.connect(self._compare)
        self.table.itemActivated.connect(self.open_current)
        self.alerts, self.comparison = Banner(13), RecoveryComparison()
        self._buttons = [
            button(tr("Open  (Enter)"), self.open_current),
            shortcut_button(
                tr("Print…"), "Ctrl+P", self._print, tr("The reports of the selected tests")
            ),
            shortcut_button(
                tr("Group summary"),
                "Ctrl+G",
                self._summarise,
                tr("Covers the selected tests; if only one is selected, all that are listed"),
            ),
            button(
                tr("Export as a table…"),
                self._ask_where,
                tr("All the tests listed, as .xlsx or CSV"),
            ),
        ]
        footer = row(*self._buttons)
        footer.addWidget(self.status, 1)
        layout = column(self.search, self.table, self.alerts, self.comparison, footer)
        layout.setContentsMargins(10, 10, 10, 10)
        layout.setStretch(1, 3)
        layout.setStretch(3, 2)
        self.setLayout(layout)
        self.table.setFocus()
        QShortcut(QKeySequence("Esc"), self, self.close)
        fit_within_screen(self, 1340, 680)
        self.reload()

    @property
    def selected(self) -> list[SavedTest]:
        return [self.listed[place] for place in self.table.selected_places]

    def say(self, status: str, colour: str = theme.MUTED) -> None:
        self.status.show_text(status, colour)

    def reload(self) -> None:
        self.jobs.run(list_tests, self._take)

    def open_current(self) -> None:
        if (test := self._current()) is not None:
            window = SavedTestWindow(test.folder, test.sheet, save=not test.summary, parent=self)
            window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            window.results.saved.connect(self.reload)
            window.show()

    def export(self, path: Path) -> None:
        done = partial(self.say, tr("Exported to {path}", path=path))
        self.jobs.run(partial(export_table, self.listed, path), lambda _: done())

    def _current(self) -> SavedTest | None:
        return None if (place := self.table.place) is None else self.listed[place]

    def _take(self, tests: list[SavedTest]) -> None:
        self._tests = tests
        self._fill()

    def _fill(self) -> None:
        words, current = self.search.text().casefold().split(), self._current()
        self.table.place = None
        self.listed = [test for test in self._tests if all(w in _findable(test) for w in words)]
        self.table.show_rows((_cells(test), test.is_warned) for test in self.listed)
        if folders := [test.folder for test in self.listed]:
            self.table.place = (
                folders.index(current.folder) if current and current.folder in folders else 0
            )
        for each in self._buttons:
            each.setEnabled(bool(self.listed))
        self.say(
            tr("Tests listed: {listed} of {total}", listed=len(self.listed), total=len(self._tests))
        )
        self._compare()

    def _compare(self) -> None:
        if (test := self._current()) is None:
            self.alerts.show_lines([])
            self.comparison.show_tests([])
            return
        lines = list(filter(None, (*test.alerts, outdated_text(test))))
        self.alerts.show_lines(lines, theme.RED if test.alerts else theme.AMBER)
        self.comparison.show_tests([test, *earlier_tests(test.sheet, self._tests)])

    def _print(self) -> None:
        if tests := self.selected:
            ask_to_print(self, partial(reports_of, tests), self.jobs, self.say)

    def _summarise(self) -> None:
        GroupWindow(group_of(self.selected if len(self.selected) > 1 else self.listed), self).show()

    def _ask_where(self) -> None:
        ask_where(
            self,
            tr("Export the tests"),
            tr("tests", context="file name"),
            ["xlsx", "csv"],
            self.export,
        )


def _findable(test: SavedTest) -> str:
    """As it is listed, and also in English, as the exported table has it."""
    english = f"{test.when.astimezone():%Y-%m-%d} {test.sheet.title}"
    shown = f"{date_text(test.when)} {in_window(test.sheet.title)} {test.sheet.group}"
    return f"{shown} {english}".casefold()


def _cells(test: SavedTest) -> list[str]:
    sheet = test.sheet
    *figures, verdict = compared_cells(test)
    marks = {
        tr("WARNING", context="exercise test"): test.is_warned,
        tr("stopped", context="exercise test"): sheet.stopped,
        tr("simulated", context="exercise test"): sheet.simulated,
    }
    return [
        ", ".join(mark for mark, holds in marks.items() if holds),
        date_text(test.when),
        sheet.subject.description,
        tr("{result} (old rules)", result=verdict) if test.grade_is_outdated else verdict,
        *figures,
        figure(test.summary.get("peak_bpm")),
        synphase_text(test),
        sheet.protocol.name,
        sheet.group,
    ]
