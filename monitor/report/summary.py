"""The printed summary of a stay: figures, trends, alarms, notes and ECG strips."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from drivers.source import warnings_among
from monitor.analysis import figure_tables as tables
from monitor.analysis.episodes import EpisodeKind
from monitor.analysis.figures import Figures
from monitor.core.alarm_catalogue import title_of, urgency
from monitor.core.formatting import elapsed
from monitor.events import Vitals
from monitor.recording.contents import RecordingContents
from monitor.report.page import (
    BLUE,
    BODY_BOTTOM_MM,
    BODY_TOP_MM,
    BODY_WIDTH_MM,
    MARGIN_MM,
    MUTED,
    RED,
    ROW_MM,
    Page,
    wrapped,
)
from monitor.report.strip import MM_PER_MV, MM_PER_S, STRIP_S, draw_strip
from monitor.report.trend_plots import draw_trends

MOST_ALARM_STRIPS, MOST_NOTE_STRIPS, MOST_NOTES = 15, 5, 100
AFTER_ALARM_S = 1.2  # an alarm follows its cause, so most of its strip lies before it
STRIP_EPISODES: tuple[EpisodeKind, ...] = ("af", "pause", "v_run", "s_run")
BEFORE_EPISODE_S = 2.0
HOURLY_FROM_S = 2 * 3600
TABLE_MM, TIME_COLUMN_MM = 42.0, 28.0


def summary_pages(stay: RecordingContents, figures: Figures | None = None) -> list[Page]:
    """Give the `figures` if they are already at hand."""
    flow, figures = _Flow(stay), figures or Figures(stay)
    _draw_overview(flow.pages[0], stay, figures)
    flow.heading("Episodes")
    if figures.episodes:
        flow.table([48, 16, 20, 20, 32, 20, 24], tables.episode_rows(figures))
    else:
        flow.line("None was found.")
    flow.heading("Alarms")
    if stay.alarms:
        flow.table([60, 22, 20, 34, 22, 22], tables.alarm_rows(figures))
    else:
        flow.line("None was raised.")
    _list_notes(flow, stay)
    if figures.daily_variability:
        flow.heading("HRV day by day")
        flow.table([25, 14, 15, 22, 16, 15, 20, 19, 17, 17], tables.daily_rows(figures))
    if stay.duration_s >= HOURLY_FROM_S:
        flow.heading("Beats and rates through the stay")
        flow.table([30, 25, 27, 27, 27, 22, 22], tables.hourly_rows(figures))
    flow.heading("ECG strips", then_mm=45)
    remark = "Filtered to 0.5-40 Hz; ▲ is at the time named. Print at 100 % to keep the scale."
    if (count := len(stay.alarms)) > MOST_ALARM_STRIPS:
        remark += f" {MOST_ALARM_STRIPS} of {count:,} alarms are shown."
    flow.line(remark)
    for time_s, before_s, title in sorted(_strips(figures)):
        _draw_ecg(flow, stay, time_s, before_s, title)
    return flow.pages


class _Flow:
    """Hands out room down the pages, beginning a new one where something would not fit."""

    def __init__(self, stay: RecordingContents) -> None:
        name = stay.labels.text or stay.record.info.name
        self._title = f"{'Simulated ECG' if stay.simulated else 'ECG summary'}: {name}"
        self._subtitle = tables.describe_span(stay)
        self.pages = [Page(self._title, self._subtitle)]
        self._y_mm = math.inf

    def room(self, height_mm: float, then_mm: float = 0.0) -> tuple[Page, float]:
        """A page and the top of a free band on it, with `then_mm` more free below."""
        if self._y_mm + height_mm + then_mm > BODY_BOTTOM_MM:
            self.pages.append(Page(self._title, self._subtitle))
            self._y_mm = BODY_TOP_MM
        self._y_mm += height_mm
        return self.pages[-1], self._y_mm - height_mm

    def heading(self, text: str, then_mm: float = 3 * ROW_MM) -> None:
        self._y_mm += 4
        page, y_mm = self.room(6.5, then_mm)
        page.heading(y_mm, text)

    def line(self, text: str) -> None:
        page, y_mm = self.room(ROW_MM)
        page.text(MARGIN_MM, y_mm, text, color=MUTED)

    def table(self, widths_mm: Sequence[float], rows: tables.Rows) -> None:
        """The first row is the header, and is repeated on each page."""
        header, *rest = rows
        while rest:
            page, y_mm = self.room(ROW_MM, ROW_MM)
            fitting = max(int((BODY_BOTTOM_MM - self._y_mm) / ROW_MM), 1)
            shown = [header, *rest[:fitting]]
            self._y_mm = page.table(MARGIN_MM, y_mm, widths_mm, shown, header=True)
            rest = rest[fitting:]


def _draw_overview(page: Page, stay: RecordingContents, figures: Figures) -> None:
    top_mm, notes = BODY_TOP_MM, stay.record.info.notes
    warnings = warnings_among(notes)
    for line in wrapped(" ".join(warnings), weight="bold") if warnings else ():
        page.text(MARGIN_MM, top_mm, line, color=RED, weight="bold")
        top_mm += ROW_MM
    shown, y_mm = tables.figure_tables(figures).values(), top_mm
    for place, table in enumerate(shown):
        x_mm = MARGIN_MM + place * (BODY_WIDTH_MM - TABLE_MM) / (len(shown) - 1)
        page.heading(top_mm, table.title, x_mm)
        y_mm = max(y_mm, page.table(x_mm, top_mm + 6.5, [TABLE_MM / 2] * 2, table.rows))
    remarks = [tables.rhythm_remark(figures), tables.variability_remark(figures.variability)]
    remarks += [*(note for note in notes if note not in warnings), tables.describe_program(stay)]
    for line in wrapped(" ".join(remarks), size=7):
        page.text(MARGIN_MM, y_mm + 1, line, size=7, color=MUTED)
        y_mm += 3.4
    page.heading(y_mm + 5, "Trends")
    draw_trends(page, stay, figures, y_mm + 11)


def _list_notes(flow: _Flow, stay: RecordingContents) -> None:
    if stay.notes:
        flow.heading("Notes")
    for note in stay.notes[:MOST_NOTES]:
        for number, line in enumerate(wrapped(note.text, BODY_WIDTH_MM - TIME_COLUMN_MM)):
            page, y_mm = flow.room(ROW_MM)
            page.text(MARGIN_MM, y_mm, "" if number else stay.when(note.t), color=MUTED)
            page.text(MARGIN_MM + TIME_COLUMN_MM, y_mm, line)
    if len(stay.notes) > MOST_NOTES:
        flow.line(f"{len(stay.notes) - MOST_NOTES:,} more are in the recording.")


def _strips(figures: Figures) -> Iterator[tuple[float, float, str]]:
    """For each strip, its moment, how much to show before that, and its title."""
    stay = figures.recorded
    turns: Counter[str] = Counter()
    ranked = []
    for episode in sorted(stay.alarms, key=lambda episode: -episode.duration_s):
        alarm = episode.alarm
        turns[alarm.name] += 1
        rank = (turns[alarm.name] > 1, alarm.priority != "high", turns[alarm.name], urgency(alarm))
        ranked.append((rank, episode))
    for _, episode in sorted(ranked, key=lambda pair: pair[0])[:MOST_ALARM_STRIPS]:
        alarm = episode.alarm
        title = f"{title_of(alarm.name)} for {elapsed(episode.duration_s)}"
        yield alarm.t, STRIP_S - AFTER_ALARM_S, title
    for note in stay.notes[:MOST_NOTE_STRIPS]:
        yield note.t, STRIP_S / 2, f"Note: {note.text}"
    for kind in STRIP_EPISODES:
        if found := figures.episodes_by_kind[kind]:
            longest = max(found, key=lambda each: each.duration_s)
            title = tables.describe_episode(longest)
            if len(found) > 1:
                title = f"{title} (the longest)"
            yield longest.start_s, BEFORE_EPISODE_S, title
    slowest, fastest = figures.slowest, figures.fastest
    if slowest is None or fastest is None or slowest == fastest:
        yield 0.0, 0.0, "The beginning"
        return
    yield slowest.time_s, STRIP_S / 2, f"Slowest 10 s, {slowest.value:.0f} bpm"
    yield fastest.time_s, STRIP_S / 2, f"Fastest 10 s, {fastest.value:.0f} bpm"


def _draw_ecg(
    flow: _Flow, stay: RecordingContents, time_s: float, before_s: float, title: str
) -> None:
    info = stay.record.info
    start = round(max(min(time_s - before_s, stay.duration_s - STRIP_S), 0) * info.rate_hz)
    start_s, lead = start / info.rate_hz, _clearest_lead(stay, start / info.rate_hz)
    signal = stay.ecg(start, start + round(STRIP_S * info.rate_hz))[:, lead]
    present = signal[np.isfinite(signal)]
    needed_mm = np.ptp(present) * MM_PER_MV + 6 if info.calibrated and len(present) else 0
    height_mm = min(max(5 * math.ceil(needed_mm / 5), 25), 70)
    page, y_mm = flow.room(height_mm + 10)
    title = f"{stay.when(time_s)}  ·  {info.lead_names[lead]}  ·  {title}"
    x_mm = MARGIN_MM + min(max(time_s - start_s, 0), STRIP_S) * MM_PER_S
    page.text(x_mm, y_mm + height_mm + 4.2, "▲", size=6, ha="center", color=BLUE)
    beats = stay.beats.between(start_s, start_s + STRIP_S)
    draw_strip(page, y_mm, title, signal, info, start_s=start_s, beats=beats, height_mm=height_mm)


def _clearest_lead(stay: RecordingContents, start_s: float) -> int:
    """The first of the leads that were good for longest."""
    seconds = stay.journal.events(Vitals, start_s, start_s + STRIP_S + 1)
    good = [[state == "good" for state in second.lead_quality] for second in seconds]
    return int(np.sum(good, axis=0).argmax()) if good else 0
