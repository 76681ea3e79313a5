"""How figures are written, on screen and on paper."""

from datetime import date, datetime

from drivers.messages import message
from monitor.core.language import current_language, in_window, number
from monitor.core.language.catalogues import ENGLISH

UNKNOWN = "–"
TIME_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400)
"""Round steps for a time axis."""
UNITS = {
    str(unit): unit
    for unit in (
        message("bpm", context="unit"),
        message("counts", context="unit"),
        message("h", context="unit"),
        message("Hz", context="unit"),
        message("min", context="unit"),
        message("mmHg", context="unit"),
        message("ms", context="unit"),
        message("ms²", context="unit"),
        message("mV", context="unit"),
        message("s", context="unit"),
        message("uV", context="unit"),
        message("V", context="unit"),
    )
}


def unit_text(unit: str) -> str:
    """One that is not among `UNITS`, as a file may name, stays as it is."""
    return in_window(UNITS.get(unit, unit))


def squared(unit: str) -> str:
    """As a message."""
    return message("{unit}²", unit=UNITS.get(unit, unit))


def figure(value: float | None, decimals: int = 0, unit: str = "") -> str:
    """A number with its unit, or a dash for one that is not known."""
    if value is None or value != value:
        return UNKNOWN
    digits = number(round(value, decimals) + 0.0, f".{decimals}f")  # adding 0 turns -0 into 0
    return f"{digits} {unit_text(unit)}".strip()


def typed_number(text: str) -> float:
    """As `float`, but a decimal comma will do as well as a point, in any language."""
    return float(text.replace(",", "."))


def date_text(day: date) -> str:
    """Such as 2026-03-09. A `datetime` is taken in its own time zone."""
    return _dated(day, "%Y-%m-%d", "yMd")


def day_text(day: date, *, year: bool = False) -> str:
    """Such as 09 Mar, or 09 Mar 2026."""
    return _dated(day, "%d %b %Y", "yMMMd") if year else _dated(day, "%d %b", "MMMd")


def _dated(day: date, english: str, skeleton: str) -> str:
    from babel.dates import format_date, format_skeleton

    day = date(day.year, day.month, day.day)
    if (language := current_language()) is ENGLISH:  # `%b` would follow the locale that Qt sets
        return day.strftime(english.replace("%b", format_date(day, "MMM", "en")))
    return format_skeleton(skeleton, day, locale=language.code)


def as_heading(words: str) -> str:
    """With a capital first. Unlike `str.capitalize`, it leaves "QRS" and "Hz" as they are."""
    return words[:1].upper() + words[1:]


def power_of_ten(exponent: float) -> str:
    return "10" + str(round(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def elapsed(time_s: float, of_s: float = 0.0) -> str:
    """`m:ss`, or `h:mm:ss` from an hour on; also among times that go on to an `of_s` as long."""
    minutes, seconds = divmod(int(abs(time_s)), 60)
    hours, minutes = divmod(minutes, 60)
    long = hours or of_s >= 3600
    text = f"{hours}:{minutes:02}:{seconds:02}" if long else f"{minutes}:{seconds:02}"
    return f"-{text}" if time_s <= -1 else text


def moment(time_s: float, clock: datetime | None) -> str:
    """The local clock time where there is one, and else the stream time."""
    return elapsed(time_s) if clock is None else f"{clock.astimezone():%H:%M:%S}"
