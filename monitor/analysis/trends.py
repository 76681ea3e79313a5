"""The trends and events of a recording, described once for the review window and for paper.

Their titles, units, names and reasons are messages.
"""

from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

import numpy as np

from drivers.messages import joined, message
from dsp.hrv import BANDS
from dsp.kernel import Floats
from dsp.long_hrv import SEGMENT_S
from monitor.analysis.figure_tables import PRIORITY_NAMES
from monitor.analysis.figures import Figures
from monitor.core import spans
from monitor.core.alarm_catalogue import PRIORITIES
from monitor.core.formatting import TIME_STEPS_S, UNITS, day_text, squared
from monitor.events import Priority
from monitor.pipeline.alarms.stage import WIDE_QRS_MS
from monitor.recording.contents import RecordingContents

ST_CAVEATS = {
    "unknown": message("source's high-pass unknown"),
    "distorted": message("distorted by the source's filter"),
}


@dataclass(frozen=True)
class Curve:
    name: str
    times_s: Floats
    values: Floats
    """NaN where the value is not known."""
    role: str | None = None
    """What it shows, by which it keeps one colour in every window; None for a lead."""


@dataclass(frozen=True)
class Bars:
    """When something held."""

    role: Priority | Literal["af", "gap"]
    name: str
    spans_s: list[tuple[float, float]]
    """The start and the duration of each."""


@dataclass(frozen=True)
class Trend:
    title: str
    unit: str
    curves: list[Curve]
    why_empty: str
    least_span: float
    """The smallest range to plot, so that a steady value looks steady; decades if logarithmic."""
    logarithmic: bool = False
    caveat: str = ""
    research: bool = False
    """On paper it then belongs in the appendix."""

    @property
    def limits(self) -> tuple[float, float] | None:
        """The range to plot, in decades if logarithmic; None if there is no line to draw."""
        heights = [self.heights(curve) for curve in self.curves]
        if not any(np.isfinite(np.diff(each)).any() for each in heights):
            return None
        values = np.concatenate(heights)
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        if self.logarithmic:
            low, high = float(np.floor(low)), float(np.ceil(high))
        room = max((self.least_span - (high - low)) / 2, 0.0)
        low, high = (0.0, high + 2 * room) if low == 0 else (low - room, high + room)
        return low - 0.08 * (high - low), high + 0.08 * (high - low)

    def heights(self, curve: Curve) -> Floats:
        if self.logarithmic:
            return np.log10(np.where(curve.values > 0, curve.values, np.nan))
        return curve.values


def read_trends(stay: RecordingContents, figures: Figures) -> list[Trend]:
    """Rate, HRV and ectopy follow the corrected beats; the other two are as they were recorded."""
    step_s = 1 if stay.duration_s <= 600 else 10 if stay.duration_s <= 30 * 3600 else 60
    edges_s = np.arange(0, stay.duration_s + 1e-6, max(step_s, 2))
    rate = Curve("", (edges_s[1:] + edges_s[:-1]) / 2, figures.rates_bpm(edges_s), "rate")
    return [
        Trend(
            message("Heart rate", context="short"),
            UNITS["bpm"],
            [rate],
            message("no rate was measured"),
            30.0,
        ),
        _bands(figures),
        _synphase(stay, step_s),
        _st(stay, figures, step_s),
        _ectopy(stay),
    ]


def event_bars(figures: Figures) -> list[Bars]:
    """Alarms from the most urgent down, then fibrillation if it was looked for, then gaps."""
    alarms, gaps = figures.recorded.alarms, figures.recorded.long_gaps
    af_s = [(each.start_s, each.duration_s) for each in figures.episodes_by_kind["af"]]
    return [
        *(
            Bars(
                rank,
                PRIORITY_NAMES[rank],
                [(e.alarm.t, e.duration_s) for e in alarms if e.alarm.priority == rank],
            )
            for rank in PRIORITIES
        ),
        *([Bars("af", message("AF"), af_s)] if figures.recorded.rhythms else []),
        Bars("gap", message("gap"), [(gap.t, gap.duration_s) for gap in gaps]),
    ]


def time_ticks(stay: RecordingContents, most: int) -> dict[float, str]:
    """Labels for the whole stay at round times, by the clock if it has one."""
    step_s = next((step for step in TIME_STEPS_S if step * most >= stay.duration_s), 7 * 86400)
    began = stay.clock_at(0.0)
    if began is None:
        return {t: stay.when(t) for t in np.arange(0, stay.duration_s + 1e-6, step_s).tolist()}
    local = began.astimezone()
    into_day_s = (local - local.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    ticks = {}
    for t in np.arange(-into_day_s % step_s, stay.duration_s, step_s).tolist():
        clock = (local + timedelta(seconds=t + 0.5)).astimezone()
        time = f"{clock:%H:%M:%S}" if step_s < 60 else f"{clock:%H:%M}"
        ticks[t] = time if step_s < 7200 else f"{time}\n{day_text(clock)}"
    return ticks


def _bands(figures: Figures) -> Trend:
    long = figures.variability
    edges_s = np.append(long.segment_starts_s, len(long.segments) * SEGMENT_S)
    curves = [
        _steps(
            band.name, edges_s, np.array([each.power_ms2(band) for each in long.segments], float)
        )
        for band in BANDS[1:]
    ]
    why = long.whole.reason or message("too many intervals are left out")
    why = why if long.segments else message("needs five minutes of beats")
    return Trend(
        message("HRV bands"), UNITS["ms²"], curves, why, 1.0, logarithmic=True, research=True
    )


def _synphase(stay: RecordingContents, step_s: int) -> Trend:
    times_s, fixed, aligned = _stored(stay, "synphase", ['"index"', "aligned_index"], step_s)
    curves = [
        Curve(message("fixed", context="synphase index"), times_s, fixed, "fixed"),
        Curve(message("aligned", context="synphase index"), times_s, aligned, "aligned"),
    ]
    unit, why = squared(stay.record.info.unit), message("needs over 10 s of clean signal")
    return Trend(message("Synphase index"), unit, curves, why, 1.0, logarithmic=True, research=True)


def _st(stay: RecordingContents, figures: Figures, step_s: int) -> Trend:
    info = stay.record.info
    columns = [f"json_extract(st_mv, '$[{lead}]')" for lead in range(len(info.leads))]
    times_s, *levels_mv = _stored(stay, "shape", columns, step_s)
    curves = [
        Curve(name, times_s, each) for name, each in zip(info.lead_names, levels_mv, strict=True)
    ]
    fidelity = stay.journal.rows("SELECT st_fidelity FROM shape ORDER BY t DESC LIMIT 1")
    caveats: list[str] = []
    if len(curves) > 3:  # more lines than this cannot be told apart
        curves.sort(key=lambda curve: -np.abs(np.nan_to_num(curve.values)).sum())
        caveats.append(message("the three leads that deviate most"))
    if (figures.intervals_ms["qrs_ms"] or 0.0) >= WIDE_QRS_MS:
        caveats.append(message("unreliable with this wide QRS"))
    if info.calibrated:
        caveats += [ST_CAVEATS[each] for (each,) in fidelity if each in ST_CAVEATS]
    why = message("too few clean normal beats")
    if not info.calibrated:
        why = message("the signal is uncalibrated")
    return Trend(
        message("ST level"), UNITS["mV"], curves[:3], why, 0.4, caveat=joined(caveats, "; ")
    )


def _ectopy(stay: RecordingContents) -> Trend:
    edges_s = np.linspace(0, stay.duration_s, max(round(stay.duration_s / 60), 1) + 1)
    beats, curves = stay.beats, []
    if len(beats):
        watched = np.histogram(beats.times_s, edges_s)[0] > 0
        for label in "VS":
            counts = np.histogram(beats.times_s[beats.labels == label], edges_s)[0]
            per_minute = np.where(watched, 60 * counts / edges_s[1], np.nan)
            curves.append(_steps(label, edges_s, per_minute))
    why = message("no beats were found")
    return Trend(message("Ectopic beats"), message("per min"), curves, why, 4.0)


def _steps(name: str, edges_s: Floats, values: Floats) -> Curve:
    return Curve(name, np.repeat(edges_s, 2)[1:-1], np.repeat(values, 2), name)


def _stored(stay: RecordingContents, table: str, columns: list[str], step_s: int) -> Floats:
    """Times and values of a row in each step, with a break wherever nothing was recorded."""
    query = f"SELECT t, {', '.join(columns)} FROM {table} WHERE CAST(t AS INT) % ? = 0 ORDER BY t"
    rows = stay.journal.numbers(query, step_s)
    rows[1:, spans.holds(stay.corrections.noise_s, rows[0])] = np.nan
    if rows.shape[1] < 3:
        return rows
    spacings_s = np.diff(rows[0])
    holes = np.flatnonzero(spacings_s > 3 * np.median(spacings_s))
    breaks = np.full((len(rows), len(holes)), np.nan)
    breaks[0] = rows[0, holes]
    return np.insert(rows, holes + 1, breaks, axis=1)
