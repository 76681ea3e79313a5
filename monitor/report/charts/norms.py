"""The charts of HRV against the norms, and of the raw ECG's spectrum."""

from collections.abc import Callable

import numpy as np

from dsp.hrv import BANDS, left_out_words, nn_mask
from dsp.hrv_norms import NORM_SPAN_S, NORMS, TOTAL
from dsp.long_hrv import LongVariability
from monitor.analysis.methods.cycles import WithheldError
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.norms import NormsResult
from monitor.core.formatting import UNKNOWN, elapsed, figure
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
    peaks,
)

BAND_COLOURS: dict[str, Colour] = {"VLF": "violet", "LF": "amber", "HF": "blue"}
SHADES = [
    Shade(band.low_hz, band.high_hz, BAND_COLOURS[band.name], band.name) for band in BANDS[1:]
]
CAUTION = "The norms are for supine rest and disagree with one another. This is not a diagnosis."
FREQUENCY = "frequency, Hz"


def norms_table(result: NormsResult) -> Table:
    rows = [("Measure", "Value", "Range", "Compared")]
    for key, norm in NORMS.items():
        decimals = 0 if norm.unit else 2
        limits = "none" if norm.limits is None else "{:g}–{:g}".format(*norm.limits)
        value = figure(result.comparison.values[key], decimals, norm.unit)
        rows.append((norm.name, value, limits, result.comparison.position(key) or UNKNOWN))
    return Table(rows)


def reading(result: NormsResult) -> Words:
    comparison = result.comparison
    span = f"{elapsed(result.from_s)} to {elapsed(result.to_s)}"
    if (left_out := comparison.variability.left_out) is not None:
        span += f", {left_out_words(left_out, comparison.variability.left_out_for)}"
    return Words(f"{comparison.reading}\n\n{span}. {CAUTION}", is_reason=False)


def nn_spectrum(result: NormsResult) -> Plot:
    variability = result.comparison.variability
    if (spectrum := variability.spectrum) is None:
        raise WithheldError(variability.reason or "a spectrum needs a minute of beats")
    lowest_hz = min(band.low_hz for band in BANDS if variability.span_s >= band.min_span_s)
    shown = (spectrum.freqs_hz > lowest_hz) & (spectrum.freqs_hz <= TOTAL.high_hz)
    trace = Trace(spectrum.freqs_hz[shown], spectrum.density_ms2_hz[shown] / 1000, "ink")
    shades = [shade for shade in SHADES if shade.low >= lowest_hz]
    return Plot(FREQUENCY, "1000 ms²/Hz", [trace], f"SDNN {figure(variability.sdnn_ms)} ms", shades)


def poincare(result: NormsResult) -> Plot:
    """Pairs that HRV leaves out are drawn too: they show why it may be withheld."""
    rr_ms, kept = result.intervals.rr_ms, nn_mask(result.intervals)
    known, normal = np.isfinite(rr_ms[:-1] + rr_ms[1:]), kept[:-1] & kept[1:]
    if known.sum() < 3:
        raise WithheldError("too few successive beats")
    ends_ms = np.array([np.nanmin(rr_ms) - 10, np.nanmax(rr_ms) + 10])
    traces = [Trace(ends_ms, ends_ms, "muted", "dashed")]
    if normal.any():
        traces.append(Trace(rr_ms[:-1][normal], rr_ms[1:][normal], "green", "dots", "NN"))
    if (other := known & ~normal).any():
        traces.append(Trace(rr_ms[:-1][other], rr_ms[1:][other], "amber", "crosses", "left out"))
    variability = result.comparison.variability
    sd1_ms, sd2_ms, mean_ms = variability.sd1_ms, variability.sd2_ms, variability.mean_nn_ms
    if sd1_ms is not None and sd2_ms is not None and mean_ms is not None:
        turn = np.linspace(0, 2 * np.pi, 61)
        along, across = sd2_ms * np.cos(turn) / 2**0.5, sd1_ms * np.sin(turn) / 2**0.5
        traces.append(Trace(mean_ms + along - across, mean_ms + along + across, "ink"))
    return Plot("RR, ms", "next RR, ms", traces, f"SD1 {figure(sd1_ms)}   SD2 {figure(sd2_ms)} ms")


def whole_record(found: LongVariability) -> Table:
    whole = found.whole
    if whole.reason:
        raise WithheldError(whole.reason)
    columns = {f"{band.name}, ms²": whole.power_ms2(band) for band in BANDS} | {
        "SDNN, ms": whole.sdnn_ms,
        "SDANN, ms": found.sdann_ms,
        "RMSSD, ms": whole.rmssd_ms,
    }
    rows = [("Span", *columns), (elapsed(whole.span_s), *map(figure, columns.values()))]
    return Table(rows, "the five-minute norms do not apply")


def raw_in_full(findings: Findings) -> Plot:
    spectrum = findings.raw_spectrum
    trace = Trace(*peaks(spectrum.freqs_hz, spectrum.amplitudes), colour="blue")
    figures = f"{2 * len(spectrum.freqs_hz)} samples, unfiltered"
    return Plot(FREQUENCY, findings.unit, [trace], figures)


def raw_in_bands(findings: Findings) -> Plot:
    spectrum = findings.raw_spectrum
    shown = spectrum.freqs_hz <= TOTAL.high_hz
    trace = Trace(spectrum.freqs_hz[shown], spectrum.amplitudes[shown], "ink")
    return Plot(FREQUENCY, findings.unit, [trace], f"bins of {spectrum.freqs_hz[0]:.2g} Hz", SHADES)


def raw_sums(findings: Findings) -> Table:
    sums = {band.name: findings.raw_spectrum.band_sum(band) for band in (*BANDS, TOTAL)}
    rows = [(name, "no bin" if total is None else f"{total:.3g}") for name, total in sums.items()]
    return Table([("Band", f"{findings.unit}·Hz"), *rows], "not HRV; no norm applies")


HRV_PICTURES: dict[str, Callable[[NormsResult], Picture]] = {
    "Beside the norms": norms_table,
    "Reading": reading,
    "NN spectrum": nn_spectrum,
    "Poincaré plot": poincare,
}


def _chart(title: str, width: float = 1.0) -> Chart:
    return Chart(title, lambda findings: HRV_PICTURES[title](findings.norms), width)


VALUES = (_chart("Beside the norms", 1.3), _chart("Reading"))
PLOTS = (_chart("NN spectrum"), _chart("Poincaré plot"))
RAW = (
    Chart("Raw ECG spectrum, not HRV", raw_in_full, 1.5),
    Chart("The same in the HRV bands", raw_in_bands, 1.5),
    Chart("Its band sums", raw_sums),
)

HRV_NORMS = Method(
    "HRV against the norms",
    "Sverstiuk, Vakulenko, Kuchvara and Kravchyk",
    live_span_s=NORM_SPAN_S,
    sections={"Norms": (*VALUES, *PLOTS), "Raw spectrum": RAW},
    paper=(VALUES, PLOTS, RAW),
)
