"""The large heart rate, with its limits and the rhythm."""

from PySide6.QtCore import Qt

from drivers.messages import message
from monitor.core.formatting import UNKNOWN, as_heading, elapsed, figure
from monitor.core.language import in_window, tr
from monitor.events import Vitals
from monitor.live.bed import Bed
from monitor.live.reading import RateReading, read_rate
from monitor.ui.bedside.status import why_stale
from monitor.ui.common import theme
from monitor.ui.common.widgets import Card, ElidedText, Text, row

DIGITS_PX = 96
QUALITY_TEXTS = {
    "good": message("Signal good"),
    "noisy": message("Signal noisy"),
    "saturated": message("Signal saturated"),
    "lead_off": message("Lead off"),
    "no_data": message("No data"),
}
RHYTHM_NAMES = {
    "sinus": (message("Sinus rhythm"), message("Sinus", context="brief rhythm")),
    "af": (message("Atrial fibrillation or flutter"), message("AF")),
    "svt": (message("Supraventricular tachycardia"), message("SVT")),
    "paced": (message("Paced rhythm"), message("Paced", context="brief rhythm")),
    "vt": (message("Ventricular tachycardia"), message("VT")),
    "vf": (message("Ventricular fibrillation"), message("VF")),
    "asystole": (message("Asystole"), message("Asystole")),
}
"""In full and in brief."""


def present_reading(bed: Bed | None) -> RateReading:
    return RateReading() if bed is None or why_stale(bed) else read_rate(bed)


def rate_colour(reading: RateReading) -> str:
    if reading.priority is not None:
        return theme.PRIORITY_COLOURS[reading.priority]
    if reading.rate_bpm is None:
        return theme.FAINT
    return theme.GREEN if reading.judged else theme.MUTED


def rhythm_text(reading: RateReading, *, brief: bool = False) -> str:
    if reading.asystole_s is not None:
        return tr("Asystole {time}", time=elapsed(reading.asystole_s))
    return in_window(RHYTHM_NAMES[reading.rhythm][brief]) if reading.rhythm else ""


def limits_text(bed: Bed | None) -> str:
    """The high limit over the low one."""
    if bed is None or bed.standby or (bed.timeline is not None and not bed.timeline.own_alarms):
        return ""  # those of another computer are not known here
    low_bpm, high_bpm = bed.settings.limits.first_rates_bpm
    return f"{high_bpm:.0f}\n{low_bpm:.0f}"


class HeartRateCard(Card):
    def __init__(self, digits_px: int = DIGITS_PX) -> None:
        super().__init__(tr("HEART RATE, bpm"))
        self.rate = Text(UNKNOWN, digits_px, theme.GREEN, bold=True)
        self.rate.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.limits = Text("", 14, theme.MUTED)
        self.limits.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.limits.setToolTip(tr("The high and low alarm limits"))
        self.rhythm = ElidedText("", 14, bold=True)
        self.rhythm.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.state = ElidedText("", 13, theme.MUTED)
        self.ectopy = Text("", 13, theme.MUTED)
        figures = row(self.rate, self.limits)
        figures.setStretch(0, 1)
        figures.setSpacing(2)
        self.body.addLayout(figures, 1)
        self.body.addWidget(self.rhythm)
        self.body.addLayout(row(self.state, None, self.ectopy))
        self.set_size(digits_px)

    def set_size(self, digits_px: int) -> None:
        self.rate.setFont(theme.font(digits_px, bold=True))
        self.rate.setMinimumHeight(round(0.9 * digits_px))
        words_px = max(round(digits_px / 7.5), 14)
        self.limits.setFont(theme.font(words_px))
        self.rhythm.setFont(theme.font(words_px, bold=True))

    def refresh(self, bed: Bed | None) -> None:
        reading, stale = present_reading(bed), why_stale(bed)
        colour = rate_colour(reading)
        self.rate.show_text(figure(reading.rate_bpm), colour)
        self.limits.setText(limits_text(bed))
        whole_px = self.rhythm.fontMetrics().horizontalAdvance(rhythm_text(reading))
        rhythm = rhythm_text(reading, brief=self.isVisible() and whole_px > self.rhythm.width())
        self.rhythm.show_text(rhythm, colour if reading.priority else theme.TEXT)
        timeline = None if bed is None or stale else bed.timeline
        if timeline is None or (vitals := timeline.latest(Vitals)) is None:
            self.state.show_text(stale or tr("Learning"), theme.MUTED)
            self.ectopy.setText("")
            return
        state = as_heading(in_window(vitals.reason or QUALITY_TEXTS[vitals.quality]))
        self.state.show_text(state, theme.MUTED if vitals.quality == "good" else theme.AMBER)
        pvcs = vitals.pvc_per_min
        self.ectopy.setText("" if pvcs is None else tr("PVC {beats}/min", beats=pvcs))
