"""A result in the current language, the same on screen, on paper and in the terminal."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from drivers.messages import message
from dsp.kernel import Floats
from monitor.core import formatting
from monitor.core.formatting import UNKNOWN, elapsed, figure
from monitor.core.language import in_window, tr
from monitor.exercise.evaluation import COUNTED_PHASES, ExerciseResult
from monitor.exercise.pressure import AT_REST, moment_title
from monitor.exercise.pulse import Bin
from monitor.exercise.reaction import (
    ADULT_SCALE_FROM_YEARS,
    RUFFIER_SCALE,
    TRANSITIONAL,
    ruffier_grade,
)
from monitor.exercise.recovery import Recovery

Rows = list[list[str]]

OUTCOMES = {
    "not_recovered": message("Not recovered"),
    "no_response": message("No response", context="to the load"),
    "too_noisy": message("Too noisy to tell"),
    "signal_lost": message("Signal lost"),
    "not_measured": message("Not measured"),
    "needs_ecg": message("Needs an ECG"),
}
REACTION_NAMES = {
    "normotonic": message("Normotonic"),
    "hypertonic": message("Hypertonic"),
    "dystonic": message("Dystonic"),
    "asthenic": message("Asthenic"),
    "stepped": message("Stepped"),
    TRANSITIONAL: message("Transitional"),
    None: message("Not graded"),
}
RUFFIER_NAMES = {
    "very_good": message("very good", context="Ruffier index"),
    "good": message("good", context="Ruffier index"),
    "average": message("average", context="Ruffier index"),
    "insufficient": message("insufficient", context="Ruffier index"),
    "poor": message("poor", context="Ruffier index"),
}
PHASE_NAMES = {
    "rest": message("Rest", context="phase"),
    "load": message("Load", context="phase"),
    "recovery": message("Recovery", context="phase"),
}
VERDICTS = {
    True: message("yes", context="criterion"),
    False: message("NO", context="criterion"),
    None: message("unknown", context="criterion"),
}
ST_CAUTIONS = {
    "unknown": message("source filter unknown"),
    "distorted": message("distorted by the source's filter"),
    "paced": message("paced beats"),
    "wide": message("wide beats"),
}


class Headline(NamedTuple):
    title: str
    value: str
    detail: str


def headlines(result: ExerciseResult) -> list[Headline]:
    synphase = tr("a research measure")
    if (up_bpm := result.pulse_still_up_bpm(result.fixed_index)) is not None:
        synphase = tr("pulse still {bpm:.0f} bpm up: the index follows movement", bpm=up_bpm)
    return [
        _verdict(result),
        _rise(result),
        _recovery(tr("Pulse recovery"), result.recovery, result, tr("from the end of the load")),
        _recovery(tr("Synphase recovery"), result.fixed_index.recovery, result, synphase),
    ]


def reaction_name(kind: str | None) -> str:
    """As a message. A later release may have saved a type that this one has no name for."""
    return REACTION_NAMES.get(kind, str(kind))


def recovery_text(time_s: float | None, outcome: str) -> str:
    return in_window(OUTCOMES[outcome]) if outcome in OUTCOMES else figure(time_s, unit="s")


def recovery_beside_pulse(time_s: float | None, outcome: str, up_bpm: float | None) -> str:
    """That of an index, with how far the pulse was then still above rest."""
    text = recovery_text(time_s, outcome)
    return text if up_bpm is None else tr("{time} (pulse +{bpm:.0f})", time=text, bpm=up_bpm)


def figure_rows(result: ExerciseResult) -> Rows:
    protocol, aligned = result.sheet.protocol, result.aligned_index.recovery
    up_bpm = result.pulse_still_up_bpm(result.aligned_index)
    aligned_text = recovery_beside_pulse(aligned.time_s, aligned.outcome, up_bpm)
    first_count = tr("First {bin_s:g} s of recovery", bin_s=protocol.recovery.bin_s)
    rows = [
        [tr("Resting rate"), figure(result.rest_bpm, unit="bpm")],
        [tr("Peak rate"), figure(result.peak_bpm, unit="bpm")],
        [first_count, figure(result.after_bpm, unit="bpm")],
        [tr("Fall from peak in one minute"), figure(result.one_minute_recovery_bpm, unit="bpm")],
        [tr("Time constant of recovery"), figure(result.time_constant_s, unit="s")],
        [tr("Aligned index recovery"), aligned_text],
    ]
    if protocol.reaction is not None:
        quality = tr("Reaction quality (good: {low:.1f}-{high:.1f})", low=0.5, high=1.0)
        rows.append([quality, figure(result.quality_index, 2)])
    if protocol.ruffier is not None:
        rows.append([tr("Dickson index"), figure(result.ruffier_and_dickson[1], 1)])
    return rows


def criteria_rows(result: ExerciseResult) -> Rows:
    """What lies behind the verdict, under a header row; nothing if there is no verdict."""
    if (counts := result.sheet.protocol.ruffier) is not None and not result.reaction.criteria:
        times = [
            tr("at rest"),
            *(
                tr("{from_s:g}-{to_s:g} s", from_s=s, to_s=s + counts.count_s)
                for s in (0, counts.second_count_at_s)
            ),
        ]
        return [
            [tr("Count", context="of the pulse"), tr("When"), tr("Rate", context="pulse"), ""]
        ] + [
            [f"P{n}", times[n], figure(result.rate_bpm(span), unit="bpm"), ""]
            for n, span in enumerate(result.ruffier_spans)
        ]
    name, criteria = result.reaction.grounds
    rows = [[each.measure, each.rule, each.found, VERDICTS[each.met]] for each in criteria]
    header = [
        reaction_name(name),
        tr("Rule", context="criterion"),
        tr("Found", context="criterion"),
        tr("Met", context="criterion"),
    ]
    return rows and [list(map(in_window, row)) for row in (header, *rows)]


def missed_rows(result: ExerciseResult) -> list[int]:
    """Which of the `criteria_rows` were not met."""
    return [n for n, each in enumerate(result.reaction.grounds[1], start=1) if each.met is False]


def basis_lines(result: ExerciseResult) -> list[str]:
    """Whose criteria were used."""
    protocol = result.sheet.protocol
    lines = [in_window(protocol.basis)] if protocol.basis else []
    if protocol.ruffier is not None:
        scale = [
            tr("{grade} up to {index}", grade=RUFFIER_NAMES[name], index=top)
            for name, top in RUFFIER_SCALE.items()
        ]
        lines.append(tr("Ruffier's adult scale: {grades}, poor above that.", grades=scale))
    return lines


def pulse_rows(result: ExerciseResult) -> Rows:
    """The pulse table: a row for each minute, with counts and, in brackets, rates."""
    sheet, bin_s = result.sheet, result.sheet.protocol.recovery.bin_s
    across = round(60 / bin_s)

    def line(bins: Sequence[Bin], minute: int) -> list[str]:
        title = in_window(moment_title(minute))
        cells = [UNKNOWN if each.bpm is None else f"{each.count} ({each.bpm:.0f})" for each in bins]
        return [title, *cells, *[""] * (across - len(cells)), str(sheet.pressures.get(minute, ""))]

    minutes = {n // across + 1 for n in range(len(result.bins))} | set(sheet.pressures) - {AT_REST}
    return [
        ["", *(figure(bin_s * (n + 1), unit="s") for n in range(across)), tr("Pressure")],
        line(result.rest_bins[-across:], AT_REST),
        *(line(result.bins[(n - 1) * across : n * across], n) for n in sorted(minutes)),
    ]


def hrv_rows(result: ExerciseResult) -> Rows:
    hrv = result.hrv
    return [
        ["SDNN / RMSSD", f"{figure(hrv.sdnn_ms)} / {figure(hrv.rmssd_ms, unit='ms')}"],
        [tr("HF (needs 1 min)"), figure(hrv.hf_ms2, unit="ms²")],
        [tr("LF (needs 2 min)"), figure(hrv.lf_ms2, unit="ms²")],
        [tr("VLF (needs 5 min)"), figure(hrv.vlf_ms2, unit="ms²")],
    ]


def ectopy_rows(result: ExerciseResult) -> Rows:
    if not result.seen.has_ecg:
        return []
    counts = {phase: result.beat_counts(phase) for phase in COUNTED_PHASES}
    return [
        [
            tr("Beats", context="by phase"),
            tr("All", context="beats"),
            "V",
            "S",
            tr("Unclear", context="beats"),
        ]
    ] + [
        [in_window(PHASE_NAMES[phase]), str(each.total()), *(str(each[label]) for label in "VSQ")]
        for phase, each in counts.items()
    ]


def st_text(values_mv: Floats, leads: Sequence[str]) -> str:
    """That of the lead in which it is furthest from 0."""
    if np.isnan(values_mv).all():
        return UNKNOWN
    lead = int(np.nanargmax(np.abs(values_mv)))
    return tr("{mv:+.2f} mV in {lead}", mv=round(values_mv[lead], 2) + 0.0, lead=leads[lead])


def largest_st_text(result: ExerciseResult) -> str:
    changes_mv = result.watch.largest_st_change_mv
    text = st_text(changes_mv, result.seen.lead_names)
    caution = not np.isnan(changes_mv).all() and ST_CAUTIONS.get(result.watch.st_doubt or "")
    largest = tr("Largest sustained ST change: {change}", change=text)
    return f"{largest} ({in_window(caution)})" if caution else largest


def date_text(when: datetime | None) -> str:
    if when is None:
        return tr("Date not known")
    return f"{formatting.date_text(when.astimezone())} {when.astimezone():%H:%M}"


def _verdict(result: ExerciseResult) -> Headline:
    protocol, reaction = result.sheet.protocol, result.reaction
    if protocol.reaction is None and protocol.ruffier is not None:
        return _ruffier(result)
    if protocol.reaction is None:
        peak = figure(result.peak_bpm, unit="bpm")
        return Headline(tr("Peak rate"), peak, tr("this protocol is not graded"))
    if result.grade_is_outdated:
        today = reaction_name(result.todays_reaction.type)
        detail = tr("as graded then; by today's rules: {reaction}", reaction=today)
    elif reaction.type is None:
        detail = in_window(reaction.remark)
    elif result.sheet.warnings:
        detail = tr("with a warning")
    elif reaction.type == TRANSITIONAL:
        detail = tr("it fits none of the five types")
    else:
        detail = tr("see the note") if reaction.remark else tr("its criteria are met")
    return Headline(tr("Reaction"), in_window(reaction_name(reaction.type)), detail)


def _ruffier(result: ExerciseResult) -> Headline:
    index, _ = result.ruffier_and_dickson
    if index is None:
        detail = tr("it needs the whole load and three counts")
    elif (grade := ruffier_grade(index, result.sheet.subject.age)) is None:
        detail = tr(
            "not graded under {years} years: the scale is for adults", years=ADULT_SCALE_FROM_YEARS
        )
    else:
        detail = tr("{grade} on Ruffier's adult scale", grade=RUFFIER_NAMES[grade])
    return Headline(tr("Ruffier index"), figure(index, 1), detail)


def _rise(result: ExerciseResult) -> Headline:
    if result.rise_percent is not None:
        rates = tr(
            "from {rest:.0f} to {after:.0f} bpm", rest=result.rest_bpm, after=result.after_bpm
        )
        return Headline(tr("Pulse rise"), figure(result.rise_percent, unit="%"), rates)
    first = result.after_load(0, result.sheet.protocol.recovery.bin_s)
    span, lacking = (
        (first, tr("there is no first count"))
        if result.rest_bpm
        else (result.rest_span, tr("there is no resting rate"))
    )
    return Headline(tr("Pulse rise"), in_window(OUTCOMES[result.why_unknown(span)]), lacking)


def _recovery(
    title: str, recovery: Recovery, result: ExerciseResult, usual_detail: str
) -> Headline:
    watched, detail = result.span("recovery"), usual_detail
    if recovery.outcome == "not_recovered" and watched is not None:
        detail = tr("in the {time} watched", time=elapsed(round(watched[1] - watched[0])))
    elif recovery.outcome == "no_response":
        detail = tr("it stayed at its resting level")
    elif recovery.outcome == "not_measured":
        detail = tr("too little was recorded")
    elif recovery.outcome == "needs_ecg":
        detail = tr("the source has only RR intervals")
    elif recovery.time_s is None and recovery.latest_s is not None:
        detail = tr(
            "between {from_s:.0f} and {to_s:.0f} s",
            from_s=recovery.earliest_s,
            to_s=recovery.latest_s,
        )
    return Headline(title, recovery_text(recovery.time_s, recovery.outcome), detail)
