"""The families of beat shapes seen in one lead, and which of them is the patient's norm."""

from typing import Any

import numpy as np

from dsp.kernel import Floats, kernel, vector_kernel
from dsp.qrs.traces import GRID_HZ, SMOOTH_REACH, SMOOTHING

POINTS, PEAK = 64, 39
LEAD_IN = 170  # further points before those, which reach back to the beat before
BEFORE_S = (LEAD_IN + PEAK + SMOOTH_REACH + 1) / GRID_HZ
AFTER_S = (POINTS - PEAK + SMOOTH_REACH) / GRID_HZ
QRS_FROM, QRS_TO = PEAK - 12, PEAK + 16
SHIFTS = 5
FAMILIES = 8
KIN = 0.9

FAMILY = np.dtype(
    [("wave", "f8", POINTS)]
    + [(name, "f8") for name in ("members", "normal", "earliness", "pause", "paced")]
    + [(name, "f8") for name in ("likeness", "p_likeness", "distance")]
)
"""Fading counts of all members and of those taken for normal; then means over the members: the log
of the interval before and after against the usual one, pacing, likeness in QRS and in P,
and the distance from the family's QRS."""


@kernel
def cut_trace(trace: Floats, window: Floats, lead: int, peak: float, step: float) -> bool:
    """Put one lead on the grid, with the beat in the last `POINTS`. False if its QRS is missing."""
    means = np.empty(len(trace) + 2 * SMOOTH_REACH)
    middle = len(trace) - POINTS + PEAK + SMOOTH_REACH
    for point in range(len(means)):
        left = peak + 0.5 + (point - middle - 0.5) * step
        total = 0.0
        for n in range(int(np.floor(left)), int(np.ceil(left + step))):
            value = window[n, lead] if 0 <= n < len(window) else np.nan
            total += value * (min(n + 1.0, left + step) - max(float(n), left))
        means[point] = total / step
    for away in range(middle + 1):
        for point, inner in ((middle - away, 1), (middle + away, -1)):
            if point < len(means) and not np.isfinite(means[point]):
                if away < 5:
                    return False
                means[point] = means[point + inner]
    for point in range(len(trace)):
        total = 0.0
        for tap in range(len(SMOOTHING)):
            total += SMOOTHING[tap] * (means[point + tap] - means[middle])
        trace[point] = total
    return True


@kernel
def level_wave(wave: Floats, trace: Floats) -> bool:
    """Take the beat from the end of a trace, and level it. False if it is flat."""
    beat = trace[len(trace) - POINTS :]
    first, last = mean(beat, 0, 20), mean(beat, POINTS - 8, POINTS)
    for point in range(POINTS):
        wave[point] = beat[point] - first - 0.5 * (last - first) * (point - 10) / (POINTS - 14)
    return height(wave) > 1e-9


@kernel
def mean(wave: Floats, first: int, stop: int) -> float:
    total = 0.0
    for point in range(first, stop):
        total += wave[point]
    return total / (stop - first)


@kernel
def height(wave: Floats) -> float:
    low = high = wave[PEAK]
    for point in range(QRS_FROM, QRS_TO):
        low, high = min(low, wave[point]), max(high, wave[point])
    return float(high - low)


@kernel
def width_s(wave: Floats) -> float:
    """How long the steep part lasts: about half the QRS duration, and far less upset by noise."""
    steepest = total = 1e-100
    for point in range(QRS_FROM, QRS_TO):
        steepest = max(steepest, abs(wave[point + 1] - wave[point - 1]))
    for point in range(QRS_FROM, QRS_TO):
        total += min((3 * (wave[point + 1] - wave[point - 1]) / steepest) ** 2, 1.0)
    return total / GRID_HZ


@kernel
def qrs_onset(wave: Floats) -> int:
    """Where the slopes that lead up to the peak begin, roughly."""
    steepest = 0.0
    for point in range(PEAK - 8, PEAK + 8):
        steepest = max(steepest, abs(wave[point + 1] - wave[point - 1]))
    onset = PEAK - 3
    for point in range(PEAK - 3, PEAK - 15, -1):
        if abs(wave[point + 1] - wave[point - 1]) > 0.14 * steepest:
            onset = point - 1
        elif point < onset:
            break
    return onset


@vector_kernel
def correlation(wave: Floats, other: Floats, first: int, stop: int, shift: int) -> float:
    """Between `wave`, moved by `shift`, and `other`, over the points from `first` to `stop`."""
    ours, theirs = wave[first + shift : stop + shift], other[first:stop]
    x = y = xx = yy = xy = 0.0
    for i in range(len(ours)):
        a, b = ours[i], theirs[i]
        x, y, xx, yy, xy = x + a, y + b, xx + a * a, yy + b * b, xy + a * b
    count = len(ours)
    spread = (xx - x * x / count) * (yy - y * y / count)
    return (xy - x * y / count) / np.sqrt(spread) if spread > 0 else 0.0


@kernel
def align(wave: Floats, other: Floats) -> tuple[float, int]:
    """The best correlation of two QRS complexes, and the shift that gives it."""
    best, best_shift = -1.0, 0
    for shift in range(-SHIFTS, SHIFTS + 1):
        likeness = correlation(wave, other, QRS_FROM, QRS_TO, shift)
        if likeness > best:
            best, best_shift = likeness, shift
    return best, best_shift


@kernel
def distance(wave: Floats, other: Floats, shift: int) -> float:
    """The RMS difference of two QRS complexes, which unlike a correlation tells sizes apart."""
    total = squares = 0.0
    for point in range(QRS_FROM, QRS_TO):
        difference = wave[point + shift] - other[point]
        total, squares = total + difference, squares + difference**2
    count = QRS_TO - QRS_FROM
    return float(np.sqrt(max(squares - total**2 / count, 0.0) / count))


@kernel
def p_likeness(wave: Floats, other: Floats, shift: int) -> float:
    return correlation(wave, other, SHIFTS + 2, QRS_FROM + 3, shift)


@kernel
def find_family(wave: Floats, families: Any) -> tuple[int, float, int]:
    """The family that a beat belongs to, or -1; with its likeness and shift."""
    found, best, best_likeness, best_shift = -1, 0.0, 0.0, 0
    for index in range(FAMILIES):
        family = families[index]
        if family.members > 0 and 0.55 < height(wave) / height(family.wave) < 1.8:
            likeness, shift = align(wave, family.wave)
            merit = likeness + 0.01 * np.log1p(family.members)  # keeps one shape in one family
            if likeness > KIN and merit > best:
                found, best, best_likeness, best_shift = index, merit, likeness, shift
    return found, best_likeness, best_shift


@kernel
def find_norm(families: Any) -> int:
    """The family of the conducted beats, or -1: common, narrow and not early.

    Beats taken for ventricular hardly count, so neither bigeminy nor a long run becomes the norm.
    """
    norm, best = -1, 0.0
    for index in range(FAMILIES):
        family = families[index]
        if family.normal > 0.3:
            merit = (
                family.normal * np.exp(3 * min(family.earliness, 0.0)) / width_s(family.wave) ** 3
            )
            if merit > best:
                norm, best = index, merit
    return norm


@kernel
def join_family(
    wave: Floats, families: Any, index: int, shift: int, earliness: float, normal: float
) -> int:
    """Add a beat to its family, or with an index of -1 found one in place of the smallest."""
    if index < 0:
        index = 0
        for other in range(FAMILIES):
            if families[other].members + 4 * families[other].normal < (
                families[index].members + 4 * families[index].normal
            ):
                index = other
        families[index].members = families[index].normal = 0.0
        families[index].pause = families[index].paced = 0.0
    family = families[index]
    share = max(1 / (family.members + 1), 0.08)
    if family.members > 0:
        later = max(1 / family.members, 0.08)
        likeness = correlation(wave, family.wave, QRS_FROM, QRS_TO, shift)
        family.likeness += min(later, 1.0) * (likeness - family.likeness)
        family.p_likeness += min(later, 1.0) * (
            p_likeness(wave, family.wave, shift) - family.p_likeness
        )
        family.distance += min(later, 1.0) * (distance(wave, family.wave, shift) - family.distance)
    else:
        family.likeness, family.p_likeness, family.distance = KIN, 0.0, 0.05 * height(wave)
    for point in range(POINTS):
        value = wave[min(max(point + shift, 0), POINTS - 1)]
        family.wave[point] += share * (value - family.wave[point])
    family.earliness += share * (earliness - family.earliness)
    for other in range(FAMILIES):
        families[other].members *= 0.99
        families[other].normal *= 1 - 0.02 * normal
    family.members += 1
    family.normal += normal
    return index
