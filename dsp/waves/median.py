"""The median of a run of beats, free of baseline wander."""

import math
import statistics
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsp.kernel import Floats, Indices, Mask, Singles, kernel, vector_kernel
from dsp.waves.delineator import Delineator
from dsp.waves.frames import CENTRE, FRAME_HZ, LENGTH, TIMES_S, FrameCutter
from dsp.waves.marks import P_PEAK, QRS_ON, WAVE_MARKS

MIN_BEATS = 4
MIN_P_SHARE, P_SAMPLE_BEATS = 0.4, 16
NEED_P = np.array([name.startswith(("p_", "u_")) for name in WAVE_MARKS])
LEVEL_POINTS = 5  # a level is the mean of 20 ms
KNOT_POINTS = (CENTRE - 45, CENTRE - 12)  # where the PR segment may begin
MAX_KNOT_SPACING_S = 2.5  # knots further apart say nothing of the wander between them
ST_POINT = CENTRE + 30  # near enough to judge how steady ST is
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
    st_errors: Floats
    """For each lead, the standard error that noise leaves in the ST segment."""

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


def median_beat(
    signal: Floats, rate_hz: float, beats_s: ArrayLike, among_s: ArrayLike = ()
) -> MedianBeat | None:
    """From the normal beats of an unfiltered `[count, leads]` signal; None if too few are whole.

    `among_s` are the times of the beats of every class, where some are not normal.
    """
    signal, times_s = np.ascontiguousarray(signal, dtype=float), np.array(beats_s, dtype=float)
    if len(times_s) < MIN_BEATS:
        return None
    cutter = FrameCutter(rate_hz)
    frames, spans = map(np.array, zip(*(cutter.cut(signal, t) for t in times_s), strict=True))
    usable, delineator = is_whole(spans), Delineator(signal.shape[1])
    has_p = np.zeros_like(usable)
    sampled = np.unique(np.linspace(0, len(times_s) - 1, P_SAMPLE_BEATS, dtype=int))
    for beat in sampled:
        marks_s = delineator.marks_s(frames[beat], spans[beat], times_s[beat])
        has_p[beat] = ~np.isnan(marks_s[:, P_PEAK])
    with_p = shows_p(has_p[sampled], usable[sampled])
    every_s = np.append(np.union1d(times_s, among_s), np.inf)
    gaps_s = every_s[every_s.searchsorted(times_s, "right")] - times_s
    rr_s = float(np.median(np.diff(times_s)))
    return median_of_frames(frames, usable, times_s, rr_s, gaps_s.tolist(), with_p)


def is_whole(spans: Indices) -> Mask:
    return np.asarray(spans[..., 1] - spans[..., 0] == LENGTH - 1)


def shows_p(has_p: Mask, usable: Mask) -> Mask:
    """Which leads have P in enough beats. What a median leaves of fibrillation can look like P."""
    return np.asarray((has_p & usable).sum(axis=0) > MIN_P_SHARE * usable.sum(axis=0))


def median_of_frames(
    frames: Singles, usable: Mask, beats_s: Floats, rr_s: float, gaps_s: list[float], with_p: Mask
) -> MedianBeat | None:
    """`frames` is `[beats, leads, points]`, `usable` `[beats, leads]` and `with_p` `[leads]`.

    `gaps_s` is the time from each beat to the next of any class. An ectopic beat that follows half
    of them, as in bigeminy, shows in the median, and must not be marked as its T or U wave.
    """
    lead_count = len(with_p)
    medians, spans = np.zeros((lead_count, LENGTH), np.float32), np.empty((lead_count, 2), np.int64)
    st_errors = np.empty(lead_count)
    count = _take_medians(frames, usable, beats_s, medians, spans, st_errors)
    if count < MIN_BEATS:
        return None
    marks_s = Delineator(lead_count).marks_s(
        medians, spans, 0.0, min(rr_s, statistics.median_low(gaps_s))
    )
    samples = np.empty((LENGTH, lead_count))
    for lead, median in enumerate(medians):
        if not with_p[lead]:
            marks_s[lead, NEED_P] = np.nan
        samples[:, lead] = median - np.float64(_pr_level(median, marks_s[lead, QRS_ON]))
    return MedianBeat(samples, marks_s, rr_s, count, st_errors)


def _pr_level(median: Singles, qrs_on_s: float) -> float:
    if math.isnan(qrs_on_s):
        return math.nan
    stop = math.floor(CENTRE + qrs_on_s * FRAME_HZ) - PR_CLEARANCE + 1
    return statistics.fmean(median[stop - LEVEL_POINTS : stop].tolist())


@kernel
def _take_medians(
    frames: Singles,
    usable: Mask,
    beats_s: Floats,
    medians: Singles,
    spans: Indices,
    st_errors: Floats,
) -> int:
    """Fill the last three for each lead, and give the most beats that any lead has."""
    beats, times_s, most = np.empty((len(frames), LENGTH), np.float32), np.empty(len(frames)), 0
    for lead in range(len(medians)):
        count = 0
        for beat in range(len(frames)):
            if usable[beat, lead]:
                for point in range(LENGTH):
                    beats[count, point] = frames[beat, lead, point]
                times_s[count], count = beats_s[beat], count + 1
        spans[lead, 0], spans[lead, 1], st_errors[lead], most = 0, -1, np.nan, max(most, count)
        if count >= MIN_BEATS:
            _subtract_wander(beats[:count], times_s)
            spans[lead, 1], st_errors[lead] = LENGTH - 1, _standard_error(beats[:count])
            _median_of_rows(beats[:count], medians[lead])
    return most


@kernel
def _standard_error(beats: Singles) -> float:
    """That of the median ST in Gaussian noise, from its steps, which a true change hardly moves."""
    steps, usual = np.empty((len(beats) - 1, 1), np.float32), np.empty(1, np.float32)
    for beat in range(len(steps)):
        steps[beat, 0] = abs(beats[beat + 1, ST_POINT] - beats[beat, ST_POINT])
    _median_of_rows(steps, usual)
    return float(1.31 * usual[0] / math.sqrt(len(beats)))


@kernel
def _median_of_rows(rows: Singles, median: Singles) -> None:
    """Batcher's merge sort makes the same exchanges in every column, so it sorts all at once."""
    count, run = len(rows), 1
    while run < count:
        apart = run
        while apart:
            for first in range(apart % run, count - apart, 2 * apart):
                for row in range(first, min(first + apart, count - apart)):
                    if row // (2 * run) == (row + apart) // (2 * run):
                        lower, upper = rows[row], rows[row + apart]
                        for i in range(len(median)):
                            lower[i], upper[i] = min(lower[i], upper[i]), max(lower[i], upper[i])
            apart //= 2
        run *= 2
    for i in range(len(median)):
        median[i] = (rows[(count - 1) // 2, i] + rows[count // 2, i]) / 2


@vector_kernel
def _subtract_wander(beats: Singles, times_s: Floats) -> None:
    """Take away a cubic curve through the same flat spot before each QRS, as a rule in PR."""
    count, knot = len(beats), _flattest(beats)
    levels, slopes = np.empty(count), np.empty(count)
    for beat in range(count):
        levels[beat] = 0.0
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
