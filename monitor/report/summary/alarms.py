"""The alarms that get a strip of their own, since no episode tells of their cause."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from monitor.analysis.episodes import Episode, longest
from monitor.analysis.figure_tables import lasting
from monitor.analysis.figures import Figures
from monitor.core import spans
from monitor.core.alarm_catalogue import title_of
from monitor.core.alarm_episodes import AlarmEpisode
from monitor.core.language import tr
from monitor.events import Shape
from monitor.recording.contents import RecordingContents
from monitor.report.strip import STRIP_S
from monitor.report.summary.framing import (
    CONTEXT_S,
    MOST_OF_A_KIND,
    RUN_UP_S,
    Highlight,
    at_moment,
    of_run,
    whole_event,
)

FIBRILLATION_ALARM_LAG_S = 8.0
NEAR_S = 10.0  # an alarm follows its cause within this
ALARMS_TO_SEE = ("st_deviation", "irregular_rhythm")
"""Beside the red ones. The other alarms are of rates and beats, which have strips of their own."""


def standing_alarms(figures: Figures, name: str) -> list[AlarmEpisode]:
    """The longest first, less those that a reviewer put down to noise."""
    raised = figures.alarms.get(name, [])
    in_noise = spans.holds(
        figures.recorded.corrections.noise_s, np.array([e.alarm.t for e in raised])
    )
    standing = (each for each, is_noise in zip(raised, in_noise, strict=True) if not is_noise)
    return sorted(standing, key=lambda each: -each.duration_s)


def unexplained_arrests(figures: Figures) -> list[AlarmEpisode]:
    """The asystole alarms that are not told as long pauses already."""
    alarms = standing_alarms(figures, "asystole")
    pauses_s = spans.united((e.start_s, e.stop_s) for e in figures.episodes if e.is_long_pause)
    times_s = np.array([each.alarm.t for each in alarms])
    return list(compress(alarms, ~spans.touches(pauses_s, times_s - 1.0, times_s)))


def run_behind(figures: Figures, alarm: AlarmEpisode) -> Episode | None:
    """That of a VT alarm, if the beats as they now stand have one."""
    from_s, to_s = alarm.alarm.t - NEAR_S, alarm.stop_s
    runs = figures.episodes_by_kind["v_run"] if alarm.alarm.name == "vt" else []
    near = [each for each in runs if each.start_s <= to_s and each.stop_s >= from_s]
    return longest(near) if near else None


def fibrillation(figures: Figures) -> Iterator[Highlight]:
    for each in standing_alarms(figures, "fibrillation")[:MOST_OF_A_KIND]:
        time_s, named_s = each.alarm.t, figures.rhythm_spans_s("vf")
        length = lasting(each.duration_s)
        caption = tr(
            "Alarm for ventricular fibrillation or flutter, on for {length}", length=length
        )
        shown_s = time_s - FIBRILLATION_ALARM_LAG_S - RUN_UP_S
        highlight = Highlight(caption, time_s, time_s, shown_s, 2, tr("alarm"), each)
        for from_s, to_s in named_s.tolist():
            if from_s <= each.stop_s and to_s >= time_s - NEAR_S:
                length = lasting(to_s - from_s)
                caption = tr("Ventricular fibrillation or flutter for {length}", length=length)
                highlight = Highlight(caption, from_s, to_s, from_s - 2 * RUN_UP_S, 2, "", each)
                break
        yield highlight


def with_alarms(
    chosen: list[Highlight], stay: RecordingContents, figures: Figures
) -> list[Highlight]:
    """An alarm whose cause has no strip yet gets one. An arrest goes first."""
    first, last = [], []
    for name, raised in figures.alarms.items():
        if name == "fibrillation" or not (
            raised[0].alarm.priority == "high" or name in ALARMS_TO_SEE
        ):
            continue
        if name == "irregular_rhythm" and figures.episodes_by_kind["af"]:
            continue
        alarms = standing_alarms(figures, name)
        if name == "asystole":  # the longest pauses have their strips already
            alarms = unexplained_arrests(figures)
        for each in alarms[: MOST_OF_A_KIND if name == "asystole" else 1]:
            if name == "asystole":
                first += _arrest(figures, each)
            elif (run := run_behind(figures, each)) is None:
                last.append(_alarm(stay, figures, each))
            elif all(highlight.about != run for highlight in chosen):
                last += of_run(tr("Ventricular run that raised an alarm"), run, figures)
    return [*first, *chosen, *last]


def _arrest(figures: Figures, alarm: AlarmEpisode) -> list[Highlight]:
    """Asystole that is no pause: no beat ended it, the signal was poor, or beats were added."""
    times_s, time_s = figures.beats.times_s, alarm.alarm.t
    after = int(np.searchsorted(times_s, time_s - 0.5))
    from_s = float(times_s[after - 1]) if after else 0.0
    if after and np.isnan(figures.beats.rr_ms[after : after + 1]).any():
        from_s = max(from_s, time_s - NEAR_S)  # the signal broke off since that beat
    to_s = min([alarm.stop_s, *times_s[after : after + 1].tolist()])
    length = lasting(to_s - from_s)
    caption = tr("Asystole alarm: no beat was found for {length}", length=length)
    return list(whole_event(caption, from_s, to_s, length, alarm, ended=alarm.ended))


def _alarm(stay: RecordingContents, figures: Figures, each: AlarmEpisode) -> Highlight:
    """An alarm follows its cause, so most of its strip lies before it."""
    time_s, name = each.alarm.t, each.alarm.name
    (bpm,) = figures.rates_bpm(np.array([time_s + CONTEXT_S - STRIP_S, time_s]))
    measure = tr("{bpm:.0f} bpm in the 6 s before", bpm=bpm) if np.isfinite(bpm) else ""
    leads: tuple[int, ...] = ()
    if name == "st_deviation":
        measure, leads = _st_levels(stay, time_s)
    caption = ": ".join(filter(None, [tr("Alarm “{title}”", title=title_of(name)), measure]))
    remark = (
        tr("The beats, as now classified, hold no ventricular run here.") if name == "vt" else ""
    )
    shown = at_moment(caption, time_s, STRIP_S - CONTEXT_S)
    return replace(shown, measure=tr("alarm"), about=each, remark=remark, leads=leads)


def _st_levels(stay: RecordingContents, time_s: float) -> tuple[str, tuple[int, ...]]:
    """Those of the leads that deviate most."""
    shapes = stay.journal.events(Shape, time_s - 2, time_s + 0.5)
    known = {i: mv for i, mv in enumerate(shapes[-1].st_mv if shapes else ()) if mv is not None}
    leads = tuple(sorted(sorted(known, key=lambda lead: -abs(known[lead]))[:3]))
    names = stay.record.info.lead_names
    levels = (tr("{lead} {st_mv:+.2f} mV", lead=names[lead], st_mv=known[lead]) for lead in leads)
    return ", ".join(levels), leads
