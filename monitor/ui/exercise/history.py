"""The saved tests: find, reopen, compare and export them."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFileDialog, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from monitor.exercise.history import SavedTest, earlier_tests, export_table, list_tests
from monitor.exercise.wording import COMPARED, comparison_cells, date_text
from monitor.ui.common import theme
from monitor.ui.common.widgets import ElidedText, button, column, row
from monitor.ui.exercise.afterwards import SavedTestWindow
from monitor.ui.exercise.jobs import Jobs
from monitor.ui.exercise.trends import RecoveryComparison

COLUMNS = ("Date", "Subject", "Protocol", *COMPARED)
WIDEST_COLUMN_PX = 340
TEST_ROLE = Qt.ItemDataRole.UserRole


class HistoryWindow(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Saved tests - Cardioscope")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1180, 640)
        self._tests: list[SavedTest] = []
        self.status = ElidedText("Reading…", 12, theme.MUTED)
        self.jobs = Jobs(self, lambda problem: self.status.show_text(problem, theme.RED))
        self.search = QLineEdit(placeholderText="Find by name, ID, date or protocol")
        self.search.textChanged.connect(self._fill)
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAlternatingRowColors(True)
        self.table.setHeaderLabels(COLUMNS)
        self.table.currentItemChanged.connect(self._compare)
        self.table.itemActivated.connect(self.open_current)
        self.comparison = RecoveryComparison()
        self._buttons = [
            button("Open  (Enter)", self.open_current),
            button("Export as a table…", self._ask_where, "All the tests listed, as CSV"),
        ]
        footer = row(*self._buttons)
        footer.addWidget(self.status, 1)
        layout = column(self.search, self.table, self.comparison, footer)
        layout.setContentsMargins(10, 10, 10, 10)
        layout.setStretch(1, 1)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.table.setFocus()
        QShortcut(QKeySequence("Esc"), self, self.close)
        self.reload()

    @property
    def listed(self) -> list[SavedTest]:
        words = self.search.text().casefold().split()
        return [
            test
            for test in self._tests
            if all(word in " ".join(_cells(test)[:3]).casefold() for word in words)
        ]

    def reload(self) -> None:
        self.jobs.run(list_tests, self._take)

    def open_current(self) -> None:
        if (test := self._current()) is not None:
            window = SavedTestWindow(test.folder, test.sheet, save=not test.summary, parent=self)
            window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            window.results.saved.connect(self.reload)
            window.show()

    def export(self, path: Path) -> None:
        done = partial(self.status.show_text, f"Exported to {path}", theme.MUTED)
        self.jobs.run(partial(export_table, self.listed, path), lambda _: done())

    def _current(self) -> SavedTest | None:
        item = self.table.currentItem()
        return None if item is None else self._tests[item.data(0, TEST_ROLE)]

    def _take(self, tests: list[SavedTest]) -> None:
        self.table.clear()
        self._tests = tests
        self._fill()

    def _fill(self) -> None:
        self.table.clear()
        listed = {test.folder for test in self.listed}
        for number, test in enumerate(self._tests):
            if test.folder in listed:
                QTreeWidgetItem(self.table, _cells(test)).setData(0, TEST_ROLE, number)
        for each in range(len(COLUMNS) - 1):  # the last takes what is left
            self.table.resizeColumnToContents(each)
            self.table.setColumnWidth(
                each, min(self.table.columnWidth(each) + 24, WIDEST_COLUMN_PX)
            )
        if (first := self.table.topLevelItem(0)) is not None:
            self.table.setCurrentItem(first)
        for each_button in self._buttons:
            each_button.setEnabled(bool(listed))
        self.status.show_text(f"{len(listed)} of {len(self._tests)} tests", theme.MUTED)
        self._compare()

    def _compare(self) -> None:
        test = self._current()
        self.comparison.show_tests(
            [] if test is None else [test, *earlier_tests(test.sheet, self._tests)]
        )

    def _ask_where(self) -> None:
        path, _ = QFileDialog.getSaveFileName(self, "Export the tests", "tests.csv", "CSV (*.csv)")
        if path:
            self.export(Path(path))


def _cells(test: SavedTest) -> list[str]:
    sheet = test.sheet
    subject = f"{sheet.subject} (simulated)" if sheet.simulated else str(sheet.subject)
    return [date_text(test.when), subject, sheet.protocol.name, *comparison_cells(test.summary)]
