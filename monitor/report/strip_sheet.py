"""The pages of a strip that is printed by itself."""

import math

from monitor.analysis.tracing import Tracing
from monitor.analysis.twelve_lead import SPAN_S, standard_columns, strip_leads
from monitor.pipeline.stages.shape import FAITHFUL_LOW_CUT_HZ
from monitor.report.flow import Flow
from monitor.report.page import RED, Page
from monitor.report.printout import Printout
from monitor.report.rhythm_strip import Pointer, RhythmStrip
from monitor.report.strip import STRIP_S
from monitor.report.twelve_lead import twelve_lead_page

LEADS_TOGETHER = 4


def printout_pages(printout: Printout) -> list[Page]:
    """The leads that were shown; for a source of twelve, also their usual page."""
    tracing, from_s, to_s = printout.tracing, printout.from_s, printout.to_s
    kind = "Simulated ECG" if printout.simulated else "ECG strip"
    began = f"{printout.when(from_s)} (min:s) from the start"
    if printout.clock is not None:
        began = f"{printout.clock.astimezone():%d %b %Y, %H:%M:%S}"
    flow = Flow(f"{kind}: {printout.name}", f"{began}  ·  {to_s - from_s:.1f} s")
    flow.new_page()
    for warning in printout.warnings:
        flow.text(warning, weight="bold", color=RED)
    if titles := printout.alarm_titles:
        flow.text(f"Alarms in this time: {', '.join(titles)}.", weight="bold")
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
        "Beats: N normal, S supraventricular, V ventricular, Q paced or unclear; between them, the"
        " interval in ms. Grey marks poor signal.",
        f"Filter {tracing.band(tracing.strip_hz)}, without phase shift.",
    ]
    if (tracing.info.low_cut_hz or 0.0) > FAITHFUL_LOW_CUT_HZ:
        sentences.append("The source's own high-pass bends the ST segment.")
    return " ".join([*sentences, "Print at 100 % to keep the scale."])


def _calipers(printout: Printout) -> Pointer | None:
    if printout.calipers_s is None or printout.tracing.info.measured_hz is not None:
        return None
    from_s, to_s = sorted(printout.calipers_s)
    return Pointer(from_s, to_s, f"Calipers: {1000 * (to_s - from_s):.0f} ms")
