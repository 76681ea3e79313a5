"""A fitted beat as a small file, and the simulated patient that it drives."""

import math
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from drivers.source import InputError
from dsp.pulses import Pulse
from replay.formats.decoding import read_text
from replay.patient import Scenario, TrueBeat, sinus_rhythm

PREFIX = "sim:beat="
RATE_LIMITS_BPM = (20.0, 250.0)
WAVE_LIMITS = {
    "amplitude_mv": (-30.0, 30.0),
    "peak_s": (-0.5, 1.0),
    "rise_s": (0.001, 0.5),
    "fall_s": (0.001, 0.5),
}


def write_beat(path: Path, waves: Sequence[Pulse], rate_bpm: float) -> None:
    """Amplitudes are in mV, and times count from the R peak."""
    lines = [
        f"# A fitted beat. To see it: cardioscope live {PREFIX}FILE",
        f"rate_bpm = {np.clip(rate_bpm, *RATE_LIMITS_BPM):.1f}",
    ]
    for wave in waves:
        values = (wave.amplitude, wave.peak_s, wave.rise_s, wave.fall_s)
        lines += ["", f"[{wave.name}]"]
        for (key, limits), value in zip(WAVE_LIMITS.items(), values, strict=True):
            lines.append(f"{key} = {np.clip(value, *limits):.5f}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def read_beat(path: Path) -> tuple[tuple[Pulse, ...], float]:
    """The waves and the rate in bpm."""
    try:
        tables = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not a fitted beat: {error}") from error
    rate_bpm = _number(str(path), tables, "rate_bpm", RATE_LIMITS_BPM)
    del tables["rate_bpm"]
    waves = []
    for name, table in tables.items():
        if name not in tuple("PQRSTU") or not isinstance(table, dict):
            raise InputError(f"{path}: {name!r} is not one of the waves [P] [Q] [R] [S] [T] [U]")
        values = [_number(f"{path}, [{name}]", table, *each) for each in WAVE_LIMITS.items()]
        waves.append(Pulse(name, *values))
    if not waves:
        raise InputError(f"{path} describes no wave")
    return tuple(waves), rate_bpm


def fitted_scenario(path: Path) -> Scenario:
    """One lead of sinus rhythm at the beat's own rate, so its waves stay as they were fitted."""
    waves, rate_bpm = read_beat(path)
    rhythm = sinus_rhythm(lambda _: rate_bpm)

    def beats(random: np.random.Generator) -> Iterator[TrueBeat]:
        return (replace(beat, waves=waves) for beat in rhythm(random))

    return Scenario(beats, leads=("ECG",), lead_weights={})


def _number(where: str, table: dict[str, Any], key: str, limits: tuple[float, float]) -> float:
    value = table.get(key, math.nan)
    if type(value) not in (int, float) or not limits[0] <= value <= limits[1]:
        raise InputError(f"{where}: {key} must be a number from {limits[0]:g} to {limits[1]:g}")
    return float(value)
