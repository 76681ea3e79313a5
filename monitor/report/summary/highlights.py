"""Which moments of a recording get a strip, the most important first, and what each is called."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from dsp.kernel import Floats
from monitor.analysis.episodes import Episode, EpisodeKind, fastest, longest
from monitor.analysis.figure_tables import lasting, share
from monitor.analysis.figures import EXTREME_SPAN_S, Extreme, Figures
from monitor.analysis.templates import group_beats
from monitor.analysis.tracing import recorded_tracing
from monitor.analysis.typical import typical_start_s
from monitor.core import spans
from monitor.core.alarm_catalogue import title_of
from monitor.core.alarm_episodes import AlarmEpisode
from monitor.core.formatting import figure
from monitor.events import Note, Shape
from monitor.recording.contents import RecordingContents
from monitor.report.strip import STRIP_S

CONTEXT_S = 1.2  # on each side of an event, so that the beats around it show
RUN_UP_S, BEAT_S = 2.4, 0.4
MOST_OF_A_KIND, MOST_SHAPES, MOST_MARKS = 3, 4, 12
COMMON_SHARE = 0.02  # of the V beats, a shape has
FIBRILLATION_ALARM_LAG_S = 8.0
NEAR_S = 10.0  # an alarm follows its cause within this
ABOUT_MARK_S = 30.0
SEARCHED_S = 60.0  # of a pause, for a missed beat
ITS_END = "The end of the event above"
UNENDED = "The event above has not ended when the recording does"
ALARMS_TO_SEE = ("st_deviation", "irregular_rhythm")
"""Beside the red ones. The other alarms are of rates and beats, which have strips of their own."""


@dataclass(frozen=True)
class Highlight:
    caption: str
    from_s: float
    to_s: float
    """The event itself, which the strip points at."""
    shown_s: float
    """Where the strip begins."""
    rows: int = 1
    measure: str = ""
    """Written at the pointer."""
    about: object = None
    """The episode, extreme, alarm or note, by which other pages refer to the strip."""
    remark: str = ""
    doubt: str = ""
    """Why the event may not be real."""
    leads: tuple[int, ...] = ()
    """Those to show of many, if it matters."""

    @property
    def time_s(self) -> float:
        """The time that other pages give for it, or else the end that the strip shows."""
        if isinstance(self.about, Extreme):
            return self.about.time_s
        if isinstance(self.about, Episode) or self.from_s >= self.shown_s - 1e-6:
            return self.from_s
        return self.shown_s if np.isnan(self.to_s) else self.to_s


def choose_highlights(stay: RecordingContents, figures: Figures) -> list[Highlight]:
    chosen = [
        *_fibrillation(figures),
        *_runs(figures, "v_run"),
        *_pauses(stay, figures),
        *_af(figures),
        *_runs(figures, "s_run"),
    ]
    chosen = _with_alarms(chosen, stay, figures)
    chosen += [
        *_extremes(stay, figures),
        *_marks(figures),
        *_shapes(stay, figures),
        *_patterns(figures),
    ]
    chosen.append(_typical(stay, figures))
    poor_s = spans.united(spans.seconds_ending(stay.seconds.poor_s))
    return [_placed(each, stay.duration_s, poor_s) for each in chosen]


def standing_alarms(figures: Figures, name: str) -> list[AlarmEpisode]:
    """The longest first, less those that a reviewer put down to noise."""
    raised = figures.alarms.get(name, [])
    in_noise = spans.holds(
        figures.recorded.corrections.noise_s, np.array([e.alarm.t for e in raised])
    )
    standing = (each for each, is_noise in zip(raised, in_noise, strict=True) if not is_noise)
    return sorted(standing, key=lambda each: -each.duration_s)


def episodes_about(figures: Figures, note: Note) -> list[Episode]:
    from_s, to_s = note.t - ABOUT_MARK_S, note.t + ABOUT_MARK_S
    return [each for each in figures.episodes if each.start_s <= to_s and each.stop_s >= from_s]


def rate_about(figures: Figures, time_s: float) -> float:
    return float(figures.rates_bpm(time_s + np.array([-0.5, 0.5]) * EXTREME_SPAN_S, clean=True)[0])


def _moment(caption: str, time_s: float, before_s: float = STRIP_S / 2) -> Highlight:
    return Highlight(caption, time_s, time_s, time_s - before_s)


def _whole(
    caption: str, from_s: float, to_s: float, measure: str, about: object, *, ended: bool = True
) -> Iterator[Highlight]:
    """On one row or two; if it is longer still, its onset and its end."""
    for rows in (1, 2):
        if to_s - from_s + 2 * CONTEXT_S <= rows * STRIP_S:
            shown_s = (from_s + to_s - rows * STRIP_S) / 2
            if rows == 2 and to_s - from_s + 2 * BEAT_S <= STRIP_S:
                shown_s -= STRIP_S / 2  # unbroken on the second row, so that it can be measured
            yield Highlight(caption, from_s, to_s, shown_s, rows, measure, about)
            return
    yield Highlight(caption, from_s, to_s, from_s - RUN_UP_S, 1, measure, about)
    shown_s = to_s + RUN_UP_S - STRIP_S
    yield Highlight(ITS_END if ended else UNENDED, from_s, to_s, shown_s, 1, measure)


def _episode(caption: str, episode: Episode, measure: str) -> Iterator[Highlight]:
    return _whole(caption, episode.start_s, episode.stop_s, measure, episode)


def _fibrillation(figures: Figures) -> Iterator[Highlight]:
    for each in standing_alarms(figures, "fibrillation")[:MOST_OF_A_KIND]:
        time_s, named_s = each.alarm.t, figures.rhythm_spans_s("vf")
        caption = (
            f"Alarm for ventricular fibrillation or flutter, on for {lasting(each.duration_s)}"
        )
        shown_s = time_s - FIBRILLATION_ALARM_LAG_S - RUN_UP_S
        highlight = Highlight(caption, time_s, time_s, shown_s, 2, "alarm", each)
        for from_s, to_s in named_s.tolist():
            if from_s <= each.stop_s and to_s >= time_s - NEAR_S:
                caption = f"Ventricular fibrillation or flutter for {lasting(to_s - from_s)}"
                highlight = Highlight(caption, from_s, to_s, from_s - 2 * RUN_UP_S, 2, "", each)
                break
        yield highlight


def _runs(figures: Figures, kind: EpisodeKind) -> Iterator[Highlight]:
    if not (runs := figures.episodes_by_kind[kind]):
        return
    long, fast = longest(runs), fastest(runs)
    if kind == "v_run":
        names = ("Ventricular run", "Longest ventricular run", "Fastest ventricular run")
        both = "Longest and fastest ventricular run"
    else:
        names = (
            "Supraventricular run",
            "Longest supraventricular run",
            "Fastest supraventricular run",
        )
        both = "Longest and fastest supraventricular run"
    titles = {long: names[1], fast: names[2]}
    if long is fast:
        titles = {long: both if len(runs) > 1 else names[0]}
    if tachycardias := [each for each in runs if each.is_vt]:
        titles.setdefault(longest(tachycardias), "Longest ventricular run over 100 bpm")
    for run, title in titles.items():
        yield from _run(title, run, figures)


def _run(title: str, run: Episode, figures: Figures) -> Iterator[Highlight]:
    caption = f"{title}: {run.beats:,} beats at {figure(run.bpm, 0, 'bpm')}"
    ended = run.stop_s < figures.beats.times_s[-1] - 1e-6
    return _whole(caption, run.start_s, run.stop_s, lasting(run.duration_s), run, ended=ended)


def _pauses(stay: RecordingContents, figures: Figures) -> Iterator[Highlight]:
    """The longest, those from 3 s, and the one that would be the longest if a doubted one fell."""
    pauses = sorted(figures.episodes_by_kind["pause"], key=lambda each: -each.duration_s)
    doubt = ""
    for place, pause in enumerate(pauses[:MOST_OF_A_KIND]):
        if place and not (pause.is_long_pause or doubt):
            return
        length, doubt = f"{pause.duration_s:.2f} s", _doubt_of(stay, pause)
        title = "Next longest pause" if place else "Longest pause" if pauses[1:] else "Pause"
        for highlight in _episode(f"{title}: {length}", pause, length):
            yield replace(highlight, doubt=doubt)


def _doubt_of(stay: RecordingContents, pause: Episode) -> str:
    span_s = (pause.start_s, min(pause.stop_s, pause.start_s + SEARCHED_S))
    leads = recorded_tracing(stay, *span_s).leads_with_complex(*span_s)
    names = ", ".join(stay.record.info.lead_names[lead] for lead in leads)
    return names and f"It may be false: it holds a deflection as large as a QRS in {names}."


def _af(figures: Figures) -> Iterator[Highlight]:
    """An onset or an end is called one only where another rhythm was seen next to it."""
    if not (found := figures.episodes_by_kind["af"]):
        return
    long, other_s = (
        longest(found),
        figures.rhythm_spans_s("sinus", "svt", "paced", "vt", "asystole"),
    )
    for each in dict.fromkeys([long, found[0]]):
        measure = f"{lasting(each.duration_s)} at a mean of {figure(each.bpm, 0, 'bpm')}"
        begins, ends = spans.holds(other_s, np.array([each.start_s - 0.5, each.stop_s + 0.5]))
        which = (
            ""
            if len(found) == 1
            else "The longest episode."
            if each is long
            else "The first episode."
        )
        if begins:
            caption = f"Onset of atrial fibrillation or flutter: {measure}"
            shown = Highlight(caption, each.start_s, each.stop_s, each.start_s - STRIP_S, 2, "AF")
        else:
            caption = f"Atrial fibrillation or flutter, onset not seen: at least {measure}"
            shown = Highlight(caption, each.start_s, each.stop_s, each.start_s + NEAR_S, 1, "AF")
        yield replace(shown, about=each, remark=which)
        if each is long and ends:
            caption = "End of that atrial fibrillation or flutter"
            yield Highlight(caption, each.start_s, each.stop_s, each.stop_s - STRIP_S / 2, 1, "AF")


def _extremes(stay: RecordingContents, figures: Figures) -> Iterator[Highlight]:
    def shown(caption: str, extreme: Extreme) -> Highlight:
        from_s, to_s = extreme.time_s - EXTREME_SPAN_S / 2, extreme.time_s + EXTREME_SPAN_S / 2
        return Highlight(caption, from_s, to_s, extreme.time_s - STRIP_S / 2, about=extreme)

    slow, fast = figures.slowest, figures.fastest
    if slow and fast and slow != fast:
        slowest = shown(f"Slowest 10 s: a mean of {slow.value:.0f} bpm", slow)
        doubts = (
            _doubt_of(stay, pause)
            for pause in figures.episodes_by_kind["pause"]
            if pause.start_s < slowest.to_s and pause.stop_s > slowest.from_s
        )
        yield replace(
            slowest, doubt="It may be too low: a beat may have been missed." * any(doubts)
        )
        yield shown(f"Fastest 10 s: a mean of {fast.value:.0f} bpm", fast)


def _with_alarms(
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
                last += _run("Ventricular run that raised an alarm", run, figures)
    return [*first, *chosen, *last]


def run_behind(figures: Figures, alarm: AlarmEpisode) -> Episode | None:
    """That of a VT alarm, if the beats as they now stand have one."""
    from_s, to_s = alarm.alarm.t - NEAR_S, alarm.stop_s
    runs = figures.episodes_by_kind["v_run"] if alarm.alarm.name == "vt" else []
    near = [each for each in runs if each.start_s <= to_s and each.stop_s >= from_s]
    return longest(near) if near else None


def unexplained_arrests(figures: Figures) -> list[AlarmEpisode]:
    """The asystole alarms that are not told as long pauses already."""
    alarms = standing_alarms(figures, "asystole")
    pauses_s = spans.united((e.start_s, e.stop_s) for e in figures.episodes if e.is_long_pause)
    times_s = np.array([each.alarm.t for each in alarms])
    return list(compress(alarms, ~spans.touches(pauses_s, times_s - 1.0, times_s)))


def _arrest(figures: Figures, alarm: AlarmEpisode) -> list[Highlight]:
    """Asystole that is no pause: no beat ended it, the signal was poor, or beats were added."""
    times_s, time_s = figures.beats.times_s, alarm.alarm.t
    after = int(np.searchsorted(times_s, time_s - 0.5))
    from_s = float(times_s[after - 1]) if after else 0.0
    if after and np.isnan(figures.beats.rr_ms[after : after + 1]).any():
        from_s = max(from_s, time_s - NEAR_S)  # the signal broke off since that beat
    to_s = min([alarm.stop_s, *times_s[after : after + 1].tolist()])
    length = lasting(to_s - from_s)
    caption = f"Asystole alarm: no beat was found for {length}"
    return list(_whole(caption, from_s, to_s, length, alarm, ended=alarm.ended))


def _alarm(stay: RecordingContents, figures: Figures, each: AlarmEpisode) -> Highlight:
    """An alarm follows its cause, so most of its strip lies before it."""
    time_s, name = each.alarm.t, each.alarm.name
    (bpm,) = figures.rates_bpm(np.array([time_s + CONTEXT_S - STRIP_S, time_s]))
    measure = f"{bpm:.0f} bpm in the 6 s before" if np.isfinite(bpm) else ""
    leads: tuple[int, ...] = ()
    if name == "st_deviation":
        measure, leads = _st_levels(stay, time_s)
    caption = f"Alarm “{title_of(name)}”: {measure}" if measure else f"Alarm “{title_of(name)}”"
    remark = "The beats as they now stand hold no ventricular run here." if name == "vt" else ""
    shown = _moment(caption, time_s, STRIP_S - CONTEXT_S)
    return replace(shown, measure="alarm", about=each, remark=remark, leads=leads)


def _st_levels(stay: RecordingContents, time_s: float) -> tuple[str, tuple[int, ...]]:
    """Those of the leads that deviate most."""
    shapes = stay.journal.events(Shape, time_s - 2, time_s + 0.5)
    known = {i: mv for i, mv in enumerate(shapes[-1].st_mv if shapes else ()) if mv is not None}
    leads = tuple(sorted(sorted(known, key=lambda lead: -abs(known[lead]))[:3]))
    names = stay.record.info.lead_names
    return ", ".join(f"{names[lead]} {known[lead]:+.2f} mV" for lead in leads), leads


def _marks(figures: Figures) -> Iterator[Highlight]:
    """Of too many, those with an episode near them."""
    notes = figures.recorded.notes
    if len(notes) > MOST_MARKS:
        eventful_s = spans.united(
            (each.start_s - ABOUT_MARK_S, each.stop_s + ABOUT_MARK_S) for each in figures.episodes
        )
        quiet = ~spans.holds(eventful_s, np.array([note.t for note in notes]))
        notes = [notes[row] for row in sorted(np.argsort(quiet, kind="stable")[:MOST_MARKS])]
    for note in notes:
        bpm = rate_about(figures, note.t)
        caption = (
            f"Mark at {bpm:.0f} bpm: {note.text}" if np.isfinite(bpm) else f"Mark: {note.text}"
        )
        yield replace(_moment(caption, note.t, STRIP_S - RUN_UP_S), measure="mark", about=note)


def _shapes(stay: RecordingContents, figures: Figures) -> Iterator[Highlight]:
    if not (total := figures.label_counts["V"]):
        return
    groups = [group for group in group_beats(stay) if group.label == "V"]
    common = [each for each in groups if not each.mixed and len(each) >= COMMON_SHARE * total]
    for number, group in enumerate(common[:MOST_SHAPES], start=1):
        part = share(100 * len(group) / total)
        caption = f"Ventricular shape {number}: {len(group):,} beats, {part} of the V beats"
        remark = "Posture, or fusion with a normal beat, can give one focus several shapes."
        yield replace(_moment(caption, group.typical_s), remark=remark * (number == 2))
    if not common:
        yield _moment(f"Ventricular beat, one of {total:,}", groups[0].typical_s)


def _patterns(figures: Figures) -> Iterator[Highlight]:
    found, beats = figures.episodes_by_kind, figures.beats
    poor_s = spans.united(spans.seconds_ending(figures.recorded.seconds.poor_s))

    def clearest(starts_s: Sequence[float]) -> int:
        """The middle one of those that have good signal about them, if any has."""
        times_s = np.asarray(starts_s)
        clear = np.flatnonzero(~spans.touches(poor_s, times_s - STRIP_S / 2, times_s + STRIP_S / 2))
        return int(clear[len(clear) // 2]) if len(clear) else 0

    if couplets := found["v_couplet"]:
        couplet = couplets[clearest([each.start_s for each in couplets])]
        yield from _episode(f"Ventricular couplet, one of {len(couplets):,}", couplet, "")
    if found["bigeminy"]:
        each = longest(found["bigeminy"])
        caption = (
            f"Longest ventricular bigeminy: {each.beats:,} beats in {lasting(each.duration_s)}"
        )
        yield Highlight(caption, each.start_s, each.stop_s, each.start_s - CONTEXT_S, about=each)
    if len(early_s := beats.times_s[beats.labels == "S"]):
        caption = f"Supraventricular beat, one of {len(early_s):,}"
        yield _moment(caption, float(early_s[clearest(early_s.tolist())]))


def _typical(stay: RecordingContents, figures: Figures) -> Highlight:
    from_s = typical_start_s(stay, figures)
    (bpm,) = figures.rates_bpm(from_s + np.array([0.0, STRIP_S]), clean=True)
    caption = f"A typical stretch: {bpm:.0f} bpm" if np.isfinite(bpm) else "The beginning"
    return Highlight(caption, np.nan, np.nan, from_s)


def _placed(highlight: Highlight, duration_s: float, poor_s: Floats) -> Highlight:
    """Within the recording, and with a word of caution if the event lies in poor signal."""
    length_s = highlight.rows * STRIP_S
    shown_s = max(min(highlight.shown_s, duration_s - length_s), 0.0)
    from_s, to_s = max(highlight.from_s, shown_s), min(highlight.to_s, shown_s + length_s)
    in_noise = from_s <= to_s and spans.touches(poor_s, np.array([from_s]), np.array([to_s]))[0]
    doubt = "It may be an artefact: the signal is poor there." if in_noise else ""
    return replace(highlight, shown_s=shown_s, doubt=highlight.doubt or doubt)
