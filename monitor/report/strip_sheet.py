"""The pages of a strip that is printed by itself."""

import math

from monitor.analysis.figure_tables import date_and_time
from monitor.analysis.tracing import Tracing
from monitor.analysis.twelve_lead import SPAN_S, standard_columns, strip_leads
from monitor.core.formatting import figure
from monitor.core.language import in_window, tr
from monitor.pipeline.stages.shape import FAITHFUL_LOW_CUT_HZ
from monitor.report.flow import Flow
from monitor.report.page import RED, Page, in_report_language
from monitor.report.printout import Printout
from monitor.report.rhythm_strip import Pointer, RhythmStrip
from monitor.report.strip import STRIP_S
from monitor.report.twelve_lead import BENT_ST, twelve_lead_page

LEADS_TOGETHER = 4


@in_report_language()
def printout_pages(printout: Printout) -> list[Page]:
    """The leads that were shown; for a source of twelve, also their usual page."""
    tracing, from_s, to_s = printout.tracing, printout.from_s, printout.to_s
    title = tr("ECG strip: {name}", name=printout.name)
    if printout.simulated:
        title = tr("Simulated ECG: {name}", name=printout.name)
    began = tr("{time} (min:s) from the start", time=printout.when(from_s))
    if printout.clock is not None:
        began = date_and_time(printout.clock)
    flow = Flow(title, f"{began}  ·  {figure(to_s - from_s, 1, 's')}")
    flow.new_page()
    for warning in printout.warnings:
        flow.text(warning, weight="bold", color=RED)
    if titles := printout.alarm_titles:
        flow.text(tr("Alarms in this time: {alarms}.", alarms=titles), weight="bold")
    flow.remark(strip_legend(tracing))
    flow.skip(2)
    leads, is_twelve = list(printout.leads), bool(standard_columns(tracing.info))
    if is_twelve and len(leads) > LEADS_TOGETHER:
        leads = strip_leads(tracing, from_s, to_s)
    rows = max(math.ceil((to_s - from_s) / STRIP_S - 0.01), 1)
    for first in range(0, len(leads), LEADS_TOGETHER):
        together = leads[first : first + LEADS_TOGETHER]
        RhythmStrip(tracing, together, from_s, rows, printout.when, _calipers(printout)).draw(flow)
    if not is_twelve:
        return flow.pages
    start_s = max(min(printout.focus_s - SPAN_S / 2, to_s - SPAN_S), from_s)
    when = printout.when(start_s)
    twelve = twelve_lead_page(flow.title, flow.subtitle, tracing, start_s, when, printout.warnings)
    return [twelve, *flow.pages]


def strip_legend(tracing: Tracing) -> str:
    sentences = [
        tr(
            "Beats: N normal, S supraventricular, V ventricular, Q paced or unclear; between them,"
            " the interval in ms. Grey marks poor signal."
        ),
        tr("Filter {band}, without phase shift.", band=tracing.band(tracing.strip_hz)),
    ]
    if (tracing.info.low_cut_hz or 0.0) > FAITHFUL_LOW_CUT_HZ:
        sentences.append(in_window(BENT_ST))
    return " ".join([*sentences, tr("Print at 100 % to keep the scale.")])


def _calipers(printout: Printout) -> Pointer | None:
    if printout.calipers_s is None or printout.tracing.info.measured_hz is not None:
        return None
    from_s, to_s = sorted(printout.calipers_s)
    return Pointer(
        from_s, to_s, tr("Calipers: {length_ms:.0f} ms", length_ms=1000 * (to_s - from_s))
    )
