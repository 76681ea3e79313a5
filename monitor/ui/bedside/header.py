"""The line across the top: what is being monitored, and whether it is live."""

from datetime import datetime

from PySide6.QtWidgets import QWidget

from drivers.messages import message
from drivers.source import warnings_among
from drivers.wire import Wire, wire_of
from monitor.core.formatting import moment, unit_text
from monitor.core.language import in_window, number, tr
from monitor.live.bed import Bed
from monitor.ui.bedside.status import why_stale
from monitor.ui.common import theme
from monitor.ui.common.widgets import Badge, ElidedText, Text, row

ORIGIN_BADGES = {
    "device": (message("LIVE"), theme.GREEN),
    "file": (message("REPLAY"), theme.BLUE),
    "simulator": (message("SIMULATED"), theme.VIOLET),
}


class HeaderLine(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.leading, self.trailing = row(), row()
        """Room for further widgets at either end."""
        self.badge = Badge()
        self.name = ElidedText("", 15, bold=True)
        self.name.kept_px = 220
        self.details = ElidedText("", 12, theme.MUTED)
        self.lost = Text("", 12, theme.MUTED)
        self.battery = Text("", 12, theme.MUTED)
        self.time = Text("", 15, bold=True)
        line = row(self.leading, self.badge, self.name, self.details, None, self.battery, self.lost)
        line.addLayout(self.trailing)
        line.addWidget(self.time)
        line.setSpacing(12)
        self.setLayout(line)

    def refresh(self, bed: Bed | None) -> None:
        timeline = None if bed is None else bed.timeline
        self._show_battery((bed and wire_of(bed.source)) or Wire())
        if timeline is None:
            self.badge.show_text(tr("NOT CONNECTED"))
            for text in (self.details, self.lost):
                text.setText("")
            self.name.setText("" if bed is None else bed.name)
            self.time.setText(wall_clock())
            return
        info = timeline.info
        silent_device = info.origin == "device" and why_stale(bed) is not None
        self.badge.show_text(
            *((tr("NO DATA"), theme.AMBER) if silent_device else ORIGIN_BADGES[info.origin])
        )
        self.name.setText(info.name)
        notes = (in_window(note) for note in info.notes if note not in warnings_among(info.notes))
        self.details.setText("  ·  ".join([rate_text(info.rate_hz), unit_text(info.unit), *notes]))
        lost = timeline.lost_samples
        counted = tr("{count:,} sample lost", "{count:,} samples lost", count=lost)
        self.lost.show_text(counted, theme.AMBER if lost else theme.MUTED)
        position = moment(timeline.now_s, timeline.clock_at(timeline.now_s))
        self.time.setText(wall_clock() if info.origin == "device" else position)

    def _show_battery(self, wire: Wire) -> None:
        colour = theme.AMBER if wire.battery_is_low else theme.MUTED
        self.battery.show_text(tr("Battery {percent} %", percent=wire.battery_percent or 0), colour)
        self.battery.setVisible(wire.battery_percent is not None)


def rate_text(rate_hz: float) -> str:
    return f"{number(rate_hz, '.5g')} {unit_text('Hz')}"


def wall_clock() -> str:
    """Unlike stream time, it goes on while a device is silent."""
    return f"{datetime.now():%H:%M:%S}"
