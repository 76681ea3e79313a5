"""Open a file by menu or by dropping it on the window, and analyse many."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from threading import Event

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from drivers.kinds import SIMULATED, kind_of
from drivers.messages import message
from drivers.options import LeadNeededError, RateNeededError, SourceOptions
from drivers.source import InputError
from monitor.core.formatting import unit_text
from monitor.core.language import in_window, tr
from monitor.live.bed import Bed
from monitor.live.plan import make_bed
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.background import Runner, in_background
from monitor.ui.common.file_dialogs import SignalDialog, pick
from monitor.ui.common.language_change import AFTER_WORK
from monitor.ui.common.widgets import ElidedText, button, row
from replay.formats import recording
from replay.open import NoSignalError, locate
from replay.physionet import describe_progress

SHOWN_AFTER_MS = 400


def install(window: MonitorWindow) -> None:
    if window.owns_bed:
        window.banners.addWidget(Opener(window))


def open_in_window(
    window: MonitorWindow, source: str, options: SourceOptions | None = None
) -> None:
    """Switch to any SOURCE once it has opened, asking for what it does not say."""
    opener = window.findChild(Opener)
    assert opener is not None
    opener.open(source, options or SourceOptions())


class Opener(QWidget):
    """A strip that is shown while a source opens. The present one is monitored until then."""

    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(visible=False)
        self._window = window
        self._progress, self._cancelled = "", Event()
        self.label = ElidedText("", 13, theme.BLUE)
        strip = row(self.label, button(tr("Cancel"), self._dismiss))
        strip.setStretch(0, 1)
        self.setLayout(strip)
        window.add_action("File", tr("Open…"), "Ctrl+O", self._choose)
        self._reopen = window.add_action(
            "File", tr("Sampling rate, leads and unit…"), "", self.overrule
        )
        window.add_action("File", tr("Analyse files…"), "Ctrl+Shift+O", lambda: self.analyse(()))
        window.bed_changed.connect(self._follow_bed)
        window.refreshed.connect(lambda: self.label.setText(self._progress))
        window.language_guards.append(lambda: AFTER_WORK if self.findChild(Runner) else None)
        self._follow_bed()
        window.setAcceptDrops(True)
        window.installEventFilter(self)

    def open(self, source: str, options: SourceOptions) -> None:
        self._dismiss()
        self._cancelled = cancelled = Event()
        self._progress = tr("Opening {name}…", name=Path(source).name)
        window = self._window
        present = replace(window.plan, settings=window.bed.settings, labels=window.bed.labels)
        plan = present.with_source(source, options)

        def report(name: str, received: int, size: int | None) -> None:
            if cancelled.is_set():
                raise InputError(message("the download was cancelled"))
            self._progress = tr(
                "Downloading {progress}", progress=describe_progress(name, received, size)
            )

        def prepare() -> Bed:
            locate(source, report)
            return make_bed(plan)

        def switch(bed: Bed) -> None:
            if not cancelled.is_set():
                self._dismiss()
                self._window.switch_to(plan, bed)

        def explain(error: Exception) -> None:
            if not cancelled.is_set():
                self._dismiss()
                self._explain(source, options, error)

        in_background(self, prepare, switch, explain)
        # Most files open at once, and should not make the trace jump down and up again.
        QTimer.singleShot(
            SHOWN_AFTER_MS, self, lambda: self.setVisible(not self._cancelled.is_set())
        )

    def analyse(self, named: Sequence[str]) -> None:
        from monitor.ui.bedside.analysis_dialog import AnalysisDialog

        dialog = AnalysisDialog(self._window, self._window.plan.settings.mains)
        dialog.add(named)
        dialog.show()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent):  # entering and moving are kinds of it
            return False
        urls = event.mimeData().urls()
        paths = [str(Path(url.toLocalFile())) for url in urls if url.isLocalFile()]
        if paths:
            event.acceptProposedAction()
            if event.type() == QEvent.Type.Drop:
                self._take(paths)
        return bool(paths)

    def _choose(self) -> None:
        pick(self._window, tr("Open an ECG file"), QFileDialog.FileMode.ExistingFile, self._take)

    def _take(self, paths: list[str]) -> None:
        """One record is replayed, even if it comes as several files; more are analysed."""
        headers = [path for path in paths if path.endswith(".hea")]
        if len(headers) == 1 and len({Path(path).with_suffix("") for path in paths}) == 1:
            paths = headers
        first = Path(paths[0])
        if len(paths) == 1 and (not first.is_dir() or recording.recognises(first)):
            self.open(paths[0], SourceOptions())
        else:
            self.analyse(paths)

    def _dismiss(self) -> None:
        """Whatever is still being opened is no longer waited for."""
        self._cancelled.set()
        self.hide()

    def _follow_bed(self) -> None:
        self._reopen.setEnabled(kind_of(self._window.plan.source) is not SIMULATED)

    def overrule(self) -> None:
        plan, timeline = self._window.plan, self._window.timeline
        if timeline is not None:
            info = timeline.info
            read = tr(
                "Now read as {leads} at {rate_hz:g} Hz, in {unit}.",
                leads=info.lead_names,
                rate_hz=info.rate_hz,
                unit=unit_text(info.unit),
            )
            notes = map(in_window, info.notes)
            self._ask(plan.source, "\n".join([read, *notes]), plan.options)

    def _explain(self, source: str, options: SourceOptions, error: Exception) -> None:
        message = in_window(error).replace(source, Path(source).name)
        if isinstance(error, NoSignalError):
            self.analyse([source])
        elif isinstance(error, RateNeededError | LeadNeededError):
            dialog = self._ask(source, f"{message}.", options)
            fields = dialog.fields
            dialog.ask_for(fields.rate if isinstance(error, RateNeededError) else fields.leads)
        else:
            self._window.warn(message)

    def _ask(self, source: str, message: str, options: SourceOptions) -> SignalDialog:
        dialog = SignalDialog(self._window, Path(source).name, message, options)
        dialog.chosen.connect(lambda chosen: self.open(source, chosen))
        dialog.show()  # not modal: alarms must stay within reach
        return dialog
