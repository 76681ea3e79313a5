"""The line across the top: what is being monitored, and whether it is live."""

from datetime import datetime

from PySide6.QtWidgets import QWidget

from drivers.source import warnings_among
from drivers.wire import Wire, wire_of
from monitor.core.formatting import moment
from monitor.core.language import in_window
from monitor.live.bed import Bed
from monitor.ui.bedside.status import why_stale
from monitor.ui.common import theme
from monitor.ui.common.widgets import Badge, ElidedText, Text, row

ORIGIN_BADGES = {
    "device": ("LIVE", theme.GREEN),
    "file": ("REPLAY", theme.BLUE),
    "simulator": ("SIMULATED", theme.VIOLET),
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
            self.badge.show_text("NOT CONNECTED")
            for text in (self.details, self.lost):
                text.setText("")
            self.name.setText("" if bed is None else bed.name)
            self.time.setText(wall_clock())
            return
        info = timeline.info
        silent_device = info.origin == "device" and why_stale(bed) is not None
        self.badge.show_text(
            *(("NO DATA", theme.AMBER) if silent_device else ORIGIN_BADGES[info.origin])
        )
        self.name.setText(info.name)
        notes = (in_window(note) for note in info.notes if note not in warnings_among(info.notes))
        self.details.setText("  ·  ".join([f"{info.rate_hz:.5g} Hz", info.unit, *notes]))
        lost = timeline.lost_samples
        self.lost.show_text(f"{lost:,} samples lost", theme.AMBER if lost else theme.MUTED)
        position = moment(timeline.now_s, timeline.clock_at(timeline.now_s))
        self.time.setText(wall_clock() if info.origin == "device" else position)

    def _show_battery(self, wire: Wire) -> None:
        colour = theme.AMBER if wire.battery_is_low else theme.MUTED
        self.battery.show_text(f"Battery {wire.battery_percent} %", colour)
        self.battery.setVisible(wire.battery_percent is not None)


def wall_clock() -> str:
    """Unlike stream time, it goes on while a device is silent."""
    return f"{datetime.now():%H:%M:%S}"
