"""`analyze` without a terminal."""

from collections.abc import Sequence
from pathlib import Path
from queue import SimpleQueue
from threading import Event

from platformdirs import user_documents_path
from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QColor, QDesktopServices
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFileDialog,
    QGridLayout,
    QLineEdit,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from drivers.messages import message
from drivers.source import InputError, warnings_among
from monitor.core.language import in_window, tr
from monitor.jobs.analyze.batch import AnalysisBatch, run_batch
from monitor.jobs.analyze.inputs import find_sources
from monitor.jobs.analyze.job import PARTS, Outcome, Recipe
from monitor.jobs.analyze.results import plan_jobs
from monitor.settings import Settings
from monitor.ui.common import theme
from monitor.ui.common.application import application
from monitor.ui.common.background import in_background
from monitor.ui.common.file_dialogs import SignalFields, pick
from monitor.ui.common.preferences import preferences, remember
from monitor.ui.common.widgets import Card, ElidedText, Text, button, column, row

BAR_STEPS = 1000
_RESULT = Qt.ItemDataRole.UserRole


class _StoppedError(Exception):
    pass


class AnalysisDialog(QDialog):
    """The work runs in other processes, so the monitor behind carries on."""

    def __init__(self, parent: QWidget, mains: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Analyse files"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._mains, self._folder = mains, Path()
        self._items: dict[str, QTreeWidgetItem] = {}
        self._waiting: dict[str, QTreeWidgetItem] = {}
        """Those of the batch that have no outcome yet."""
        self._outcomes: SimpleQueue[Outcome] = SimpleQueue()
        self._share, self._stop = 0.0, Event()
        self._watch = QTimer(self, interval=200)
        self._watch.timeout.connect(self._show_progress)
        self.files = QTreeWidget()
        self.parts = {part: QCheckBox(in_window(title)) for part, title in PARTS.items()}
        self.fields, self.paced = SignalFields(), QCheckBox(tr("The patients have pacemakers"))
        usual = user_documents_path() / "Cardioscope results"
        self.out = QLineEdit(str(preferences().value("results") or usual))
        self.bar = QProgressBar(maximum=BAR_STEPS, textVisible=False)
        self.bar.hide()
        self.status = ElidedText("", 13, theme.MUTED)
        self.start_button = button(tr("Analyse"), self._start_or_stop)
        self._lay_out()
        for ending in (self.finished, application().aboutToQuit):
            ending.connect(self._abandon)
        self._show_idle()

    def add(self, named: Sequence[str]) -> None:
        """Files, and folders to be searched."""
        in_background(self, lambda: find_sources(named), self._list, self._show_failure)

    def _lay_out(self) -> None:
        self.files.setHeaderLabels([tr("File"), tr("Result")])
        self.files.setRootIsDecorated(False)
        self.files.setColumnWidth(0, 240)
        self.files.itemDoubleClicked.connect(lambda item: _reveal(item.data(0, _RESULT)))
        mode = QFileDialog.FileMode
        self._edit_buttons = [
            button(
                tr("Add files…"), lambda: pick(self, tr("Add files"), mode.ExistingFiles, self.add)
            ),
            button(
                tr("Add a folder…"),
                lambda: pick(self, tr("Add a folder"), mode.Directory, self.add),
            ),
            button(tr("Clear", context="button"), self._clear),
        ]
        listed, self._choices = Card(), Card()
        listed.body.addWidget(self.files, 1)
        listed.body.addLayout(row(*self._edit_buttons, None))
        boxes = QGridLayout()
        for number, box in enumerate(self.parts.values()):
            box.setChecked(True)
            boxes.addWidget(box, *divmod(number, 4))
        browse = button(
            tr("Choose…"),
            lambda: pick(
                self,
                tr("Folder for the results"),
                mode.Directory,
                lambda paths: self.out.setText(paths[0]),
            ),
        )
        results = row(Text(tr("Folder for the results"), 13, theme.MUTED), self.out, browse)
        boxes.addWidget(self.paced, *divmod(len(self.parts), 4))
        self._choices.body.addLayout(column(boxes, self.fields, results))
        show = button(tr("Open the results folder"), lambda: _reveal(self.out.text()))
        buttons = row(
            self.status, self.bar, show, button(tr("Close"), self.reject), self.start_button
        )
        buttons.setStretch(0, 1)
        layout = column(listed, self._choices, buttons)
        layout.setStretch(0, 1)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.start_button.setDefault(True)
        self.resize(900, 560)

    def _list(self, sources: list[str]) -> None:
        for source in sources:
            if source not in self._items:
                self._items[source] = item = QTreeWidgetItem(self.files, [Path(source).name])
                item.setToolTip(0, source)
        if not self._watch.isActive():
            self._show_idle()

    def _clear(self) -> None:
        self._items.clear()
        self._waiting.clear()
        self.files.clear()
        self._show_idle()

    def _start_or_stop(self) -> None:
        if self._watch.isActive():
            self._abandon()
            return
        try:
            parts = tuple(part for part, box in self.parts.items() if box.isChecked())
            if not parts or not self.out.text().strip():
                raise InputError(message("Choose at least one part, and a folder for the results."))
            settings = Settings(mains=self._mains, paced=self.paced.isChecked())
            recipe = Recipe(parts, self.fields.options(), settings)
        except InputError as error:
            self._show_failure(error)
            return
        remember("results", self.out.text())
        sources, self._folder = list(self._items), Path(self.out.text()).expanduser()
        self._waiting = dict(self._items)
        for item in self._waiting.values():
            _show_result(item, tr("Waiting", context="in a queue"), theme.MUTED)
        self._stop.clear()
        self._share = 0.0
        self._show_running(True)
        self.status.show_text(tr("Analysing…"), theme.MUTED)
        in_background(self, lambda: self._run(sources, recipe), self._finish, self._show_failure)

    def _abandon(self, *_: object) -> None:
        self._stop.set()

    def _run(self, sources: list[str], recipe: Recipe) -> list[Outcome]:
        """Off the window's thread."""

        def advance(jobs_done: float) -> None:
            if self._stop.is_set():
                raise _StoppedError(message("Stopped. What was finished has been kept."))
            self._share = jobs_done / len(sources)

        jobs = plan_jobs(sources, self._folder)
        batch = AnalysisBatch(jobs, self._folder, recipe, with_table=True, beside_monitor=True)
        return run_batch(batch, advance, self._outcomes.put)[0]

    def _show_progress(self) -> None:
        self.bar.setValue(round(self._share * BAR_STEPS))
        while not self._outcomes.empty():
            outcome = self._outcomes.get()
            item, source = self._items[outcome.job.source], outcome.job.source
            self._waiting.pop(source, None)
            if outcome.summary is None:
                why = in_window(outcome.error or outcome.gist).replace(source, item.text(0))
                _show_result(item, tr("Failed: {reason}", reason=why), theme.AMBER)
                continue
            warnings = list(map(in_window, warnings_among(outcome.summary["notes"])))
            text = ". ".join([in_window(outcome.gist), *warnings])
            _show_result(item, text, theme.AMBER if warnings else theme.TEXT)
            item.setData(0, _RESULT, str(self._folder / outcome.job.name))

    def _finish(self, outcomes: list[Outcome]) -> None:
        self._show_running(False)
        done = sum(outcome.summary is not None for outcome in outcomes)
        text = tr(
            "{done} of {total} analysed. Double-click one for its results.",
            done=done,
            total=len(outcomes),
        )
        self.status.show_text(text, theme.TEXT if done == len(outcomes) else theme.AMBER)

    def _show_failure(self, error: Exception) -> None:
        self._show_running(False)
        while self._waiting:
            self._waiting.popitem()[1].setText(1, "")
        self.status.show_text(in_window(error), theme.AMBER)

    def _show_idle(self) -> None:
        count = len(self._items)
        self.start_button.setEnabled(count > 0)
        text = (
            tr("{files} to analyse.", files=count)
            if count
            else tr("Add files, or a folder of them.")
        )
        self.status.show_text(text, theme.MUTED)

    def _show_running(self, running: bool) -> None:
        self._show_progress()
        (self._watch.start if running else self._watch.stop)()
        self.start_button.setText(tr("Stop", context="button") if running else tr("Analyse"))
        self.bar.setVisible(running)
        for widget in (self._choices, *self._edit_buttons):
            widget.setEnabled(not running)


def _show_result(item: QTreeWidgetItem, text: str, colour: str) -> None:
    item.setText(1, text)
    item.setToolTip(1, text)
    item.setForeground(1, QColor(colour))


def _reveal(folder: str | None) -> None:
    if folder and Path(folder).is_dir():
        QDesktopServices.openUrl(QUrl.fromLocalFile(folder))
