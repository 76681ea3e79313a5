"""How figures are written, on screen and on paper."""

from datetime import datetime

UNKNOWN = "–"
TIME_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400)
"""Round steps for a time axis."""


def figure(value: float | None, decimals: int = 0, unit: str = "") -> str:
    """A number with its unit, or a dash for one that is not known."""
    if value is None or value != value:
        return UNKNOWN
    return f"{round(value, decimals) + 0.0:.{decimals}f} {unit}".strip()  # adding 0 turns -0 into 0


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
