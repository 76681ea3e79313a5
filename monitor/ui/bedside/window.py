"""The main window: one bed, drawn thirty times a second. Features add themselves to it."""

import importlib
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import shiboken6
from PySide6.QtCore import QByteArray, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QFrame,
    QScrollArea,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from drivers.source import InputError
from monitor.core.language import tr
from monitor.core.timeline import Timeline
from monitor.live.bed import Bed
from monitor.live.connection import CONNECT_S
from monitor.live.plan import BedPlan, make_bed
from monitor.settings import MAINS_CHOICES_HZ, Settings
from monitor.ui.bedside import features
from monitor.ui.bedside.header import HeaderLine
from monitor.ui.bedside.panels import Panel
from monitor.ui.bedside.panels.overview import OverviewPanel
from monitor.ui.bedside.status import why_stale
from monitor.ui.bedside.sweep import SweepView
from monitor.ui.bedside.vitals import HeartRateCard
from monitor.ui.common.alarm_bar import watch_bed
from monitor.ui.common.application import application, fit_to_screen, run_window
from monitor.ui.common.base_window import BaseWindow
from monitor.ui.common.preferences import preferences, remember, remembered
from monitor.ui.common.widgets import column, row
from monitor.ui.common.wrapping_row import WrappingRow
from replay.player import Player

FRAME_MS = 30
REFRESH_S = 0.2
PANEL_REFRESH_S = 1.0
SIDE_WIDTH_PX = 270
LEAST_PANELS_PX = 90  # on a small screen they give way, whatever they would like
UPPER_SHARE = 0.51
MENUS = ("File", "Patient", "Alarms", "Test", "View")

State = TypeVar("State")


class MonitorWindow(BaseWindow):
    bed_changed = Signal()
    """Another bed is shown. Unless it came already running, it has not been started yet."""
    stream_changed = Signal()
    """`timeline` is a new one: another source, a seek or a new patient."""
    page_shown = Signal(bool)
    """Whether a page now stands in place of the ECG and panels."""
    refreshed = Signal()
    """Comes five times a second."""

    def __init__(self, plan: BedPlan, bed: Bed, *, owns_bed: bool = True) -> None:
        """A window that does not own its bed neither starts, stops nor replaces it."""
        super().__init__("Cardioscope", MENUS)
        self.plan, self.bed, self.owns_bed = plan, bed, owns_bed
        self.timeline: Timeline | None = None
        self._kept: dict[type, Any] = {}
        self._refreshed_at = self._panel_refreshed_at = 0.0
        self._build()
        self._restore_layout()
        self._take_bed()
        self._frames = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._frames.timeout.connect(self.draw_frame)
        self._frames.start()

    @property
    def beds_shown(self) -> Collection[Bed]:
        return (self.bed,)

    def kept(self, kind: type[State]) -> State:
        """The one of its kind. A feature holds there what must outlast a change of language."""
        state: State = self._kept.setdefault(kind, kind())
        return state

    def why_language_waits(self) -> str | None:
        reasons = (guard() for guard in self.language_guards)
        return next(filter(None, reasons), None) or super().why_language_waits()

    def rebuild(self) -> None:
        """Only the widgets and features are new. The bed is not told."""
        title, tab, split = self.windowTitle(), self.panels.currentIndex(), self._splitter.sizes()
        for signal in (self.bed_changed, self.stream_changed, self.page_shown, self.refreshed):
            signal.disconnect()
        self.panels.currentChanged.disconnect()
        for part in self._parts:  # at once, or a feature could find its forerunner
            shiboken6.delete(part)
        super().rebuild()
        self._build()
        self.setWindowTitle(title)
        self._splitter.setSizes(split)
        self.draw_frame(everything=True)
        self.panels.setCurrentIndex(tab)

    def share_height(self, upper_share: float) -> None:
        """Give so much to the ECG, and the rest to the panels."""
        self._splitter.setSizes([round(2000 * upper_share), round(2000 * (1 - upper_share))])

    def add_panel(self, title: str, panel: Panel) -> None:
        self.panels.addTab(panel, title)

    def show_page(self, page: QWidget | None) -> None:
        """Put a page, which may borrow `sweep`, in place of the ECG and panels; None goes back."""
        if (shown := self._page_area.takeWidget()) is not None:
            shown.setParent(self)  # its owner decides when it goes
        if page is None:
            self._upper.insertWidget(0, self.sweep)
        else:
            self._page_area.setWidget(page)
        self._pages.setCurrentWidget(self._splitter if page is None else self._page_area)
        self.page_shown.emit(page is not None)

    def change_settings(self, settings: Settings) -> None:
        self.plan = replace(self.plan, settings=settings)
        self.bed.change(settings)

    def may_leave(self) -> bool:
        return all(guard() for guard in self.leave_guards)

    def switch_to(self, plan: BedPlan, bed: Bed | None = None) -> None:
        """Monitor another source. If that raises `InputError`, the present one carries on.

        A bed that is slow to make can be made beforehand, off this thread.
        """
        bed = bed or make_bed(plan)
        if self.may_leave():
            self.bed.stop()
            self.plan, self.bed = plan, bed
            self._take_bed()

    def draw_frame(self, *, everything: bool = False) -> None:
        if self.bed.timeline is not self.timeline:
            self.timeline = self.bed.timeline
            self.stream_changed.emit()
        now = time.monotonic()
        if everything or now - self._refreshed_at >= REFRESH_S:
            self._refreshed_at = now
            self.refreshed.emit()  # first, so that no fault in what follows can hide an alarm
            self.heart_rate.refresh(self.bed)
            self.header.refresh(self.bed)
            self.sweep.set_notice(why_stale(self.bed))
        self.sweep.advance()
        if everything or now - self._panel_refreshed_at >= PANEL_REFRESH_S:
            self._refresh_panel()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.owns_bed and not self.may_leave():
            event.ignore()
            return
        remember("geometry", self.saveGeometry())
        remember("split", self._splitter.saveState())
        self._frames.stop()
        if self.owns_bed:
            self.bed.stop()

    def _build(self) -> None:
        self.timeline = None
        self.leave_guards: list[Callable[[], bool]] = []
        """Each is asked before the bed is given up, and may refuse."""
        self.language_guards: list[Callable[[], str | None]] = []
        """Each may give a message that says why the window cannot be built anew just now."""
        self._panel_state: tuple[object, ...] = ()
        earlier = self.children()
        self._lay_out()
        for name in features.FEATURES:
            importlib.import_module(f"{features.__name__}.{name}").install(self)
        self._parts = [child for child in self.children() if child not in earlier]
        self.add_action("View", tr("Full screen"), "F11", self.toggle_full_screen)
        self.add_action("File", tr("Quit") if self.owns_bed else tr("Close"), "Ctrl+Q", self.close)

    def _lay_out(self) -> None:
        self.header, self.sweep, self.heart_rate = HeaderLine(), SweepView(), HeartRateCard()
        self.banners, self.controls = column(), WrappingRow()
        self.side = column(self.heart_rate)
        """The cards beside the ECG."""
        self.side.setStretch(0, 1)
        self.side_box, upper, body = QWidget(), QWidget(), QWidget()
        self.side_box.setLayout(self.side)
        self.side_box.setFixedWidth(SIDE_WIDTH_PX)
        self._upper = row(self.sweep, self.side_box)
        upper.setLayout(self._upper)
        self.panels = QTabWidget()
        self.panels.setMinimumHeight(LEAST_PANELS_PX)
        self.panels.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.add_panel(tr("Overview"), OverviewPanel())
        self.panels.currentChanged.connect(lambda _: self._refresh_panel())
        self._splitter = QSplitter(Qt.Orientation.Vertical, handleWidth=6)
        self._splitter.addWidget(upper)
        self._splitter.addWidget(self.panels)
        self.share_height(UPPER_SHARE)
        self._splitter.setCollapsible(0, False)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._splitter)
        self._page_area = QScrollArea(widgetResizable=True)  # for screens too small for a page
        self._page_area.setFrameShape(QFrame.Shape.NoFrame)
        self._page_area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._pages.addWidget(self._page_area)
        layout = column(self.header, self.banners, self._pages, self.controls)
        layout.setStretch(2, 1)
        layout.setContentsMargins(10, 4, 10, 8)
        body.setLayout(layout)
        self.setCentralWidget(body)

    def _restore_layout(self) -> None:
        geometry, split = preferences().value("geometry"), preferences().value("split")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            fit_to_screen(self)
        if isinstance(split, QByteArray):
            self._splitter.restoreState(split)

    def _take_bed(self) -> None:
        if isinstance(self.bed.source, Player):
            self.bed.source.holds_at_end = self.plan.duration_s is None
        self.bed_changed.emit()
        if self.owns_bed:
            watch_bed(self.bed, self.bring_forward)
            self.bed.start()
        self.draw_frame(everything=True)

    def _refresh_panel(self) -> None:
        self._panel_refreshed_at = time.monotonic()
        panel, pipeline = self.panels.currentWidget(), self.bed.pipeline
        if not isinstance(panel, Panel):
            return  # it looks after itself
        if pipeline is not None and pipeline.timeline.measured_hz is not None:
            pipeline = None  # every panel rests on the sampling rate
        if pipeline is None:
            panel.hide()  # what it shows belongs to the last source
        unseen = self.isMinimized() or self._pages.currentWidget() is not self._splitter
        if pipeline is None or unseen:
            return
        panel.show()
        state = (panel, pipeline, pipeline.timeline.now)
        if state != self._panel_state and not (
            self.sweep.frozen and state[:2] == self._panel_state[:2]
        ):
            self._panel_state = state
            panel.refresh(pipeline)


def run_monitor(
    plan: BedPlan,
    bed: Bed,
    screenshot: Path | None = None,
    *,
    remembered_mains: bool = False,
    on_open: Callable[[MonitorWindow], object] = lambda _: None,
) -> None:
    """Show a bed until the window is closed or its duration is over."""
    application()
    if remembered_mains and not (plan.resume or plan.restart):
        mains = remembered("mains", MAINS_CHOICES_HZ, bed.settings.mains)
        bed.settings = replace(bed.settings, mains=mains)
    window = MonitorWindow(replace(plan, settings=bed.settings, labels=bed.labels), bed)
    on_open(window)
    began_at = time.monotonic()

    def is_done() -> bool:
        # A source named on the command line that never opens is the command's failure.
        refused = isinstance(bed.failure, InputError) and bed.pipeline is None
        done = window.bed is bed and bed.finished.is_set() and (refused or bool(plan.duration_s))
        if plan.restart and plan.duration_s and bed.last_data_at is None:  # it may never return
            done = done or time.monotonic() - began_at > plan.duration_s + CONNECT_S
        if done:
            window.draw_frame(everything=True)
        return done

    try:
        run_window(window, screenshot, is_done)
    finally:
        window.bed.stop()
    if window.bed is bed and bed.failure is not None:
        raise bed.failure
