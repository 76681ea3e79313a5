"""The clinical pages of a recording's report; docs/reports.md describes them."""

from collections.abc import Mapping, Sequence

import numpy as np

from drivers.source import warnings_among
from monitor.analysis import figure_tables as tables
from monitor.analysis import hours
from monitor.analysis.figures import Figures
from monitor.analysis.tracing import recorded_tracing
from monitor.analysis.twelve_lead import SPAN_S, read_twelve, standard_columns, strip_leads
from monitor.analysis.typical import typical_start_s
from monitor.core.formatting import figure
from monitor.core.language import in_window, tr
from monitor.recording.contents import RecordingContents
from monitor.report.flow import Flow
from monitor.report.measuring import text_width_mm
from monitor.report.page import (
    BODY_WIDTH_MM,
    MARGIN_MM,
    MUTED,
    RED,
    RIGHT_MM,
    Page,
    in_report_language,
    wrapped,
)
from monitor.report.rhythm_strip import Pointer, RhythmStrip
from monitor.report.strip import STRIP_S
from monitor.report.strip_sheet import strip_legend
from monitor.report.summary.answers import Answers
from monitor.report.summary.first_page import draw_first_page
from monitor.report.summary.framing import Highlight
from monitor.report.summary.highlights import (
    ABOUT_MARK_S,
    choose_highlights,
    episodes_about,
    rate_about,
)
from monitor.report.trend_plots import draw_clinical_trends
from monitor.report.twelve_lead import twelve_lead_page

RESTING_UP_TO_S = 60.0  # twelve leads for no longer than this are a resting ECG
TRENDS_FROM_S, TABLE_FROM_S = 120.0, 600.0
MOST_NOTES = 100
TIME_COLUMN_MM = 28.0
HOUR_COLUMNS_MM = (19, 14, 16, 13, 11, 14, 12, 15, 10, 12, 15, 10, 12, 7)


@in_report_language()
def summary_pages(stay: RecordingContents, figures: Figures | None = None) -> list[Page]:
    """Give the `figures` if they are already at hand."""
    figures, flow = figures or Figures(stay), Flow(report_title(stay), _subtitle(stay))
    highlights = choose_highlights(stay, figures)
    twelve, resting = [], None
    if standard_columns(stay.record.info):
        from_s = typical_start_s(stay, figures)
        tracing = recorded_tracing(stay, from_s, from_s + SPAN_S)
        warnings = warnings_among(stay.record.info.notes)
        when = stay.when(from_s)
        twelve = [twelve_lead_page(flow.title, flow.subtitle, tracing, from_s, when, warnings)]
        resting = read_twelve(tracing, from_s) if stay.duration_s <= RESTING_UP_TO_S else None
    answers = Answers(stay, figures, highlights, resting)
    draw_first_page(flow, answers)
    before_twelve = 0 if resting else len(flow.pages)
    if stay.duration_s >= TABLE_FROM_S:
        _list_hours(flow, figures)
    if stay.duration_s >= TRENDS_FROM_S:
        draw_clinical_trends(flow, stay, figures)
    _list_events(flow, figures)
    _list_notes(flow, figures, answers.strips)
    _draw_strips(flow, stay, highlights)
    return [*flow.pages[:before_twelve], *twelve, *flow.pages[before_twelve:]]


def report_title(stay: RecordingContents) -> str:
    name = stay.labels.text or stay.record.info.name
    if stay.simulated:
        return tr("Simulated ECG: {name}", name=name)
    return tr("ECG report: {name}", name=name)


def _subtitle(stay: RecordingContents) -> str:
    """It says how times are given, since 4:25 could be either."""
    if (began := stay.clock_at(0.0)) is not None:
        offset = f"{began.astimezone():%z}"
        times = tr("clock times, UTC{offset}", offset=f"{offset[:3]}:{offset[3:5]}")
    elif stay.duration_s >= 3600:
        times = tr("times are h:min:s from the start")
    else:
        times = tr("times are min:s from the start")
    return f"{tables.describe_span(stay)}  ·  {times}"


def _list_hours(flow: Flow, figures: Figures) -> None:
    step_s = hours.step_s(figures.recorded)
    every = tr("Every {step}", step=tables.lasting(step_s))
    flow.heading(tr("Hour by hour") if step_s == hours.HOUR_S else every)
    units = [unit for _, unit in hours.COLUMNS]
    flow.table(HOUR_COLUMNS_MM, hours.hourly_rows(figures), units=units, size=7)
    flow.remark(
        tr(
            "The lowest and highest rates are means over 10 s. An episode is counted where it"
            " begins. AF is its share of the time in which the rhythm could be told."
        )
    )


def _list_events(flow: Flow, figures: Figures) -> None:
    if figures.episodes:
        flow.headed_table(
            tr("Episodes"), [46, 14, 24, 24, 30, 18, 24], tables.episode_rows(figures)
        )
    if figures.alarms:
        flow.headed_table(tr("Alarms"), [66, 22, 20, 36, 36], tables.alarm_rows(figures))
        flow.remark(
            tr(
                "An alarm begins after its cause and outlasts it. Alarms have limits of their own,"
                " and corrections do not change them."
            )
        )
    if figures.daily_variability:
        flow.headed_table(
            tr("HRV day by day"),
            [25, 14, 15, 22, 16, 15, 20, 19, 17, 17],
            tables.daily_rows(figures),
            size=7,
        )


def _list_notes(flow: Flow, figures: Figures, strips: Mapping[object, int]) -> None:
    stay = figures.recorded
    if stay.notes:
        flow.heading(tr("Marks and notes"))
        flow.remark(
            tr(
                "Under each: the rate, and the episodes within {near_s:g} s of it.",
                near_s=ABOUT_MARK_S,
            )
        )
    for note in stay.notes[:MOST_NOTES]:
        kinds = dict.fromkeys(each.kind for each in episodes_about(figures, note))
        bpm = rate_about(figures, note.t)
        seen = [figure(bpm, 0, "bpm") if np.isfinite(bpm) else tr("no rate")]
        seen += [in_window(tables.EPISODE_NAMES[kind]) for kind in kinds]
        seen += [tr("strip {number}", number=strips[note])] if note in strips else []
        width_mm, x_mm = BODY_WIDTH_MM - TIME_COLUMN_MM, MARGIN_MM + TIME_COLUMN_MM
        for number, line in enumerate(wrapped(note.text, width_mm)):
            page, y_mm = flow.room(4, then_mm=4.5)
            when = "" if number else stay.when(note.t)
            page.text(MARGIN_MM, y_mm, when, width_mm=TIME_COLUMN_MM - 2, color=MUTED)
            page.text(x_mm, y_mm, line)
        page, y_mm = flow.room(4.5)
        page.text(x_mm, y_mm, "  ·  ".join(seen), width_mm=width_mm, size=7, color=MUTED)
    if (more := len(stay.notes) - MOST_NOTES) > 0:
        flow.remark(
            tr(
                "{count:,} more is in the recording.",
                "{count:,} more are in the recording.",
                count=more,
            )
        )


def _draw_strips(flow: Flow, stay: RecordingContents, highlights: Sequence[Highlight]) -> None:
    for number, each in enumerate(highlights, start=1):
        span_s = (each.shown_s, each.shown_s + each.rows * STRIP_S)
        tracing = recorded_tracing(stay, *span_s)
        leads = strip_leads(tracing, *span_s, wanted=each.leads)
        pointer = (
            Pointer(each.from_s, each.to_s, each.measure) if np.isfinite(each.from_s) else None
        )
        strip = RhythmStrip(tracing, leads, each.shown_s, each.rows, stay.when, pointer)
        needed_mm = (
            min(each.rows * strip.row_mm, 220) + 5 + 4 * (bool(each.remark) + bool(each.doubt))
        )
        if number == 1:
            flow.heading(tr("ECG strips, the most important first"), then_mm=needed_mm + 12)
            flow.remark(f"{strip_legend(tracing)} {tr('The blue pointer marks the event.')}")
        flow.skip(1.5)
        page, y_mm = flow.room(4, needed_mm - 4)
        caption, when = f"{number}   {each.caption}", stay.when(each.time_s)
        room_mm = BODY_WIDTH_MM - text_width_mm(when) - 4
        page.text(MARGIN_MM, y_mm, caption, width_mm=room_mm, weight="bold", size=8.5)
        page.text(RIGHT_MM, y_mm, when, ha="right")
        if each.doubt:
            flow.text(each.doubt, size=7.5, color=RED)
        if each.remark:
            flow.text(each.remark, size=7.5)
        strip.draw(flow)
