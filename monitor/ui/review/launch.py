"""Open a review window: on a recording, on any file, or as the whole program."""

import time
from functools import partial
from pathlib import Path
from threading import Event

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from drivers.messages import in_window
from drivers.options import LeadNeededError, RateNeededError, SourceOptions
from drivers.source import InputError
from monitor.jobs.review_copy import recording_for
from monitor.recording.reader import Recording
from monitor.settings import Settings
from monitor.ui.common import theme
from monitor.ui.common.actions import warn
from monitor.ui.common.application import application, run_window
from monitor.ui.common.background import in_background
from monitor.ui.common.file_dialogs import SignalDialog
from monitor.ui.common.widgets import Text, button, column, row
from monitor.ui.review.chooser import RecordingChooser
from monitor.ui.review.window import ReviewWindow

SHOWN_AFTER_MS, PROGRESS_EVERY_MS = 300, 100

_open_windows: set[QWidget] = set()
"""They have no parent to keep them, since a child could never go behind the live monitor."""


def open_review(folder: Path, parent: QWidget | None = None) -> ReviewWindow | None:
    """Open a window on a recording, or say why not."""
    try:
        window = _window_on(Recording(folder))
    except InputError as error:
        warn(parent, str(error))
        return None
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _open_windows.add(window)
    window.destroyed.connect(lambda: _open_windows.discard(window))
    window.show()
    return window


def choose_recording(parent: QWidget) -> None:
    dialog = RecordingChooser(parent)
    dialog.chosen.connect(lambda folder: open_review(folder, parent))
    dialog.file_chosen.connect(lambda path: FileOpener(parent, path))
    dialog.show()


class FileOpener(QDialog):
    """Reviews any source but a device. It is seen only if that has to be analysed first."""

    def __init__(
        self,
        parent: QWidget,
        source: str,
        options: SourceOptions | None = None,
        settings: Settings | None = None,
    ) -> None:
        super().__init__(parent)
        self._parent, self._source, self._settings = parent, source, settings
        self._options = options or SourceOptions()
        self.setWindowTitle("Review")
        self.setMinimumWidth(460)
        self.bar = QProgressBar(maximum=0)
        remark = Text("This is done once. The file itself is not changed.", 12, theme.MUTED)
        cancel = row(remark, None, button("Cancel", self.reject))
        layout = column(Text(f"Analysing {Path(source).name}…"), self.bar, cancel)
        layout.setContentsMargins(16, 16, 16, 12)
        self.setLayout(layout)
        self._shares, cancelled = [0.0], Event()
        self.destroyed.connect(cancelled.set)
        self.finished.connect(self.deleteLater)
        report = partial(_report, self._shares, cancelled)
        analyse = partial(recording_for, source, options, settings, report)
        in_background(self, analyse, self._open, self._explain)
        timer = QTimer(self, interval=PROGRESS_EVERY_MS)
        timer.timeout.connect(self._show_progress)
        timer.start()
        QTimer.singleShot(SHOWN_AFTER_MS, self, self.show)

    def _show_progress(self) -> None:
        if self._shares[0]:
            self.bar.setMaximum(100)
            self.bar.setValue(round(100 * self._shares[0]))

    def _open(self, recording: Recording) -> None:
        self.accept()
        open_review(recording.folder, self._parent)

    def _explain(self, error: Exception) -> None:
        self.reject()
        name = Path(self._source).name
        message = in_window(error).replace(self._source, name)
        if not isinstance(error, RateNeededError | LeadNeededError):
            warn(self._parent, message)
            return
        dialog = SignalDialog(self._parent, name, f"{message}.", self._options)
        dialog.chosen.connect(
            partial(FileOpener, self._parent, self._source, settings=self._settings)
        )
        fields = dialog.fields
        dialog.ask_for(fields.rate if isinstance(error, RateNeededError) else fields.leads)
        dialog.show()


def _report(shares: list[float], cancelled: Event, share: float) -> None:
    if cancelled.is_set():
        raise InputError("the analysis was cancelled")
    shares[0] = share


def _window_on(recording: Recording) -> ReviewWindow:
    window = ReviewWindow(recording)
    window.another_wanted.connect(lambda: choose_recording(window))
    return window


def run_review(recording: Recording, screenshot: Path | None, duration_s: float | None) -> None:
    """Show a recording until the window is closed, or for a time once it has been read."""
    application()
    window, began_at = _window_on(recording), time.monotonic()
    settling = iter(range(2))  # a layout takes a turn or two of the event loop

    def is_done() -> bool:
        if window.stay is None:
            return window.loader.failure is not None
        settled = next(settling, None) is None
        return settled and duration_s is not None and time.monotonic() - began_at >= duration_s

    try:
        run_window(window, screenshot, is_done)
    finally:
        window.close()
    if window.stay is None and window.loader.failure is not None:
        raise InputError(window.loader.failure)
