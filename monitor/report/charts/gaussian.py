"""The charts of the Gaussian wave model."""

from functools import partial

import numpy as np

from dsp.pulses import spectral_variation, waves_signal
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.gaussian import STACK_FREQS_HZ, TOP_HZ, compare_spectra
from monitor.core.formatting import figure
from monitor.report.charts import Chart, HeatMap, Method, Plot, Table, Trace, band, level

SEVERAL = 5
FREQUENCY = "frequency, Hz"


def fit_over_cycle(findings: Findings) -> Plot:
    cycles, chosen = findings.cycles, findings.chosen_fit
    rows, fit, beat = chosen.rows, chosen.fit, findings.stretch.beats[chosen.beat]
    times_s = np.arange(rows.start, rows.stop) / cycles.rate_hz - cycles.times_s[chosen.beat]
    traces = [
        Trace(1000 * times_s, cycles.levelled[rows], "muted", label="ECG"),
        Trace(1000 * times_s, fit.level + waves_signal(times_s, fit.waves), "amber", label="fit"),
    ]
    figures = f"{beat.label} beat at {beat.t:.1f} s   RMS error {100 * fit.error:.1f} % of range"
    return Plot("from the R peak, ms", findings.unit, traces, figures)


def parameters(findings: Findings) -> Table:
    decimals = 3 if findings.stretch.info.calibrated else 1
    rows = [("Wave", f"A, {findings.unit}", "Peak, ms", "Rise, ms", "Fall, ms")]
    for wave in findings.chosen_fit.fit.waves:
        peak, rise, fall = (figure(1000 * s, 1) for s in (wave.peak_s, wave.rise_s, wave.fall_s))
        rows.append((wave.name, figure(wave.amplitude, decimals), peak, rise, fall))
    return Table(rows, "rise and fall are to 1/e of A")


def errors(findings: Findings) -> Plot:
    result = findings.gaussian
    times_s = np.array([findings.stretch.beats[each.beat].t for each in result.fits])
    percent = 100 * result.errors
    drawn = [result.fits.index(findings.chosen_fit)]
    traces = [
        level(times_s, 0.0),
        Trace(times_s, percent, "blue", "dots"),
        Trace(times_s[drawn], percent[drawn], "amber", "crosses", "drawn"),
    ]
    figures = f"{len(percent)} cycles   median {np.median(percent):.1f} %"
    return Plot("time, s", "RMS, % of range", traces, figures)


def spectra(count: int, findings: Findings) -> Plot:
    """The drawn cycle's spectrum, or that of a few cycles around it."""
    cut, paper_form = findings.cut_cycles, findings.request.paper_spectrum
    findings.cycles.require(len(cut), min(count, 2), "clean cycles")
    place = int(np.searchsorted([each.beat for each in cut], findings.chosen_fit.beat))
    last = min(max(place + 1, count), len(cut))
    chosen = cut[max(last - count, 0) : last]
    chosen = [each for each in chosen if chosen[-1].beat - each.beat < 2 * count]
    freqs_hz, analytic, transform = compare_spectra(findings.cycles, chosen, paper_form=paper_form)
    miss = np.linalg.norm(analytic - transform) / np.linalg.norm(transform)
    traces = [
        Trace(freqs_hz, 1000 * np.abs(transform), "muted", label="FFT"),
        Trace(
            freqs_hz, 1000 * np.abs(analytic), "amber", label="paper" if paper_form else "analytic"
        ),
    ]
    figures = f"{len(chosen)} cycles, " * (count > 1) + f"{100 * miss:.1f} % apart"
    return Plot(FREQUENCY, f"{findings.unit}·ms", traces, figures)


def stack(findings: Findings) -> HeatMap:
    values = 1000 * findings.stack
    cut = "in mid-ST" if findings.request.cut == "mid-st" else "between T and P"
    figures = f"{findings.unit}·ms, cut {cut}"
    return HeatMap(FREQUENCY, "cycle", values, (0, TOP_HZ), (0.5, len(values) + 0.5), figures)


def spread(findings: Findings) -> Plot:
    values = 1000 * findings.stack
    traces = [
        band(STACK_FREQS_HZ, values.min(axis=0), values.max(axis=0), "blue", "range"),
        Trace(STACK_FREQS_HZ, values.mean(axis=0), "ink", label="mean"),
    ]
    figures = f"they vary by {100 * spectral_variation(values):.1f} %"
    return Plot(FREQUENCY, f"{findings.unit}·ms", traces, figures)


FIT = (Chart("Fit over the cycle", fit_over_cycle, 1.4), Chart("Its waves", parameters))
ERRORS = Chart("Error of every cycle", errors)
SPECTRA_SECTION = "Spectra"
SPECTRA = (Chart("One cycle", partial(spectra, 1)), Chart("Together", partial(spectra, SEVERAL)))
STACK = (Chart("Stack of spectra", stack), Chart("Their spread", spread))

GAUSSIAN = Method(
    "Gaussian waves",
    "Nadvorskyi, Yurko and Vladov",
    live_span_s=20.0,
    sections={"Fit": (*FIT, ERRORS), SPECTRA_SECTION: (*SPECTRA, *STACK)},
    paper=(FIT, (ERRORS,), SPECTRA, STACK),
)
