"""The charts of the cyclic statistics."""

import math
from functools import partial

import numpy as np

from drivers.messages import MessageKind, message
from dsp.cyclic import rhythm_function
from dsp.kernel import Floats
from dsp.onset_series import OnsetSeries
from monitor.analysis.methods.cycles import WithheldError
from monitor.analysis.methods.cyclic import LAGS, ONSETS, CyclicResult
from monitor.analysis.methods.findings import Findings
from monitor.core.formatting import UNKNOWN, figure, power_of_ten, squared, unit_text
from monitor.core.language import in_window, tr
from monitor.report.charts import (
    COLOURS,
    MOST_POINTS,
    Chart,
    Colour,
    HeatMap,
    Method,
    Plot,
    Shade,
    Table,
    Trace,
    axis_label,
    band,
    cycle_count,
    level,
)

FEW_INTERVALS = MessageKind("too few intervals: {found} of the {least} needed")
ZONES: dict[str, tuple[str, str, Colour]] = {
    "P": ("p_on", "p_off", "violet"),
    "QRS": ("qrs_on", "qrs_off", "green"),
    "T": ("t_on", "t_off", "amber"),
}
SERIES_COLOURS = dict(zip(ONSETS, COLOURS, strict=True))


def mean_cycle(findings: Findings) -> Plot:
    result = findings.cyclic
    statistics = result.statistics
    phases_s, mean, variance = _thinned(statistics.phases_s, statistics.mean, statistics.variance)
    traces = [band(phases_s, mean - variance**0.5, mean + variance**0.5, "blue", tr("± SD"))]
    if (fixed := result.fixed_period) is not None:
        fixed_s, smeared = _thinned(fixed.phases_s, fixed.mean)
        traces.append(Trace(fixed_s, smeared, "muted", "dashed", tr("fixed period")))
    figures = cycle_count(len(statistics.cycles))
    if findings.request.zones_s is not None:
        figures += f", {tr('zones from the table')}"
    elif absent := [name for name, zone in ZONES.items() if zone[0] not in result.names]:
        figures += f", {tr('no steady {waves} wave', waves='/'.join(absent))}"
    traces.append(Trace(phases_s, mean, "ink"))
    return Plot(tr("phase, s"), unit_text(findings.unit), traces, figures, _zones(result))


def variance(findings: Findings) -> Plot:
    statistics = findings.cyclic.statistics
    values, unit = _scaled(statistics.variance, findings.unit)
    spread = math.sqrt(statistics.variance.mean())
    figures = tr("mean SD {spread:.3g} {unit}", spread=spread, unit=unit_text(findings.unit))
    phases_s, values = _thinned(statistics.phases_s, values)
    return Plot(tr("phase, s"), unit, [Trace(phases_s, values)], figures, _zones(findings.cyclic))


def higher_moment(name: str, gaussian: float, findings: Findings) -> Plot:
    statistics = findings.cyclic.statistics
    phases_s, values = _thinned(statistics.phases_s, getattr(statistics, name))
    if np.isnan(values).all():
        raise WithheldError(message("the cycles do not differ"))
    traces = [level(phases_s, gaussian), Trace(phases_s, values)]
    figures = tr("{value:g} for Gaussian noise", value=gaussian)
    return Plot(tr("phase, s"), "", traces, figures, _zones(findings.cyclic))


def second_moment(findings: Findings, *, centred: bool, across: bool) -> HeatMap:
    result = findings.cyclic
    maps = [result.second_moment(lag, centred=centred) for lag in (LAGS if across else (0,))]
    known = [each for each in maps if each is not None]
    if not known:
        raise WithheldError(message("too few cycles follow one another"))
    values, unit = _scaled(np.hstack(known), findings.unit)
    cycle_s = (0.0, float(result.statistics.zones_s[-1]))
    if across:
        return HeatMap(
            tr("t₂, cycles later"),
            axis_label("t₁", "s"),
            values,
            (1, 1 + len(known)),
            cycle_s,
            unit,
        )
    return HeatMap(axis_label("t₂", "s"), axis_label("t₁", "s"), values, cycle_s, cycle_s, unit)


def rhythm(findings: Findings) -> Plot:
    times_s, delays_s = rhythm_function(findings.cyclic.boundaries_s)
    if np.isnan(delays_s).all():
        raise WithheldError(message("no two of the cycles follow one another"))
    trace = Trace(times_s + findings.stretch.start_s, 1000 * delays_s, "green")
    figures = tr("time to the same phase of the next cycle")
    return Plot(tr("time t, s"), axis_label("T(t, 1)", "ms"), [trace], figures)


def series_table(findings: Findings) -> Table:
    _known_series(findings)
    rows = [(tr("Series"), tr("Count"), tr("Mean, ms"), tr("Variance, ms²"))]
    for name, series in findings.series.items():
        moments = (UNKNOWN, UNKNOWN)
        if series.is_enough:
            moments = (figure(series.mean_ms, 1), figure(series.variance_ms2))
        rows.append((name, str(len(series.known_ms)), *moments))
    return Table(rows)


def series_plot(name: str, findings: Findings) -> Plot:
    series = _series(name, findings)
    figures = tr(
        "intervals: {known} of {every}   mean {mean_ms:.1f} ms   variance {variance:.0f} ms²",
        known=len(series.known_ms),
        every=len(series.intervals_ms),
        mean_ms=series.mean_ms,
        variance=series.variance_ms2,
    )
    trace = Trace(_series_times_s(findings), series.intervals_ms, "green", "dotted line")
    return Plot(tr("time, s"), axis_label(name, "ms"), [trace], figures)


def histogram(name: str, findings: Findings, *, small: bool = False) -> Plot:
    series = _series(name, findings)
    (edges_ms, heights), (grid_ms, density) = series.histogram(), series.density()
    outline = np.pad(np.repeat(100 * heights, 2), 1)
    traces = [
        Trace(np.repeat(edges_ms, 2), outline, SERIES_COLOURS[name] if small else "blue", "area"),
        Trace(grid_ms, 100 * density, "ink"),
    ]
    return Plot(axis_label(name, "ms"), tr("% per ms"), traces)


def distribution(name: str, findings: Findings) -> Plot:
    return Plot(axis_label(name, "ms"), tr("share"), [_steps(_series(name, findings), "blue")])


def all_series(findings: Findings) -> Plot:
    traces = [
        Trace(_series_times_s(findings), series.intervals_ms, SERIES_COLOURS[name], label=name)
        for name, series in _known_series(findings).items()
    ]
    return Plot(tr("time, s"), unit_text("ms"), traces)


def all_distributions(findings: Findings) -> Plot:
    known = _known_series(findings)
    traces = [_steps(each, SERIES_COLOURS[name]) for name, each in known.items()]
    return Plot(unit_text("ms"), tr("share"), traces)


def _known_series(findings: Findings) -> dict[str, OnsetSeries]:
    longest = max(findings.series.values(), key=lambda series: len(series.known_ms))
    findings.cycles.require(len(longest.known_ms), longest.needed, FEW_INTERVALS)
    return {name: series for name, series in findings.series.items() if series.is_enough}


def _series(name: str, findings: Findings) -> OnsetSeries:
    if name not in _known_series(findings):
        lead = findings.cycles.lead_name
        raise WithheldError(message("too few {wave} waves in lead {lead}", wave=name[0], lead=lead))
    return findings.series[name]


def _series_times_s(findings: Findings) -> Floats:
    return findings.cycles.times_s[1:] + findings.stretch.start_s


def _steps(series: OnsetSeries, colour: Colour) -> Trace:
    values_ms, shares = series.distribution()
    return Trace(np.repeat(values_ms, 2), np.append(0, np.repeat(shares, 2)[:-1]), colour)


def _thinned(*curves: Floats) -> list[Floats]:
    return [curve[:: -(-len(curve) // MOST_POINTS)] for curve in curves]


def _scaled(squares: Floats, unit: str) -> tuple[Floats, str]:
    """In a power of ten that keeps the labels of an axis short."""
    exponent = math.floor(math.log10(np.quantile(np.abs(squares), 0.998) or 1.0))
    unit = in_window(squared(unit))
    return squares / 10.0**exponent, f"{power_of_ten(exponent)} {unit}" if exponent else unit


def _zones(result: CyclicResult) -> list[Shade]:
    zones_s = result.statistics.zones_s.tolist()
    at_s = dict(zip(result.names, zones_s, strict=False))
    if "qrs_on" not in at_s:  # the user's zones have no names, so every other one is tinted
        odd = range(0, len(result.names), 2)
        return [Shade(zones_s[zone], zones_s[zone + 1], "muted", str(zone + 1)) for zone in odd]
    found = {name: zone for name, zone in ZONES.items() if zone[0] in at_s}
    return [Shade(at_s[on], at_s[off], colour, name) for name, (on, off, colour) in found.items()]


MEAN = Chart(message("Mean cycle"), mean_cycle, 1.5)
VARIANCE = Chart(message("Variance"), variance)
SKEWNESS = Chart(message("Skewness"), partial(higher_moment, "skewness", 0.0))
KURTOSIS = Chart(message("Kurtosis"), partial(higher_moment, "kurtosis", 3.0))
MAPS = (
    Chart(message("Centred, within a cycle"), partial(second_moment, centred=True, across=False)),
    Chart(message("Centred, across cycles"), partial(second_moment, centred=True, across=True)),
    Chart(
        message("Uncentred, within a cycle"), partial(second_moment, centred=False, across=False)
    ),
    Chart(message("Uncentred, across cycles"), partial(second_moment, centred=False, across=True)),
)
RHYTHM = (
    Chart(message("Rhythm function"), rhythm, 1.5),
    Chart(message("Onset series"), series_table),
)

CYCLIC = Method(
    message("Cyclic statistics"),
    message("Lutsyk, Lytvynenko, Lupenko and Zozulia"),
    live_span_s=60.0,
    sections={
        message("Mean, moments"): (MEAN, VARIANCE, SKEWNESS, KURTOSIS),
        message("Second moments"): MAPS,
        message("Rhythm function"): RHYTHM,
        **{
            message("{name} series", name=name): (
                Chart(message("{name} series", name=name), partial(series_plot, name), 2),
                Chart(message("Histogram and density"), partial(histogram, name)),
                Chart(message("Distribution function"), partial(distribution, name)),
            )
            for name in ONSETS
        },
    },
    paper=(
        (MEAN, VARIANCE, SKEWNESS, KURTOSIS),
        MAPS,
        RHYTHM,
        (
            Chart(message("The series"), all_series, 1.5),
            Chart(message("Distribution functions"), all_distributions),
        ),
        [
            Chart(message("{name} density", name=name), partial(histogram, name, small=True))
            for name in ONSETS
        ],
    ),
)
