"""Remember the window's device, offer it again, and ask about its patient after a restart."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QPushButton

from drivers.kinds import is_device, short_name
from monitor.live.restart.memory import BedMemory, recall
from monitor.ui.bedside.features.open_files import open_in_window
from monitor.ui.bedside.restart_strip import RestartStrip
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.widgets import button

NAME_CHARACTERS = 22


def install(window: MonitorWindow) -> None:
    strip = RestartStrip(lambda: [window.bed])
    window.banners.addWidget(strip)
    window.refreshed.connect(strip.refresh)
    if window.owns_bed:
        LastDevice(window)


class LastDevice(QObject):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self.reconnect: QPushButton | None = None
        window.bed_changed.connect(self._take_bed)

    def _take_bed(self) -> None:
        window = self._window
        if self.reconnect is not None:
            self.reconnect.deleteLater()
            self.reconnect = None
        if is_device(window.plan.source):
            BedMemory("window", lambda: window.plan, window.bed)
        elif remembered := recall("window"):
            last = remembered[-1].plan
            name = short_name(last.source)
            name = name if len(name) <= NAME_CHARACTERS else f"…{name[1 - NAME_CHARACTERS :]}"
            connect = partial(open_in_window, window, last.source, last.options)
            tip = f"The last device: {last.source}"
            self.reconnect = button(f"Connect to {name}".replace("&", "&&"), connect, tip)
            window.controls.insertWidget(1, self.reconnect)
