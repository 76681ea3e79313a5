"""The printed summary of a stay: figures, trends, alarms, notes and ECG strips."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from monitor.analysis import figures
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
    ROW_MM,
    Page,
    wrapped,
)
from monitor.report.strip import MM_PER_MV, MM_PER_S, STRIP_S, draw_strip
from monitor.report.trend_plots import draw_trends

MOST_ALARM_STRIPS, MOST_NOTE_STRIPS, MOST_NOTES = 15, 5, 100
AFTER_ALARM_S = 1.2  # an alarm follows its cause, so most of its strip lies before it
HOURLY_FROM_S = 2 * 3600
TABLE_MM, TIME_COLUMN_MM = 56.0, 28.0


def summary_pages(stay: RecordingContents) -> list[Page]:
    flow = _Flow(stay)
    _draw_overview(flow.pages[0], stay)
    flow.heading("Alarms")
    if stay.episodes:
        flow.table([60, 22, 20, 34, 22, 22], figures.alarm_rows(stay))
    else:
        flow.line("None was raised.")
    _list_notes(flow, stay)
    if stay.daily_variability:
        flow.heading("HRV day by day")
        flow.table([25, 14, 15, 22, 16, 15, 20, 19, 17, 17], figures.daily_rows(stay))
    if stay.duration_s >= HOURLY_FROM_S:
        flow.heading("Beats and rates through the stay")
        flow.table([30, 25, 27, 27, 27, 22, 22], figures.hourly_rows(stay))
    flow.heading("ECG strips", then_mm=45)
    remark = "Filtered to 0.5-40 Hz; ▲ is at the time named. Print at 100 % to keep the scale."
    if (count := len(stay.episodes)) > MOST_ALARM_STRIPS:
        remark += f" {MOST_ALARM_STRIPS} of {count:,} alarms are shown."
    flow.line(remark)
    for time_s, before_s, title in sorted(_strips(stay)):
        _draw_ecg(flow, stay, time_s, before_s, title)
    return flow.pages


class _Flow:
    """Hands out room down the pages, beginning a new one where something would not fit."""

    def __init__(self, stay: RecordingContents) -> None:
        name = stay.labels.text or stay.record.info.name
        self._title = f"{'Simulated ECG' if stay.simulated else 'ECG summary'}: {name}"
        self._subtitle = figures.describe_span(stay)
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

    def table(self, widths_mm: Sequence[float], rows: figures.Rows) -> None:
        """The first row is the header, and is repeated on each page."""
        header, *rest = rows
        while rest:
            page, y_mm = self.room(ROW_MM, ROW_MM)
            fitting = max(int((BODY_BOTTOM_MM - self._y_mm) / ROW_MM), 1)
            shown = [header, *rest[:fitting]]
            self._y_mm = page.table(MARGIN_MM, y_mm, widths_mm, shown, header=True)
            rest = rest[fitting:]


def _draw_overview(page: Page, stay: RecordingContents) -> None:
    step_mm = (BODY_WIDTH_MM - TABLE_MM) / 2
    for place, (title, rows) in enumerate(figures.figure_tables(stay).items()):
        x_mm = MARGIN_MM + place * step_mm
        page.heading(BODY_TOP_MM, title, x_mm)
        y_mm = page.table(x_mm, BODY_TOP_MM + 6.5, [TABLE_MM / 2] * 2, rows)
    for line in wrapped(
        " ".join([figures.variability_remark(stay.variability), *stay.record.info.notes]), size=7
    ):
        page.text(MARGIN_MM, y_mm + 1, line, size=7, color=MUTED)
        y_mm += 3.4
    page.heading(y_mm + 5, "Trends")
    draw_trends(page, stay, y_mm + 11)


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


def _strips(stay: RecordingContents) -> Iterator[tuple[float, float, str]]:
    """For each strip, its moment, how much to show before that, and its title."""
    turns: Counter[str] = Counter()
    ranked = []
    for episode in sorted(stay.episodes, key=lambda episode: -episode.duration_s):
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
    extremes = figures.extreme_rates(stay)
    if len(set(extremes.values())) < 2:
        yield 0.0, 0.0, "The beginning"
        return
    for name, (time_s, rate_bpm) in extremes.items():
        yield time_s, STRIP_S / 2, f"{name} 10 s, {rate_bpm:.0f} bpm"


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
