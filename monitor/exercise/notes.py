"""All that a reader of a test's figures must know about them."""

from collections.abc import Iterable, Iterator

from drivers.messages import MessageKind, message
from monitor.core.formatting import elapsed
from monitor.exercise.criteria import late_minute
from monitor.exercise.dropouts import Dropout
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.pressure import AT_REST, Pressure
from monitor.exercise.safety import pressure_stop_signs
from monitor.exercise.sheet import ExerciseSheet, Phase
from monitor.exercise.wording import reaction_name

UNDERSHOOT_BPM = 10
UNHEARD_S = 2.0
RAISED_AT_REST = Pressure(140, 90)
ADULT_YEARS = 18
FIGURE_NAMES = {
    "rest_bpm": message("resting rate"),
    "peak_bpm": message("peak rate"),
    "after_bpm": message("first count"),
    "rise_percent": message("rise", context="pulse"),
    "recovery_s": message("pulse recovery"),
    "one_minute_recovery_bpm": message("one-minute recovery"),
    "time_constant_s": message("time constant"),
    "synphase_recovery_s": message("synphase recovery"),
    "reaction": message("reaction"),
    "ruffier_index": message("Ruffier and Dickson indices"),
    "hrv": message("HRV"),
}
DROPOUT_NAMES = {
    "lead off": message("Lead off"),
    "no data": message("No data"),
    "saturated": message("Saturated", context="signal"),
}
MOMENTS: dict[Phase, MessageKind] = {
    "rest": MessageKind("{time} of the rest"),
    "countdown": MessageKind("{time} of the countdown"),
    "load": MessageKind("{time} of the load"),
    "recovery": MessageKind("{time} of the recovery"),
}
ST_DOUBTS = {
    "unknown": MessageKind(
        "{change}. The source's high-pass is not known and may be the cause, so this raised no"
        " stop. Check the ECG, and state the filter with --high-pass.",
        window="{change}. The source's high-pass is not known and may be the cause, so this raised"
        " no stop. Check the ECG, and state the filter when you choose the source.",
    ),
    "distorted": MessageKind("{change}, but the source's high-pass bends ST."),
    "paced": MessageKind("{change}, but ST cannot be judged in paced beats."),
    "wide": MessageKind("{change}, but ST cannot be judged in wide beats."),
}


def stop_signs(result: ExerciseResult) -> list[str]:
    signs = [
        message("{sign} at {moment}", sign=sign.text, moment=_moment(result, sign.time_s))
        for sign in result.watch.signs
    ]
    return [*signs, *pressure_stop_signs(result.sheet)]


def alerts(sheet: ExerciseSheet, signs: Iterable[str], doubts: Iterable[str]) -> list[str]:
    """What must stand out wherever a test is shown, with its stop signs and its source's doubts."""
    return [*(each.text for each in sheet.warnings), *_on_stopping(sheet, signs), *doubts]


def alerts_of(result: ExerciseResult) -> list[str]:
    return alerts(result.sheet, stop_signs(result), result.seen.doubts)


def notes(result: ExerciseResult) -> list[str]:
    """All that is said of a test besides its pressure warnings."""
    return [*_on_stopping(result.sheet, stop_signs(result)), *result.seen.doubts, *remarks(result)]


def remarks(result: ExerciseResult) -> list[str]:
    """The notes that are no alerts, the gravest first."""
    return [*_on_conduct(result), *_on_grade(result), *_on_rest(result), *_on_signal(result)]


def _on_stopping(sheet: ExerciseSheet, signs: Iterable[str]) -> Iterator[str]:
    if sheet.stopped:
        yield message("Stopped: {reason}.", reason=sheet.stopped)
    yield from (message("Reason to stop: {sign}.", sign=sign) for sign in signs)


def _on_conduct(result: ExerciseResult) -> Iterator[str]:
    sheet, load, recovery = result.sheet, result.span("load"), result.span("recovery")
    if load is not None and sheet.load_proposed:
        yield message("The load was placed by the rate trend, and nobody has confirmed it.")
    if load is not None and sheet.load_is_off_protocol:
        planned_s = sheet.protocol.load.duration_s
        yield message(
            "The load lasted {lasted_s:.0f} s instead of {planned_s:g} s.",
            lasted_s=load[1] - load[0],
            planned_s=planned_s,
        )
    least_s = sheet.protocol.recovery.min_s
    if recovery is not None and (watched_s := round(recovery[1] - recovery[0])) < least_s:
        yield message(
            "The recovery was watched for {watched} instead of {planned}.",
            watched=elapsed(watched_s),
            planned=elapsed(least_s),
        )
    yield from result.seen.review.notes if result.seen.review else ()
    if (change := result.watch.unheeded_st) is not None:
        yield ST_DOUBTS[change.doubt](change=change.text)


def _on_grade(result: ExerciseResult) -> Iterator[str]:
    sheet, reaction, limits = result.sheet, result.reaction, result.sheet.protocol.reaction
    rest, age = sheet.pressures.get(AT_REST), sheet.subject.age
    if result.grade_is_outdated:
        today = reaction_name(result.todays_reaction.type)
        yield message(
            "The test keeps the grade it was given. By today's rules it would be: {reaction}.",
            reaction=today,
        )
    elif reaction.type is not None and reaction.remark:
        yield reaction.remark
    if limits and rest and reaction.type == "dystonic":
        late = sheet.pressures[late_minute(limits, sheet.pressures)]
        if abs(late.diastolic - rest.diastolic) <= limits.pressure_recovered:
            yield message(
                "The diastolic pressure came back in time, so its fall may be a normal variant."
            )
    if rest and any(mmhg >= limit for mmhg, limit in zip(rest, RAISED_AT_REST, strict=True)):
        yield message(
            "The resting pressure is raised: {pressure} ({limit} or more).",
            pressure=str(rest),
            limit=str(RAISED_AT_REST),
        )
    if age is not None and age < ADULT_YEARS:
        yield message(
            "The subject is under {years}, and the limits are for adults.", years=ADULT_YEARS
        )


def _on_rest(result: ExerciseResult) -> Iterator[str]:
    rest, rule = result.seen.rest, result.sheet.protocol.rest
    if rest is None or result.rest_bpm is None:
        return
    if rest[1] - rest[0] < rule.average_s:
        yield message(
            "The resting rate is from only {rest_s:.0f} s of rest.", rest_s=rest[1] - rest[0]
        )
    elif not result.rest_steady:
        yield message(
            "The last resting counts did not agree within {bpm:g} bpm.", bpm=rule.steady_bpm
        )
    last_bpm = result.bins[-1].bpm if result.bins else None
    if last_bpm and (under_bpm := result.rest_bpm - last_bpm) > UNDERSHOOT_BPM:
        yield message(
            "The resting rate is doubtful: the pulse ended {bpm:.0f} bpm below it.", bpm=under_bpm
        )


def _on_signal(result: ExerciseResult) -> Iterator[str]:
    if not result.seen.has_ecg:
        yield message(
            "There are intervals alone. Synphase recovery, ST, the kinds of beat and the watch for"
            " dangerous rhythms need an ECG."
        )
    yield from (_dropout_text(result, dropout) for dropout in result.dropouts)
    if (unheard_s := (result.sheet.phases.end_s or 0.0) - result.seen.end_s) > UNHEARD_S:
        yield message(
            "No data came in the last {silent_s:.0f} s, so the figures end early.",
            silent_s=unheard_s,
        )
    if unknown := sum(each.bpm is None for each in result.bins):
        yield message(
            "{unknown} of {total} recovery counts could not be made.",
            unknown=unknown,
            total=len(result.bins),
        )
    if not result.sheet.simulated:
        yield from (note for note in result.seen.notes if note not in result.seen.doubts)


def _dropout_text(result: ExerciseResult, dropout: Dropout) -> str:
    cause = DROPOUT_NAMES[dropout.cause]
    if len(dropout.leads) < len(result.seen.lead_names):
        cause = message("{cause} in {leads}", cause=cause, leads=dropout.leads)
    lost = message(
        "{cause} for {lost_s:.0f} s from {moment}",
        cause=cause,
        lost_s=dropout.to_s - dropout.from_s,
        moment=_moment(result, dropout.from_s),
    )
    if not dropout.affects:
        return message("{dropout}; this affects no figure.", dropout=lost)
    figures = [FIGURE_NAMES[key] for key in dropout.affects]
    return message("{dropout}; this affects {figures}.", dropout=lost, figures=figures)


def _moment(result: ExerciseResult, time_s: float) -> str:
    """Such as `0:40 of the recovery`."""
    phase = result.sheet.phases.at(time_s)
    span = result.span(phase) if phase in MOMENTS else None
    return elapsed(time_s) if span is None else MOMENTS[phase](time=elapsed(time_s - span[0]))
