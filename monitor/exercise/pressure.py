"""Blood pressures as an operator types them."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from drivers.messages import message
from drivers.source import InputError
from monitor.core.formatting import typed_number
from monitor.exercise.protocol import MAX_PRESSURE_MINUTE

AT_REST = 0
SYSTOLIC_RANGE = (50, 300)
DIASTOLIC_RANGE = (20, 200)  # or 0, since in a dystonic reaction the sounds may never cease
MIN_PULSE_PRESSURE = 10

_UNIT = re.compile(r"(mm\s?hg|мм\.?(\s*рт\.?\s*ст\.?)?)\s*$")
# The slash key types a full stop on a Cyrillic keyboard, so only a real slash allows decimals.
_WHOLE = re.compile(r"(\d{1,3})\s*[/\\ .,-]\s*(\d{1,3})")
_WITH_DECIMALS = re.compile(r"(\d{1,3}(?:[.,]\d)?)\s*[/\\]\s*(\d{1,3}(?:[.,]\d)?)")


class Pressure(NamedTuple):
    """In mmHg."""

    systolic: int
    diastolic: int

    def __str__(self) -> str:
        return f"{self.systolic}/{self.diastolic}"


Pressures = Mapping[int, Pressure]
"""By minute of recovery, or `AT_REST`."""


def moment_name(minute: int) -> str:
    if minute == AT_REST:
        return message("rest", context="when a pressure is taken")
    return message("minute {minute}", minute=minute)


def moment_title(minute: int) -> str:
    if minute == AT_REST:
        return message("Rest", context="phase")
    return message("Minute {minute}", minute=minute)


def parse_pressure(text: str, minute: int | None = None) -> Pressure:
    """To the nearest mmHg."""
    numbers = _UNIT.sub("", text.lower()).strip()
    if (match := _WHOLE.fullmatch(numbers) or _WITH_DECIMALS.fullmatch(numbers)) is None:
        raise InputError(
            message("a pressure is two numbers such as 120/80, not {text!r}", text=text)
        )
    pressure = Pressure(*(int(typed_number(each) + 0.5) for each in match.groups()))
    low, high = SYSTOLIC_RANGE
    if not low <= pressure.systolic <= high:
        raise InputError(
            message(
                "the systolic pressure must be from {low} to {high}, not {typed}",
                low=low,
                high=high,
                typed=match[1],
            )
        )
    low, high = DIASTOLIC_RANGE
    if pressure.diastolic and not low <= pressure.diastolic <= high:
        raise InputError(
            message(
                "the diastolic pressure must be 0 or {low} to {high}, not {typed}",
                low=low,
                high=high,
                typed=match[2],
            )
        )
    if minute == AT_REST and not pressure.diastolic:
        raise InputError(message("a diastolic pressure of 0 is possible only after the load"))
    if pressure.systolic - pressure.diastolic < MIN_PULSE_PRESSURE:
        raise InputError(
            message(
                "the systolic pressure comes first and is at least {least} above the diastolic,"
                " unlike {pressure}",
                least=MIN_PULSE_PRESSURE,
                pressure=str(pressure),
            )
        )
    return pressure


def parse_pressure_options(options: Iterable[str]) -> dict[int, Pressure]:
    """Read each `WHEN=SYS/DIA`."""
    minutes = {"rest": AT_REST} | {str(n): n for n in range(1, MAX_PRESSURE_MINUTE + 1)}
    pressures: dict[int, Pressure] = {}
    for option in options:
        when, equals, reading = option.partition("=")
        minute = minutes.get(when.strip().lower())
        if not equals or minute is None:
            raise InputError(
                message(
                    "--bp takes WHEN=SYS/DIA, where WHEN is rest or a minute of recovery from 1 to"
                    " {last}, as in rest=120/80 or 1=140/75; not {option!r}",
                    last=MAX_PRESSURE_MINUTE,
                    option=option,
                )
            )
        if minute in pressures:
            raise InputError(
                message("--bp gives the pressure for {moment} twice", moment=moment_name(minute))
            )
        try:
            pressures[minute] = parse_pressure(reading, minute)
        except InputError as error:
            raise InputError(
                message("{option}: {error}", option=f"--bp {option}", error=error)
            ) from None
    return pressures
