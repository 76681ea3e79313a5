"""All that a reader of a test's figures must know about them."""

from collections.abc import Iterator

from monitor.core.formatting import elapsed
from monitor.exercise.dropouts import Dropout
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.safety import pressure_warnings

STOPPED, STOP_SIGN = "Stopped:", "Reason to stop:"
UNDERSHOOT_BPM = 10
UNHEARD_S = 2.0
FIGURE_NAMES = {
    "rest_bpm": "resting rate",
    "peak_bpm": "peak rate",
    "after_bpm": "first count",
    "rise_percent": "rise",
    "recovery_s": "pulse recovery",
    "one_minute_recovery_bpm": "one-minute recovery",
    "time_constant_s": "time constant",
    "synphase_recovery_s": "synphase recovery",
    "reaction": "reaction",
    "ruffier_index": "Ruffier and Dickson indices",
    "hrv": "HRV",
}


def stop_signs(result: ExerciseResult) -> list[str]:
    signs = [f"{sign.text} at {_moment(result, sign.time_s)}" for sign in result.watch.signs]
    return signs + pressure_warnings(result.sheet)


def notes(result: ExerciseResult) -> list[str]:
    """Sentences, the gravest first."""
    lines = [*_on_conduct(result), *_on_rest(result), *_on_signal(result)]
    return [f"{line.removesuffix('.')}." for line in lines]


def _on_conduct(result: ExerciseResult) -> Iterator[str]:
    sheet, load, recovery = result.sheet, result.span("load"), result.span("recovery")
    if sheet.stopped:
        yield f"{STOPPED} {sheet.stopped}"
    yield from (f"{STOP_SIGN} {sign}" for sign in stop_signs(result))
    if load is not None and sheet.load_is_off_protocol:
        planned_s = sheet.protocol.load.duration_s
        yield f"The load lasted {load[1] - load[0]:.0f} s instead of {planned_s:g} s"
    least_s = sheet.protocol.recovery.min_s
    if recovery is not None and (watched_s := round(recovery[1] - recovery[0])) < least_s:
        yield f"The recovery was watched for {elapsed(watched_s)} instead of {elapsed(least_s)}"
    if result.reaction.type not in (None, "unclassified") and result.reaction.remark:
        yield result.reaction.remark.capitalize()


def _on_rest(result: ExerciseResult) -> Iterator[str]:
    rest, rule = result.seen.rest, result.sheet.protocol.rest
    if rest is None or result.rest_bpm is None:
        return
    if rest[1] - rest[0] < rule.average_s:
        yield f"The resting rate is from only {rest[1] - rest[0]:.0f} s of rest"
    elif not result.rest_steady:
        yield f"The last resting counts did not agree within {rule.steady_bpm:g} bpm"
    last_bpm = result.bins[-1].bpm if result.bins else None
    if last_bpm and (under_bpm := result.rest_bpm - last_bpm) > UNDERSHOOT_BPM:
        yield f"The resting rate is doubtful: the pulse ended {under_bpm:.0f} bpm below it"


def _on_signal(result: ExerciseResult) -> Iterator[str]:
    yield from (_dropout_text(result, dropout) for dropout in result.dropouts)
    if (unheard_s := (result.sheet.phases.end_s or 0.0) - result.seen.end_s) > UNHEARD_S:
        yield f"No data came in the last {unheard_s:.0f} s, so the figures end early"
    if unknown := sum(each.bpm is None for each in result.bins):
        yield f"{unknown} of {len(result.bins)} recovery counts could not be made"
    if not result.sheet.simulated:
        yield from result.seen.record.info.notes


def _dropout_text(result: ExerciseResult, dropout: Dropout) -> str:
    affected = ", ".join(FIGURE_NAMES[key] for key in dropout.affects) or "no figure"
    whole = len(dropout.leads) == len(result.seen.record.info.leads)
    leads = "" if whole else f" in {', '.join(dropout.leads)}"
    return (
        f"{dropout.cause.capitalize()}{leads} for {dropout.to_s - dropout.from_s:.0f} s from"
        f" {_moment(result, dropout.from_s)}; this affects {affected}"
    )


def _moment(result: ExerciseResult, time_s: float) -> str:
    """Such as `0:40 of the recovery`."""
    phase = result.sheet.phases.at(time_s)
    span = None if phase == "check" else result.span(phase)
    return elapsed(time_s) if span is None else f"{elapsed(time_s - span[0])} of the {phase}"
