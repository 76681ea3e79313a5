"""Read the TOML files that people write, and check their tables against dataclasses."""

import tomllib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, Field, field, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from drivers.source import InputError
from replay.formats.decoding import read_text

Kind = TypeVar("Kind")


@contextmanager
def toml_file(path: Path) -> Iterator[dict[str, Any]]:
    """The file's top table. Whatever the block finds wrong with it is reported under its name."""
    try:
        table = tomllib.loads(read_text(path))
        repr(table)  # a message may have to quote any of its values
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} has a number too long, or lists too deep, to be read") from None
    try:
        yield table
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def between(low: float, high: float, **options: Any) -> Any:
    """A field that holds a number, or a tuple of whole numbers, within a range."""
    return field(metadata={"range": (low, high)}, **options)


def table_of(kind: type, **options: Any) -> Any:
    """A field that holds another dataclass."""
    return field(metadata={"table": kind}, **options)


def build(kind: type[Kind], table: object, name: str = "", *, lenient: bool = False) -> Kind:
    """Fill a dataclass from a table, which is called `name` unless it is the top one.

    `lenient` passes over unknown keys, for what a later release may have saved.
    """
    if not isinstance(table, dict):
        raise InputError(f"{name} must be a table, headed [{name}]")
    prefix = name and f"{name}."
    known = {each.name: each for each in fields(kind)}  # type: ignore[arg-type]
    if not lenient:
        check_keys(table, known, prefix)
    values = {}
    for key, spec in known.items():
        if table.get(key) is not None:
            values[key] = _read_value(spec, table[key], prefix + key, lenient)
        elif spec.default is MISSING:
            raise InputError(f"{prefix}{key} is missing")
    return kind(**values)


def check_keys(keys: Iterable[str], known: Collection[str], prefix: str = "") -> None:
    for key in keys:
        if key not in known:
            if close := get_close_matches(key.lower(), known, n=1):
                raise InputError(f"{prefix}{key} is not a key here; did you mean {close[0]}?")
            raise InputError(f"{prefix}{key} is not a key here; the keys are {', '.join(known)}")


def checked_number(
    key: str, value: Any, low: float, high: float, decimals: int | None = None
) -> float:
    """The value, if it lies in the range and has no more than so many decimals."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number or not low <= value <= high or (decimals == 0 and value % 1):
        if decimals == 0:
            raise InputError(
                f"{key} must be a whole number from {low:g} to {high:g}, not {value!r}"
            )
        raise InputError(f"{key} must be a number from {low:g} to {high:g}, not {value!r}")
    if decimals and round(value, decimals) != value:
        raise InputError(f"{key} goes in steps of {10**-decimals:g}, so it cannot be {value}")
    number: float = int(value) if decimals == 0 else value
    return number


def checked_list(key: str, value: object, example: str) -> tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{key} must be a list such as {example}, not {value!r}")
    return tuple(value)


def _read_value(spec: Field[Any], value: object, key: str, lenient: bool) -> object:
    if "table" in spec.metadata:
        return build(spec.metadata["table"], value, key, lenient=lenient)
    if spec.type is str:
        if not isinstance(value, str) or not (value.strip() or spec.default == ""):
            raise InputError(f"{key} must be some text in quotes, not {value!r}")
        return " ".join(value.split())
    low, high = spec.metadata["range"]
    if spec.type == tuple[int, ...]:
        items = checked_list(key, value, "[1, 2, 3]")
        return tuple(sorted({checked_number(key, item, low, high, 0) for item in items}))
    return checked_number(key, value, low, high, 0 if spec.type in (int, int | None) else None)
