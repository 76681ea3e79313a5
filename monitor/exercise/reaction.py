"""Name the type of reaction from the pulse and the pressures, and keep the criteria behind it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from monitor.exercise.pressure import AT_REST, Pressures
from monitor.exercise.protocol import Grading
from monitor.exercise.recovery import Recovery

STEP_MINUTES = (2, 3)


@dataclass(frozen=True)
class Criterion:
    measure: str
    rule: str
    found: str
    met: bool | None
    """None where the measure is not known."""


@dataclass(frozen=True)
class Reaction:
    type: str | None
    """One of the five, `unclassified` for a mixed picture, or None if it cannot be told."""
    remark: str = ""
    """Why there is no type, or what to bear in mind about it."""
    criteria: dict[str, list[Criterion]] = field(default_factory=dict)
    """For each type, in the order in which they are tried."""

    @property
    def nearest(self) -> str | None:
        """Whose criteria to show: the type named, or that of a mixed picture's best match."""
        if self.type != "unclassified":
            return self.type or ("normotonic" if self.criteria else None)
        met = {name: [bool(c.met) for c in each] for name, each in self.criteria.items()}
        return max(met, key=lambda name: sum(met[name]) / len(met[name]))


def classify(
    limits: Grading, rise_percent: float | None, recovery: Recovery, pressures: Pressures
) -> Reaction:
    criteria = _criteria(limits, rise_percent, recovery, pressures)
    if AT_REST not in pressures or 1 not in pressures:
        return Reaction(None, "needs pressures at rest and in minute 1", criteria)
    if recovery.outcome == "no_response":
        return Reaction(None, "the pulse did not respond to the load", criteria)
    # A step can only be shown by a later reading; without one, the other types still stand.
    step_unknown = criteria["stepped"][1].met is None
    for name, each in criteria.items():
        verdicts = [criterion.met for criterion in each]
        if False in verdicts or (name == "stepped" and step_unknown):
            continue
        if None in verdicts:
            unknown = each[verdicts.index(None)].measure.lower()
            return Reaction(None, f"the {unknown} is not known", criteria)
        remark = ""
        if name == "normotonic" and _pressure_recovered(limits, pressures) is None:
            remark = "recovery is judged by the pulse alone, for want of a late pressure"
        elif name != "normotonic" and step_unknown:
            remark = "a stepped reaction is not ruled out, for want of a late pressure"
        return Reaction(name, remark, criteria)
    return Reaction("unclassified", "a mixed picture", criteria)


def _criteria(
    limits: Grading, rise_percent: float | None, recovery: Recovery, pressures: Pressures
) -> dict[str, list[Criterion]]:
    rest, first = pressures.get(AT_REST), pressures.get(1)
    later = [pressures[minute].systolic for minute in STEP_MINUTES if minute in pressures]
    rise = _measure("Pulse rise", rise_percent, "%")
    systolic = _measure("Systolic", rest and first and first.systolic - rest.systolic, "mmHg")
    diastolic = _measure("Diastolic", rest and first and first.diastolic - rest.diastolic, "mmHg")
    step = _measure(
        "Systolic step", max(later) - first.systolic if first and later else None, "mmHg"
    )

    most, far, little = limits.rise_percent, limits.systolic_far_up, limits.systolic_little
    fall, up, far_down = (
        limits.diastolic_normal_fall,
        limits.diastolic_up,
        limits.diastolic_far_down,
    )
    high_rise = rise(f"over {most:g} %", lambda found: found > most)
    far_up = systolic(f"over +{far:g}", lambda found: found > far)
    in_time, found = _recovered_in_time(limits, recovery, pressures)
    minutes = f"{limits.recovery_s / 60:g} min"
    slow = Criterion("Recovery", f"over {minutes}", found, None if in_time is None else not in_time)
    return {
        "stepped": [
            high_rise,
            step(f"+{limits.step:g} or more", lambda found: found >= limits.step),
            slow,
        ],
        "normotonic": [
            rise(f"up to {most:g} %", lambda found: found <= most),
            systolic(f"0 to +{far:g}", lambda found: 0 <= found <= far),
            diastolic(f"-{fall:g} to 0", lambda found: -fall <= found <= 0),
            Criterion("Recovery", f"within {minutes}", found, in_time),
        ],
        "hypertonic": [
            high_rise,
            far_up,
            diastolic(f"+{up:g} or more", lambda found: found >= up),
            slow,
        ],
        "dystonic": [
            high_rise,
            far_up,
            diastolic(f"below -{far_down:g}", lambda found: found < -far_down),
            slow,
        ],
        "asthenic": [
            high_rise,
            systolic(f"at most +{little:g}", lambda found: found <= little),
            diastolic(f"-{far_down:g} to <{up:g}", lambda found: -far_down <= found < up),
            slow,
        ],
    }


def _measure(
    name: str, change: float | None, unit: str
) -> Callable[[str, Callable[[float], bool]], Criterion]:
    """Give a function that holds one measured change against any rule."""
    if change is None:
        return lambda rule, _: Criterion(name, rule, "not known", None)
    return lambda rule, holds: Criterion(name, rule, f"{change:+g} {unit}", holds(change))


def _recovered_in_time(
    limits: Grading, recovery: Recovery, pressures: Pressures
) -> tuple[bool | None, str]:
    """Whether both pulse and pressure were back within the limit, and what was seen."""
    if _pressure_recovered(limits, pressures) is False:
        return False, "BP not back"
    if recovery.time_s is not None:
        return recovery.time_s <= limits.recovery_s, f"pulse {recovery.time_s:g} s"
    if recovery.latest_s is not None and recovery.latest_s <= limits.recovery_s:
        return True, f"pulse by {recovery.latest_s:g} s"
    if recovery.earliest_s is not None and recovery.earliest_s > limits.recovery_s:
        return False, "pulse not back"
    return None, "not known"


def _pressure_recovered(limits: Grading, pressures: Pressures) -> bool | None:
    """By the last reading within the limit. A raised one says nothing if it was taken early."""
    last_minute = max(int(limits.recovery_s // 60), 1)
    minute = max((minute for minute in pressures if minute <= last_minute), default=AT_REST)
    if minute == AT_REST or AT_REST not in pressures:
        return None
    changes = [now - was for now, was in zip(pressures[minute], pressures[AT_REST], strict=True)]
    if max(map(abs, changes)) <= limits.pressure_recovered:
        return True
    return False if minute == last_minute else None
