"""Test protocols and their strict reader; protocols/martinet.toml explains every key."""

# ruff: noqa: RUF009  # table_of makes a field, as between does

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from platformdirs import user_config_path

from drivers.messages import MessageKind, message
from drivers.source import InputError
from monitor.exercise.shipped_words import SHIPPED_WORDS
from replay.formats.toml_tables import between, build, table_of, toml_file

SHIPPED = Path(__file__).with_name("protocols")
DEFAULT_PROTOCOL = "martinet"
INHERITED_TABLES = ("rest", "recovery", "safety")
MAX_PRESSURE_MINUTE = 30

_GRADING_OF_0_1 = {
    **{"rise_percent": 80, "recovery_s": 180, "systolic_far_up": 40, "systolic_little": 10},
    **{"diastolic_normal_fall": 10, "diastolic_up": 10, "diastolic_far_down": 20, "step": 5},
    "pressure_recovered": 10,
}

RETIRED_KEYS = MessageKind(
    "{protocol}: diastolic_normal_fall and diastolic_far_down (mmHg) no longer apply. A fall is"
    " judged by diastolic_fall_percent, which is {percent:g}.",
)


@dataclass(frozen=True)
class Rest:
    min_s: float = between(20, 1800)
    max_s: float = between(20, 1800)
    average_s: float = between(5, 300)
    steady_bins: int = between(2, 12)
    steady_bpm: float = between(1, 30)


@dataclass(frozen=True)
class Load:
    description: str
    prepare: str
    instruction: str
    duration_s: float = between(5, 3600)
    repetitions: int | None = between(1, 1000, default=None)


@dataclass(frozen=True)
class Watch:
    """How the recovery is followed."""

    bin_s: float = between(10, 30)
    min_s: float = between(20, 1800)
    max_s: float = between(20, 1800)
    margin_bpm: float = between(0, 30)
    pressure_minutes: tuple[int, ...] = between(1, MAX_PRESSURE_MINUTE)


@dataclass(frozen=True)
class Safety:
    start_systolic: float = between(100, 300)
    start_diastolic: float = between(60, 200)
    stop_systolic: float = between(100, 300)
    stop_diastolic: float = between(60, 200)
    stop_rate_percent: float = between(50, 100)
    stop_rate_bpm: float = between(80, 220)
    stop_st_rise_mv: float = between(0.05, 0.5)
    stop_st_fall_mv: float = between(0.05, 0.5)


@dataclass(frozen=True)
class Grading:
    rise_percent: float = between(10, 300)
    recovery_s: float = between(20, 1800)
    systolic_far_up: float = between(1, 150)
    systolic_little: float = between(0, 150)
    diastolic_up: float = between(1, 100)
    step: float = between(1, 100)
    pressure_recovered: float = between(0, 100)
    systolic_high: float = between(100, 300, default=180)
    diastolic_high: float = between(60, 200, default=90)
    diastolic_little: float = between(0, 100, default=5)
    diastolic_fall_percent: float = between(1, 99, default=35)
    # Files of release 0.1 have these two, in mmHg. They are read, and decide nothing.
    diastolic_normal_fall: float | None = between(0, 100, default=None)
    diastolic_far_down: float | None = between(1, 100, default=None)


@dataclass(frozen=True)
class Referral:
    systolic_fall: float = between(1, 100, default=10)
    systolic_men: float = between(100, 300, default=210)
    systolic: float = between(100, 300, default=190)
    diastolic: float = between(60, 200, default=110)


USUAL_REFERRAL = Referral()


@dataclass(frozen=True)
class RuffierCounts:
    count_s: float = between(5, 60)
    second_count_at_s: float = between(5, 600)


@dataclass(frozen=True)
class Protocol:
    name: str
    load: Load = table_of(Load)
    rest: Rest = table_of(Rest)
    recovery: Watch = table_of(Watch)
    safety: Safety = table_of(Safety)
    basis: str = ""
    """Whose criteria these are, for the report."""
    reaction: Grading | None = table_of(Grading, default=None)
    ruffier: RuffierCounts | None = table_of(RuffierCounts, default=None)
    warnings: Referral = table_of(Referral, default=USUAL_REFERRAL)

    @property
    def notice(self) -> str:
        """What its author should know of it; usually nothing."""
        limits = self.reaction
        if limits is None or limits.diastolic_normal_fall is limits.diastolic_far_down is None:
            return ""
        return RETIRED_KEYS(protocol=self.name, percent=limits.diastolic_fall_percent)


def clinic_folder() -> Path:
    return user_config_path("cardioscope", appauthor=False) / "protocols"


def protocol_files() -> dict[str, Path]:
    """By lower-case file name. A clinic's file replaces a shipped one of the same name."""
    folders = (SHIPPED, clinic_folder())
    return {path.stem.lower(): path for each in folders for path in sorted(each.glob("*.toml"))}


def find_protocol(name_or_path: str = DEFAULT_PROTOCOL) -> Protocol:
    known = protocol_files()
    path = known.get(name_or_path.lower(), Path(name_or_path))
    if not path.is_file():
        raise InputError(
            message(
                "there is no protocol {name}; give a TOML file or {choices}",
                name=name_or_path,
                choices=list(known),
            )
        )
    with toml_file(SHIPPED / f"{DEFAULT_PROTOCOL}.toml") as usual:
        defaults = {name: usual[name] for name in INHERITED_TABLES}
    with toml_file(path) as table:
        for name in INHERITED_TABLES:
            if isinstance(given := table.get(name, {}), dict):
                table[name] = defaults[name] | given
        protocol = build(Protocol, table)
        _check_consistency(protocol)
    return _translatable(protocol)


def saved_protocol(table: dict[str, Any]) -> Protocol:
    """That of a saved test. One with the numbers that release 0.1 shipped follows today's."""
    if table.get("reaction") == _GRADING_OF_0_1:
        table = table | {"reaction": _GRADING_OF_0_1 | {"step": 10}}
    return _translatable(build(Protocol, table, lenient=True))


def _translatable(protocol: Protocol) -> Protocol:
    """One with any words of its author's own keeps them all, so that it speaks one language."""
    load = protocol.load
    words = (protocol.name, protocol.basis, load.description, load.prepare, load.instruction)
    if not all(each in SHIPPED_WORDS for each in words):
        return protocol
    name, basis, description, prepare, instruction = (SHIPPED_WORDS[each] for each in words)
    load = replace(load, description=description, prepare=prepare, instruction=instruction)
    return replace(protocol, name=name, basis=basis, load=load)


def _check_consistency(protocol: Protocol) -> None:
    rest, load, watch = protocol.rest, protocol.load, protocol.recovery
    if 60 % watch.bin_s:
        raise InputError(
            message(
                "recovery.bin_s must divide a minute evenly, which {bin_s:g} does not",
                bin_s=watch.bin_s,
            )
        )
    needs = [
        ("rest.min_s", rest.min_s, "rest.average_s", rest.average_s),
        ("rest.min_s", rest.min_s, "rest.steady_bins", rest.steady_bins * watch.bin_s),
        ("rest.max_s", rest.max_s, "rest.min_s", rest.min_s),
        ("recovery.max_s", watch.max_s, "recovery.min_s", watch.min_s),
        ("load.duration_s", load.duration_s, "load.repetitions", (load.repetitions or 0) / 2),
    ]
    if watch.pressure_minutes:
        last_s = 60 * max(watch.pressure_minutes)
        needs.append(("recovery.min_s", watch.min_s, "recovery.pressure_minutes", last_s))
    if protocol.reaction is not None:
        graded_s = protocol.reaction.recovery_s
        needs.append(("recovery.max_s", watch.max_s, "reaction.recovery_s", graded_s))
    if protocol.ruffier is not None:
        counted_s = protocol.ruffier.second_count_at_s + protocol.ruffier.count_s
        needs.append(("recovery.min_s", watch.min_s, "ruffier.second_count_at_s", counted_s))
    for key, given_s, other_key, needed_s in needs:
        if given_s < needed_s:
            raise InputError(
                message(
                    "{key} is {given_s:g}, but must be {needed_s:g} or more for {other_key}",
                    key=key,
                    given_s=given_s,
                    needed_s=needed_s,
                    other_key=other_key,
                )
            )
