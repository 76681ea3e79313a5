"""Clock times in a table: `16:56:17.722`, `1:02,5`, `2024-03-26T16:56:17.722+01:00`."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime

from replay.formats.signals import as_utc

DAY_S = 86400.0

_CLOCK = re.compile(r"(?<![\d:])(?:(\d+):)?(\d+):(\d\d?(?:[.,]\d+)?)(?![\d:])(\s*[ap]m)?", re.I)
_YEAR_FIRST = re.compile(r"(?P<y>\d{4})[-./](?P<m>\d\d?)[-./](?P<d>\d\d?)")
_DAY_FIRST = re.compile(r"(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4})")
_ZONE = re.compile(r"\s*(Z|UTC|[-+]\d\d:?\d\d)")
_AROUND_A_CLOCK = re.compile(r"[\W\d]*([A-Za-z]{1,4}[\W\d]*){0,3}")


def is_stamp(cell: str) -> bool:
    clock = _CLOCK.search(cell) if len(cell) < 50 else None
    return bool(clock and _AROUND_A_CLOCK.fullmatch(cell[: clock.start()] + cell[clock.end() :]))


def read_stamps(cells: Iterable[object]) -> list[float]:
    """Seconds, counted from 1970 where the date is plain and else from midnight; NaN for none."""
    # Only the seconds differ within a minute, so the rest is parsed once for thousands of rows.
    before, after, minute_s, seconds = "\n", "", math.nan, slice(0)
    times_s = []
    for cell in cells:
        if not isinstance(cell, str):
            times_s.append(math.nan)
            continue
        if not (cell.startswith(before) and cell.endswith(after)):
            clock = _CLOCK.search(cell)
            if clock is None:
                times_s.append(math.nan)
                continue
            before, after = cell[: clock.start(3)], cell[clock.end(3) :]
            seconds, minute_s = slice(len(before), -len(after) or None), _minute_s(cell, clock)
        try:
            times_s.append(minute_s + float(cell[seconds].replace(",", ".")))
        except ValueError:
            times_s.append(math.nan)
    return times_s


def read_moment(text: str) -> datetime | None:
    """The date and time in a text, unless its day and month could be either way round."""
    clock = _CLOCK.search(text)
    if clock is None or clock[1] is None or (day := _day(text, clock)) is None:
        return None
    seconds = _clock_minute_s(clock) + float(clock[3].replace(",", "."))
    naive = datetime.fromtimestamp(day.replace(tzinfo=UTC).timestamp() + seconds, UTC)
    return as_utc(naive.replace(tzinfo=day.tzinfo))


def _minute_s(cell: str, clock: re.Match[str]) -> float:
    day = _day(cell, clock)
    day_s = 0.0 if day is None else day.replace(tzinfo=day.tzinfo or UTC).timestamp()
    return day_s + _clock_minute_s(clock)


def _clock_minute_s(clock: re.Match[str]) -> float:
    hours = float(clock[1] or 0)
    if clock[4]:
        hours = hours % 12 + (12 if "p" in clock[4].lower() else 0)
    return 3600 * hours + 60 * float(clock[2])


def _day(text: str, clock: re.Match[str]) -> datetime | None:
    date = _YEAR_FIRST.search(text) or _DAY_FIRST.search(text)
    zone = _ZONE.match(text, clock.end())
    if date is not None:
        offset = zone[1].replace("UTC", "Z") if zone else ""
        with suppress(ValueError):
            return datetime.fromisoformat(f"{date['y']}-{date['m']:0>2}-{date['d']:0>2}T00{offset}")
    return None
