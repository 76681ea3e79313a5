"""The thresholds of the alarms, and the TOML file that holds them."""

import tomllib
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path

from drivers.source import InputError


@dataclass(frozen=True)
class Limit:
    """What one field of `AlarmLimits` means, and the values it may take."""

    alarm: str
    meaning: str
    unit: str
    lowest: float
    highest: float
    decimals: int = 0


LIMITS = {
    "asystole_s": Limit("asystole", "no beat for", "s", 2.5, 8, decimals=1),
    "vt_bpm": Limit("vt", "faster than", "bpm", 80, 200),
    "vt_beats": Limit("vt", "for at least", "beats", 3, 15),
    "extreme_brady_bpm": Limit("extreme_brady", "under", "bpm", 20, 100),
    "extreme_tachy_bpm": Limit("extreme_tachy", "over", "bpm", 80, 280),
    "brady_bpm": Limit("brady", "under", "bpm", 20, 120),
    "tachy_bpm": Limit("tachy", "over", "bpm", 60, 280),
    "pause_s": Limit("pause", "no beat for", "s", 1.5, 4, decimals=1),
    "pvcs_per_min": Limit("frequent_pvcs", "more than", "a minute", 1, 99),
    "st_elevation_mv": Limit("st_deviation", "up by more than", "mV", 0.05, 1, decimals=2),
    "st_depression_mv": Limit("st_deviation", "down by more than", "mV", 0.05, 1, decimals=2),
}
OPTIONAL_ALARMS = ("brady", "tachy", "pause", "frequent_pvcs", "st_deviation", "irregular_rhythm")
"""Those that can be switched off. Red and technical alarms cannot."""


@dataclass(frozen=True)
class AlarmLimits:
    """Limits that make no sense, alone or together, raise `InputError`."""

    asystole_s: float = 4.0
    vt_bpm: float = 100
    vt_beats: int = 5
    extreme_brady_bpm: float = 40
    extreme_tachy_bpm: float = 140
    brady_bpm: float = 50
    tachy_bpm: float = 120
    pause_s: float = 2.5
    pvcs_per_min: int = 10
    st_elevation_mv: float = 0.2
    st_depression_mv: float = 0.2
    off: tuple[str, ...] = ()
    exercise_bpm: float | None = None
    """Set by an exercise test, never by a file. It replaces both tachycardia limits."""

    def __post_init__(self) -> None:
        for key, limit in LIMITS.items():
            _check_value(key, getattr(self, key), limit)
        for name in self.off:
            if name not in OPTIONAL_ALARMS:
                raise InputError(f"off may list {', '.join(OPTIONAL_ALARMS)}; not {name!r}")
        rates = ("extreme_brady_bpm", "brady_bpm", "tachy_bpm", "extreme_tachy_bpm")
        for lower, upper in pairwise(rates):
            low_bpm, high_bpm = getattr(self, lower), getattr(self, upper)
            if low_bpm > high_bpm:
                raise InputError(f"{lower} ({low_bpm:g}) must not be over {upper} ({high_bpm:g})")


def read_limits(path: Path) -> AlarmLimits:
    """A limit that the file leaves out keeps its default."""
    from replay.formats.decoding import read_text

    text = read_text(path)
    try:
        values = tomllib.loads(text)
        if not values:
            raise InputError("it sets no limit")
        for key in values:
            _check_key(key)
        off = values.pop("off", [])
        if not isinstance(off, list):
            raise InputError(f'off must be a list such as ["pause"], not {off!r}')
        return AlarmLimits(**values, off=tuple(off))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_limits(path: Path, limits: AlarmLimits) -> None:
    lines = ["# Cardioscope alarm limits"]
    for key, limit in LIMITS.items():
        setting = f"{key} = {getattr(limits, key):g}"
        lines.append(f"{setting:<26}# {limit.lowest:g} to {limit.highest:g}")
    names = ", ".join(f'"{name}"' for name in limits.off)
    lines += [f"# Any of {', '.join(OPTIONAL_ALARMS)}", f"off = [{names}]", ""]
    try:
        path.write_text("\n".join(lines), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _check_key(key: str) -> None:
    keys = [*LIMITS, "off"]
    if key not in keys:
        close = get_close_matches(key.lower(), keys, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(keys)}"
        raise InputError(f"there is no limit {key!r}; {hint}")


def _check_value(key: str, value: object, limit: Limit) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{key} must be a number, not {value!r}")
    if not limit.lowest <= value <= limit.highest:
        raise InputError(f"{key} must be from {limit.lowest:g} to {limit.highest:g}, not {value}")
    if round(value, limit.decimals) != value:
        raise InputError(f"{key} goes in steps of {10**-limit.decimals:g}, so it cannot be {value}")
