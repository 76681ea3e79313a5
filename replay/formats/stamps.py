"""Clock times in a table: `16:56:17.722`, `1:02,5`, `2024-03-26T16:56:17.722+01:00`."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from dsp.kernel import Floats, Indices
from replay.formats.signals import as_utc

DAY_S = 86400.0
MAX_STAMP_CHARS = 48

_CLOCK = re.compile(r"(?<![\d:])(?:(\d+):)?(\d+):(\d\d?(?:[.,:]\d+)?)(?![\d:])(\s*[ap]m)?", re.I)
_YEAR_FIRST = re.compile(r"(?P<y>\d{4})[-./](?P<m>\d\d?)[-./](?P<d>\d\d?)")
_DAY_FIRST = re.compile(r"(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4})")
_ZONE = re.compile(r"\s*(Z|UTC|[-+]\d\d:?\d\d)")
_AROUND_A_CLOCK = re.compile(r"[\W\d]*([A-Za-z]{1,4}[\W\d]*){0,3}")


def is_stamp(cell: str) -> bool:
    clock = _CLOCK.search(cell) if len(cell) < MAX_STAMP_CHARS else None
    return bool(clock and _AROUND_A_CLOCK.fullmatch(cell[: clock.start()] + cell[clock.end() :]))


def read_stamps(cells: NDArray[np.bytes_]) -> Floats:
    """Seconds, counted from 1970 where the date is plain and else from midnight; NaN for none."""
    width, rows = cells.itemsize, np.arange(len(cells))
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), width)

    def at(places: Indices) -> NDArray[np.uint8]:
        return letters.ravel()[rows * width + np.minimum(places, width - 1)]

    colon = np.strings.find(cells, b":")
    timed = colon >= 0
    # That of the seconds follows that of the minutes, if the stamp has hours.
    colon += np.select([at(colon + 3) == ord(":"), at(colon + 2) == ord(":")], [3, 2])

    # What stands before the seconds changes once a minute, and is parsed only then.
    reach = min(int(colon.max(initial=0)) + 1, width)
    minutes = (letters[:, :reach] * (np.arange(reach) <= colon[:, None])).view(f"S{reach}").ravel()
    firsts = np.flatnonzero(np.append(True, minutes[1:] != minutes[:-1])[: len(cells)])
    minutes_s = [_minute_s(cell.decode(errors="replace")) for cell in cells[firsts].tolist()]
    times_s = np.repeat(minutes_s, np.diff(firsts, append=len(cells)))
    return np.where(timed, times_s + _read_seconds(at, colon + 1), np.nan)


def read_moment(text: str) -> datetime | None:
    """The date and time in a text, unless its day and month could be either way round."""
    clock = _CLOCK.search(text)
    if clock is None or clock[1] is None or (day := _day(text, clock)) is None:
        return None
    seconds = _clock_minute_s(clock) + float(re.sub("[,:]", ".", clock[3]))
    try:
        return as_utc(day + timedelta(seconds=seconds))
    except OverflowError:
        return None


def _read_seconds(at: Callable[[Indices], NDArray[np.uint8]], starts: Indices) -> Floats:
    """The number that starts at a place in each cell, taken a digit at a time from all cells."""
    tens, units = (at(starts + place) - np.uint8(ord("0")) for place in (0, 1))
    seconds = np.where(tens > 9, np.nan, np.where(units > 9, tens, 10.0 * tens + units))
    mark = starts + np.where(units > 9, 1, 2)
    going = np.isin(at(mark), tuple(b".,:"))  # some loggers put a colon before the milliseconds
    for decimal in range(1, 10):
        digits = at(mark + decimal) - np.uint8(ord("0"))
        going &= digits <= 9
        if not going.any():
            break
        seconds += digits * going * 10.0**-decimal
    return seconds


def _minute_s(cell: str) -> float:
    if (clock := _CLOCK.search(cell)) is None:
        return math.nan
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
