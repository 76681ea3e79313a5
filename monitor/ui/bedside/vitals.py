"""The large heart rate."""

from PySide6.QtCore import Qt

from monitor.core.formatting import UNKNOWN, figure
from monitor.events import Vitals
from monitor.live.bed import Bed
from monitor.ui.bedside.status import why_stale
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, ElidedText, Text, row

QUALITY_TEXTS = {
    "good": "Signal good",
    "noisy": "Signal noisy",
    "saturated": "Signal saturated",
    "lead_off": "Lead off",
    "no_data": "No data",
}


class HeartRateCard(Card):
    def __init__(self, digits_px: int = 104) -> None:
        super().__init__("HEART RATE, bpm")
        self.rate = Text(UNKNOWN, digits_px, theme.GREEN, bold=True)
        self.rate.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.rate.setMinimumHeight(round(0.9 * digits_px))
        self.state = ElidedText("", 13, theme.MUTED)
        self.ectopy = Text("", 13, theme.MUTED)
        self.body.addWidget(self.rate, 1)
        self.body.addLayout(row(self.state, None, self.ectopy))

    def refresh(self, bed: Bed | None) -> None:
        timeline = None if bed is None else bed.timeline
        vitals = None if timeline is None or why_stale(bed) else timeline.latest(Vitals)
        if vitals is None:
            self.rate.show_text(UNKNOWN, theme.FAINT)
            self.state.show_text(why_stale(bed) or "Learning", theme.MUTED)
            self.ectopy.setText("")
            return
        self.rate.show_text(
            figure(vitals.hr_bpm), theme.FAINT if vitals.hr_bpm is None else theme.GREEN
        )
        state = vitals.reason.capitalize() if vitals.reason else QUALITY_TEXTS[vitals.quality]
        self.state.show_text(state, theme.MUTED if vitals.quality == "good" else theme.AMBER)
        self.ectopy.setText("" if vitals.pvc_per_min is None else f"PVC {vitals.pvc_per_min}/min")
