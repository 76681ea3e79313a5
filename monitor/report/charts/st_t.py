"""The charts of the ST-T polynomials."""

from collections.abc import Callable

import numpy as np

from dsp.st_t import AXIS, SUFFICIENT_ERROR, TOP_DEGREE, StTShape
from monitor.analysis.methods.findings import Findings
from monitor.core.formatting import figure
from monitor.pipeline.stages.shape import FAITHFUL_LOW_CUT_HZ
from monitor.report.charts import Chart, Method, Picture, Plot, Shade, Table, Trace, level

UNMARKED_MS = (60.0, 360.0)  # where the handles start when there is no T wave


def marked_beat(findings: Findings) -> Plot:
    beat, by_hand_ms = findings.typical_beat, findings.request.st_t_ms
    on_ms, off_ms = by_hand_ms or beat.st_t_ms or UNMARKED_MS
    how = "by hand" if by_hand_ms else "found" if beat.st_t_ms else None
    marking = f"ST-T {on_ms:.0f} to {off_ms:.0f} ms, {how}" if how else "no T wave found"
    last_s = max(beat.cycle_s[1], off_ms / 1000 + 0.04)
    shown = (beat.times_s >= beat.cycle_s[0]) & (beat.times_s <= last_s)
    trace = Trace(1000 * beat.times_s[shown], beat.samples[shown], "ink")
    figures = f"{beat.count} beats   {marking}"
    if (findings.stretch.info.low_cut_hz or 0.0) > FAITHFUL_LOW_CUT_HZ:
        figures = f"Bent by the source's filter   {marking}"
    shades = [Shade(on_ms, off_ms, "amber", "ST-T")] if how else []
    return Plot("from the R peak, ms", findings.unit, [trace], figures, shades, (on_ms, off_ms))


def fitted_curve(shape: StTShape) -> Plot:
    fit = shape.chosen
    traces = [
        Trace(AXIS, shape.curve, "ink", label="ST-T"),
        Trace(AXIS, fit.values, "amber", "dashed", f"degree {fit.degree}"),
    ]
    figures = f"RMS {100 * fit.rms_error:.1f} %   max {100 * fit.max_error:.1f} %"
    return Plot("point x", "share of the peak", traces, figures)


def errors_by_degree(shape: StTShape) -> Plot:
    degrees = np.arange(TOP_DEGREE + 1.0)
    rms, worst = 100 * np.array([(fit.rms_error, fit.max_error) for fit in shape.fits]).T
    traces = [
        level(degrees, 100 * SUFFICIENT_ERROR),
        Trace(degrees, worst, "violet", "dashed", "max"),
        Trace(degrees, rms, "amber", "dotted line", "RMS"),
    ]
    by_rms, by_max = degree_words(shape)
    return Plot("degree", "% of range", traces, f"sufficient: {by_rms} (by max: {by_max})")


def degree_words(shape: StTShape) -> tuple[str, str]:
    """The sufficient degree by RMS error and by maximum error."""
    by_rms, by_max = (
        f"over {TOP_DEGREE}" if degree is None else str(degree)
        for degree in (shape.degree, shape.degree_by_max)
    )
    return by_rms, by_max


def coefficients(shape: StTShape) -> Table:
    fit = shape.chosen
    rows = [(f"A{power}", f"{value:.6e}") for power, value in enumerate(fit.coefficients)]
    return Table([("Term", f"Degree {fit.degree}"), *rows])


def error_table(shape: StTShape) -> Table:
    return Table([("Degree", "RMS, %", "Max, %"), *_error_rows(shape)])


def every_degree(shape: StTShape) -> Table:
    rows = [["Degree", "RMS, %", "Max, %", *(f"A{power}" for power in range(TOP_DEGREE + 1))]]
    for fit, errors in zip(shape.fits, _error_rows(shape), strict=True):
        values = [f"{value:.4e}" for value in fit.coefficients]
        rows.append([*errors, *values, *[""] * (TOP_DEGREE - fit.degree)])
    return Table(rows)


def _error_rows(shape: StTShape) -> list[tuple[str, str, str]]:
    return [
        (
            f"{fit.degree}{', sufficient' * (fit.degree == shape.degree)}",
            figure(100 * fit.rms_error, 2),
            figure(100 * fit.max_error, 2),
        )
        for fit in shape.fits
    ]


def _chart(title: str, describe: Callable[[StTShape], Picture], width: float = 1.0) -> Chart:
    return Chart(title, lambda findings: describe(findings.st_t.shape), width)


BEAT = Chart("Median beat", marked_beat, 1.3)
CURVE, ERRORS = _chart("Polynomial", fitted_curve), _chart("Error by degree", errors_by_degree)
COEFFICIENTS = _chart("Coefficients", coefficients, 0.7)

ST_T = Method(
    "ST-T polynomials",
    "Zaiarna, Frolov, Budnyk and Chaikovsky",
    live_span_s=30.0,
    sections={
        "Fit": (BEAT, CURVE, ERRORS, COEFFICIENTS),
        "Every degree": (_chart("Errors and coefficients", every_degree),),
    },
    paper=((BEAT,), (CURVE, ERRORS), (_chart("Errors", error_table, 0.7), COEFFICIENTS)),
)
