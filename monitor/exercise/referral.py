"""Pressures after the load that earn a warning, whatever the type of reaction."""

from dataclasses import dataclass
from typing import Literal

from drivers.messages import MessageKind
from monitor.exercise.pressure import AT_REST, Pressures
from monitor.exercise.protocol import Referral

Kind = Literal["systolic_fall", "systolic_high", "diastolic_high"]

_MESSAGES = {
    "systolic_fall": MessageKind(
        "Systolic pressure fell by {mmhg} mmHg in minute {minute}.", warning=True
    ),
    "systolic_high": MessageKind(
        "Systolic pressure {mmhg} mmHg in minute {minute} ({limit:g} or more).", warning=True
    ),
    "diastolic_high": MessageKind(
        "Diastolic pressure {mmhg} mmHg in minute {minute} ({limit:g} or more).", warning=True
    ),
}


@dataclass(frozen=True)
class PressureWarning:
    """A reason to refer, not a diagnosis."""

    kind: Kind
    minute: int
    mmhg: int
    limit: float

    @property
    def text(self) -> str:
        return _MESSAGES[self.kind](minute=self.minute, mmhg=self.mmhg, limit=self.limit)


def pressure_warnings(limits: Referral, pressures: Pressures, sex: str) -> list[PressureWarning]:
    """One of each kind at most, for its worst reading."""
    after = {minute: pressures[minute] for minute in sorted(pressures) if minute != AT_REST}
    rest, first = pressures.get(AT_REST), pressures.get(1)
    measures: dict[Kind, tuple[dict[int, int], float]] = {
        "systolic_fall": (
            {1: rest.systolic - first.systolic} if rest and first else {},
            limits.systolic_fall,
        ),
        "systolic_high": (
            {minute: reading.systolic for minute, reading in after.items()},
            limits.systolic_men if sex == "male" else limits.systolic,
        ),
        "diastolic_high": (
            {minute: reading.diastolic for minute, reading in after.items()},
            limits.diastolic,
        ),
    }
    return [
        PressureWarning(kind, worst, mmhg[worst], limit)
        for kind, (mmhg, limit) in measures.items()
        if mmhg and mmhg[worst := max(mmhg, key=mmhg.__getitem__)] >= limit
    ]
