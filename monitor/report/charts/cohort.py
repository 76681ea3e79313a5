"""The charts of an ST-T cohort study."""

from itertools import cycle

import numpy as np

from dsp.st_t import AXIS, SUFFICIENT_ERROR, TOP_DEGREE
from monitor.analysis.methods.cohort import Cohort, Group
from monitor.report.charts import COLOURS, Exhibit, Plot, Style, Table, Trace, Words, band, level
from monitor.report.charts.st_t import degree_words

LONGEST_NAME = 22


def cohort_rows(cohort: Cohort) -> list[list[Exhibit]]:
    notes = [cohort.verdict, "The test takes each record to be of a different person."]
    if cohort.left_out:
        notes.append(f"Records left out: {len(cohort.left_out)}; cohort.json says why.")
    if len(cohort.leads) > 1:
        notes.append(f"Leads {', '.join(cohort.leads)} are mixed, which alone can part the groups.")
    test = Exhibit("Do the groups differ?", Words(" ".join(notes), is_reason=False))
    return [
        [Exhibit("Mean curves", _curves(cohort), 1.3), Exhibit("Error by degree", _errors(cohort))],
        [Exhibit("Sufficient degree", degree_table(cohort), 1.3), test],
        [Exhibit("Coefficients at the sufficient degree", _coefficients(cohort))],
    ]


def degree_table(cohort: Cohort) -> Table:
    rows = [
        (_name(group), str(len(group.members)), *degree_words(group.shape))
        for group in (*cohort.groups, cohort.everyone)
    ]
    return Table([("Group", "Records", "By RMS", "By max"), *rows])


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
    return Plot("point x", "share of each record's peak", traces, "± one standard error")


def _errors(cohort: Cohort) -> Plot:
    degrees = np.arange(TOP_DEGREE + 1.0)
    traces = [level(degrees, 100 * SUFFICIENT_ERROR)]
    for group, colour in zip(cohort.groups, COLOURS, strict=False):
        rms, worst = 100 * np.array([(fit.rms_error, fit.max_error) for fit in group.shape.fits]).T
        traces += [
            Trace(degrees, rms, colour, "dotted line"),
            Trace(degrees, worst, colour, "dashed"),
        ]
    return Plot("degree", "% of range", traces, "RMS with dots, maximum dashed")


def _coefficients(cohort: Cohort) -> Table:
    groups = (*cohort.groups, cohort.everyone)
    columns = [[f"{value:.6e}" for value in group.shape.chosen.coefficients] for group in groups]
    rows = [
        (f"A{power}", *(column[power] if power < len(column) else "" for column in columns))
        for power in range(max(map(len, columns)))
    ]
    return Table([("Term", *map(_name, groups)), *rows])


def _name(group: Group) -> str:
    return group.name[:LONGEST_NAME]
