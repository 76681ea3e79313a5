"""The ST-T cohort study, from the window."""

from collections.abc import Callable
from pathlib import Path

from platformdirs import user_documents_path
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QFileDialog, QFormLayout, QLineEdit, QWidget

from drivers.options import SourceOptions
from monitor.analysis.methods.cohort import Cohort, Study
from monitor.core.language import in_window, tr
from monitor.report.charts import sentence
from monitor.report.charts.cohort import cohort_rows
from monitor.ui.common import theme
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.methods.cards import ExhibitRow
from monitor.ui.common.methods.views import TABLES
from monitor.ui.common.widgets import ElidedText, button, column, row

PTB_CONTROLS = "Reason for admission=Healthy control"
"""As the headers of that database have it, and so the same in every language."""


class CohortDialog(QDialog):
    """Not modal, so that the monitor stays within reach."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("ST-T cohort study"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.records = QLineEdit(
            placeholderText=tr("A folder of WFDB, EDF or XDF records, one for each person")
        )
        self.table = QLineEdit(
            placeholderText=tr("Optional: a column 'record', and one to group by")
        )
        self.out = QLineEdit(str(user_documents_path() / tr("ST-T cohort")))
        self.by = QLineEdit("sex")
        self.by.setToolTip(tr("A column of the table, or a comment in the headers"))
        self.where = QLineEdit(placeholderText=tr("Optional: {example}", example=PTB_CONTROLS))
        self.lead = QLineEdit(placeholderText=tr("II, or else the first"))
        self.status = ElidedText("", 13, theme.MUTED)
        self.start = button(tr("Run the study"), self.run)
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
            self._show_failure(tr("choose the records, what to group them by and where to save"))
            return
        options = SourceOptions(leads=(lead,) if lead else ())
        study = Study([records], by, Path(table) if table else None, [where] * bool(where), options)
        done = self._done = [0.0]

        def carry_out() -> tuple[Cohort, str]:
            from monitor.jobs.cohort import study_cohort

            return study_cohort(study, Path(out), lambda share: done.__setitem__(0, share)), out

        self.start.setEnabled(False)
        self._show_only(tr("Measuring the records…"))
        self._progress.start()
        self.worker.run_newest(carry_out, self._show_cohort)

    def _build(self) -> None:
        files, choices = QFormLayout(), QFormLayout()
        for name, field, pick in (
            (tr("Records"), self.records, lambda: QFileDialog.getExistingDirectory(self)),
            (
                tr("Table"),
                self.table,
                lambda: QFileDialog.getOpenFileName(self, filter=in_window(TABLES))[0],
            ),
            (tr("Save in"), self.out, lambda: QFileDialog.getExistingDirectory(self)),
        ):
            files.addRow(name, row(field, _browse_button(field, pick)))
        choices.addRow(tr("Group by"), self.by)
        choices.addRow(tr("Only where"), self.where)
        choices.addRow(tr("Lead"), self.lead)
        layout, footer = column(row(files, choices)), row(self.status, self.start)
        footer.setStretch(0, 1)
        layout.addLayout(footer)
        layout.addWidget(self.plots, 3)
        layout.addWidget(self.tables, 2)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.resize(1240, 660)
        self._show_only(tr("Choose a folder of records, and run the study."))

    def _show_cohort(self, result: tuple[Cohort, str]) -> None:
        cohort, out = result
        plots, degrees, coefficients = cohort_rows(cohort)
        self.plots.show_exhibits(plots)
        self.tables.show_exhibits(
            [*(each._replace(width=1.2) for each in degrees), coefficients[0]._replace(width=2.0)]
        )
        self.tables.show()
        self._finish(tr("The tables and cohort.pdf are in {folder}", folder=out))

    def _show_failure(self, said: str) -> None:
        self._show_only(sentence(said))
        self._finish("")

    def _show_only(self, said: str) -> None:
        self.plots.show_words(said)
        self.tables.hide()

    def _finish(self, status: str) -> None:
        self._progress.stop()
        self.status.setText(status)
        self.start.setEnabled(True)


def _browse_button(field: QLineEdit, pick: Callable[[], str]) -> QWidget:
    browse = button(tr("Browse…"), lambda: field.setText(pick() or field.text()))
    browse.setAutoDefault(False)
    return browse
