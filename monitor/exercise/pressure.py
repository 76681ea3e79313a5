"""Blood pressures as an operator types them."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from drivers.source import InputError
from monitor.exercise.protocol import MAX_PRESSURE_MINUTE

AT_REST = 0
SYSTOLIC_RANGE = (50, 300)
DIASTOLIC_RANGE = (20, 200)  # or 0, since in a dystonic reaction the sounds may never cease
MIN_PULSE_PRESSURE = 10


class Pressure(NamedTuple):
    """In mmHg."""

    systolic: int
    diastolic: int

    def __str__(self) -> str:
        return f"{self.systolic}/{self.diastolic}"


Pressures = Mapping[int, Pressure]
"""By minute of recovery, or `AT_REST`."""


def moment_name(minute: int) -> str:
    return "rest" if minute == AT_REST else f"minute {minute}"


def moment_title(minute: int) -> str:
    return "Rest" if minute == AT_REST else f"Minute {minute}"


def parse_pressure(text: str, minute: int | None = None) -> Pressure:
    # The slash key types a full stop on a Cyrillic keyboard.
    match = re.fullmatch(r"\s*(\d{1,3})\s*[/\\ .,-]\s*(\d{1,3})\s*(mm\s?hg)?\s*", text.lower())
    if match is None:
        raise InputError(f"a pressure is two numbers such as 120/80, not {text!r}")
    pressure, (low, high) = Pressure(int(match[1]), int(match[2])), SYSTOLIC_RANGE
    if not low <= pressure.systolic <= high:
        raise InputError(f"the systolic pressure must be from {low} to {high}, not {match[1]}")
    low, high = DIASTOLIC_RANGE
    if pressure.diastolic and not low <= pressure.diastolic <= high:
        raise InputError(f"the diastolic pressure must be 0 or {low} to {high}, not {match[2]}")
    if minute == AT_REST and not pressure.diastolic:
        raise InputError("a diastolic pressure of 0 is possible only after the load")
    if pressure.systolic - pressure.diastolic < MIN_PULSE_PRESSURE:
        raise InputError(
            f"the systolic pressure comes first and is at least {MIN_PULSE_PRESSURE} above"
            f" the diastolic, unlike {pressure}"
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
                "--bp takes WHEN=SYS/DIA, where WHEN is rest or a minute of recovery from 1 to"
                f" {MAX_PRESSURE_MINUTE}, as in rest=120/80 or 1=140/75; not {option!r}"
            )
        if minute in pressures:
            raise InputError(f"--bp gives the pressure for {moment_name(minute)} twice")
        try:
            pressures[minute] = parse_pressure(reading, minute)
        except InputError as error:
            raise InputError(f"--bp {option}: {error}") from None
    return pressures
