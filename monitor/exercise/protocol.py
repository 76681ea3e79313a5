"""Test protocols and their strict reader; protocols/martinet.toml explains every key."""

import tomllib
from dataclasses import MISSING, Field, dataclass, field, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from platformdirs import user_config_path

from drivers.source import InputError
from replay.formats.decoding import read_text

SHIPPED = Path(__file__).with_name("protocols")
DEFAULT_PROTOCOL = "martinet"
INHERITED_TABLES = ("rest", "recovery", "safety")
MAX_PRESSURE_MINUTE = 30

Table = TypeVar("Table")


def _between(low: float, high: float, **options: Any) -> Any:
    return field(metadata={"range": (low, high)}, **options)


@dataclass(frozen=True)
class Rest:
    min_s: float = _between(20, 1800)
    max_s: float = _between(20, 1800)
    average_s: float = _between(5, 300)
    steady_bins: int = _between(2, 12)
    steady_bpm: float = _between(1, 30)


@dataclass(frozen=True)
class Load:
    description: str
    prepare: str
    instruction: str
    duration_s: float = _between(5, 3600)
    repetitions: int | None = _between(1, 1000, default=None)


@dataclass(frozen=True)
class Watch:
    """How the recovery is followed."""

    bin_s: float = _between(10, 30)
    min_s: float = _between(20, 1800)
    max_s: float = _between(20, 1800)
    margin_bpm: float = _between(0, 30)
    pressure_minutes: tuple[int, ...] = _between(1, MAX_PRESSURE_MINUTE)


@dataclass(frozen=True)
class Safety:
    start_systolic: float = _between(100, 300)
    start_diastolic: float = _between(60, 200)
    stop_systolic: float = _between(100, 300)
    stop_diastolic: float = _between(60, 200)
    stop_rate_percent: float = _between(50, 100)
    stop_rate_bpm: float = _between(80, 220)
    stop_st_rise_mv: float = _between(0.05, 0.5)
    stop_st_fall_mv: float = _between(0.05, 0.5)


@dataclass(frozen=True)
class Grading:
    rise_percent: float = _between(10, 300)
    recovery_s: float = _between(20, 1800)
    systolic_far_up: float = _between(1, 150)
    systolic_little: float = _between(0, 150)
    diastolic_normal_fall: float = _between(0, 100)
    diastolic_up: float = _between(1, 100)
    diastolic_far_down: float = _between(1, 100)
    step: float = _between(1, 100)
    pressure_recovered: float = _between(0, 100)


@dataclass(frozen=True)
class RuffierCounts:
    count_s: float = _between(5, 60)
    second_count_at_s: float = _between(5, 600)


@dataclass(frozen=True)
class Protocol:
    name: str
    load: Load = field(metadata={"table": Load})
    rest: Rest = field(metadata={"table": Rest})
    recovery: Watch = field(metadata={"table": Watch})
    safety: Safety = field(metadata={"table": Safety})
    basis: str = ""
    """Whose criteria these are, for the report."""
    reaction: Grading | None = field(default=None, metadata={"table": Grading})
    ruffier: RuffierCounts | None = field(default=None, metadata={"table": RuffierCounts})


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
        choices = ", ".join(known)
        raise InputError(f"there is no protocol {name_or_path}; give a TOML file or {choices}")
    table, defaults = _parse(path), _parse(SHIPPED / f"{DEFAULT_PROTOCOL}.toml")
    for name in INHERITED_TABLES:
        if isinstance(given := table.get(name, {}), dict):
            table[name] = defaults[name] | given
    try:
        return protocol_from(table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def protocol_from(table: dict[str, Any]) -> Protocol:
    """Check a protocol that is given in full, as parsed TOML or JSON."""
    protocol = _build(Protocol, table, "")
    _check_consistency(protocol)
    return protocol


def _parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _build(kind: type[Table], table: dict[str, Any], prefix: str) -> Table:
    known = {each.name: each for each in fields(kind)}  # type: ignore[arg-type]
    if unknown := [key for key in table if key not in known]:
        close = get_close_matches(unknown[0].lower(), known, n=1)
        advice = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(known)}"
        raise InputError(f"{prefix}{unknown[0]} is not a key of a protocol; {advice}")
    values = {}
    for key, spec in known.items():
        if table.get(key) is not None:
            values[key] = _read_value(spec, table[key], prefix + key)
        elif spec.default is MISSING:
            raise InputError(f"{prefix}{key} is missing")
    return kind(**values)


def _read_value(spec: Field[Any], value: object, key: str) -> object:
    if "table" in spec.metadata:
        if not isinstance(value, dict):
            raise InputError(f"{key} must be a table, headed [{key}]")
        return _build(spec.metadata["table"], value, f"{key}.")
    if spec.type is str:
        if not isinstance(value, str) or not (value.strip() or spec.default == ""):
            raise InputError(f"{key} must be some text in quotes, not {value!r}")
        return " ".join(value.split())
    if spec.type != tuple[int, ...]:
        return _read_number(spec, value, key)
    if not isinstance(value, list | tuple):
        raise InputError(f"{key} must be a list such as [1, 2, 3], not {value!r}")
    return tuple(sorted({_read_number(spec, item, key) for item in value}))


def _read_number(spec: Field[Any], value: Any, key: str) -> float:
    low, high = spec.metadata["range"]
    kinds, noun = ((int, float), "number") if spec.type is float else ((int,), "whole number")
    if type(value) not in kinds or not low <= value <= high:
        raise InputError(f"{key} must be a {noun} from {low:g} to {high:g}, not {value!r}")
    number: float = value
    return number


def _check_consistency(protocol: Protocol) -> None:
    rest, load, watch = protocol.rest, protocol.load, protocol.recovery
    if 60 % watch.bin_s:
        raise InputError(
            f"recovery.bin_s must divide a minute evenly, which {watch.bin_s:g} does not"
        )
    needs = [
        ("rest.min_s", rest.min_s, "rest.average_s", rest.average_s),
        ("rest.min_s", rest.min_s, "the steady bins", rest.steady_bins * watch.bin_s),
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
        needs.append(("recovery.min_s", watch.min_s, "the second Ruffier count", counted_s))
    for key, given_s, purpose, needed_s in needs:
        if given_s < needed_s:
            raise InputError(
                f"{key} is {given_s:g}, but must be {needed_s:g} or more for {purpose}"
            )
