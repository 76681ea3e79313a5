"""The ward's window: every bed at a glance, and any of them in full."""

import math
from dataclasses import replace
from pathlib import Path
from threading import Thread

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QMenu, QMessageBox, QWidget

from drivers.kinds import is_device
from drivers.messages import message
from drivers.options import SourceOptions
from monitor.core.language import in_window, tr
from monitor.live.bed import Bed
from monitor.live.plan import BedPlan
from monitor.live.restart.memory import BedMemory
from monitor.live.sound import speaker
from monitor.live.ward.beds import WardBed, prepare_beds, stop_beds
from monitor.recording.labels import Labels
from monitor.ui.bedside.header import wall_clock
from monitor.ui.bedside.restart_strip import RestartStrip
from monitor.ui.bedside.standby import add_standby_choices, may_stand_by
from monitor.ui.bedside.window import FRAME_MS, REFRESH_S, MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.actions import button_for
from monitor.ui.common.alarm_banner import SoundBadge
from monitor.ui.common.alarm_bar import watch_bed
from monitor.ui.common.application import application, fit_to_screen, run_window
from monitor.ui.common.background import in_background
from monitor.ui.common.base_window import BaseWindow
from monitor.ui.common.widgets import ElidedText, Text, column, row
from monitor.ui.ward.tile import BedTile

TILE_ASPECT = 3.2
BEDS_AT_FULL_FRAME_RATE = 4
MOST_FETCHES_PER_S, LONGEST_FETCH_S = 200, 0.25  # a fetch costs the same however little it brings


class WardWindow(BaseWindow):
    borrowed_opened = Signal()
    """The operator has asked for a bed that has its own window."""

    def __init__(self, template: BedPlan) -> None:
        """Beds that are added in the window take their settings from `template`."""
        super().__init__(message("Cardioscope ward"), ("File", "Alarms", "View"))
        self.tiles: list[BedTile] = []
        self.full_views: dict[WardBed, MonitorWindow] = {}
        self._memories: dict[WardBed, BedMemory] = {}
        self._template = template
        self._columns = 0
        self._build()
        fit_to_screen(self)
        self._frames = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self._frames.timeout.connect(self.draw_frame)
        self._refreshes = QTimer(self, interval=round(1000 * REFRESH_S))
        self._refreshes.timeout.connect(self.refresh)
        self._refreshes.start()

    @property
    def beds(self) -> list[WardBed]:
        return [tile.ward_bed for tile in self.tiles]

    @property
    def beds_shown(self) -> list[Bed]:
        return [each.bed for each in self.beds]

    @property
    def stopped(self) -> bool:
        return not self._refreshes.isActive()

    def add_bed(self, ward_bed: WardBed, place: int | None = None) -> None:
        """Show a bed, and start it unless it is borrowed."""
        if self.stopped:  # the window was closed while the source was being opened
            return
        self.tiles.insert(len(self.tiles) if place is None else place, self._new_tile(ward_bed))
        self._arrange()
        if not ward_bed.borrowed:
            self._memories[ward_bed] = BedMemory("ward", lambda: ward_bed.plan, ward_bed.bed)
            watch_bed(ward_bed.bed, lambda: self.open_in_full(ward_bed))
            ward_bed.start()

    def add_plans(self, plans: list[BedPlan]) -> None:
        """Open beds off this thread, and add them in their order."""

        def add(beds: list[WardBed]) -> None:
            for each in beds:
                self.add_bed(each)

        in_background(self, lambda: prepare_beds(plans), add, lambda e: self.warn(in_window(e)))

    def remove_bed(self, ward_bed: WardBed) -> None:
        tile = self.tiles.pop(self.beds.index(ward_bed))
        self._grid.removeWidget(tile)
        tile.hide()
        tile.deleteLater()
        if (view := self.full_views.pop(ward_bed, None)) is not None:
            view.close()
        self._arrange()
        if not ward_bed.borrowed:  # a port or disk that is slow to close must not hold up the rest
            self._memories.pop(ward_bed).forget()
            Thread(target=ward_bed.bed.stop, name="leaving bed").start()

    def open_in_full(self, ward_bed: WardBed) -> None:
        if ward_bed.borrowed:
            self.borrowed_opened.emit()
            return
        if ward_bed in self.beds and ward_bed not in self.full_views:
            plan = replace(ward_bed.plan, settings=ward_bed.bed.settings)
            view = self.full_views[ward_bed] = MonitorWindow(plan, ward_bed.bed, owns_bed=False)
            view.setWindowTitle(f"{ward_bed.title} – Cardioscope")
            view.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            view.destroyed.connect(lambda: self.full_views.pop(ward_bed, None))
        if ward_bed in self.full_views:
            self.full_views[ward_bed].bring_forward()

    def refresh(self) -> None:
        shown = [tile.refresh() for tile in self.tiles]
        annunciators = [each.bed.annunciator for each in self.beds]
        summary = [tr("{count} bed", "{count} beds", count=len(shown))]
        if alarming := sum(map(bool, shown)):
            summary.append(tr("{beds} in alarm", beds=alarming))
        if standing := sum(bool(each.bed.standby) for each in self.beds):
            summary.append(tr("{beds} in standby", beds=standing))
        self.summary.setText("  ·  ".join(summary))
        self.question.refresh()
        self.clock.setText(wall_clock())
        pause_left_s = max((each.pause_left_s for each in annunciators), default=0.0)
        self.sound.refresh(pause_left_s)
        self._hint.setVisible(self.sound.isHidden())
        self.pause.setChecked(bool(pause_left_s))
        self.acknowledge.setEnabled(not all(a.acknowledged for alarms in shown for a in alarms))

    def rebuild(self) -> None:
        """Only the widgets are new. The beds are not told."""
        super().rebuild()
        self.tiles = list(map(self._new_tile, self.beds))
        self._build()
        self._arrange()
        self.refresh()

    def stop(self) -> None:
        self._frames.stop()
        self._refreshes.stop()
        for view in list(self.full_views.values()):
            view.close()
        stop_beds(self.beds)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_leave(self.beds):
            self.stop()
        else:
            event.ignore()

    def resizeEvent(self, _: QResizeEvent) -> None:
        if self._best_columns() != self._columns:
            self._arrange()

    def draw_frame(self) -> None:
        for tile in self.tiles:
            tile.advance()

    def _build(self) -> None:
        self.add = self.add_action("File", tr("Add a bed…"), "Ctrl+D", self._choose_bed)
        self.add_action("File", tr("Close"), "Ctrl+Q", self.close)
        self.acknowledge = self.add_action(
            "Alarms", tr("Acknowledge all"), "A", self._acknowledge_all
        )
        self.pause = self.add_action("Alarms", tr("Pause audio"), "P", self._toggle_pause)
        self.pause.setCheckable(True)
        self.history = self.add_action(
            "Alarms", tr("History…", context="alarms"), "H", self._show_history
        )
        self.history.setIconText(tr("History", context="alarms"))
        self.add_action("Alarms", tr("Test sound"), "", speaker().test)
        self.add_action("View", tr("Full screen"), "F11", self.toggle_full_screen)
        self.summary, self.sound = Text("", 15, bold=True), SoundBadge()
        self.clock = Text("", 15, bold=True)
        self._hint = ElidedText(
            tr("Click a bed to open it; right-click for more."), 12, theme.MUTED
        )
        buttons = map(button_for, (self.acknowledge, self.pause, self.history, self.add))
        self._grid = QGridLayout()
        self._grid.setSpacing(4)
        self.question = RestartStrip(lambda: self.beds_shown)
        top = row(self.summary, self._hint, None, self.sound, *buttons, self.clock)
        layout = column(top, self.question, self._grid)
        layout.setStretch(2, 1)
        layout.setContentsMargins(8, 0, 8, 6)
        layout.setSpacing(5)
        body = QWidget()
        body.setLayout(layout)
        self.setCentralWidget(body)
        body.setFocus()  # no tile is singled out until the keyboard asks for one

    def _new_tile(self, ward_bed: WardBed) -> BedTile:
        tile = BedTile(ward_bed)
        tile.opened.connect(lambda: self.open_in_full(ward_bed))
        tile.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        tile.customContextMenuRequested.connect(lambda at: self._offer_actions(tile, at))
        return tile

    def _best_columns(self) -> int:
        """As many as let a tile of the right shape be largest. No bed is ever out of sight."""
        count = max(len(self.tiles), 1)
        return max(
            range(1, count + 1),
            key=lambda n: min(self.width() / n / TILE_ASPECT, self.height() / math.ceil(count / n)),
        )

    def _arrange(self) -> None:
        self._columns = columns = self._best_columns()
        rows = math.ceil(len(self.tiles) / columns)
        for place, tile in enumerate(self.tiles):
            self._grid.removeWidget(tile)
            self._grid.addWidget(tile, *divmod(place, columns))
        for line in range(self._grid.columnCount()):
            self._grid.setColumnStretch(line, line < columns)
        for line in range(self._grid.rowCount()):
            self._grid.setRowStretch(line, line < rows)
        frame_ms = round(FRAME_MS * math.sqrt(max(len(self.tiles) / BEDS_AT_FULL_FRAME_RATE, 1)))
        self._frames.start(frame_ms)
        fetch_s = min(len(self.tiles) / MOST_FETCHES_PER_S, LONGEST_FETCH_S)
        for each in self.beds:
            each.set_pace(max(frame_ms / 1000, fetch_s))

    def _offer_actions(self, tile: BedTile, at: QPoint) -> None:
        ward_bed, menu = tile.ward_bed, QMenu(self)
        menu.addAction(tr("Open in its own window"), lambda: self.open_in_full(ward_bed))
        menu.addAction(tr("Acknowledge"), lambda: self._acknowledge([ward_bed]))
        if may_stand_by(bed := ward_bed.bed):
            add_standby_choices(menu.addMenu(tr("Standby")), bed.begin_standby)
            if bed.standby is not None:
                menu.addAction(tr("End standby"), bed.end_standby)
        menu.addAction(tr("Remove from the ward"), lambda: self._ask_and_remove(ward_bed))
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(tile.mapToGlobal(at))

    def _ask_and_remove(self, ward_bed: WardBed) -> None:
        if self._may_leave([ward_bed]):
            self.remove_bed(ward_bed)

    def _may_leave(self, beds: list[WardBed]) -> bool:
        own = [each for each in beds if not (each.borrowed or each.bed.finished.is_set())]
        if not (live := [each for each in own if is_device(each.plan.source)]):
            return True
        question = tr(
            "Stop monitoring this bed? No alarm will be raised here any more.",
            "Stop monitoring {count} beds? No alarm will be raised here any more.",
            count=len(live),
        )
        yes, no = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
        return QMessageBox.question(self, "Cardioscope", question, yes | no, no) == yes

    def _acknowledge_all(self) -> None:
        self._acknowledge(self.beds)

    def _acknowledge(self, beds: list[WardBed]) -> None:
        for each in beds:
            each.bed.annunciator.acknowledge()
        speaker().hush()
        self.refresh()

    def _toggle_pause(self) -> None:
        for annunciator in (each.bed.annunciator for each in self.beds):
            (annunciator.pause_audio if self.pause.isChecked() else annunciator.resume_audio)()
        speaker().hush()
        self.refresh()

    def _show_history(self) -> None:
        from monitor.ui.bedside.alarm_history import show_history

        show_history(self, lambda: self.beds_shown)

    def _choose_bed(self) -> None:
        from monitor.ui.bedside.source_dialog import SourceDialog

        dialog = SourceDialog(self, tr("Add a bed"))
        dialog.chosen.connect(self._add_source)
        dialog.show()

    def _add_source(self, source: str, options: SourceOptions) -> None:
        self.add_plans([self._template.with_source(source, options)])


def run_ward(beds: list[WardBed], screenshot: Path | None = None) -> None:
    """Show the beds until the window is closed or their duration is over."""
    application()
    window = WardWindow(replace(beds[0].plan, labels=Labels(), publish=None))

    def is_done() -> bool:
        timed = beds[0].plan.duration_s is not None
        if done := timed and all(each.is_over for each in beds):
            window.draw_frame()
            window.refresh()
        return done

    try:
        for each in beds:
            window.add_bed(each)
        run_window(window, screenshot, is_done)
    finally:
        window.stop()
