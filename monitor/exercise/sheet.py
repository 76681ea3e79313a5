"""The sheet of one test: all that the ECG does not say. With the signal, it gives the result."""

from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, field, fields, replace
from datetime import datetime
from typing import Any, Literal

from drivers.messages import joined, message
from drivers.source import InputError
from monitor.exercise.pressure import AT_REST, Pressure, Pressures
from monitor.exercise.protocol import Protocol, saved_protocol
from monitor.exercise.referral import PressureWarning, pressure_warnings
from monitor.recording.labels import one_line

AGE_RANGE = (3, 110)
SEX_NAMES = {"female": message("female", context="short"), "male": message("male", context="short")}
SEXES = tuple(SEX_NAMES)
ENDED_EARLY = message("Ended before its time")
LEAST_REST_S = 10.0
LOAD_TOLERANCE = 0.1  # a counted load within this share of its length is the protocol's load

Phase = Literal["check", "rest", "countdown", "load", "recovery", "ended"]
Span = tuple[float, float]


@dataclass(frozen=True)
class Subject:
    """Every detail is optional."""

    name: str = ""
    code: str = ""
    """The clinic's own number for the person."""
    age: int | None = None
    sex: str = ""
    notes: str = ""
    born: str = ""
    """The date of birth, as 2008-03-12. It tells namesakes apart."""

    def __post_init__(self) -> None:
        for detail in ("name", "code", "notes"):
            object.__setattr__(self, detail, one_line(getattr(self, detail)))
        low, high = AGE_RANGE
        if self.age is not None and not low <= self.age <= high:
            raise InputError(
                message(
                    "the age must be from {low} to {high} years, not {age}",
                    low=low,
                    high=high,
                    age=self.age,
                )
            )
        if self.sex not in ("", *SEXES):
            raise InputError(message("the sex must be female or male, not {sex!r}", sex=self.sex))

    def __str__(self) -> str:
        return str(self.description)

    @property
    def description(self) -> str:
        code = self.code and message("ID {code}", code=self.code)
        age = self.age and message("{count} year", "{count} years", count=self.age)
        details = list(filter(None, (self.name, code, age, SEX_NAMES.get(self.sex))))
        return joined(details) if details else message("Subject not named")

    def is_same_person(self, other: "Subject") -> bool:
        """By ID where both have one, and else by name. Two people without either are strangers."""
        if not (self.code and other.code) and self.born and other.born and self.born != other.born:
            return False
        pair = (self.code, other.code) if self.code and other.code else (self.name, other.name)
        mine, theirs = (sorted(text.casefold().split()) for text in pair)
        return bool(mine) and mine == theirs


@dataclass(frozen=True)
class Phases:
    """When each phase begins, in stream seconds; None for one that is not fixed or never came."""

    rest_s: float | None = None
    countdown_s: float | None = None
    load_s: float | None = None
    recovery_s: float | None = None
    end_s: float | None = None

    def at(self, time_s: float) -> Phase:
        phase: Phase = "check"
        for name, start_s in zip(_MARKED_PHASES, astuple(self), strict=True):
            if start_s is not None and start_s <= time_s:
                phase = name
        return phase

    def span(self, phase: Phase, until_s: float) -> Span | None:
        """The part of a phase that lies before `until_s`, if there is any."""
        start_s, *later = astuple(self)[_MARKED_PHASES.index(phase) :]
        stop_s = min([until_s, *(each for each in later if each is not None)])
        return None if start_s is None or stop_s <= start_s else (start_s, stop_s)

    def cut_at(self, time_s: float) -> "Phases":
        """Without the phases that were planned for later."""
        return Phases(*(None if at is None or at > time_s else at for at in astuple(self)))


_MARKED_PHASES: tuple[Phase, ...] = ("rest", "countdown", "load", "recovery", "ended")


@dataclass(frozen=True)
class ExerciseSheet:
    protocol: Protocol
    subject: Subject = field(default_factory=Subject)
    phases: Phases = field(default_factory=Phases)
    pressures: Pressures = field(default_factory=dict)
    stopped: str | None = None
    """Why the test did not run its course."""
    source: str = ""
    simulated: bool = False
    utc: datetime | None = None
    """The clock time of the test, where the source has a clock."""
    load_proposed: bool = False
    """Whether the load was placed by the rate trend, with nobody to confirm it."""
    group: str = ""
    """The roster that the subject was called from."""
    room: str = ""
    physician: str = ""
    conclusion: str = ""

    def __post_init__(self) -> None:
        for detail in ("group", "room", "physician"):
            object.__setattr__(self, detail, one_line(getattr(self, detail)))
        lines = filter(None, map(one_line, self.conclusion.splitlines()))
        object.__setattr__(self, "conclusion", "\n".join(lines))

    @property
    def title(self) -> str:
        return joined((self.protocol.name, self.subject.description), ": ")

    @property
    def warnings(self) -> list[PressureWarning]:
        return pressure_warnings(self.protocol.warnings, self.pressures, self.subject.sex)

    @property
    def rate_limit_bpm(self) -> float:
        safety, age = self.protocol.safety, self.subject.age
        return safety.stop_rate_bpm if age is None else safety.stop_rate_percent * (220 - age) / 100

    @property
    def pressure_minutes(self) -> list[int]:
        """Those that the protocol asks for, and any other that has a reading."""
        return sorted({AT_REST, *self.protocol.recovery.pressure_minutes, *self.pressures})

    @property
    def load_is_off_protocol(self) -> bool:
        """Whether a counted load was shorter or longer than its criteria assume."""
        load, phases = self.protocol.load, self.phases
        if load.repetitions is None or phases.load_s is None or phases.recovery_s is None:
            return False
        return abs((phases.recovery_s - phases.load_s) / load.duration_s - 1) > LOAD_TOLERANCE

    def with_pressure(self, minute: int, pressure: Pressure | None) -> "ExerciseSheet":
        others = {when: reading for when, reading in self.pressures.items() if when != minute}
        return replace(self, pressures=others if pressure is None else others | {minute: pressure})

    def moved(self, by_s: float) -> "ExerciseSheet":
        """With its phases on another time axis."""
        starts_s = (None if at is None else round(at + by_s, 6) for at in astuple(self.phases))
        return replace(self, phases=Phases(*starts_s))

    def to_json(self) -> dict[str, Any]:
        pressures = {
            str(minute or "rest"): list(self.pressures[minute]) for minute in sorted(self.pressures)
        }
        return asdict(self) | {"pressures": pressures, "utc": self.utc and self.utc.isoformat()}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> "ExerciseSheet":
        """Keys that this release does not know are passed over."""
        pressures = {
            AT_REST if when == "rest" else int(when): Pressure(*reading)
            for when, reading in saved["pressures"].items()
        }
        built: dict[str, Any] = {
            "protocol": saved_protocol(saved["protocol"]),
            "subject": Subject(**known_fields(Subject, saved["subject"])),
            "phases": Phases(**known_fields(Phases, saved["phases"])),
            "pressures": pressures,
            "utc": saved["utc"] and datetime.fromisoformat(saved["utc"]),
        }
        return cls(**known_fields(cls, saved) | built)


def known_fields(kind: Any, saved: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the saved values that a dataclass has a field for."""
    return {each.name: saved[each.name] for each in fields(kind) if each.name in saved}
