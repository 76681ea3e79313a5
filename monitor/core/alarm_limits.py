"""The thresholds of the alarms, and the TOML file that holds them."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from drivers.messages import MessageKind, message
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
    "asystole_s": Limit("asystole", message("no beat for"), "s", 2.5, 8, decimals=1),
    "qrs_floor_mv": Limit("asystole", message("ignoring a QRS under"), "mV", 0.05, 0.5, decimals=2),
    "vt_bpm": Limit("vt", message("faster than"), "bpm", 80, 200),
    "vt_beats": Limit(
        "vt", message("for at least"), message("beats", context="limit's unit"), 3, 15
    ),
    "extreme_brady_bpm": Limit("extreme_brady", message("under", context="limit"), "bpm", 20, 100),
    "extreme_tachy_bpm": Limit("extreme_tachy", message("over", context="limit"), "bpm", 80, 280),
    "brady_bpm": Limit("brady", message("under", context="limit"), "bpm", 20, 120),
    "tachy_bpm": Limit("tachy", message("over", context="limit"), "bpm", 60, 280),
    "pause_s": Limit("pause", message("no beat for"), "s", 1.5, 4, decimals=1),
    "pvcs_per_min": Limit(
        "frequent_pvcs", message("more than"), message("a minute", context="limit's unit"), 1, 99
    ),
    "st_elevation_mv": Limit("st_deviation", message("elevation over"), "mV", 0.05, 1, decimals=2),
    "st_depression_mv": Limit(
        "st_deviation", message("depression over"), "mV", 0.05, 1, decimals=2
    ),
}
OPTIONAL_ALARMS = ("brady", "tachy", "pause", "frequent_pvcs", "st_deviation", "irregular_rhythm")
"""Those that can be switched off. Red and technical alarms cannot."""
OUT_OF_ORDER = MessageKind("{lower} ({low_bpm:g}) must not be over {upper} ({high_bpm:g})")
LOW_FLOOR = MessageKind(
    "With the QRS floor at {floor_mv:g} mV, P waves may count as beats and hide an asystole.",
    warning=True,
)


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
    qrs_floor_mv: float = 0.15

    @property
    def caution(self) -> str | None:
        """What the operator must be told of these limits."""
        lowered = self.qrs_floor_mv < AlarmLimits.qrs_floor_mv
        return LOW_FLOOR(floor_mv=self.qrs_floor_mv) if lowered else None

    def __post_init__(self) -> None:
        for key, limit in LIMITS.items():
            if (value := getattr(self, key)) is not getattr(AlarmLimits, key):
                # It brings numba along, which the defaults and the first window need not wait for.
                from replay.formats.toml_tables import checked_number

                checked_number(key, value, limit.lowest, limit.highest, limit.decimals)
        for name in self.off:
            if name not in OPTIONAL_ALARMS:
                raise InputError(
                    message("off may list {names}; not {name!r}", names=OPTIONAL_ALARMS, name=name)
                )
        rates = ("extreme_brady_bpm", "brady_bpm", "tachy_bpm", "extreme_tachy_bpm")
        for lower, upper in pairwise(rates):
            low_bpm, high_bpm = getattr(self, lower), getattr(self, upper)
            if low_bpm > high_bpm:
                raise InputError(
                    OUT_OF_ORDER(lower=lower, low_bpm=low_bpm, upper=upper, high_bpm=high_bpm)
                )

    @property
    def first_rates_bpm(self) -> tuple[float, float]:
        """The low and the high heart rate at which an alarm first sounds."""
        low_bpm = self.extreme_brady_bpm if "brady" in self.off else self.brady_bpm
        high_bpm = self.extreme_tachy_bpm if "tachy" in self.off else self.tachy_bpm
        return low_bpm, self.exercise_bpm or high_bpm


def read_limits(path: Path) -> AlarmLimits:
    """A limit that the file leaves out keeps its default."""
    from replay.formats.toml_tables import check_keys, checked_list, toml_file

    with toml_file(path) as values:
        if not values:
            raise InputError(message("it sets no limit"))
        check_keys(values, [*LIMITS, "off"])
        off = checked_list("off", values.pop("off", ()), '["pause"]')
        return AlarmLimits(**values, off=off)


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
        raise InputError(message("cannot write {path}: {error}", path=path, error=error)) from None
