"""Name the type of reaction from the pulse and the pressures, and keep the criteria behind it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from drivers.messages import joined, message
from monitor.exercise.criteria import STEP_MINUTES, Criterion, Response, pressure_recovered, rules
from monitor.exercise.pressure import AT_REST, Pressures
from monitor.exercise.protocol import USUAL_REFERRAL, Grading, Referral
from monitor.exercise.recovery import Recovery
from monitor.exercise.sheet import ExerciseSheet, known_fields

TRANSITIONAL = "unclassified"
ADULT_SCALE_FROM_YEARS = 15
RUFFIER_SCALE = {"very_good": 0, "good": 5, "average": 10, "insufficient": 15}
"""The highest index of each grade. Above the last it is `poor`."""

_PULSE_ALONE = message("Recovery is judged by the pulse alone, for want of a late pressure.")
_NO_RISE = message("The pulse rise is not known.")
_NO_RECOVERY = message("The recovery time is not known.")
_STEP_OPEN = message("A stepped reaction is not ruled out, for want of a late pressure.")


@dataclass(frozen=True)
class Reaction:
    type: str | None
    """One of the five, `TRANSITIONAL` for any other picture, or None if it cannot be told."""
    remark: str = ""
    """Why there is no type, or what to bear in mind about it."""
    criteria: dict[str, list[Criterion]] = field(default_factory=dict)
    """For each type."""

    @property
    def grounds(self) -> tuple[str, list[Criterion]]:
        """The type named and the criteria that showed it; failing that, those of normotonic."""
        for _, group in groupby(self.criteria.get(self.type or "", ()), lambda each: each.group):
            criteria = list(group)
            if self.type and all(each.met for each in criteria):
                return self.type, criteria
        return "normotonic", self.criteria.get("normotonic", [])

    @classmethod
    def from_summary(cls, summary: Mapping[str, Any]) -> "Reaction":
        criteria = {
            name: [Criterion(**known_fields(Criterion, each)) for each in listed]
            for name, listed in summary["criteria"].items()
        }
        return cls(summary["reaction"], summary["reaction_remark"] or "", criteria)


def grade(sheet: ExerciseSheet, rise_percent: float | None, recovery: Recovery | None) -> Reaction:
    """By today's rules. `recovery` is None if none was recorded."""
    protocol = sheet.protocol
    if protocol.reaction is None:
        return Reaction(None, message("This protocol gives no reaction type."))
    if recovery is None:
        return Reaction(None, message("No recovery was recorded."))
    if sheet.load_is_off_protocol:
        return Reaction(None, message("The load was not that of the protocol."))
    limits, sex = protocol.reaction, sheet.subject.sex
    return classify(limits, rise_percent, recovery, sheet.pressures, protocol.warnings, sex)


def classify(
    limits: Grading,
    rise_percent: float | None,
    recovery: Recovery,
    pressures: Pressures,
    referral: Referral = USUAL_REFERRAL,
    sex: str = "",
) -> Reaction:
    """The first rule that matches names the type. Most need the pressures alone."""
    tried = rules(limits, referral, Response(rise_percent, recovery, pressures, sex))
    criteria: dict[str, list[Criterion]] = {}
    for name, each in tried:
        criteria.setdefault(name, []).extend(each)
    if AT_REST not in pressures or 1 not in pressures or not pressures[AT_REST].diastolic:
        return Reaction(None, message("It needs the pressures at rest and in minute 1."), criteria)
    remark = ""
    for name, each in tried:
        verdicts = {criterion.met for criterion in each}
        if name == "stepped" and pressures.keys().isdisjoint(STEP_MINUTES):
            remark = _STEP_OPEN
        elif name == "normotonic" and recovery.outcome == "no_response":
            return Reaction(None, message("The pulse did not respond to the load."), criteria)
        elif False in verdicts:
            continue
        elif None in verdicts:
            return Reaction(None, _NO_RISE if rise_percent is None else _NO_RECOVERY, criteria)
        else:
            if name == "normotonic" and pressure_recovered(limits, pressures) is None:
                remark = _PULSE_ALONE
            return Reaction(name, remark, criteria)
    missed = [joined((c.measure, c.found), ": ") for c in criteria["normotonic"] if c.met is False]
    why = message("It is not normotonic ({missed}).", missed=joined(missed, "; "))
    return Reaction(TRANSITIONAL, joined((why, remark), " ") if remark else why, criteria)


def quality_index(pressures: Pressures, rest_bpm: float, after_bpm: float) -> float | None:
    """Kushelevsky's: the change of pulse pressure over that of the rate, in mmHg per bpm."""
    rest, first = pressures.get(AT_REST), pressures.get(1)
    if not (rest and first and rest.diastolic and first.diastolic) or after_bpm - rest_bpm < 10:
        return None
    widening = (first.systolic - first.diastolic) - (rest.systolic - rest.diastolic)
    return widening / (after_bpm - rest_bpm)


def ruffier_grade(index: float | None, age: int | None) -> str | None:
    """Of the index as it is shown. The scale misgrades children, so they get none."""
    if index is None or (age is not None and age < ADULT_SCALE_FROM_YEARS):
        return None
    return next((name for name, top in RUFFIER_SCALE.items() if round(index, 1) <= top), "poor")
