"""Open a review window: on a recording, on any file, or as the whole program."""

import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from drivers.options import LeadNeededError, RateNeededError, SourceOptions
from drivers.source import InputError
from monitor.core.language import in_window, tr
from monitor.jobs.review_copy import recording_for
from monitor.recording.reader import Recording
from monitor.settings import Settings
from monitor.ui.common.actions import warn
from monitor.ui.common.application import application, run_window
from monitor.ui.common.file_dialogs import SignalDialog
from monitor.ui.review.chooser import RecordingChooser
from monitor.ui.review.progress import ProgressDialog
from monitor.ui.review.window import ReviewWindow

_open_windows: set[QWidget] = set()
"""They have no parent to keep them, since a child could never go behind the live monitor."""


def open_review(folder: Path, parent: QWidget | None = None) -> ReviewWindow | None:
    """Open a window on a recording, or say why not."""
    try:
        window = _window_on(Recording(folder))
    except InputError as error:
        warn(parent, error)
        return None
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _open_windows.add(window)
    window.destroyed.connect(lambda: _open_windows.discard(window))
    window.show()
    return window


def choose_recording(parent: QWidget) -> None:
    dialog = RecordingChooser(parent)
    dialog.chosen.connect(lambda folder: open_review(folder, parent))
    dialog.file_chosen.connect(lambda path: review_source(parent, path))
    dialog.show()


def review_source(
    parent: QWidget,
    source: str,
    options: SourceOptions | None = None,
    settings: Settings | None = None,
) -> None:
    """Review any source but a device, asking for what it does not say."""
    name = Path(source).name

    def explain(error: Exception) -> None:
        said = in_window(error).replace(source, name)
        if not isinstance(error, RateNeededError | LeadNeededError):
            warn(parent, said)
            return
        dialog = SignalDialog(parent, name, f"{said}.", options or SourceOptions())
        dialog.chosen.connect(lambda chosen: review_source(parent, source, chosen, settings))
        fields = dialog.fields
        dialog.ask_for(fields.rate if isinstance(error, RateNeededError) else fields.leads)
        dialog.show()

    remark = tr("This is done once. The file itself is not changed.")
    ProgressDialog(parent, tr("Analysing {name}…", name=name), remark).run(
        partial(recording_for, source, options, settings),
        lambda recording: open_review(recording.folder, parent),
        explain,
    )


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
