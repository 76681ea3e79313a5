"""A page of a research method's charts."""

from collections.abc import Sequence

from dsp.hrv import Intervals
from dsp.hrv_norms import NORM_SPAN_S
from dsp.long_hrv import measure_long_variability
from monitor.analysis.methods.cohort import Cohort
from monitor.analysis.methods.norms import five_minute_norms
from monitor.core.language import in_window, tr
from monitor.report.charts import Exhibit, Method, Words, or_reason
from monitor.report.charts.cohort import cohort_rows
from monitor.report.charts.norms import HRV_NORMS, HRV_PICTURES, whole_record
from monitor.report.charts.st_t import ST_T
from monitor.report.exhibits import draw_rows
from monitor.report.measuring import text_width_mm
from monitor.report.page import (
    BODY_TOP_MM,
    BODY_WIDTH_MM,
    MARGIN_MM,
    MUTED,
    RIGHT_MM,
    Page,
    in_report_language,
    wrapped,
)

CAUTION_LINE_MM = 4.0


@in_report_language()
def norms_page(intervals: Intervals, name: str, caution: str = "") -> Page:
    """For beats that have no signal: their cleanest steady five minutes."""
    best = max(five_minute_norms(intervals), key=lambda result: result.merit)
    row = [
        Exhibit(in_window(title), or_reason(describe, best))
        for title, describe in HRV_PICTURES.items()
    ]
    rows = [row[:2], row[2:]]
    if len(times_s := intervals.times_s) and times_s[-1] > 2 * NORM_SPAN_S:
        found = measure_long_variability(intervals, float(times_s[0]), float(times_s[-1]))
        rows.append([Exhibit(tr("The whole record"), or_reason(whole_record, found))])
    return method_page(HRV_NORMS, name, rows, caution=caution)


@in_report_language()
def cohort_page(cohort: Cohort) -> Page:
    subtitle = tr(
        "{count} record by {name} · lead {leads}",
        "{count} records by {name} · lead {leads}",
        count=len(cohort.everyone.members),
        name=cohort.by,
        leads=cohort.leads,
    )
    return method_page(ST_T, subtitle, cohort_rows(cohort))


def method_page(
    method: Method,
    subtitle: str,
    rows: Sequence[Sequence[Exhibit]],
    title: str = "",
    caution: str = "",
    notes: Sequence[str] = (),
) -> Page:
    """`notes` has a sentence or two for each row, if any."""
    page = Page(title or method.title, subtitle)
    credit = tr("after {authors}", authors=method.authors)
    beside_title = (
        text_width_mm(page.title, 15, "bold") + text_width_mm(credit, 7) + 4 < BODY_WIDTH_MM
    )
    page.text(RIGHT_MM, 15 if beside_title else 9, credit, ha="right", size=7, color=MUTED)
    lines = wrapped(caution) if caution else []
    for place, line in enumerate(lines):
        page.text(MARGIN_MM, BODY_TOP_MM - 2 + place * CAUTION_LINE_MM, line, style="italic")
    if (reason := why_withheld(rows)) is not None:
        rows, notes = [[Exhibit(tr("Not measured"), reason)]], ()
    draw_rows(page, rows, BODY_TOP_MM + CAUTION_LINE_MM * len(lines), notes)
    return page


def why_withheld(rows: Sequence[Sequence[Exhibit]]) -> Words | None:
    """The first reason, if there is nothing but reasons."""
    pictures = [exhibit.picture for row in rows for exhibit in row]
    reasons = [each for each in pictures if isinstance(each, Words) and each.is_reason]
    return reasons[0] if len(reasons) == len(pictures) else None
