"""Remember the window's device, offer it again, and ask about its patient after a restart."""

from PySide6.QtCore import QObject

from drivers.kinds import is_device, short_name
from monitor.live.memory import BedMemory, recall
from monitor.live.plan import BedPlan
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
        self._last: BedPlan | None = None
        self.reconnect = button("", self._reconnect)
        window.controls.insertWidget(1, self.reconnect)
        window.bed_changed.connect(self._take_bed)

    def _take_bed(self) -> None:
        window, self._last = self._window, None
        if is_device(window.plan.source):
            BedMemory("window", lambda: window.plan, window.bed)
        elif remembered := recall("window"):
            self._last = remembered[-1].plan
            name = short_name(self._last.source)
            name = name if len(name) <= NAME_CHARACTERS else f"…{name[1 - NAME_CHARACTERS :]}"
            self.reconnect.setText(f"Connect to {name}".replace("&", "&&"))
            self.reconnect.setToolTip(f"The last device: {self._last.source}")
        self.reconnect.setVisible(self._last is not None)

    def _reconnect(self) -> None:
        if self._last is not None:
            open_in_window(self._window, self._last.source, self._last.options)
