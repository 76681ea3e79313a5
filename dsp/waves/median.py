"""The median of a run of beats, free of baseline wander."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsp.kernel import Floats, Indices, Mask, Singles, kernel, vector_kernel
from dsp.waves.delineator import Delineator
from dsp.waves.frames import CENTRE, FRAME_HZ, LENGTH, TIMES_S, FrameCutter
from dsp.waves.marks import QRS_ON

MIN_BEATS = 4
LEVEL_POINTS = 5  # a level is the mean of 20 ms
KNOT_POINTS = (CENTRE - 45, CENTRE - 12)  # where the PR segment may begin
MAX_KNOT_SPACING_S = 2.5  # knots further apart say nothing of the wander between them
PR_CLEARANCE = 2  # points between the PR level and QRS onset


@dataclass(frozen=True)
class MedianBeat:
    samples: Floats
    """`[points, leads]` at `times_s`, 0 at the PR segment; NaN for a lead with too few beats."""
    marks_s: Floats
    """`[leads, WAVE_MARKS]`, timed from R."""
    rr_s: float
    count: int
    """The number of beats in the lead that has most."""

    @property
    def times_s(self) -> Floats:
        return TIMES_S

    @property
    def span_s(self) -> tuple[float, float]:
        """About one cycle, with every mark in it."""
        marks_s = self.marks_s[~np.isnan(self.marks_s)]
        from_s = (marks_s - 0.04).min(initial=-0.35 * min(self.rr_s, 1.0))
        to_s = (marks_s + 0.04).max(initial=0.65 * min(self.rr_s, 1.0))
        return max(from_s, TIMES_S[0]), min(to_s, TIMES_S[-1])


def median_beat(signal: Floats, rate_hz: float, beats_s: ArrayLike) -> MedianBeat | None:
    """From the normal beats of an unfiltered `[count, leads]` signal; None if too few are whole."""
    signal, times_s = np.ascontiguousarray(signal, dtype=float), np.asarray(beats_s, dtype=float)
    if len(times_s) < MIN_BEATS:
        return None
    cutter = FrameCutter(rate_hz)
    frames, spans = map(np.array, zip(*(cutter.cut(signal, t) for t in times_s), strict=True))
    return median_of_frames(frames, is_whole(spans), times_s, float(np.median(np.diff(times_s))))


def is_whole(spans: Indices) -> Mask:
    return np.asarray(spans[..., 1] - spans[..., 0] == LENGTH - 1)


def median_of_frames(
    frames: Singles, usable: Mask, beats_s: Floats, rr_s: float
) -> MedianBeat | None:
    """`frames` is `[beats, leads, points]`, and `usable` is `[beats, leads]`."""
    medians = np.zeros(frames.shape[1:], dtype=np.float32)
    spans = np.empty((len(medians), 2), dtype=np.int64)
    count = _take_medians(frames, usable, beats_s, medians, spans)
    if count < MIN_BEATS:
        return None
    marks_s = Delineator(len(medians)).marks_s(medians, spans, 0.0, rr_s)
    samples = np.full((LENGTH, len(medians)), np.nan)
    _zero_at_pr(medians, marks_s, samples)
    return MedianBeat(samples, marks_s, rr_s, count)


@kernel
def _take_medians(
    frames: Singles, usable: Mask, beats_s: Floats, medians: Singles, spans: Indices
) -> int:
    most = 0
    for lead in range(len(medians)):
        beats, times_s = np.empty((len(frames), LENGTH), dtype=np.float32), np.empty(len(frames))
        count = 0
        for beat in range(len(frames)):
            if usable[beat, lead]:
                for point in range(LENGTH):
                    beats[count, point] = frames[beat, lead, point]
                times_s[count] = beats_s[beat]
                count += 1
        most = max(most, count)
        spans[lead, 0], spans[lead, 1] = 0, LENGTH - 1 if count >= MIN_BEATS else -1
        if count >= MIN_BEATS:
            _subtract_wander(beats[:count], times_s[:count])
            _sort_columns(beats[:count])
            for point in range(LENGTH):
                medians[lead, point] = (
                    beats[(count - 1) // 2, point] + beats[count // 2, point]
                ) / 2
    return most


@vector_kernel
def _subtract_wander(beats: Singles, times_s: Floats) -> None:
    """Take away a cubic curve through the same flat spot before each QRS, as a rule in PR."""
    count, knot = len(beats), _flattest(beats)
    levels, slopes = np.zeros(count), np.zeros(count)
    for beat in range(count):
        for point in range(knot, knot + LEVEL_POINTS):
            levels[beat] += beats[beat, point] / LEVEL_POINTS
    for beat in range(count):
        slopes[beat] = _slope_at(beat, levels, times_s)
    for beat in range(count):
        left = max(beat - 4, 0)
        for point in range(LENGTH):
            time_s = times_s[beat] + (point - knot - LEVEL_POINTS // 2) / FRAME_HZ
            while left + 1 < count and times_s[left + 1] <= time_s:
                left += 1
            right = min(left + 1, count - 1)
            width_s, into_s = times_s[right] - times_s[left], time_s - times_s[left]
            if into_s >= 0 and 0 < width_s <= MAX_KNOT_SPACING_S:
                share, chord = into_s / width_s, (levels[right] - levels[left]) / width_s
                bend = (slopes[left] - chord) * (1 - share) - (slopes[right] - chord) * share
                beats[beat, point] -= levels[left] + into_s * (chord + (1 - share) * bend)
            else:
                near = left if into_s < width_s / 2 else right
                beats[beat, point] -= levels[near] + slopes[near] * (time_s - times_s[near])


@kernel
def _slope_at(knot: int, levels: Floats, times_s: Floats) -> float:
    """That of the parabola through a knot and its neighbours, or of the line to its only one."""
    total = weights = 0.0
    for other in (knot - 1, knot + 1):
        if 0 <= other < len(levels):
            apart_s = times_s[other] - times_s[knot]
            if 0 < abs(apart_s) <= MAX_KNOT_SPACING_S:
                total += (levels[other] - levels[knot]) / apart_s / abs(apart_s)
                weights += 1 / abs(apart_s)
    return total / weights if weights else 0.0


@vector_kernel
def _flattest(beats: Singles) -> int:
    best, least = KNOT_POINTS[0], np.inf
    for start in range(KNOT_POINTS[0], KNOT_POINTS[1]):
        movement = 0.0
        for point in range(start - 1, start + LEVEL_POINTS):
            step = 0.0
            for beat in range(len(beats)):
                step += beats[beat, point + 1] - beats[beat, point]
            movement += abs(step)
        if movement < least:
            best, least = start, movement
    return best


@vector_kernel
def _sort_columns(rows: Singles) -> None:
    """An insertion sort without branches, so that all columns go through it side by side."""
    for newest in range(1, len(rows)):
        for row in range(newest, 0, -1):
            lower, upper = rows[row - 1], rows[row]
            for point in range(LENGTH):
                one, other = lower[point], upper[point]
                lower[point], upper[point] = min(one, other), max(one, other)


@kernel
def _zero_at_pr(medians: Singles, marks_s: Floats, samples: Floats) -> None:
    for lead in range(len(medians)):
        if not np.isnan(marks_s[lead, QRS_ON]):
            last = math.floor(CENTRE + marks_s[lead, QRS_ON] * FRAME_HZ) - PR_CLEARANCE
            level = 0.0
            for point in range(last + 1 - LEVEL_POINTS, last + 1):
                level += medians[lead, point] / LEVEL_POINTS
            for point in range(LENGTH):
                samples[point, lead] = medians[lead, point] - level
