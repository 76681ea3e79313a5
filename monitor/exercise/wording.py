"""A result in words, the same on screen, on paper and in the terminal."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from dsp.kernel import Floats
from monitor.core.formatting import UNKNOWN, elapsed, figure
from monitor.exercise.evaluation import COUNTED_PHASES, ExerciseResult
from monitor.exercise.pressure import AT_REST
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
    "not_recovered": "Not recovered",
    "no_response": "No response",
    "too_noisy": "Too noisy to tell",
    "signal_lost": "Signal lost",
    "not_measured": "Not measured",
    "needs_ecg": "Needs an ECG",
}
REACTION_NAMES = {
    "normotonic": "Normotonic",
    "hypertonic": "Hypertonic",
    "dystonic": "Dystonic",
    "asthenic": "Asthenic",
    "stepped": "Stepped",
    TRANSITIONAL: "Transitional",
    None: "Not graded",
}
RUFFIER_NAMES = {
    "very_good": "very good",
    "good": "good",
    "average": "average",
    "insufficient": "insufficient",
    "poor": "poor",
}
SEX_NAMES = {"female": "female", "male": "male"}
PHASE_NAMES = {"rest": "Rest", "load": "Load", "recovery": "Recovery"}
VERDICTS = {True: "met", False: "MISSED", None: "unknown"}
ST_CAUTIONS = {
    "unknown": "source filter unknown",
    "distorted": "bent by the source filter",
    "paced": "paced beats",
    "wide": "wide beats",
}


class Headline(NamedTuple):
    title: str
    value: str
    detail: str


def headlines(result: ExerciseResult) -> list[Headline]:
    synphase = "a research measure"
    if (up_bpm := result.pulse_still_up_bpm(result.fixed_index)) is not None:
        synphase = f"pulse still {up_bpm:.0f} bpm up: the index follows movement"
    return [
        _verdict(result),
        _rise(result),
        _recovery("Pulse recovery", result.recovery, result, "from the end of the load"),
        _recovery("Synphase recovery", result.fixed_index.recovery, result, synphase),
    ]


def reaction_name(kind: str | None) -> str:
    """A later release may have saved a type that this one has no name for."""
    return REACTION_NAMES.get(kind, str(kind))


def recovery_text(time_s: float | None, outcome: str) -> str:
    return OUTCOMES.get(outcome) or figure(time_s, unit="s")


def figure_rows(result: ExerciseResult) -> Rows:
    protocol, aligned = result.sheet.protocol, result.aligned_index.recovery
    aligned_text = recovery_text(aligned.time_s, aligned.outcome)
    if (up_bpm := result.pulse_still_up_bpm(result.aligned_index)) is not None:
        aligned_text += f" (pulse +{up_bpm:.0f})"
    rows = [
        ["Resting rate", figure(result.rest_bpm, unit="bpm")],
        ["Peak rate", figure(result.peak_bpm, unit="bpm")],
        [f"First {protocol.recovery.bin_s:g} s of recovery", figure(result.after_bpm, unit="bpm")],
        ["Fall from peak in one minute", figure(result.one_minute_recovery_bpm, unit="bpm")],
        ["Time constant of recovery", figure(result.time_constant_s, unit="s")],
        ["Aligned index back in", aligned_text],
    ]
    if protocol.reaction is not None:
        rows.append(["Reaction quality (good: 0.5-1.0)", figure(result.quality_index, 2)])
    if protocol.ruffier is not None:
        rows.append(["Dickson index", figure(result.ruffier_and_dickson[1], 1)])
    return rows


def criteria_rows(result: ExerciseResult) -> Rows:
    """What lies behind the verdict, under a header row; nothing if there is no verdict."""
    if (counts := result.sheet.protocol.ruffier) is not None and not result.reaction.criteria:
        times = [
            "at rest",
            *(f"{s:g}-{s + counts.count_s:g} s" for s in (0, counts.second_count_at_s)),
        ]
        return [["Count", "When", "Rate", ""]] + [
            [f"P{n}", times[n], figure(result.rate_bpm(span), unit="bpm"), ""]
            for n, span in enumerate(result.ruffier_spans)
        ]
    name, criteria = result.reaction.grounds
    rows = [[each.measure, each.rule, each.found, VERDICTS[each.met]] for each in criteria]
    return rows and [[reaction_name(name), "Rule", "Found", ""], *rows]


def missed_rows(result: ExerciseResult) -> list[int]:
    """Which of the `criteria_rows` were not met."""
    return [n for n, each in enumerate(result.reaction.grounds[1], start=1) if each.met is False]


def basis_lines(result: ExerciseResult) -> list[str]:
    """Whose criteria were used."""
    protocol = result.sheet.protocol
    scale = ", ".join(f"{RUFFIER_NAMES[name]} up to {top}" for name, top in RUFFIER_SCALE.items())
    named = f"Ruffier's adult scale: {scale}, poor above that." if protocol.ruffier else ""
    return list(filter(None, (protocol.basis, named)))


def pulse_rows(result: ExerciseResult) -> Rows:
    """The pulse table: a row for each minute, with counts and, in brackets, rates."""
    sheet, bin_s = result.sheet, result.sheet.protocol.recovery.bin_s
    across = round(60 / bin_s)

    def line(title: str, bins: Sequence[Bin], minute: int) -> list[str]:
        cells = [UNKNOWN if each.bpm is None else f"{each.count} ({each.bpm:.0f})" for each in bins]
        return [title, *cells, *[""] * (across - len(cells)), str(sheet.pressures.get(minute, ""))]

    minutes = {n // across + 1 for n in range(len(result.bins))} | set(sheet.pressures) - {AT_REST}
    return [
        ["", *(f"{bin_s * (n + 1):g} s" for n in range(across)), "Pressure"],
        line("Rest", result.rest_bins[-across:], AT_REST),
        *(
            line(f"Minute {n}", result.bins[(n - 1) * across : n * across], n)
            for n in sorted(minutes)
        ),
    ]


def hrv_rows(result: ExerciseResult) -> Rows:
    hrv = result.hrv
    return [
        ["SDNN / RMSSD", f"{figure(hrv.sdnn_ms)} / {figure(hrv.rmssd_ms, unit='ms')}"],
        ["HF (needs 1 min)", figure(hrv.hf_ms2, unit="ms²")],
        ["LF (needs 2 min)", figure(hrv.lf_ms2, unit="ms²")],
        ["VLF (needs 5 min)", figure(hrv.vlf_ms2, unit="ms²")],
    ]


def ectopy_rows(result: ExerciseResult) -> Rows:
    if not result.seen.has_ecg:
        return []
    counts = {phase: result.beat_counts(phase) for phase in COUNTED_PHASES}
    return [["Beats", "All", "V", "S", "Unsure"]] + [
        [PHASE_NAMES[phase], str(each.total()), *(str(each[label]) for label in "VSQ")]
        for phase, each in counts.items()
    ]


def st_text(values_mv: Floats, leads: Sequence[str]) -> str:
    """That of the lead in which it is furthest from 0."""
    if np.isnan(values_mv).all():
        return UNKNOWN
    lead = int(np.nanargmax(np.abs(values_mv)))
    return f"{round(values_mv[lead], 2) + 0.0:+.2f} mV in {leads[lead]}"


def largest_st_text(result: ExerciseResult) -> str:
    changes_mv = result.watch.largest_st_change_mv
    text = st_text(changes_mv, result.seen.lead_names)
    caution = not np.isnan(changes_mv).all() and ST_CAUTIONS.get(result.watch.st_doubt or "")
    return f"Largest held ST change: {text}" + (f" ({caution})" if caution else "")


def date_text(when: datetime | None) -> str:
    return "Date not known" if when is None else f"{when.astimezone():%Y-%m-%d %H:%M}"


def _verdict(result: ExerciseResult) -> Headline:
    protocol, reaction = result.sheet.protocol, result.reaction
    if protocol.reaction is None and protocol.ruffier is not None:
        return _ruffier(result)
    if protocol.reaction is None:
        peak = figure(result.peak_bpm, unit="bpm")
        return Headline("Peak rate", peak, "this protocol is not graded")
    if result.grade_is_outdated:
        detail = f"as given; by today's rules: {reaction_name(result.todays_reaction.type)}"
    elif reaction.type is None:
        detail = reaction.remark
    elif result.sheet.warnings:
        detail = "with a warning"
    elif reaction.type == TRANSITIONAL:
        detail = "it fits none of the five types"
    else:
        detail = "see the note" if reaction.remark else "its criteria are met"
    return Headline("Reaction", reaction_name(reaction.type), detail)


def _ruffier(result: ExerciseResult) -> Headline:
    index, _ = result.ruffier_and_dickson
    if index is None:
        detail = "it needs the whole load and three counts"
    elif (grade := ruffier_grade(index, result.sheet.subject.age)) is None:
        detail = f"not graded under {ADULT_SCALE_FROM_YEARS} years: the scale is for adults"
    else:
        detail = f"{RUFFIER_NAMES[grade]} on Ruffier's adult scale"
    return Headline("Ruffier index", figure(index, 1), detail)


def _rise(result: ExerciseResult) -> Headline:
    if result.rise_percent is not None:
        rates = f"from {figure(result.rest_bpm)} to {figure(result.after_bpm, unit='bpm')}"
        return Headline("Pulse rise", figure(result.rise_percent, unit="%"), rates)
    first = result.after_load(0, result.sheet.protocol.recovery.bin_s)
    span, lacking = (
        (first, "there is no first count")
        if result.rest_bpm
        else (result.rest_span, "there is no resting rate")
    )
    return Headline("Pulse rise", OUTCOMES[result.why_unknown(span)], lacking)


def _recovery(
    title: str, recovery: Recovery, result: ExerciseResult, usual_detail: str
) -> Headline:
    watched, detail = result.span("recovery"), usual_detail
    if recovery.outcome == "not_recovered" and watched is not None:
        detail = f"in the {elapsed(round(watched[1] - watched[0]))} watched"
    elif recovery.outcome == "no_response":
        detail = "it stayed at its resting level"
    elif recovery.outcome == "not_measured":
        detail = "too little was recorded"
    elif recovery.outcome == "needs_ecg":
        detail = "the source holds intervals alone"
    elif recovery.time_s is None and recovery.latest_s is not None:
        detail = f"between {recovery.earliest_s:.0f} and {recovery.latest_s:.0f} s"
    return Headline(title, recovery_text(recovery.time_s, recovery.outcome), detail)
