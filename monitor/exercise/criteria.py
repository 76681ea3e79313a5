"""What each type of reaction asks of the pulse and the pressures, and what was found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from drivers.messages import MessageKind, message
from monitor.exercise.pressure import AT_REST, Pressures
from monitor.exercise.protocol import Grading, Referral
from monitor.exercise.recovery import Recovery
from monitor.exercise.referral import pressure_warnings

STEP_MINUTES = (2, 3)
NOT_KNOWN, NONE = message("not known", context="criterion"), message("none", context="warnings")
CHANGE_MMHG, READING_MMHG = MessageKind("{value:+g} mmHg"), MessageKind("{value} mmHg")
OVER, OR_MORE = MessageKind("over {limit:g}"), MessageKind("{limit:g} or more")
UP_OVER, UP_OR_MORE = MessageKind("over +{limit:g}"), MessageKind("+{limit:g} or more")


@dataclass(frozen=True)
class Criterion:
    measure: str
    rule: str
    found: str
    met: bool | None
    """None where the measure is not known."""
    group: int = 1
    """A type is shown by all the criteria of any one of its groups."""


class Rule(NamedTuple):
    type: str
    criteria: Sequence[Criterion]


@dataclass(frozen=True)
class Response:
    """All that a test is graded by."""

    rise_percent: float | None
    recovery: Recovery
    pressures: Pressures
    sex: str = ""


def rules(limits: Grading, referral: Referral, response: Response) -> list[Rule]:
    """In the order in which they are tried."""
    pressures = response.pressures
    rest, first = pressures.get(AT_REST), pressures.get(1)
    later = [pressures[minute].systolic for minute in STEP_MINUTES if minute in pressures]
    up = down = wider = down_percent = None
    if rest and first and rest.diastolic:
        up, down = first.systolic - rest.systolic, first.diastolic - rest.diastolic
        wider, down_percent = up - down, 100 * down / rest.diastolic
    rise = _measure(message("Pulse rise"), response.rise_percent, MessageKind("{value:+g} %"))
    systolic, diastolic = (
        _measure(message("Systolic change"), up),
        _measure(message("Diastolic change"), down),
    )
    widening = _measure(message("Pulse pressure change"), wider)
    diastolic_share = _measure(
        message("Diastolic change"), down_percent, MessageKind("{value:+.1f} %")
    )
    top = _measure(message("Systolic"), first and first.systolic, READING_MMHG)
    bottom = _measure(message("Diastolic"), first and first.diastolic, READING_MMHG)
    step = _measure(
        message("Systolic step"), max(later) - first.systolic if first and later else None
    )
    warned = len(pressure_warnings(referral, pressures, response.sex))

    far_up, little, fall = limits.systolic_far_up, limits.systolic_little, referral.systolic_fall
    most, share = limits.rise_percent, limits.diastolic_fall_percent
    at_most_little = message("at most +{limit:g}", limit=little)
    normotonic = [
        rise(message("up to {limit:g} %", limit=most), lambda found: found <= most),
        systolic(message("0 to +{limit:g}", limit=far_up), lambda found: 0 <= found <= far_up),
        diastolic(
            message("-{share:g} % to +{limit:g}", share=share, limit=limits.diastolic_little),
            lambda found: found <= limits.diastolic_little and (down_percent or 0) >= -share,
        ),
        widening(message("over 0"), lambda found: found > 0),
        _recovered_in_time(limits, response),
        Criterion(message("Warnings"), NONE, str(warned) if warned else NONE, not warned),
    ]
    return [
        _rule(
            "asthenic",
            1,
            systolic(message("-{limit:g} or lower", limit=fall), lambda found: found <= -fall),
        ),
        _rule(
            "dystonic",
            1,
            diastolic_share(
                message("below -{limit:g} %", limit=share), lambda found: found < -share
            ),
        ),
        _rule("hypertonic", 1, top(*_at_least(limits.systolic_high, OR_MORE))),
        _rule(
            "hypertonic", 2, systolic(*_over(far_up)), diastolic(*_at_least(limits.diastolic_up))
        ),
        _rule(
            "hypertonic",
            3,
            diastolic(*_over(limits.diastolic_up)),
            bottom(*_over(limits.diastolic_high, OVER)),
        ),
        _rule("stepped", 1, step(*_at_least(limits.step))),
        _rule(
            "asthenic",
            2,
            rise(*_over(most, MessageKind("over {limit:g} %"))),
            systolic(at_most_little, lambda found: found <= little),
            widening(at_most_little, lambda found: found <= little),
        ),
        Rule("normotonic", normotonic),
    ]


def late_minute(limits: Grading, pressures: Pressures) -> int:
    """The last with a reading within the time allowed for recovery; `AT_REST` if there is none."""
    return max((minute for minute in pressures if minute <= _last_minute(limits)), default=AT_REST)


def pressure_recovered(limits: Grading, pressures: Pressures) -> bool | None:
    """By the last reading within the limit. A raised one says nothing if it was taken early."""
    minute = late_minute(limits, pressures)
    if minute == AT_REST or AT_REST not in pressures:
        return None
    changes = [now - was for now, was in zip(pressures[minute], pressures[AT_REST], strict=True)]
    if max(map(abs, changes)) <= limits.pressure_recovered:
        return True
    return False if minute == _last_minute(limits) else None


def _last_minute(limits: Grading) -> int:
    return max(int(limits.recovery_s // 60), 1)


def _recovered_in_time(limits: Grading, response: Response) -> Criterion:
    """Whether both pulse and pressure were back within the limit."""
    recovery, found, met = response.recovery, NOT_KNOWN, None
    if pressure_recovered(limits, response.pressures) is False:
        found, met = message("BP not back"), False
    elif recovery.time_s is not None:
        found = message("pulse {time_s:g} s", time_s=recovery.time_s)
        met = recovery.time_s <= limits.recovery_s
    elif recovery.latest_s is not None and recovery.latest_s <= limits.recovery_s:
        found, met = message("pulse by {time_s:g} s", time_s=recovery.latest_s), True
    elif recovery.earliest_s is not None and recovery.earliest_s > limits.recovery_s:
        found, met = message("pulse not back"), False
    rule = message("within {minutes:g} min", minutes=limits.recovery_s / 60)
    return Criterion(message("Recovery", context="phase"), rule, found, met)


def _rule(name: str, group: int, *criteria: Criterion) -> Rule:
    return Rule(name, [replace(each, group=group) for each in criteria])


def _over(limit: float, words: MessageKind = UP_OVER) -> tuple[str, Callable[[float], bool]]:
    return words(limit=limit), lambda found: found > limit


def _at_least(limit: float, words: MessageKind = UP_OR_MORE) -> tuple[str, Callable[[float], bool]]:
    return words(limit=limit), lambda found: found >= limit


def _measure(
    name: str, value: float | None, written: MessageKind = CHANGE_MMHG
) -> Callable[[str, Callable[[float], bool]], Criterion]:
    """Give a function that holds one measured value against any rule."""
    if value is None:
        return lambda rule, _: Criterion(name, rule, NOT_KNOWN, None)
    return lambda rule, holds: Criterion(name, rule, written(value=value), holds(value))
