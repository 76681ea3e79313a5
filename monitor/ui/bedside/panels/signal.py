"""For the bench: a lead as the converter gives it, its spectrum, and the link that brought it."""

import math

import numpy as np
from PySide6.QtWidgets import QComboBox, QWidget

from drivers.source import Lead, Samples, StreamInfo
from drivers.wire import wire_of
from dsp.interference import Interference, measure_interference
from monitor.core.formatting import unit_text
from monitor.core.language import number, tr
from monitor.core.timeline import Timeline
from monitor.live.bed import Bed
from monitor.ui.bedside.panels.link import BytesCard, LinkCard
from monitor.ui.bedside.status import why_stale
from monitor.ui.common import theme
from monitor.ui.common.plots import DecadeAxis, PlotCard
from monitor.ui.common.widgets import chooser, row

SPAN_S = 4.0
TOP_HZ = 200.0  # the third harmonic of the mains lies below it
DECADES = 4


class TraceCard(PlotCard):
    def __init__(self, title: str, x_label: str, colour: str, **axes: DecadeAxis) -> None:
        super().__init__(title, x_label, "", **axes)
        self.trace = self.curve(colour)

    def show_reason(self, reason: str) -> None:
        self.trace.clear()
        self.figures.setText("")
        self.explain(reason)


class RawCard(TraceCard):
    def __init__(self) -> None:
        super().__init__(tr("RAW SAMPLES"), tr("time, s"), theme.GREEN)
        self.plot.setXRange(-SPAN_S, 0, padding=0.01)

    def show_samples(self, samples: Samples, lead: Lead, unit: str, rate_hz: float) -> None:
        self.label_axes("", unit)
        if not np.isfinite(samples).any():
            self.show_reason(tr("no samples: the lead is off, or they were lost"))
            return
        self.trace.setData(np.arange(-len(samples), 0) / rate_hz, samples, connect="finite")
        self.figures.show_text(*_range_in_use(samples, lead))
        self.explain(None)


class SpectrumCard(TraceCard):
    def __init__(self) -> None:
        super().__init__(tr("AMPLITUDE SPECTRUM, unfiltered"), "Hz", theme.BLUE, left=DecadeAxis())

    def show_spectrum(self, found: Interference | None, unit: str) -> None:
        if found is None or not found.amplitudes.any():
            self.show_reason(tr("too few samples") if found is None else tr("the lead is flat"))
            return
        shown = (found.freqs_hz > 0) & (found.freqs_hz <= TOP_HZ)
        top = math.ceil(math.log10(found.amplitudes.max()))
        decades = np.log10(np.maximum(found.amplitudes[shown], 10.0 ** (top - DECADES)))
        self.trace.setData(found.freqs_hz[shown], decades)
        self.plot.setRange(xRange=(0, found.freqs_hz[shown][-1]), yRange=(top - DECADES, top))
        self.label_axes("", unit)
        self.figures.setText("   ".join(filter(None, [_mains(found, unit), _noise(found, unit)])))
        self.explain(None)


class SignalPanel(QWidget):
    """Not a `Panel`: it is most wanted when there is no pipeline, or none to be trusted."""

    def __init__(self) -> None:
        super().__init__()
        self.raw, self.spectrum = RawCard(), SpectrumCard()
        self.link, self.bytes = LinkCard(), BytesCard()
        self.lead: QComboBox = chooser((), "", lambda _: None, tr("The lead to show"))
        heading = row(self.raw.title, self.lead)
        heading.setStretch(0, 1)
        self.raw.body.insertLayout(0, heading)
        cards = row(self.raw, self.spectrum, self.link, self.bytes)
        for place, share in enumerate((6, 6, 4, 4)):
            cards.setStretch(place, share)
        self.setLayout(cards)
        self._names: tuple[str, ...] = ()

    def refresh(self, bed: Bed) -> None:
        wire, timeline, stale = wire_of(bed.source), bed.timeline, why_stale(bed)
        self.link.refresh(wire, timeline, flowing=stale is None)
        self.bytes.setVisible(wire is not None and (wire.byte_count > 0 or timeline is None))
        self.bytes.refresh(b"" if wire is None else wire.last_bytes)
        for card in (self.raw, self.spectrum):
            card.setVisible(timeline is not None)
            if stale is not None and timeline is not None and timeline.info.origin == "device":
                card.show_reason(tr("no data"))
        if timeline is not None and (stale is None or timeline.info.origin != "device"):
            self._show_lead(timeline)

    def _show_lead(self, timeline: Timeline) -> None:
        info = timeline.info
        if info.lead_names != self._names:
            self._names = info.lead_names
            self.lead.clear()
            self.lead.addItems(self._names)
            self.lead.setVisible(len(self._names) > 1)
        column, rate_hz = self.lead.currentIndex(), timeline.measured_hz or info.rate_hz
        first = max(timeline.now - round(SPAN_S * rate_hz), info.first_sample)
        samples, lead = timeline.signal.read(first, timeline.now)[:, column], info.leads[column]
        self.raw.show_samples(_as_sent(samples, info, lead), lead, _raw_unit(lead), rate_hz)
        scale, unit = (1000.0, _unit("uV")) if info.calibrated else (1.0, _unit("counts"))
        self.spectrum.show_spectrum(measure_interference(scale * samples, rate_hz), unit)


def _as_sent(samples: Samples, info: StreamInfo, lead: Lead) -> Samples:
    if not info.calibrated or lead.counts_per_mv is None:
        return samples
    return np.round(samples * lead.counts_per_mv + lead.zero, 9)


def _raw_unit(lead: Lead) -> str:
    is_scaled = lead.unit != "counts" and lead.counts_per_unit == 1
    return _unit(lead.unit if is_scaled else "counts")


def _unit(unit: str) -> str:
    return unit_text(unit).replace("uV", "µV")


def _range_in_use(samples: Samples, lead: Lead) -> tuple[str, str]:
    """Words and their colour."""
    low, high = np.nanmin(samples), np.nanmax(samples)
    form = ".0f" if max(-low, high) >= 100 else ".3g"
    span = tr("{low} to {high}", low=number(low, form), high=number(high, form))
    if lead.rails is None:
        return tr("{span}; ADC range unknown", span=span), theme.TEXT
    percent = 100 * (high - low) / (lead.rails[1] - lead.rails[0])
    used = tr("{span}: {percent} % of the range", span=span, percent=_level(percent))
    if clipped := np.mean((samples <= lead.rails[0]) | (samples >= lead.rails[1])):
        return f"{used}, " + tr("{percent} % clipped", percent=_level(100 * clipped)), theme.AMBER
    return used, theme.TEXT


def _mains(found: Interference, unit: str) -> str:
    if found.mains_peak is None:
        return ""
    level = _level(found.mains_peak)
    if found.mains_hz is None:
        return tr("mains under {level} {unit}", level=level, unit=unit)
    return tr("mains {level} {unit} at {hz:.1f} Hz", level=level, unit=unit, hz=found.mains_hz)


def _noise(found: Interference, unit: str) -> str:
    if found.noise_rms is None:
        return ""
    return tr("noise {level} {unit} RMS", level=_level(found.noise_rms), unit=unit)


def _level(value: float) -> str:
    return number(value, ".0f" if value >= 10 else ".1f" if value >= 1 else ".2f")
