"""The marks that follow from the trace by rule: Q, R and S within the QRS, and the U wave."""

import math

import numpy as np

from dsp.kernel import Floats, Indices, Singles, kernel
from dsp.waves.frames import CENTRE, LENGTH
from dsp.waves.marks import (
    P_ON,
    Q_ON,
    QRS_OFF,
    QRS_ON,
    QRS_PEAK,
    R_ON,
    S_ON,
    T_OFF,
    T_ON,
    T_PEAK,
    U_OFF,
    U_ON,
    U_PEAK,
)

MIN_QRS_TO_NOISE = 6.0  # white noise alone reaches about 3
MIN_DEFLECTION = 0.03  # of the QRS height, for a Q, R or S wave
MIN_T_HEIGHT, MIN_U_HEIGHT = 0.008, 0.012
U_REACH = 75  # points after the end of T
U_MARGIN = 6  # points kept clear of the next P wave
MIN_U_SIDE = 8  # points on either side of its peak
MAX_U_UNLIKENESS = 0.4  # RMS difference of a beat from the mean, as a share of the U height
SMOOTHING = 5  # points on either side


@kernel
def place_details(
    frames: Singles, means: Singles, spans: Indices, next_r: float, marks: Floats
) -> None:
    """Complete the marks of each lead. `means` are those of the recent beats like this one."""
    for lead in range(len(frames)):
        found = marks[lead]
        if np.isnan(found[QRS_ON]):
            continue
        height = _split_qrs(frames[lead], found)
        if not height > MIN_QRS_TO_NOISE * _roughness(frames[lead]):
            for mark in range(len(found)):  # the beat was found in another lead
                found[mark] = np.nan
        # The network never met a beat without T, and would put one on a flat line.
        if not np.isnan(found[T_ON]) and abs(_t_height(means[lead], found)) < MIN_T_HEIGHT * height:
            found[T_ON] = found[T_PEAK] = found[T_OFF] = np.nan
        # Without a P wave there is no telling U from fibrillation, nor where the next cycle starts.
        if not np.isnan(found[P_ON] + found[T_OFF]):
            next_p = next_r + found[P_ON] - CENTRE - U_MARGIN
            stop = int(min(found[T_OFF] + U_REACH, next_p, spans[lead, 1] - SMOOTHING))
            _find_u(frames[lead], means[lead], stop, MIN_U_HEIGHT * height, found)


@kernel
def _roughness(frame: Singles) -> float:
    total = 0.0
    for point in range(2, LENGTH):
        total += abs(frame[point] - frame[point - 2])
    return total / (LENGTH - 2)


@kernel
def _split_qrs(frame: Singles, found: Floats) -> float:
    """Name the deflections from the level at QRS onset, and give the height of the complex.

    Q is downward and first, R is the first upward, and S is downward after R. Each must turn back
    before the QRS ends, which a displaced ST segment does not.
    """
    first, last = math.ceil(found[QRS_ON]), math.floor(found[QRS_OFF])
    level, top, bottom = frame[first], first, first
    for point in range(first, last + 1):
        top = point if frame[point] > frame[top] else top
        bottom = point if frame[point] < frame[bottom] else bottom
    height = float(frame[top] - frame[bottom])
    found[QRS_PEAK] = top if frame[top] - level >= level - frame[bottom] else bottom
    least, crossing, extreme = MIN_DEFLECTION * height, found[QRS_ON], 0.0
    onset = crossing
    for point in range(first + 1, last + 1):
        before, value = frame[point - 1] - level, frame[point] - level
        if abs(value) > abs(extreme) and value * extreme >= 0:
            extreme, onset = value, crossing
        elif abs(extreme) > least and abs(value - extreme) > least:
            wave = R_ON if extreme > 0 else Q_ON if np.isnan(found[R_ON]) else S_ON
            if np.isnan(found[wave]):
                is_first = np.isnan(found[Q_ON]) and np.isnan(found[R_ON])
                found[wave] = found[QRS_ON] if is_first else onset
        if before * value <= 0 and before != value:
            crossing = onset = point - value / (value - before)
            extreme = value
    return height


@kernel
def _t_height(mean: Singles, found: Floats) -> float:
    """How far T departs, up or down, from the line between its ends."""
    stop = min(int(found[T_OFF]) + 2, LENGTH - SMOOTHING)
    trace = _smooth(mean, int(found[T_ON]), stop, 1.0)
    height = 0.0
    for point in range(1, len(trace) - 1):
        above = trace[point] - trace[0] - (trace[-1] - trace[0]) * point / (len(trace) - 1)
        height = above if abs(above) > abs(height) else height
    return height


@kernel
def _find_u(frame: Singles, mean: Singles, stop: int, least: float, found: Floats) -> None:
    """A hump on the side of T that stands out in the mean of recent beats and in this one."""
    start = math.ceil(found[T_OFF])
    if stop - start <= 2 * MIN_U_SIDE:
        return
    side = 1.0 if _t_height(mean, found) > 0 else -1.0
    usual, own = _smooth(mean, start, stop, side), _smooth(frame, start, stop, side)
    onset, peak, end, height = _hump(usual)
    if height < least or min(peak - onset, end - peak) < MIN_U_SIDE:
        return
    # Noise makes humps too, but not the same one in every beat.
    first, last, unlike = own[onset] - usual[onset], own[end] - usual[end], 0.0
    for point in range(onset, end):
        tilt = first + (last - first) * (point - onset) / (end - onset)
        unlike += (own[point] - usual[point] - tilt) ** 2 / (end - onset)
    if unlike < (MAX_U_UNLIKENESS * height) ** 2:
        found[U_ON], found[U_PEAK], found[U_OFF] = start + onset, start + peak, start + end


@kernel
def _smooth(trace: Singles, start: int, stop: int, side: float) -> Floats:
    smooth, total = np.empty(max(stop - start, 0)), 0.0
    for near in range(start - SMOOTHING, start + SMOOTHING if len(smooth) else 0):
        total += trace[near]
    for point in range(start, stop):
        total += trace[point + SMOOTHING]
        smooth[point - start] = total * (side / (2 * SMOOTHING + 1))
        total -= trace[point - SMOOTHING]
    return smooth


@kernel
def _hump(trace: Floats) -> tuple[int, int, int, float]:
    """The onset, peak, end and height of what rises highest over the trace's lower convex hull."""
    hull, size = np.empty(len(trace), dtype=np.int64), 0
    for point in range(len(trace)):
        while size > 1:
            older, old = hull[size - 2], hull[size - 1]
            rise = (trace[point] - trace[older]) * (old - older) / (point - older)
            if trace[old] - trace[older] < rise:
                break
            size -= 1
        hull[size] = point
        size += 1
    onset, peak, end, height = 0, 0, 0, 0.0
    for corner in range(size - 1):
        left, right = hull[corner], hull[corner + 1]
        slope = (trace[right] - trace[left]) / (right - left)
        for point in range(left + 1, right):
            above = trace[point] - trace[left] - slope * (point - left)
            if above > height:
                onset, peak, end, height = left, point, right, above
    return onset, peak, end, height
