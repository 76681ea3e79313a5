"""A fitted beat as a small file, and the simulated patient that it drives."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path

import numpy as np

from drivers.kinds import SIMULATED
from drivers.messages import message
from drivers.source import InputError
from dsp.pulses import Pulse
from replay.formats.toml_tables import between, build, check_keys, checked_number, toml_file
from replay.patient import Scenario, TrueBeat, sinus_rhythm

FITTED = "beat="
"""What the name of such a scenario has before the path of its file."""
PREFIX = SIMULATED.source(FITTED)
RATE_LIMITS_BPM = (20.0, 250.0)


@dataclass(frozen=True)
class _Wave:
    amplitude_mv: float = between(-30.0, 30.0)
    peak_s: float = between(-0.5, 1.0)
    rise_s: float = between(0.001, 0.5)
    fall_s: float = between(0.001, 0.5)


def write_beat(path: Path, waves: Sequence[Pulse], rate_bpm: float) -> None:
    """Amplitudes are in mV, and times count from the R peak."""
    lines = [
        f"# A fitted beat. To see it: cardioscope live {PREFIX}FILE",
        f"rate_bpm = {np.clip(rate_bpm, *RATE_LIMITS_BPM):.1f}",
    ]
    for wave in waves:
        values = (wave.amplitude, wave.peak_s, wave.rise_s, wave.fall_s)
        lines += ["", f"[{wave.name}]"]
        for key, value in zip(fields(_Wave), values, strict=True):
            lines.append(f"{key.name} = {np.clip(value, *key.metadata['range']):.5f}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def read_beat(path: Path) -> tuple[tuple[Pulse, ...], float]:
    """The waves and the rate in bpm."""
    with toml_file(path) as tables:
        check_keys(tables, ["rate_bpm", *"PQRSTU"])
        rate_bpm = checked_number("rate_bpm", tables.pop("rate_bpm", None), *RATE_LIMITS_BPM)
        waves = [Pulse(name, *astuple(build(_Wave, each, name))) for name, each in tables.items()]
        if not waves:
            raise InputError(message("it describes no wave"))
    return tuple(waves), rate_bpm


def fitted_scenario(path: Path) -> Scenario:
    """One lead of sinus rhythm at the beat's own rate, so its waves stay as they were fitted."""
    waves, rate_bpm = read_beat(path)
    rhythm = sinus_rhythm(lambda _: rate_bpm)

    def beats(random: np.random.Generator) -> Iterator[TrueBeat]:
        return (replace(beat, waves=waves) for beat in rhythm(random))

    return Scenario(beats, leads=("ECG",), lead_weights={})
