"""The charts of an ST-T cohort study."""

from itertools import cycle

import numpy as np

from dsp.st_t import AXIS, SUFFICIENT_ERROR, TOP_DEGREE
from monitor.analysis.methods.cohort import Cohort, Group
from monitor.core.language import in_window, number, tr
from monitor.report.charts import COLOURS, Exhibit, Plot, Style, Table, Trace, Words, band, level
from monitor.report.charts.st_t import degree_words, error_plot

LONGEST_NAME = 22


def cohort_rows(cohort: Cohort) -> list[list[Exhibit]]:
    notes = [
        in_window(cohort.verdict),
        tr("The test takes each record to be of a different person."),
    ]
    if cohort.left_out:
        notes.append(
            tr("Records left out: {records}; cohort.json says why.", records=len(cohort.left_out))
        )
    if len(cohort.leads) > 1:
        notes.append(
            tr(
                "Leads {leads} are mixed, which alone can make the groups differ.",
                leads=cohort.leads,
            )
        )
    test = Exhibit(tr("Do the groups differ?"), Words(" ".join(notes), is_reason=False))
    return [
        [
            Exhibit(tr("Mean curves"), _curves(cohort), 1.3),
            Exhibit(tr("Error by degree"), _errors(cohort)),
        ],
        [Exhibit(tr("Sufficient degree"), degree_table(cohort), 1.3), test],
        [Exhibit(tr("Coefficients at the sufficient degree"), _coefficients(cohort))],
    ]


def degree_table(cohort: Cohort) -> Table:
    rows = [
        (_name(group), str(len(group.members)), *degree_words(group.shape))
        for group in (*cohort.groups, cohort.everyone)
    ]
    return Table(
        [(tr("Group"), tr("Records", context="how many"), tr("By RMS"), tr("By max")), *rows]
    )


def _curves(cohort: Cohort) -> Plot:
    traces = []
    styles: list[Style] = ["line", "dashed"]
    for group, colour, style in zip(cohort.groups, COLOURS, cycle(styles), strict=False):
        curves = np.array([member.shape.curve for member in group.members])
        mean = curves.mean(axis=0)
        if len(curves) > 1:
            error = curves.std(axis=0, ddof=1) / len(curves) ** 0.5
            traces.append(band(AXIS, mean - error, mean + error, colour))
        traces.append(Trace(AXIS, mean, colour, style, _name(group)))
    return Plot(
        tr("point x"), tr("share of each record's peak"), traces, tr("± one standard error")
    )


def _errors(cohort: Cohort) -> Plot:
    degrees = np.arange(TOP_DEGREE + 1.0)
    traces = [level(degrees, 100 * SUFFICIENT_ERROR)]
    for group, colour in zip(cohort.groups, COLOURS, strict=False):
        rms, worst = 100 * np.array([(fit.rms_error, fit.max_error) for fit in group.shape.fits]).T
        traces += [
            Trace(degrees, rms, colour, "dotted line"),
            Trace(degrees, worst, colour, "dashed"),
        ]
    return error_plot(traces, tr("RMS with dots, maximum dashed"))


def _coefficients(cohort: Cohort) -> Table:
    groups = (*cohort.groups, cohort.everyone)
    columns = [
        [number(value, ".6e") for value in group.shape.chosen.coefficients] for group in groups
    ]
    rows = [
        (f"A{power}", *(column[power] if power < len(column) else "" for column in columns))
        for power in range(max(map(len, columns)))
    ]
    return Table([(tr("Term"), *map(_name, groups)), *rows])


def _name(group: Group) -> str:
    return in_window(group.name)[:LONGEST_NAME]
