"""Read the recordings that the manifest gives to training."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from dsp.kernel import Floats
from replay.scoring import read_reference
from training import manifest


@dataclass(frozen=True)
class Annotated:
    """A signal in mV with its beats. In the `unscored_s` spans nothing is known of them."""

    signal: Floats
    rate_hz: float
    times_s: Floats
    labels: NDArray[np.str_]
    unscored_s: tuple[tuple[float, float], ...] = ()


def annotated(path: Path) -> Annotated:
    record, beats = wfdb.rdrecord(str(path)), read_reference(path)
    return Annotated(record.p_signal, record.fs, beats.times_s, beats.labels, beats.unscored_s)


def arrhythmia_records(data: Path, folders: tuple[str, ...] = ("mitdb", "qtdb")) -> list[Annotated]:
    paths = [path for folder in folders for path in manifest.records(data, folder, "training")]
    return [annotated(path) for path in paths]


@dataclass(frozen=True)
class Cycles:
    """One person's single cycles in twelve leads, each from before P to after T."""

    rate_hz: float
    signals: list[Floats]
    peaks: list[int]
    qrs_onsets: list[int]


def resting_cycles(data: Path) -> list[Cycles]:
    """LUDB is marked for a few seconds only, so its cycles are cut out to be strung anew."""
    people = []
    for name in map(str, manifest.records(data, "ludb", "training")):
        record, marks = wfdb.rdrecord(name), wfdb.rdann(name, "ii")
        peaks = marks.sample[np.array(marks.symbol) == "N"]
        onsets = marks.sample[np.array(marks.symbol) == "("]
        cuts = (peaks[:-1] + 0.62 * np.diff(peaks)).astype(int)
        cycles = Cycles(record.fs, [], [], [])
        for start, peak, stop in zip(cuts, peaks[1:], cuts[1:], strict=False):
            signal = record.p_signal[start:stop]
            cycles.signals.append(signal - np.linspace(signal[0], signal[-1], len(signal)))
            cycles.peaks.append(int(peak - start))
            cycles.qrs_onsets.append(int(onsets[onsets <= peak].max(initial=start) - start))
        if cycles.signals and np.ptp(np.diff(peaks)) < 0.8 * np.median(np.diff(peaks)):
            people.append(cycles)  # a long interval may hide a beat that was left unmarked
    return people


def recorded_noise(data: Path) -> dict[str, list[Floats]]:
    """Electrode motion, muscle noise and baseline wander at 360 Hz, with unit variance."""
    noise, minutes = {}, manifest.noise_minutes("training")
    for name in ("em", "ma", "bw"):
        signal = wfdb.rdrecord(str(data / "nstdb" / name)).p_signal
        signal = (signal - signal.mean(axis=0)) / signal.std(axis=0)
        noise[name] = [signal[first * 21600 : last * 21600] for first, last in minutes]
    return noise
