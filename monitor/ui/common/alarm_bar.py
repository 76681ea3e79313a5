"""The bar that any window gets while a bed that it does not show is in alarm."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QToolBar, QWidget

from monitor.core.alarm_catalogue import urgency
from monitor.core.language import tr
from monitor.live.annunciator import ShownAlarm
from monitor.live.bed import Bed
from monitor.live.watch import WatchedBed, watch
from monitor.ui.common.alarm_banner import AlarmBanner, tile_of
from monitor.ui.common.base_window import BaseWindow
from monitor.ui.common.top_windows import PUT_ASIDE, top_windows
from monitor.ui.common.widgets import button

REFRESH_MS = 200
FORM_PX = 700  # a narrower dialog leaves the alarms of its parent in view


class AlarmBar(AlarmBanner):
    """A tile for the most urgent alarm of each bed. A click leads to that bed."""

    def __init__(self) -> None:
        super().__init__()
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._beds: list[WatchedBed] = []

    def show_beds(self, alarming: list[tuple[WatchedBed, ShownAlarm]]) -> None:
        self._beds = [watched for watched, _ in alarming]
        tiles = []
        for watched, shown in alarming:
            tile = tile_of(shown, None)
            title, brief = (f"{watched.bed.title}:  {each}" for each in (tile.title, tile.brief))
            hint = tr("Click to go to this bed")
            tiles.append(replace(tile, title=title, brief=brief, detail=hint))
        self.show_tiles(tiles)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._beds:
            watched = self._beds[self.place_at(event.position().x())]
            _uncover(watched.bed)
            watched.reveal()


def watch_bed(bed: Bed, reveal: Callable[[], object]) -> None:
    """Have a bed's alarms sounded, and shown in every window, whoever opens it and whenever."""
    watch().add(bed, reveal)
    application = QApplication.instance()
    assert application is not None
    if application.findChild(QTimer, "alarm_bars") is None:
        timer = QTimer(application, interval=REFRESH_MS)
        timer.setObjectName("alarm_bars")
        timer.timeout.connect(refresh_alarm_bars)
        timer.start()


def refresh_alarm_bars() -> None:
    firsts = [(watched, shown) for watched in watch().beds for shown in watched.bed.alarms()[:1]]
    firsts.sort(key=lambda pair: (pair[1].acknowledged, urgency(pair[1].alarm)))
    for window in filter(_needs_bar, top_windows()):
        own = window.beds_shown if isinstance(window, BaseWindow) else ()
        _show(window, [pair for pair in firsts if pair[0].bed not in own])


def _uncover(bed: Bed) -> None:
    """A window cannot come in front of its own children, so they make way until called back."""
    for window in top_windows():
        if isinstance(window, BaseWindow) and list(window.beds_shown) == [bed]:
            for child in window.findChildren(QWidget):
                if child.isWindow() and _needs_bar(child) and not _is_small_form(child):
                    _put_aside(child, window)


def _put_aside(child: QWidget, window: QMainWindow) -> None:
    def bring_back() -> None:
        child.setProperty(PUT_ASIDE, False)
        child.show()
        child.activateWindow()
        way_back.deleteLater()

    way_back = _FixedBar(window)
    way_back.addWidget(
        button(tr("Back to {title}", title=child.windowTitle()).replace("&", "&&"), bring_back)
    )
    window.addToolBar(Qt.ToolBarArea.BottomToolBarArea, way_back)
    child.destroyed.connect(way_back.deleteLater)
    child.setProperty(PUT_ASIDE, True)
    child.hide()


def _is_small_form(window: QWidget) -> bool:
    return isinstance(window, QDialog) and bool(window.parent()) and window.width() < FORM_PX


def _needs_bar(window: QWidget) -> bool:
    ordinary = window.windowType() in (Qt.WindowType.Window, Qt.WindowType.Dialog)
    return ordinary and window.isVisible() and window.layout() is not None


def _show(window: QWidget, alarming: list[tuple[WatchedBed, ShownAlarm]]) -> None:
    holder = next((each for each in window.children() if isinstance(each, _Holder)), None)
    if holder is None:
        if not alarming or _is_small_form(window):
            return
        holder = _Holder(window)
    holder.bar.show_beds(alarming)
    holder.setVisible(bool(alarming))


class _FixedBar(QToolBar):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window, movable=False)
        self.setStyleSheet("QToolBar { border: none; padding: 2px 8px; }")
        self.toggleViewAction().setVisible(False)  # or a right-click would offer to hide it


class _Holder(_FixedBar):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.bar = AlarmBar()
        self.addWidget(self.bar)
        if isinstance(window, QMainWindow):
            window.addToolBar(self)
        elif (layout := window.layout()) is not None:
            layout.setMenuBar(self)
