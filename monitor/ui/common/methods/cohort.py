"""The ST-T cohort study, from the window."""

from collections.abc import Callable
from pathlib import Path

from platformdirs import user_documents_path
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QFileDialog, QFormLayout, QLineEdit, QWidget

from drivers.options import SourceOptions
from monitor.analysis.methods.cohort import Cohort, Study
from monitor.report.charts import sentence
from monitor.report.charts.cohort import cohort_rows
from monitor.ui.common import theme
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.methods.cards import ExhibitRow
from monitor.ui.common.methods.views import TABLES
from monitor.ui.common.widgets import ElidedText, button, column, row


class CohortDialog(QDialog):
    """Not modal, so that the monitor stays within reach."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("ST-T cohort study")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.records = QLineEdit(
            placeholderText="A folder of WFDB, EDF or XDF records, one a person"
        )
        self.table = QLineEdit(placeholderText="Optional: a column 'record', and one to group by")
        self.out = QLineEdit(str(user_documents_path() / "ST-T cohort"))
        self.by = QLineEdit("sex")
        self.by.setToolTip("A column of the table, or a comment in the headers")
        self.where = QLineEdit(placeholderText="Optional: Reason for admission=Healthy control")
        self.lead = QLineEdit(placeholderText="II, or else the first")
        self.status = ElidedText("", 13, theme.MUTED)
        self.start = button("Run the study", self.run)
        self.start.setDefault(True)
        self.plots, self.tables = ExhibitRow(), ExhibitRow()
        self.worker = Runner(self, lambda error: self._show_failure(error_text(error)))
        self._done = [0.0]  # the worker's thread writes here, and never touches the dialog
        self._progress = QTimer(self, interval=200)
        self._progress.timeout.connect(lambda: self.status.setText(f"{100 * self._done[0]:.0f} %"))
        self._build()

    def run(self) -> None:
        records, table, out, by, where, lead = (
            field.text().strip()
            for field in (self.records, self.table, self.out, self.by, self.where, self.lead)
        )
        if not (records and out and by):
            self._show_failure("choose the records, what to group them by and where to save")
            return
        options = SourceOptions(leads=(lead,) if lead else ())
        study = Study([records], by, Path(table) if table else None, [where] * bool(where), options)
        done = self._done = [0.0]

        def carry_out() -> tuple[Cohort, str]:
            from monitor.jobs.cohort import study_cohort

            return study_cohort(study, Path(out), lambda share: done.__setitem__(0, share)), out

        self.start.setEnabled(False)
        self._show_only("Measuring the records…")
        self._progress.start()
        self.worker.run_newest(carry_out, self._show_cohort)

    def _build(self) -> None:
        files, choices = QFormLayout(), QFormLayout()
        for name, field, pick in (
            ("Records", self.records, lambda: QFileDialog.getExistingDirectory(self)),
            ("Table", self.table, lambda: QFileDialog.getOpenFileName(self, filter=TABLES)[0]),
            ("Save in", self.out, lambda: QFileDialog.getExistingDirectory(self)),
        ):
            files.addRow(name, row(field, _browse_button(field, pick)))
        for name, field in (("Group by", self.by), ("Only where", self.where), ("Lead", self.lead)):
            choices.addRow(name, field)
        layout, footer = column(row(files, choices)), row(self.status, self.start)
        footer.setStretch(0, 1)
        layout.addLayout(footer)
        layout.addWidget(self.plots, 3)
        layout.addWidget(self.tables, 2)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.resize(1240, 660)
        self._show_only("Choose a folder of records, and run the study.")

    def _show_cohort(self, result: tuple[Cohort, str]) -> None:
        cohort, out = result
        plots, degrees, coefficients = cohort_rows(cohort)
        self.plots.show_exhibits(plots)
        self.tables.show_exhibits(
            [*(each._replace(width=1.2) for each in degrees), coefficients[0]._replace(width=2.0)]
        )
        self.tables.show()
        self._finish(f"The tables and cohort.pdf are in {out}")

    def _show_failure(self, message: str) -> None:
        self._show_only(sentence(message))
        self._finish("")

    def _show_only(self, message: str) -> None:
        self.plots.show_words(message)
        self.tables.hide()

    def _finish(self, status: str) -> None:
        self._progress.stop()
        self.status.setText(status)
        self.start.setEnabled(True)


def _browse_button(field: QLineEdit, pick: Callable[[], str]) -> QWidget:
    browse = button("Browse…", lambda: field.setText(pick() or field.text()))
    browse.setAutoDefault(False)
    return browse
