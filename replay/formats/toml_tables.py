"""Read the TOML files that people write, and check their tables against dataclasses."""

import re
import tomllib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, Field, field, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from drivers.messages import joined, message
from drivers.source import InputError
from replay.formats.decoding import read_text

Kind = TypeVar("Kind")


@contextmanager
def toml_file(path: Path) -> Iterator[dict[str, Any]]:
    """The file's top table. Whatever the block finds wrong with it is reported under its name."""
    text = read_text(path)
    try:
        table = tomllib.loads(text)
        repr(table)  # a message may have to quote any of its values
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_fault(path, text, error)) from None
    except (ValueError, RecursionError):
        raise InputError(
            message("{path} has a number too long, or lists too deep, to be read", path=path)
        ) from None
    try:
        yield table
    except InputError as error:
        raise InputError(message("{path}: {error}", path=path, error=error)) from None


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
        raise InputError(message("{name} must be a table, headed [{name}]", name=name))
    prefix = name and f"{name}."
    known = {each.name: each for each in fields(kind)}  # type: ignore[arg-type]
    if not lenient:
        check_keys(table, known, prefix)
    values = {}
    for key, spec in known.items():
        if table.get(key) is not None:
            values[key] = _read_value(spec, table[key], prefix + key, lenient)
        elif spec.default is MISSING:
            raise InputError(message("{key} is missing", key=prefix + key))
    return kind(**values)


def check_keys(keys: Iterable[str], known: Collection[str], prefix: str = "") -> None:
    for key in keys:
        if key not in known:
            if close := get_close_matches(key.lower(), known, n=1):
                raise InputError(
                    message(
                        "{key} is not a key here; did you mean {close}?",
                        key=prefix + key,
                        close=close[0],
                    )
                )
            raise InputError(
                message(
                    "{key} is not a key here; the keys are {known}",
                    key=prefix + key,
                    known=joined(known),
                )
            )


def checked_number(
    key: str, value: Any, low: float, high: float, decimals: int | None = None
) -> float:
    """The value, if it lies in the range and has no more than so many decimals."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number or not low <= value <= high or (decimals == 0 and value % 1):
        if decimals == 0:
            raise InputError(
                message(
                    "{key} must be a whole number from {low:g} to {high:g}, not {given}",
                    given=_quoted(value),
                    key=key,
                    low=low,
                    high=high,
                )
            )
        raise InputError(
            message(
                "{key} must be a number from {low:g} to {high:g}, not {given}",
                given=_quoted(value),
                key=key,
                low=low,
                high=high,
            )
        )
    if decimals and round(value, decimals) != value:
        raise InputError(
            message(
                "{key} goes in steps of {step:g}, so it cannot be {value}",
                step=10**-decimals,
                key=key,
                value=value,
            )
        )
    number: float = int(value) if decimals == 0 else value
    return number


def checked_list(key: str, value: object, example: str) -> tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(
            message(
                "{key} must be a list such as {example}, not {given}",
                given=_quoted(value),
                key=key,
                example=example,
            )
        )
    return tuple(value)


def _quoted(value: object) -> float | str:
    return value if isinstance(value, float) else repr(value)


def _syntax_fault(path: Path, text: str, error: tomllib.TOMLDecodeError) -> str:
    """tomllib has only English, and before Python 3.14 gives the line nowhere else."""
    lines = text.rstrip().split("\n")
    placed = re.search(r"\(at line (\d+), column \d+\)$", str(error))
    line = min(int(placed[1]), len(lines)) if placed else len(lines)
    if re.fullmatch(r"[^=#]+=\s*[-+]?\d+,\d+\s*(#.*)?", lines[line - 1]):
        return message(
            "{path} is not valid TOML: line {line} has a decimal comma; use a point",
            path=path,
            line=line,
        )
    return message(
        "{path} is not valid TOML; check line {line}: {error}", path=path, line=line, error=error
    )


def _read_value(spec: Field[Any], value: object, key: str, lenient: bool) -> object:
    if "table" in spec.metadata:
        return build(spec.metadata["table"], value, key, lenient=lenient)
    if spec.type is str:
        if not isinstance(value, str) or not (value.strip() or spec.default == ""):
            raise InputError(
                message(
                    "{key} must be some text in quotes, not {given}", given=_quoted(value), key=key
                )
            )
        return " ".join(value.split())
    low, high = spec.metadata["range"]
    if spec.type == tuple[int, ...]:
        items = checked_list(key, value, "[1, 2, 3]")
        return tuple(sorted({checked_number(key, item, low, high, 0) for item in items}))
    return checked_number(key, value, low, high, 0 if spec.type in (int, int | None) else None)
