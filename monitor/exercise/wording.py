"""A result in words, the same on screen, on paper and in the terminal."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from dsp.kernel import Floats
from monitor.core.formatting import UNKNOWN, elapsed, figure
from monitor.exercise.evaluation import COUNTED_PHASES, ExerciseResult
from monitor.exercise.pressure import AT_REST
from monitor.exercise.pulse import Bin
from monitor.exercise.recovery import Recovery

Rows = list[list[str]]

OUTCOMES = {
    "not_recovered": "Not recovered",
    "no_response": "No response",
    "too_noisy": "Too noisy to tell",
    "signal_lost": "Signal lost",
    "not_measured": "Not measured",
}
VERDICTS = {True: "met", False: "MISSED", None: "unknown"}
ST_CAUTIONS = {"unknown": "source filter unknown", "distorted": "bent by the source filter"}
COMPARED = ("Rest", "Peak", "Rise", "Recovery", "Synphase", "Verdict")


class Headline(NamedTuple):
    title: str
    value: str
    detail: str


def headlines(result: ExerciseResult) -> list[Headline]:
    return [
        _verdict(result),
        _rise(result),
        _recovery("Pulse recovery", result.recovery, result, "from the end of the load"),
        _recovery("Synphase recovery", result.fixed_index.recovery, result, "a research measure"),
    ]


def recovery_text(time_s: float | None, outcome: str) -> str:
    return OUTCOMES.get(outcome) or figure(time_s, unit="s")


def figure_rows(result: ExerciseResult) -> Rows:
    bin_s, aligned = result.sheet.protocol.recovery.bin_s, result.aligned_index.recovery
    return [
        ["Resting rate", figure(result.rest_bpm, unit="bpm")],
        ["Peak rate", figure(result.peak_bpm, unit="bpm")],
        [f"First {bin_s:g} s of recovery", figure(result.after_bpm, unit="bpm")],
        ["Fall from peak in one minute", figure(result.one_minute_recovery_bpm, unit="bpm")],
        ["Time constant of recovery", figure(result.time_constant_s, unit="s")],
        ["Recovery by aligned index", recovery_text(aligned.time_s, aligned.outcome)],
    ]


def criteria_rows(result: ExerciseResult) -> Rows:
    """What lies behind the verdict, under a header row; nothing if there is no verdict."""
    if (counts := result.sheet.protocol.ruffier) is not None and not result.reaction.criteria:
        times = [
            "at rest",
            *(f"{s:g}-{s + counts.count_s:g} s" for s in (0, counts.second_count_at_s)),
        ]
        return [["Count", "When", "Rate"]] + [
            [f"P{n}", times[n], figure(result.rate_bpm(span), unit="bpm")]
            for n, span in enumerate(result.ruffier_spans)
        ]
    if (name := result.reaction.nearest) is None:
        return []
    return [[name.capitalize(), "Rule", "Found", ""]] + [
        [each.measure, each.rule, each.found, VERDICTS[each.met]]
        for each in result.reaction.criteria[name]
    ]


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
    counts = {phase: result.beat_counts(phase) for phase in COUNTED_PHASES}
    return [["Beats", "All", "V", "S", "Unsure"]] + [
        [phase.capitalize(), str(each.total()), *(str(each[label]) for label in "VSQ")]
        for phase, each in counts.items()
    ]


def st_text(values_mv: Floats, leads: Sequence[str]) -> str:
    """That of the lead in which it is furthest from 0."""
    if np.isnan(values_mv).all():
        return UNKNOWN
    lead = int(np.nanargmax(np.abs(values_mv)))
    return f"{round(values_mv[lead], 2) + 0.0:+.2f} mV in {leads[lead]}"


def largest_st_text(result: ExerciseResult) -> str:
    text = st_text(result.watch.largest_st_change_mv, result.seen.record.info.lead_names)
    caution = text != UNKNOWN and ST_CAUTIONS.get(result.st_fidelity)
    return f"Largest held ST change: {text}" + (f" ({caution})" if caution else "")


def comparison_cells(summary: Mapping[str, Any]) -> list[str]:
    """The figures of `COMPARED`, from the contents of a result.json."""
    if not summary:
        return [UNKNOWN] * (len(COMPARED) - 1) + ["not evaluated"]
    ruffier = summary["ruffier_index"]
    verdict = summary["reaction"] or (UNKNOWN if ruffier is None else f"Ruffier {ruffier:.1f}")
    return [
        figure(summary["rest_bpm"]),
        figure(summary["peak_bpm"]),
        figure(summary["rise_percent"], unit="%"),
        recovery_text(summary["recovery_s"], summary["recovery_outcome"]),
        recovery_text(summary["synphase_recovery_s"], summary["synphase_outcome"]),
        "stopped" if summary["stopped"] else verdict,
    ]


def date_text(when: datetime | None) -> str:
    return "Date not known" if when is None else f"{when.astimezone():%Y-%m-%d %H:%M}"


def _verdict(result: ExerciseResult) -> Headline:
    protocol, reaction = result.sheet.protocol, result.reaction
    ruffier, dickson = result.ruffier_and_dickson
    if protocol.reaction is None and protocol.ruffier is not None:
        return Headline("Ruffier index", figure(ruffier, 1), f"Dickson index {figure(dickson, 1)}")
    if protocol.reaction is None:
        return Headline(
            "Peak rate", figure(result.peak_bpm, unit="bpm"), "this protocol is not graded"
        )
    if reaction.type is None:
        return Headline("Reaction", "Not graded", reaction.remark)
    if reaction.type == "unclassified":
        return Headline(
            "Reaction", "Unclassified", f"a mixed picture; nearest is {reaction.nearest}"
        )
    return Headline(
        "Reaction",
        reaction.type.capitalize(),
        "see the note" if reaction.remark else "every criterion is met",
    )


def _rise(result: ExerciseResult) -> Headline:
    if result.rise_percent is not None:
        rates = f"from {figure(result.rest_bpm)} to {figure(result.after_bpm, unit='bpm')}"
        return Headline("Pulse rise", figure(result.rise_percent, unit="%"), rates)
    first = result.after_load(0, result.sheet.protocol.recovery.bin_s)
    span, lacking = (
        (first, "first count") if result.rest_bpm else (result.rest_span, "resting rate")
    )
    return Headline("Pulse rise", OUTCOMES[result.why_unknown(span)], f"there is no {lacking}")


def _recovery(
    title: str, recovery: Recovery, result: ExerciseResult, usual_detail: str
) -> Headline:
    watched, detail = result.span("recovery"), usual_detail
    if recovery.outcome == "not_recovered" and watched is not None:
        detail = f"in the {elapsed(watched[1] - watched[0])} watched"
    elif recovery.outcome == "no_response":
        detail = "it stayed at its resting level"
    elif recovery.outcome == "not_measured":
        detail = "too little was recorded"
    elif recovery.time_s is None and recovery.latest_s is not None:
        detail = f"between {recovery.earliest_s:.0f} and {recovery.latest_s:.0f} s"
    return Headline(title, recovery_text(recovery.time_s, recovery.outcome), detail)
