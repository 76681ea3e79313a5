"""The review window: trends, events and figures above, and the ECG at one moment below."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QMainWindow, QMenu, QPushButton, QSplitter, QTabWidget, QWidget

from drivers.messages import in_window
from drivers.source import InputError, warnings_among
from monitor.analysis.figure_tables import describe_program, describe_span, figure_tables
from monitor.analysis.figures import Figures
from monitor.analysis.trends import Trend, event_bars, read_trends
from monitor.events import BeatLabel, Note
from monitor.recording.contents import RecordingContents, read_stay
from monitor.recording.reader import Recording
from monitor.ui.bedside.dialogs import NoteDialog
from monitor.ui.common import theme
from monitor.ui.common.actions import button_for, menu_action, warn
from monitor.ui.common.application import application, fit_to_screen, run_window
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.widgets import Badge, ElidedText, Text, column, row
from monitor.ui.review.chooser import RecordingChooser
from monitor.ui.review.ecg_panel import EcgPanel
from monitor.ui.review.exporting import FORMATS, ask_and_export
from monitor.ui.review.lists import EventList
from monitor.ui.review.stretch import StretchTab
from monitor.ui.review.summary import SummaryView
from monitor.ui.review.trends import TrendLanes

LOOK_EVERY_MS = 2000
LOADING_SHARE = 0.03  # of the time, at most, goes on reading a growing recording again
EVENTS_WIDTH_PX = 370
HINT = "Click a time. Drag to select a stretch. The wheel zooms; Shift and a drag pans."

_open_windows: set[QWidget] = set()
"""They have no parent to keep them, since a child could never go behind the live monitor."""


@dataclass(frozen=True)
class _Loaded:
    recording: Recording
    stay: RecordingContents
    figures: Figures
    trends: list[Trend]
    cpu_s: float


def _load(folder: Path, unless_length: int | None = None) -> _Loaded | None:
    began_s, recording = time.thread_time(), Recording(folder)
    if recording.length == unless_length:
        return None
    stay = read_stay(recording)
    figures = Figures(stay)
    trends = read_trends(stay, figures)
    _ = figure_tables(figures), figures.daily_variability  # worked out off the window's thread
    return _Loaded(recording, stay, figures, trends, time.thread_time() - began_s)


class ReviewWindow(QMainWindow):
    def __init__(self, recording: Recording) -> None:
        super().__init__()
        self.recording = recording
        self.stay: RecordingContents | None = None
        """None until the recording has been read, which is done off this thread."""
        self.failure: str | None = None
        self._worker = Runner(self, lambda error: self._fail(error_text(error)))
        self._worker.run_newest(partial(_load, recording.folder), self._show)
        self._look = QTimer(self, singleShot=True, interval=LOOK_EVERY_MS)
        self._look.timeout.connect(self._look_for_more)
        file, beat, view = (self.menuBar().addMenu(name) for name in ("&File", "&Beat", "&View"))
        self.trends, self.events, self.summary = TrendLanes(), EventList(), SummaryView()
        self.stretch, self.ecg = StretchTab(), EcgPanel(beat, view)
        self._add_view_actions(view)
        self._build(self._header(file))
        self.trends.time_chosen.connect(self.ecg.view.go_to)
        self.trends.stretch_chosen.connect(self._select)
        self.events.time_chosen.connect(self.ecg.view.go_to)
        self.ecg.view.moved.connect(self._follow_cursor)
        self.ecg.beat_edited.connect(self._edit_beat)
        self.ecg.undo_wanted.connect(lambda: self._change(self.recording.undo_edit))
        fit_to_screen(self)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def _header(self, menu: QMenu) -> QWidget:
        menu_action(menu, "Recordings…", "Ctrl+O", lambda: choose_recording(self))
        note = menu_action(menu, "Add a note at the cursor…", "M", self._add_note)
        note.setIconText("Note…")
        summary = menu_action(menu, "PDF summary…", "Ctrl+P", partial(self._export, "pdf"))
        exports = menu.addMenu("Export")
        self.exports = {
            name: menu_action(exports, f"{title}…", "", partial(self._export, name))
            for name, (title, _) in FORMATS.items()
            if name != "pdf"
        }
        exports.addSeparator()
        self.only_stretch = menu_action(exports, "Only the selected stretch", "", lambda: None)
        self.only_stretch.setCheckable(True)
        self.only_stretch.setEnabled(False)
        menu_action(menu, "Close", "Ctrl+Q", self.close)
        export = QPushButton("Export")
        export.setMenu(exports)
        export.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        review, simulated, self.state = Badge(), Badge(), Badge()
        review.show_text("REVIEW", theme.BLUE)
        self.name, self.details = ElidedText("", 15, bold=True), ElidedText("", 12, theme.MUTED)
        header = QWidget()
        line = row(review, simulated, self.name, self.details, None, self.state)
        line.addLayout(row(button_for(note), export, button_for(summary)))
        line.setSpacing(12)
        header.setLayout(line)
        simulated.show_text("SIMULATED" if self.recording.simulated else "", theme.VIOLET)
        self.state.show_text("READING", theme.MUTED)
        return header

    def _add_view_actions(self, menu: QMenu) -> None:
        def step(by: int) -> None:
            self.events.step(by, self.ecg.view.cursor_s)

        menu.addSeparator()
        menu_action(menu, "Previous event", "Up", lambda: step(-1))
        menu_action(menu, "Next event", "Down", lambda: step(1))
        menu_action(menu, "Zoom the trends in", "+", lambda: self.trends.zoom(2))
        menu_action(menu, "Zoom the trends out", "-", lambda: self.trends.zoom(0.5))
        menu_action(menu, "Whole stay, nothing selected", "0", self._reset_view)

    def _build(self, header: QWidget) -> None:
        overview, body = QWidget(), QWidget()
        self.events.setFixedWidth(EVENTS_WIDTH_PX)
        overview.setLayout(row(self.trends, self.events))
        self.tabs = QTabWidget()
        self.tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        hint = Text(HINT, 12, theme.MUTED)
        hint.setContentsMargins(0, 0, 0, 10)
        hint.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.tabs.setCornerWidget(hint)
        self.tabs.currentChanged.connect(
            lambda place: hint.setText((HINT, "", self.stretch.caption)[place])
        )
        tabs = {"Trends": overview, "Figures": self.summary, "Selected stretch": self.stretch}
        for title, tab in tabs.items():
            self.tabs.addTab(tab, title)
        splitter = QSplitter(Qt.Orientation.Vertical, handleWidth=6, childrenCollapsible=False)
        splitter.addWidget(self.tabs)
        splitter.addWidget(self.ecg)
        splitter.setSizes([1500, 1000])
        self.warning = Text("", 13, theme.AMBER, bold=True)
        self.warning.setWordWrap(True)
        self.warning.hide()
        layout = column(header, self.warning, splitter)
        layout.setStretch(2, 1)
        layout.setContentsMargins(10, 4, 10, 8)
        body.setLayout(layout)
        self.setCentralWidget(body)

    def _show(self, loaded: _Loaded | None) -> None:
        grew = loaded is not None and loaded.recording.length > self.recording.length
        self.state.show_text("● STILL RECORDING" if grew else "", theme.TEXT)
        cpu_s = 0.0 if loaded is None else loaded.cpu_s
        self._look.start(max(LOOK_EVERY_MS, round(1000 * cpu_s / LOADING_SHARE) if grew else 0))
        self.failure = None
        if loaded is None:
            return
        first, self.recording, self.stay = self.stay is None, loaded.recording, loaded.stay
        name = loaded.stay.labels.text or self.recording.info.name
        self.setWindowTitle(f"Review: {name}")
        self.name.setText(name)
        self.details.setText("  ·  ".join([describe_span(self.stay), self.recording.source]))
        self.warning.setText(" ".join(map(in_window, warnings_among(self.recording.info.notes))))
        self.warning.setVisible(bool(self.warning.text()))
        self.trends.show_stay(self.stay, loaded.trends, event_bars(loaded.figures))
        self.events.show_figures(loaded.figures)
        self.summary.show_figures(loaded.figures, describe_program(self.stay))
        self.ecg.show_stay(self.stay)
        self.stretch.show_stay(self.stay)
        if first:
            reds_s = [each.alarm.t for each in self.stay.alarms if each.alarm.priority == "high"]
            self.ecg.view.go_to(reds_s[0] if reds_s else 0.0)

    def _fail(self, reason: str) -> None:
        self.state.show_text("CANNOT BE READ")
        self.details.setText(reason)
        self.failure = reason
        self._look.start(LOOK_EVERY_MS)

    def _look_for_more(self) -> None:
        if not self.busy:
            unless_length = None if self.failure else self.recording.length
            self._worker.run_newest(
                partial(_load, self.recording.folder, unless_length), self._show
            )

    def _follow_cursor(self) -> None:
        self.trends.show_cursor(self.ecg.view.cursor_s)
        self.stretch.cursor_s = self.ecg.view.cursor_s

    def _select(self, from_s: float, to_s: float) -> None:
        from_s, to_s = max(from_s, 0.0), min(to_s, self.recording.duration_s)
        span_s = (from_s, to_s) if to_s - from_s >= 1 else None
        self.trends.show_stretch(*(span_s or (0.0, 0.0)))
        self.stretch.select(span_s)
        self.only_stretch.setEnabled(span_s is not None)
        if span_s is not None:
            self.ecg.view.go_to(from_s)

    def _reset_view(self) -> None:
        self.trends.show_whole()
        self._select(0.0, 0.0)

    def _edit_beat(self, time_s: float, label: BeatLabel | None) -> None:
        self._change(partial(self.recording.edit_beat, time_s, label))

    def _add_note(self) -> None:
        if self.stay is not None:
            time_s = self.ecg.view.cursor_s
            dialog = NoteDialog(self, self.stay.when(time_s))
            add = self.recording.add_note
            dialog.accepted.connect(lambda: self._change(partial(add, Note(time_s, dialog.text))))
            dialog.show()

    def _change(self, write: Callable[[], object]) -> None:
        """The ECG shows a correction at once; the figures follow when they are worked out."""
        if self.stay is None:
            return
        try:
            write()
            self.stay = replace(self.stay, corrections=self.recording.corrections())
        except InputError as error:
            warn(self, f"The change was not saved: {error}")
            return
        self.ecg.show_stay(self.stay)
        self._worker.discard()
        self._worker.run_newest(partial(_load, self.recording.folder), self._show)

    def _export(self, format_name: str) -> None:
        partial_export = format_name != "pdf" and self.only_stretch.isChecked()
        span_s = self.stretch.span_s if partial_export else None
        ask_and_export(self, self.recording, format_name, span_s)


def open_review(folder: Path, parent: QWidget | None = None) -> ReviewWindow | None:
    """Open a window on a recording, or say why not."""
    try:
        window = ReviewWindow(Recording(folder))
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
    dialog.show()


def run_review(recording: Recording, screenshot: Path | None, duration_s: float | None) -> None:
    """Show a recording until the window is closed, or for a time once it has been read."""
    application()
    window, began_at = ReviewWindow(recording), time.monotonic()
    settling = iter(range(2))  # a layout takes a turn or two of the event loop

    def is_done() -> bool:
        if window.stay is None:
            return window.failure is not None
        settled = next(settling, None) is None
        return settled and duration_s is not None and time.monotonic() - began_at >= duration_s

    try:
        run_window(window, screenshot, is_done)
    finally:
        window.close()
    if window.stay is None and window.failure is not None:
        raise InputError(window.failure)
