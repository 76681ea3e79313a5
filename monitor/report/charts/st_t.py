"""The charts of the ST-T polynomials."""

from collections.abc import Callable

import numpy as np

from drivers.messages import message
from dsp.st_t import AXIS, SUFFICIENT_ERROR, TOP_DEGREE, StTShape
from monitor.analysis.methods.findings import Findings
from monitor.core.formatting import as_heading, figure, unit_text
from monitor.core.language import number, tr
from monitor.pipeline.stages.shape import FAITHFUL_LOW_CUT_HZ
from monitor.report.charts import Chart, Method, Picture, Plot, Shade, Table, Trace, level

UNMARKED_MS = (60.0, 360.0)  # where the handles start when there is no T wave


def marked_beat(findings: Findings) -> Plot:
    beat, by_hand_ms = findings.typical_beat, findings.request.st_t_ms
    on_ms, off_ms = by_hand_ms or beat.st_t_ms or UNMARKED_MS
    marking = tr("no T wave found")
    if by_hand_ms:
        marking = tr("ST-T {on_ms:.0f} to {off_ms:.0f} ms, by hand", on_ms=on_ms, off_ms=off_ms)
    elif beat.st_t_ms:
        marking = tr("ST-T {on_ms:.0f} to {off_ms:.0f} ms, automatic", on_ms=on_ms, off_ms=off_ms)
    last_s = max(beat.cycle_s[1], off_ms / 1000 + 0.04)
    shown = (beat.times_s >= beat.cycle_s[0]) & (beat.times_s <= last_s)
    trace = Trace(1000 * beat.times_s[shown], beat.samples[shown], "ink")
    basis = tr("{count} beat", "{count} beats", count=beat.count)
    if (findings.stretch.info.low_cut_hz or 0.0) > FAITHFUL_LOW_CUT_HZ:
        basis = as_heading(tr("distorted by the source's filter"))
    shades = [Shade(on_ms, off_ms, "amber", "ST-T")] if by_hand_ms or beat.st_t_ms else []
    labels = tr("from the R peak, ms"), unit_text(findings.unit)
    return Plot(*labels, [trace], f"{basis}   {marking}", shades, (on_ms, off_ms))


def fitted_curve(shape: StTShape) -> Plot:
    fit = shape.chosen
    traces = [
        Trace(AXIS, shape.curve, "ink", label="ST-T"),
        Trace(AXIS, fit.values, "amber", "dashed", tr("degree {degree}", degree=fit.degree)),
    ]
    figures = tr(
        "RMS {rms:.1f} %   max {most:.1f} %", rms=100 * fit.rms_error, most=100 * fit.max_error
    )
    return Plot(tr("point x"), tr("share of the peak"), traces, figures)


def errors_by_degree(shape: StTShape) -> Plot:
    degrees = np.arange(TOP_DEGREE + 1.0)
    rms, worst = 100 * np.array([(fit.rms_error, fit.max_error) for fit in shape.fits]).T
    traces = [
        level(degrees, 100 * SUFFICIENT_ERROR),
        Trace(degrees, worst, "violet", "dashed", tr("max")),
        Trace(degrees, rms, "amber", "dotted line", tr("RMS")),
    ]
    by_rms, by_max = degree_words(shape)
    return error_plot(
        traces, tr("sufficient: {by_rms} (by max: {by_max})", by_rms=by_rms, by_max=by_max)
    )


def error_plot(traces: list[Trace], figures: str) -> Plot:
    return Plot(tr("degree"), tr("% of range"), traces, figures)


def degree_words(shape: StTShape) -> tuple[str, str]:
    """The sufficient degree by RMS error and by maximum error."""
    by_rms, by_max = (
        tr("over {degree}", degree=TOP_DEGREE) if degree is None else str(degree)
        for degree in (shape.degree, shape.degree_by_max)
    )
    return by_rms, by_max


def coefficients(shape: StTShape) -> Table:
    fit = shape.chosen
    rows = [(f"A{power}", number(value, ".6e")) for power, value in enumerate(fit.coefficients)]
    return Table([(tr("Term"), as_heading(tr("degree {degree}", degree=fit.degree))), *rows])


def error_table(shape: StTShape) -> Table:
    return Table([_error_headings(), *_error_rows(shape)])


def every_degree(shape: StTShape) -> Table:
    rows = [[*_error_headings(), *(f"A{power}" for power in range(TOP_DEGREE + 1))]]
    for fit, errors in zip(shape.fits, _error_rows(shape), strict=True):
        values = [number(value, ".4e") for value in fit.coefficients]
        rows.append([*errors, *values, *[""] * (TOP_DEGREE - fit.degree)])
    return Table(rows)


def _error_headings() -> tuple[str, str, str]:
    return tr("Degree"), tr("RMS, %"), tr("Max, %")


def _error_rows(shape: StTShape) -> list[tuple[str, str, str]]:
    return [
        (
            tr("{degree}, sufficient", degree=fit.degree)
            if fit.degree == shape.degree
            else str(fit.degree),
            figure(100 * fit.rms_error, 2),
            figure(100 * fit.max_error, 2),
        )
        for fit in shape.fits
    ]


def _chart(title: str, describe: Callable[[StTShape], Picture], width: float = 1.0) -> Chart:
    return Chart(title, lambda findings: describe(findings.st_t.shape), width)


BEAT = Chart(message("Median beat"), marked_beat, 1.3)
CURVE, ERRORS = (
    _chart(message("Polynomial"), fitted_curve),
    _chart(message("Error by degree"), errors_by_degree),
)
COEFFICIENTS = _chart(message("Coefficients"), coefficients, 0.7)

ST_T = Method(
    message("ST-T polynomials"),
    message("Zaiarna, Frolov, Budnyk and Chaikovsky"),
    live_span_s=30.0,
    sections={
        message("Fit", context="of a model"): (BEAT, CURVE, ERRORS, COEFFICIENTS),
        message("Every degree"): (_chart(message("Errors and coefficients"), every_degree),),
    },
    paper=(
        (BEAT,),
        (CURVE, ERRORS),
        (_chart(message("Errors", context="of a model"), error_table, 0.7), COEFFICIENTS),
    ),
)
