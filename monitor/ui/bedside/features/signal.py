"""The Signal panel, which comes forward by itself while a port's bytes make no sense."""

import time

from PySide6.QtCore import QObject

from drivers.wire import wire_of
from monitor.core.language import tr
from monitor.ui.bedside.panels.signal import SignalPanel
from monitor.ui.bedside.window import MonitorWindow

REFRESH_S = 0.35


def install(window: MonitorWindow) -> None:
    SignalTab(window)


class SignalTab(QObject):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window, self._panel = window, SignalPanel()
        window.panels.addTab(self._panel, tr("Signal"))
        self._refreshed_at = 0.0
        self._before: tuple[int, bool] | None = None
        """The tab that it has displaced, and whether its own was on offer."""
        window.refreshed.connect(self._refresh)

    def _refresh(self) -> None:
        window, now = self._window, time.monotonic()
        wire = wire_of(window.bed.source)
        self._come_forward(wire is not None and wire.is_unrecognised and window.timeline is None)
        is_due = now - self._refreshed_at >= REFRESH_S and not window.sweep.frozen
        if is_due and self._panel.isVisible() and not window.isMinimized():
            self._refreshed_at = now
            self._panel.refresh(window.bed)

    def _come_forward(self, is_needed: bool) -> None:
        tabs = self._window.panels
        place = tabs.indexOf(self._panel)
        if is_needed and self._before is None:
            self._before = (tabs.currentIndex(), tabs.isTabVisible(place))
            tabs.setTabVisible(place, True)
            tabs.setCurrentIndex(place)
        elif not is_needed and self._before is not None:
            (displaced, was_offered), self._before = self._before, None
            if tabs.currentIndex() == place:
                tabs.setCurrentIndex(displaced)
            tabs.setTabVisible(place, was_offered)
