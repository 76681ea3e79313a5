"""Which moments of a recording get a strip, the most important first, and what each is called."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from monitor.analysis.episodes import Episode, EpisodeKind, fastest, longest
from monitor.analysis.figure_tables import lasting, share
from monitor.analysis.figures import EXTREME_SPAN_S, Extreme, Figures
from monitor.analysis.templates import group_beats
from monitor.analysis.tracing import recorded_tracing
from monitor.analysis.typical import typical_start_s
from monitor.core import spans
from monitor.core.formatting import figure
from monitor.core.language import tr
from monitor.events import Note
from monitor.recording.contents import RecordingContents
from monitor.report.strip import STRIP_S
from monitor.report.summary.alarms import fibrillation, with_alarms
from monitor.report.summary.framing import (
    CONTEXT_S,
    MOST_OF_A_KIND,
    RUN_UP_S,
    Highlight,
    at_moment,
    of_run,
    placed,
    whole_event,
)

MOST_SHAPES, MOST_MARKS = 4, 12
COMMON_SHARE = 0.02  # of the V beats, a shape has
ABOUT_MARK_S = 30.0
INTO_AF_S = 10.0  # where its onset was not seen, the signal may be poor at first
LONG_RR_S = 1.5  # the longest interval is shown from this on, though it is no pause
LONGEST_RR = "longest_rr"
SEARCHED_S = 60.0  # of a pause, for a missed beat


def choose_highlights(stay: RecordingContents, figures: Figures) -> list[Highlight]:
    chosen = [
        *fibrillation(figures),
        *_runs(figures, "v_run"),
        *_pauses(stay, figures),
        *_af(figures),
        *_runs(figures, "s_run"),
    ]
    chosen = with_alarms(chosen, stay, figures)
    chosen += [
        *_extremes(stay, figures),
        *_marks(figures),
        *_shapes(stay, figures),
        *_patterns(figures),
    ]
    chosen.append(_typical(stay, figures))
    poor_s = spans.united(spans.seconds_ending(stay.seconds.poor_s))
    return [placed(each, stay.duration_s, poor_s) for each in chosen]


def episodes_about(figures: Figures, note: Note) -> list[Episode]:
    from_s, to_s = note.t - ABOUT_MARK_S, note.t + ABOUT_MARK_S
    return [each for each in figures.episodes if each.start_s <= to_s and each.stop_s >= from_s]


def rate_about(figures: Figures, time_s: float) -> float:
    return float(figures.rates_bpm(time_s + np.array([-0.5, 0.5]) * EXTREME_SPAN_S, clean=True)[0])


def _episode(caption: str, episode: Episode, measure: str) -> Iterator[Highlight]:
    return whole_event(caption, episode.start_s, episode.stop_s, measure, episode)


def _runs(figures: Figures, kind: EpisodeKind) -> Iterator[Highlight]:
    if not (runs := figures.episodes_by_kind[kind]):
        return
    long, fast = longest(runs), fastest(runs)
    if kind == "v_run":
        names = (
            tr("Ventricular run"),
            tr("Longest ventricular run"),
            tr("Fastest ventricular run"),
        )
        both = tr("Longest and fastest ventricular run")
    else:
        names = (
            tr("Supraventricular run"),
            tr("Longest supraventricular run"),
            tr("Fastest supraventricular run"),
        )
        both = tr("Longest and fastest supraventricular run")
    titles = {long: names[1], fast: names[2]}
    if long is fast:
        titles = {long: both if len(runs) > 1 else names[0]}
    if tachycardias := [each for each in runs if each.is_vt]:
        titles.setdefault(longest(tachycardias), tr("Longest ventricular run over 100 bpm"))
    for run, title in titles.items():
        yield from of_run(title, run, figures)


def _pauses(stay: RecordingContents, figures: Figures) -> Iterator[Highlight]:
    """The longest, those from 3 s, and the one that would be the longest if a doubted one fell."""
    pauses = sorted(figures.episodes_by_kind["pause"], key=lambda each: -each.duration_s)
    if not pauses and (rr := figures.longest_rr_ms) and rr.value >= 1000 * LONG_RR_S:
        from_s, to_s, length = (
            rr.time_s,
            rr.time_s + rr.value / 1000,
            figure(rr.value / 1000, 2, "s"),
        )
        (shown,) = whole_event(f"{tr('Longest RR')}: {length}", from_s, to_s, length, LONGEST_RR)
        yield replace(shown, doubt=_doubt_of(stay, from_s, to_s))
    doubt = ""
    for place, pause in enumerate(pauses[:MOST_OF_A_KIND]):
        if place and not (pause.is_long_pause or doubt):
            return
        length, doubt = (
            figure(pause.duration_s, 2, "s"),
            _doubt_of(stay, pause.start_s, pause.stop_s),
        )
        title = tr("Longest pause") if pauses[1:] else tr("Pause")
        title = tr("Next longest pause") if place else title
        for highlight in _episode(f"{title}: {length}", pause, length):
            yield replace(highlight, doubt=doubt)


def _doubt_of(stay: RecordingContents, from_s: float, to_s: float) -> str:
    span_s = (from_s, min(to_s, from_s + SEARCHED_S))
    leads = recorded_tracing(stay, *span_s).leads_with_complex(*span_s)
    names = ", ".join(stay.record.info.lead_names[lead] for lead in leads)
    return names and tr(
        "It may be false: it holds a deflection as large as a QRS in {leads}.", leads=names
    )


def af_length(figures: Figures, episode: Episode) -> str:
    length = lasting(episode.duration_s)
    return length if all(_ends_seen(figures, episode)) else tr("at least {length}", length=length)


def _ends_seen(figures: Figures, episode: Episode) -> list[bool]:
    """An onset or an end is called one only where another rhythm was seen next to it."""
    other_s = figures.rhythm_spans_s("sinus", "svt", "paced", "vt", "asystole")
    beside_s = np.array([episode.start_s - 0.5, episode.stop_s + 0.5])
    return list(spans.holds(other_s, beside_s))


def _af(figures: Figures) -> Iterator[Highlight]:
    if not (found := figures.episodes_by_kind["af"]):
        return
    long, af = longest(found), tr("AF")
    for each in dict.fromkeys([long, found[0]]):
        length, rate = af_length(figures, each), figure(each.bpm, 0, "bpm")
        measure = tr("{length} at a mean of {rate}", length=length, rate=rate)
        begins, ends = _ends_seen(figures, each)
        which = tr("The longest episode.") if each is long else tr("The first episode.")
        if begins:
            caption = tr("Onset of atrial fibrillation or flutter: {measure}", measure=measure)
            shown = Highlight(
                caption, each.start_s, each.stop_s, each.start_s - 2 * RUN_UP_S, 2, af
            )
        else:
            caption = tr(
                "Atrial fibrillation or flutter, onset not seen: {measure}", measure=measure
            )
            shown = Highlight(caption, each.start_s, each.stop_s, each.start_s + INTO_AF_S, 1, af)
        yield replace(shown, about=each, remark=which if len(found) > 1 else "")
        if each is long and ends:
            caption = tr("End of that atrial fibrillation or flutter")
            yield Highlight(caption, each.start_s, each.stop_s, each.stop_s - STRIP_S / 2, 1, af)


def _extremes(stay: RecordingContents, figures: Figures) -> Iterator[Highlight]:
    def shown(caption: str, extreme: Extreme) -> Highlight:
        from_s, to_s = extreme.time_s - EXTREME_SPAN_S / 2, extreme.time_s + EXTREME_SPAN_S / 2
        return Highlight(caption, from_s, to_s, extreme.time_s - STRIP_S / 2, about=extreme)

    slow, fast = figures.slowest, figures.fastest
    if slow and fast and slow != fast:
        slowest = shown(tr("Slowest 10 s: a mean of {bpm:.0f} bpm", bpm=slow.value), slow)
        doubts = (
            _doubt_of(stay, pause.start_s, pause.stop_s)
            for pause in figures.episodes_by_kind["pause"]
            if pause.start_s < slowest.to_s and pause.stop_s > slowest.from_s
        )
        yield replace(
            slowest, doubt=tr("It may be too low: a beat may have been missed.") * any(doubts)
        )
        yield shown(tr("Fastest 10 s: a mean of {bpm:.0f} bpm", bpm=fast.value), fast)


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
        caption = tr("Mark: {note}", note=note.text)
        if np.isfinite(bpm):
            caption = tr("Mark at {bpm:.0f} bpm: {note}", bpm=bpm, note=note.text)
        shown = at_moment(caption, note.t, STRIP_S - RUN_UP_S)
        yield replace(shown, measure=tr("mark"), about=note)


def _shapes(stay: RecordingContents, figures: Figures) -> Iterator[Highlight]:
    if not (total := figures.label_counts["V"]):
        return
    groups = [group for group in group_beats(stay) if group.label == "V"]
    common = [each for each in groups if not each.mixed and len(each) >= COMMON_SHARE * total]
    for number, group in enumerate(common[:MOST_SHAPES], start=1):
        part = share(100 * len(group) / total)
        caption = tr(
            "Ventricular shape {number}: {count:,} beat, {share} of the V beats",
            "Ventricular shape {number}: {count:,} beats, {share} of the V beats",
            number=number,
            count=len(group),
            share=part,
        )
        remark = tr("Posture, or fusion with a normal beat, can give one focus several shapes.")
        yield replace(at_moment(caption, group.typical_s), remark=remark * (number == 2))
    if not common:
        yield at_moment(tr("Ventricular beat, one of {total:,}", total=total), groups[0].typical_s)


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
        caption = tr("Ventricular couplet, one of {total:,}", total=len(couplets))
        yield from _episode(caption, couplet, "")
    if found["bigeminy"]:
        each = longest(found["bigeminy"])
        caption = tr(
            "Longest ventricular bigeminy: {count:,} beat in {length}",
            "Longest ventricular bigeminy: {count:,} beats in {length}",
            count=each.beats,
            length=lasting(each.duration_s),
        )
        yield Highlight(caption, each.start_s, each.stop_s, each.start_s - CONTEXT_S, about=each)
    if len(early_s := beats.times_s[beats.labels == "S"]):
        caption = tr("Supraventricular beat, one of {total:,}", total=len(early_s))
        yield at_moment(caption, float(early_s[clearest(early_s.tolist())]))


def _typical(stay: RecordingContents, figures: Figures) -> Highlight:
    from_s = typical_start_s(stay, figures)
    (bpm,) = figures.rates_bpm(from_s + np.array([0.0, STRIP_S]), clean=True)
    caption = (
        tr("A typical stretch: {bpm:.0f} bpm", bpm=bpm)
        if np.isfinite(bpm)
        else tr("Start of the recording")
    )
    return Highlight(caption, np.nan, np.nan, from_s)
