"""The charts of HRV against the norms, and of the raw ECG's spectrum."""

from collections.abc import Callable

import numpy as np

from drivers.messages import message
from dsp.hrv import BANDS, left_out_words, nn_mask
from dsp.hrv_norms import NORM_SPAN_S, NORMS, TOTAL, Position
from dsp.long_hrv import LongVariability
from monitor.analysis.methods.cycles import WithheldError
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.norms import NormsResult
from monitor.core.formatting import UNKNOWN, elapsed, figure, unit_text
from monitor.core.language import in_window, number, tr
from monitor.report.charts import (
    Chart,
    Colour,
    Method,
    Picture,
    Plot,
    Shade,
    Table,
    Trace,
    Words,
    axis_label,
    peaks,
)

BAND_COLOURS: dict[str, Colour] = {"VLF": "violet", "LF": "amber", "HF": "blue"}
SHADES = [
    Shade(band.low_hz, band.high_hz, BAND_COLOURS[band.name], band.name) for band in BANDS[1:]
]
CAUTION = message(
    "The norms are for supine rest and disagree with one another. This is not a diagnosis."
)
POSITIONS: dict[Position | None, str] = {
    "below": message("below", context="a norm"),
    "within": message("within", context="a norm"),
    "above": message("above", context="a norm"),
    None: UNKNOWN,
}


def norms_table(result: NormsResult) -> Table:
    rows = [
        (
            tr("Measure", context="figure"),
            tr("Value"),
            tr("Range", context="a norm"),
            tr("Compared"),
        )
    ]
    for key, norm in NORMS.items():
        decimals = 0 if norm.unit else 2
        limits = (
            tr("none", context="count")
            if norm.limits is None
            else "–".join(map(number, norm.limits))
        )
        value = figure(result.comparison.values[key], decimals, norm.unit)
        position = POSITIONS[result.comparison.position(key)]
        rows.append((in_window(norm.name), value, limits, in_window(position)))
    return Table(rows)


def reading(result: NormsResult) -> Words:
    comparison = result.comparison
    span = tr("{start} to {stop}", start=elapsed(result.from_s), stop=elapsed(result.to_s))
    if (left_out := comparison.variability.left_out) is not None:
        span += f", {in_window(left_out_words(left_out, comparison.variability.left_out_for))}"
    return Words(
        f"{in_window(comparison.reading)}\n\n{span}. {in_window(CAUTION)}", is_reason=False
    )


def nn_spectrum(result: NormsResult) -> Plot:
    variability = result.comparison.variability
    if (spectrum := variability.spectrum) is None:
        raise WithheldError(variability.reason or message("a spectrum needs a minute of beats"))
    lowest_hz = min(band.low_hz for band in BANDS if variability.span_s >= band.min_span_s)
    shown = (spectrum.freqs_hz > lowest_hz) & (spectrum.freqs_hz <= TOTAL.high_hz)
    trace = Trace(spectrum.freqs_hz[shown], spectrum.density_ms2_hz[shown] / 1000, "ink")
    shades = [shade for shade in SHADES if shade.low >= lowest_hz]
    figures = f"SDNN {figure(variability.sdnn_ms, 0, 'ms')}"
    return Plot(tr("frequency, Hz"), f"1000 {tr('ms²/Hz')}", [trace], figures, shades)


def poincare(result: NormsResult) -> Plot:
    """Pairs that HRV leaves out are drawn too: they show why it may be withheld."""
    rr_ms, kept = result.intervals.rr_ms, nn_mask(result.intervals)
    known, normal = np.isfinite(rr_ms[:-1] + rr_ms[1:]), kept[:-1] & kept[1:]
    if known.sum() < 3:
        raise WithheldError(message("too few successive beats"))
    ends_ms = np.array([np.nanmin(rr_ms) - 10, np.nanmax(rr_ms) + 10])
    traces = [Trace(ends_ms, ends_ms, "muted", "dashed")]
    if normal.any():
        traces.append(Trace(rr_ms[:-1][normal], rr_ms[1:][normal], "green", "dots", "NN"))
    if (other := known & ~normal).any():
        traces.append(
            Trace(rr_ms[:-1][other], rr_ms[1:][other], "amber", "crosses", tr("left out"))
        )
    variability = result.comparison.variability
    sd1_ms, sd2_ms, mean_ms = variability.sd1_ms, variability.sd2_ms, variability.mean_nn_ms
    if sd1_ms is not None and sd2_ms is not None and mean_ms is not None:
        turn = np.linspace(0, 2 * np.pi, 61)
        along, across = sd2_ms * np.cos(turn) / 2**0.5, sd1_ms * np.sin(turn) / 2**0.5
        traces.append(Trace(mean_ms + along - across, mean_ms + along + across, "ink"))
    figures = f"SD1 {figure(sd1_ms)}   SD2 {figure(sd2_ms, 0, 'ms')}"
    return Plot(axis_label("RR", "ms"), tr("next RR, ms"), traces, figures)


def whole_record(found: LongVariability) -> Table:
    whole = found.whole
    if whole.reason:
        raise WithheldError(whole.reason)
    columns = {axis_label(band.name, "ms²"): whole.power_ms2(band) for band in BANDS} | {
        axis_label("SDNN", "ms"): whole.sdnn_ms,
        axis_label("SDANN", "ms"): found.sdann_ms,
        axis_label("RMSSD", "ms"): whole.rmssd_ms,
    }
    rows = [(tr("Duration"), *columns), (elapsed(whole.span_s), *map(figure, columns.values()))]
    return Table(rows, tr("the five-minute norms do not apply"))


def raw_in_full(findings: Findings) -> Plot:
    spectrum = findings.raw_spectrum
    trace = Trace(*peaks(spectrum.freqs_hz, spectrum.amplitudes), colour="blue")
    figures = tr(
        "{count} sample, unfiltered",
        "{count} samples, unfiltered",
        count=2 * len(spectrum.freqs_hz),
    )
    return Plot(tr("frequency, Hz"), unit_text(findings.unit), [trace], figures)


def raw_in_bands(findings: Findings) -> Plot:
    spectrum = findings.raw_spectrum
    shown = spectrum.freqs_hz <= TOTAL.high_hz
    trace = Trace(spectrum.freqs_hz[shown], spectrum.amplitudes[shown], "ink")
    figures = tr("bins of {step_hz:.2g} Hz", step_hz=spectrum.freqs_hz[0])
    return Plot(tr("frequency, Hz"), unit_text(findings.unit), [trace], figures, SHADES)


def raw_sums(findings: Findings) -> Table:
    sums = {band.name: findings.raw_spectrum.band_sum(band) for band in (*BANDS, TOTAL)}
    rows = [
        (in_window(name), tr("no bin") if total is None else number(total, ".3g"))
        for name, total in sums.items()
    ]
    unit = f"{unit_text(findings.unit)}·{unit_text('Hz')}"
    return Table([(tr("Band"), unit), *rows], tr("not HRV; no norm applies"))


HRV_PICTURES: dict[str, Callable[[NormsResult], Picture]] = {
    message("Beside the norms"): norms_table,
    message("Interpretation"): reading,
    message("NN spectrum"): nn_spectrum,
    message("Poincaré plot"): poincare,
}


def _chart(title: str, width: float = 1.0) -> Chart:
    return Chart(title, lambda findings: HRV_PICTURES[title](findings.norms), width)


_TABLE, _READING, _SPECTRUM, _POINCARE = HRV_PICTURES
VALUES = (_chart(_TABLE, 1.8), _chart(_READING, 1.4))
PLOTS = (_chart(_SPECTRUM), _chart(_POINCARE))
RAW = (
    Chart(message("Raw ECG spectrum, not HRV"), raw_in_full, 1.5),
    Chart(message("The same in the HRV bands"), raw_in_bands, 1.5),
    Chart(message("Its band sums"), raw_sums),
)

HRV_NORMS = Method(
    message("HRV against the norms"),
    message("Sverstiuk, Vakulenko, Kuchvara and Kravchyk"),
    live_span_s=NORM_SPAN_S,
    sections={message("Norms"): (*VALUES, *PLOTS), message("Raw spectrum"): RAW},
    paper=(VALUES, PLOTS, RAW),
)
