"""Remember the window's device, offer it again, and ask about its patient after a restart."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QPushButton

from drivers.kinds import is_device, short_name
from monitor.core.language import tr
from monitor.live.plan import BedPlan
from monitor.live.restart.memory import BedMemory, recall
from monitor.ui.bedside.features.open_files import open_in_window
from monitor.ui.bedside.restart_strip import RestartStrip
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.widgets import button

NAME_CHARACTERS = 22


@dataclass
class _Offer:
    plan: BedPlan | None = None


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
        self._offer = window.kept(_Offer)
        window.bed_changed.connect(self._take_bed)
        self._show_offer()

    def _take_bed(self) -> None:
        window, self._offer.plan = self._window, None
        if is_device(window.plan.source):
            BedMemory("window", lambda: window.plan, window.bed)
        elif remembered := recall("window"):
            self._offer.plan = remembered[-1].plan
        self._show_offer()

    def _show_offer(self) -> None:
        window = self._window
        if self.reconnect is not None:
            self.reconnect.deleteLater()
            self.reconnect = None
        if (last := self._offer.plan) is not None:
            name = short_name(last.source)
            name = name if len(name) <= NAME_CHARACTERS else f"…{name[1 - NAME_CHARACTERS :]}"
            connect = partial(open_in_window, window, last.source, last.options)
            tip = tr("The last device: {source}", source=last.source)
            self.reconnect = button(
                tr("Connect to {name}", name=name).replace("&", "&&"), connect, tip
            )
            window.controls.insertWidget(1, self.reconnect)
