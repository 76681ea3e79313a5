"""Beats without a signal: lists of RR intervals, and WFDB annotations."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from drivers.source import InputError
from dsp.kernel import Floats, Mask
from replay.formats.signals import check_duration

USUAL_RR_MS = (200.0, 2500.0)
MAX_RR_MS = 10_000.0  # a longer interval is a break in the recording
PREMATURE_RATIO = 0.8
MIN_INTERVALS = 3


@dataclass(frozen=True)
class BeatList:
    name: str
    times_s: Floats
    rr_ms: Floats
    """The interval that each beat ends; NaN for the first, and for one after a break."""
    labels: NDArray[np.str_]
    notes: tuple[str, ...]


def read_annotations(path: Path) -> BeatList:
    from replay.scoring import read_reference

    reference = read_reference(path.with_suffix(""), path.suffix[1:])
    times_s, firsts = np.unique(reference.times_s, return_index=True)
    if len(times_s) <= MIN_INTERVALS:
        raise InputError(f"{path} marks only {len(times_s)} beats")
    check_duration(path, times_s[-1])
    labels = np.where(reference.labels[firsts] == "F", "Q", reference.labels[firsts])
    rr_ms = np.diff(times_s, prepend=np.nan) * 1000
    note = f"There is no signal; the beats and their labels are those of {path.name}."
    return BeatList(path.stem, times_s, np.where(rr_ms > MAX_RR_MS, np.nan, rr_ms), labels, (note,))


def from_intervals(path: Path, intervals: Floats, ms_per_unit: float | None) -> BeatList:
    """An interval that is missing, or that no heart has, breaks the series."""
    usable = intervals > 0
    if usable.sum() < MIN_INTERVALS:
        raise InputError(f"{path} holds only {usable.sum()} RR intervals")
    usual = float(np.median(intervals[usable]))
    ms_per_unit = ms_per_unit or _ms_per_unit(usual)
    if ms_per_unit is None or ms_per_unit != _ms_per_unit(usual):
        raise InputError(f"the RR intervals of {path} are about {usual:g}, which fits no heart")
    times_s = np.cumsum([0.0, *np.where(usable, intervals, usual)]) * ms_per_unit / 1000
    check_duration(path, times_s[-1])
    rr_ms = np.concatenate([[np.nan], intervals * ms_per_unit])
    rr_ms[~((rr_ms > 0) & (rr_ms <= MAX_RR_MS))] = np.nan
    early = _premature(np.diff(times_s, prepend=-usual * ms_per_unit / 1000))
    notes = [f"Read as a list of RR intervals in {'ms' if ms_per_unit == 1 else 'seconds'}."]
    if early.any():
        notes.append(f"{early.sum()} premature beats are labelled Q and left out of HRV.")
    return BeatList(path.stem, times_s, rr_ms, np.where(early, "Q", "N"), tuple(notes))


def looks_like_intervals(values: Floats) -> bool:
    """Tell an unnamed RR list from ECG samples of a like size, such as counts around 512."""
    values = values[np.isfinite(values)][:100_000]
    if len(values) < MIN_INTERVALS or _ms_per_unit(float(np.median(values))) is None:
        return False
    if np.quantile(values, 0.01) < np.median(values) / 5:
        return False
    steps = np.diff(values)
    if np.count_nonzero(steps) < len(steps) / 2 and len(steps) > 1000:
        return False  # a flat line
    # An ECG moves in rare, steep strokes that last several samples. An ectopic beat also stands
    # out of an RR list, but its step is undone at once.
    spiky = np.mean(steps**4) > 5 * np.mean(steps**2) ** 2
    strokes = np.abs(steps[:-1]) > 2 * steps.std()
    if spiky and np.sum((steps[:-1] * steps[1:])[strokes]) > -0.1 * np.sum(
        steps[:-1][strokes] ** 2
    ):
        return False
    # Hum can bury those strokes, but no heart holds one pure tone for as long as the mains does.
    power = np.abs(np.fft.rfft(steps)) ** 2
    tone = np.convolve(power, np.ones(max(len(power) // 250, 3)), "same").max()
    return bool(len(steps) < 2000 or tone < 0.4 * power.sum())


def _ms_per_unit(usual: float) -> float | None:
    return next(
        (ms for ms in (1.0, 1000.0) if USUAL_RR_MS[0] <= usual * ms <= USUAL_RR_MS[1]), None
    )


def _premature(intervals: Floats) -> Mask:
    """Beats that come early against both the interval before and the nine before."""
    before = sliding_window_view(np.pad(intervals, (9, 0), mode="edge")[:-1], 9)
    early: Mask = intervals < PREMATURE_RATIO * np.minimum(np.median(before, axis=1), before[:, -1])
    return early
