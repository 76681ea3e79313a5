"""Reads the numbers and choices given to options. typer would refuse them in English only."""

import re
from collections.abc import Sequence
from contextlib import suppress

from drivers.messages import message
from drivers.source import InputError
from monitor.core.formatting import typed_number


def check_unambiguous(option: str, text: str) -> None:
    """1,000 is a thousand to some and 1 to others, and a command must mean the same to all."""
    if re.fullmatch(r"\s*[-+]?[1-9]\d{0,2},\d{3}\s*", text):
        raise InputError(
            message(
                "{option} {text} can be read in two ways; write {whole} or {fraction}",
                option=option,
                text=text,
                whole=text.replace(",", ""),
                fraction=text.replace(",", "."),
            )
        )


def read_number(option: str, text: str) -> float:
    check_unambiguous(option, text)
    with suppress(ValueError):
        return typed_number(text)
    raise InputError(message("{option} must be a number, not {text!r}", option=option, text=text))


def read_whole_number(option: str, text: str) -> int:
    with suppress(ValueError):
        return int(text)
    if not (value := read_number(option, text)).is_integer():
        raise InputError(
            message("{option} must be a whole number, not {text!r}", option=option, text=text)
        )
    return int(value)


def read_choice(option: str, text: str, choices: Sequence[str]) -> str:
    if text not in choices:
        raise InputError(
            message(
                "{option} must be one of {choices}, not {text!r}",
                option=option,
                choices=choices,
                text=text,
            )
        )
    return text
