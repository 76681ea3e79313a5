"""The charts of the Gaussian wave model."""

from functools import partial

import numpy as np

from drivers.messages import message
from dsp.pulses import spectral_variation, waves_signal
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.gaussian import STACK_FREQS_HZ, TOP_HZ, compare_spectra
from monitor.core.formatting import figure, unit_text
from monitor.core.language import tr
from monitor.report.charts import (
    Chart,
    HeatMap,
    Method,
    Plot,
    Table,
    Trace,
    band,
    cycle_count,
    level,
)

SEVERAL = 5


def fit_over_cycle(findings: Findings) -> Plot:
    cycles, chosen = findings.cycles, findings.chosen_fit
    rows, fit, beat = chosen.rows, chosen.fit, findings.stretch.beats[chosen.beat]
    times_s = np.arange(rows.start, rows.stop) / cycles.rate_hz - cycles.times_s[chosen.beat]
    traces = [
        Trace(1000 * times_s, cycles.levelled[rows], "muted", label=tr("ECG")),
        Trace(
            1000 * times_s, fit.level + waves_signal(times_s, fit.waves), "amber", label=tr("model")
        ),
    ]
    figures = tr(
        "{label} beat at {time_s:.1f} s   RMS error {percent:.1f} % of range",
        label=beat.label,
        time_s=beat.t,
        percent=100 * fit.error,
    )
    return Plot(tr("from the R peak, ms"), unit_text(findings.unit), traces, figures)


def parameters(findings: Findings) -> Table:
    decimals = 3 if findings.stretch.info.calibrated else 1
    amplitude = f"A, {unit_text(findings.unit)}"
    rows = [(tr("Wave"), amplitude, tr("Peak, ms"), tr("Rise, ms"), tr("Fall, ms"))]
    for wave in findings.chosen_fit.fit.waves:
        peak, rise, fall = (figure(1000 * s, 1) for s in (wave.peak_s, wave.rise_s, wave.fall_s))
        rows.append((wave.name, figure(wave.amplitude, decimals), peak, rise, fall))
    return Table(rows, tr("rise and fall are to 1/e of A"))


def errors(findings: Findings) -> Plot:
    result = findings.gaussian
    times_s = np.array([findings.stretch.beats[each.beat].t for each in result.fits])
    percent = 100 * result.errors
    drawn = [result.fits.index(findings.chosen_fit)]
    traces = [
        level(times_s, 0.0),
        Trace(times_s, percent, "blue", "dots"),
        Trace(times_s[drawn], percent[drawn], "amber", "crosses", tr("cycle shown")),
    ]
    median = tr("median {percent:.1f} %", percent=np.median(percent))
    figures = f"{cycle_count(len(percent))}   {median}"
    return Plot(tr("time, s"), tr("RMS, % of range"), traces, figures)


def spectra(count: int, findings: Findings) -> Plot:
    """The drawn cycle's spectrum, or that of a few cycles around it."""
    cut, paper_form = findings.cut_cycles, findings.request.paper_spectrum
    findings.cycles.require(len(cut), min(count, 2))
    place = int(np.searchsorted([each.beat for each in cut], findings.chosen_fit.beat))
    last = min(max(place + 1, count), len(cut))
    chosen = cut[max(last - count, 0) : last]
    chosen = [each for each in chosen if chosen[-1].beat - each.beat < 2 * count]
    freqs_hz, analytic, transform = compare_spectra(findings.cycles, chosen, paper_form=paper_form)
    miss = np.linalg.norm(analytic - transform) / np.linalg.norm(transform)
    formula = tr("paper's formula") if paper_form else tr("analytic")
    traces = [
        Trace(freqs_hz, 1000 * np.abs(transform), "muted", label=tr("FFT")),
        Trace(freqs_hz, 1000 * np.abs(analytic), "amber", label=formula),
    ]
    apart = tr("{percent:.1f} % apart", percent=100 * miss)
    figures = f"{cycle_count(len(chosen))}, {apart}" if count > 1 else apart
    return Plot(tr("frequency, Hz"), _spectrum_unit(findings), traces, figures)


def stack(findings: Findings) -> HeatMap:
    values = 1000 * findings.stack
    cut = tr("cut in mid-ST") if findings.request.cut == "mid-st" else tr("cut between T and P")
    figures = f"{_spectrum_unit(findings)}, {cut}"
    return HeatMap(
        tr("frequency, Hz"), tr("cycle"), values, (0, TOP_HZ), (0.5, len(values) + 0.5), figures
    )


def spread(findings: Findings) -> Plot:
    values = 1000 * findings.stack
    traces = [
        band(
            STACK_FREQS_HZ,
            values.min(axis=0),
            values.max(axis=0),
            "blue",
            tr("range", context="least to most"),
        ),
        Trace(STACK_FREQS_HZ, values.mean(axis=0), "ink", label=tr("mean")),
    ]
    figures = tr("they vary by {percent:.1f} %", percent=100 * spectral_variation(values))
    return Plot(tr("frequency, Hz"), _spectrum_unit(findings), traces, figures)


def _spectrum_unit(findings: Findings) -> str:
    return f"{unit_text(findings.unit)}·{unit_text('ms')}"


FIT = (
    Chart(message("Fit over the cycle"), fit_over_cycle, 1.4),
    Chart(message("Its waves"), parameters),
)
ERRORS = Chart(message("Error of every cycle"), errors)
SPECTRA_SECTION = message("Spectra")
SPECTRA = (
    Chart(message("One cycle"), partial(spectra, 1)),
    Chart(message("Several cycles"), partial(spectra, SEVERAL)),
)
STACK = (Chart(message("Stack of spectra"), stack), Chart(message("Their spread"), spread))

GAUSSIAN = Method(
    message("Gaussian waves"),
    message("Nadvorskyi, Yurko and Vladov"),
    live_span_s=20.0,
    sections={
        message("Fit", context="of a model"): (*FIT, ERRORS),
        SPECTRA_SECTION: (*SPECTRA, *STACK),
    },
    paper=(FIT, (ERRORS,), SPECTRA, STACK),
)
