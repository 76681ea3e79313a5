"""The pages of the four shape and rhythm methods."""

from collections.abc import Sequence

from dsp.hrv import Intervals
from dsp.hrv_norms import NORM_SPAN_S
from dsp.long_hrv import measure_long_variability
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.norms import five_minute_norms
from monitor.report.charts import Exhibit, Method, Words, exhibits, or_reason
from monitor.report.charts.cyclic import CYCLIC
from monitor.report.charts.gaussian import GAUSSIAN
from monitor.report.charts.norms import HRV_NORMS, HRV_PICTURES, whole_record
from monitor.report.charts.st_t import ST_T
from monitor.report.exhibits import draw_rows
from monitor.report.page import MUTED, RIGHT_MM, Page


def method_pages(findings: Findings) -> list[Page]:
    info = findings.stretch.info
    subtitle = f"{'SIMULATED · ' * (info.origin == 'simulator')}{info.name}"
    return [
        method_page(
            method,
            f"{findings.caption} · {subtitle}",
            [exhibits(charts, findings) for charts in method.paper],
        )
        for method in (CYCLIC, GAUSSIAN, ST_T, HRV_NORMS)
    ]


def norms_page(intervals: Intervals, name: str) -> Page:
    """For beats that have no signal: their cleanest steady five minutes."""
    best = max(five_minute_norms(intervals), key=lambda result: result.merit)
    row = [Exhibit(title, or_reason(describe, best)) for title, describe in HRV_PICTURES.items()]
    rows = [row[:2], row[2:]]
    if len(times_s := intervals.times_s) and times_s[-1] > 2 * NORM_SPAN_S:
        found = measure_long_variability(intervals, float(times_s[0]), float(times_s[-1]))
        rows.append([Exhibit("The whole record", or_reason(whole_record, found))])
    return method_page(HRV_NORMS, name, rows)


def method_page(method: Method, subtitle: str, rows: Sequence[Sequence[Exhibit]]) -> Page:
    page = Page(method.title, subtitle)
    page.text(RIGHT_MM, 15, f"after {method.authors}", ha="right", size=7, color=MUTED)
    pictures = [exhibit.picture for row in rows for exhibit in row]
    if all(isinstance(each, Words) and each == pictures[0] for each in pictures):
        rows = [[Exhibit("Not measured", pictures[0])]]
    draw_rows(page, rows)
    return page
