"""What the network is told about the P wave in one lead. A change needs it trained again.

An early P wave rides on the T wave before it, so the usual T wave is taken off first.
"""

from typing import Any

import numpy as np

from dsp.classify.shapes import PEAK, POINTS, correlation
from dsp.kernel import Floats, Singles, kernel
from dsp.network import log_ratio, squash

SPAN = 32  # grid points before the QRS onset
MARGIN = 2
TAIL_FROM, TAIL = 10, 84  # the T wave, in grid points after its R peak

# The P waves that are remembered: the means of late, early and recent beats, and the last two.
LATE, EARLY, RECENT, LAST, BEFORE_LAST = range(5)

ATRIA = np.dtype(
    [("waves", "f8", (5, SPAN)), ("counts", "f8", 5)]
    + [("tail_slopes", "f8", TAIL), ("tail_counts", "f8", TAIL)]
    + [(name, "f8") for name in ("scatter", "step", "likeness", "last_conducted")]
)
"""Those waves, and how many beats went into each. The usual T wave, as slopes, so that points
learnt at different rates join up. Then running means: of the distance from the late wave, and of
the distance from the last wave and the likeness to it."""

_FACTS_AT = SPAN
ATRIAL_FEATURES = _FACTS_AT + 25


@kernel
def cut_p_wave(wave: Floats, trace: Floats, onset: int, rr_points: float, atria: Any) -> None:
    """The points before a QRS onset, less the last beat's T wave, smoothed and levelled."""
    first = len(trace) - POINTS + onset - SPAN - 1
    tail_at = len(trace) - POINTS + PEAK - rr_points + TAIL_FROM
    rest, t_wave = np.empty(SPAN + 2), 0.0
    for point in range(SPAN + 2):
        place = first + point - tail_at
        if 0 <= place < TAIL - 1:
            below = int(place)
            slope = atria.tail_slopes[below]
            slope += (place - below) * (atria.tail_slopes[below + 1] - slope)
            t_wave += atria.last_conducted * slope
        rest[point] = trace[first + point] - t_wave
        if place < 0:  # still the last beat's QRS
            rest[point] = np.nan
    for point in range(SPAN, -1, -1):
        if np.isnan(rest[point]):
            rest[point] = rest[point + 1]
    for point in range(SPAN):
        smoothed = (rest[point] + 2 * rest[point + 1] + rest[point + 2]) / 4
        wave[point] = 0.0 if np.isnan(smoothed) else smoothed
    _level(wave)


@kernel
def describe_p_wave(row: Singles, wave: Floats, size: float, atria: Any) -> None:
    """`size` is that of the QRS."""
    late, tiny = atria.waves[LATE], 0.002 * size
    own_rms, late_rms = _rms(wave) + tiny, _rms(late) + tiny
    scatter, step, extreme = atria.scatter + tiny, atria.step + tiny, 0.0
    for value in late[SPAN // 4 :]:
        extreme = value if abs(value) > abs(extreme) else extreme
    scale = (0.5 if extreme >= 0 else -0.5) / (late_rms + scatter)
    for pair in range(SPAN // 2):
        row[pair] = squash(scale * (late[2 * pair] + late[2 * pair + 1]))
        row[SPAN // 2 + pair] = squash(scale * (wave[2 * pair] + wave[2 * pair + 1]))
    facts = row[_FACTS_AT:]
    for kind in range(5):
        if atria.counts[kind] > 0:
            likeness, distance = _compare(wave, atria.waves[kind])
            facts[2 * kind] = 2 * likeness * abs(likeness)
            facts[2 * kind + 1] = 1.5 * log_ratio(distance + tiny, min(scatter, step))
    facts[10] = log_ratio(own_rms, late_rms)
    facts[11] = squash(2 * _dot(wave, late) / late_rms**2 - 1)
    facts[12] = log_ratio(late_rms, 0.03 * size)
    facts[13] = log_ratio(late_rms, scatter)
    facts[14] = log_ratio(_rms(atria.waves[RECENT]) + tiny, step)
    facts[15] = log_ratio(step, 0.02 * size)
    facts[16] = 2 * atria.likeness
    facts[17] = correlation(late, atria.waves[EARLY], 0, SPAN, 0)
    facts[18] = correlation(late, atria.waves[RECENT], 0, SPAN, 0)
    facts[19] = 1 / (1 + atria.counts[LATE])
    facts[20] = 1 / (1 + atria.counts[EARLY])
    best, best_shift = 0.0, 0
    for shift in range(-7, 8):  # the same P wave with another PR interval
        likeness = correlation(wave, late, max(-shift, 4), SPAN - max(shift, 0), shift)
        if likeness > best:
            best, best_shift = likeness, shift
    facts[21], facts[22] = 2 * best**2, best_shift / 4


@kernel
def describe_t_wave(row: Singles, trace: Floats, rr_points: float, size: float, atria: Any) -> None:
    """How the T wave of the beat before differed from the usual one."""
    slopes = _tail_slopes(trace, rr_points, 14)[:48]
    if len(slopes) > 8 and atria.tail_counts[0] > 0:
        wave, usual = np.empty(len(slopes)), np.empty(len(slopes))
        level = usual_level = 0.0
        for point in range(len(slopes)):
            level, usual_level = level + slopes[point], usual_level + atria.tail_slopes[point]
            wave[point], usual[point] = level, usual_level
        row[_FACTS_AT + 23] = correlation(wave, usual, 0, len(wave), 0)
        for point in range(len(wave)):
            wave[point] -= usual[point]
        _level(wave)
        row[_FACTS_AT + 24] = log_ratio(_rms(wave), 0.03 * size)


@kernel
def learn_atria(
    atria: Any, wave: Floats, trace: Floats, rr_points: float, lateness: float, conducted: float
) -> None:
    """`lateness` is the log of the interval against the longer ones of late."""
    slopes = _tail_slopes(trace, rr_points, SPAN + 2)
    for point in range(len(slopes)):
        share = _count(atria.tail_counts, point, atria.last_conducted, 10.0)
        atria.tail_slopes[point] += share * (slopes[point] - atria.tail_slopes[point])
    atria.last_conducted = conducted

    if atria.counts[LAST] > 0:
        share = conducted * max(1 / (atria.counts[RECENT] + 0.01), 0.12)
        likeness, distance = _compare(wave, atria.waves[LAST])
        atria.likeness += min(share, 1.0) * (likeness - atria.likeness)
        atria.step = _follow(atria.step, distance, share)
    on_time = min(max((lateness + 0.16) / 0.1, 0.0), 1.0)
    if atria.counts[LATE] > 0.5:
        share = conducted * on_time * max(1 / atria.counts[LATE], 0.1)
        atria.scatter = _follow(atria.scatter, _compare(wave, atria.waves[LATE])[1], share)
    for point in range(SPAN):
        atria.waves[BEFORE_LAST, point] = atria.waves[LAST, point]
    atria.counts[BEFORE_LAST] = atria.counts[LAST]
    for kind, weight, memory in (
        (LATE, conducted * on_time, 16.0),
        (EARLY, conducted * (1 - on_time), 8.0),
        (RECENT, conducted, 5.0),
        (LAST, 1.0, 1.0),
    ):
        share = _count(atria.counts, kind, weight, memory)
        for point in range(SPAN):
            atria.waves[kind, point] += share * (wave[point] - atria.waves[kind, point])


@kernel
def _count(counts: Floats, index: int, weight: float, memory: float) -> float:
    """Count a beat into a running mean of about `memory` beats, and give the share it gets."""
    counts[index] += weight
    return float(weight / min(counts[index] + 1e-9, memory))


@kernel
def _follow(mean: float, value: float, share: float) -> float:
    """A running mean that one burst of noise cannot blow up."""
    return mean + min(share, 1.0) * ((min(value, 3 * mean) if mean > 0 else value) - mean)


@kernel
def _tail_slopes(trace: Floats, rr_points: float, before_peak: int) -> Floats:
    """Those after the last beat, up to so many points before this one's peak."""
    start = len(trace) - POINTS + PEAK - rr_points + TAIL_FROM - 1
    if not start >= 0:
        return np.empty(0)
    slopes = np.empty(max(min(int(rr_points) - TAIL_FROM - before_peak, TAIL), 0))
    first, between = int(start), start - int(start)
    for point in range(len(slopes)):
        before, at, after = trace[first + point], trace[first + point + 1], trace[first + point + 2]
        slopes[point] = (1 - between) * (at - before) + between * (after - at)
    return slopes


@kernel
def _compare(wave: Floats, other: Floats) -> tuple[float, float]:
    """The best correlation and the least distance, allowing for an onset that is a little off."""
    best, least = -1.0, np.inf
    for shift in range(-MARGIN, MARGIN + 1):
        best = max(best, correlation(wave, other, MARGIN, SPAN - MARGIN, shift))
        total = 0.0
        for point in range(MARGIN, SPAN - MARGIN):
            total += (wave[point + shift] - other[point]) ** 2
        least = min(least, total)
    return best, np.sqrt(least / (SPAN - 2 * MARGIN))


@kernel
def _level(wave: Floats) -> None:
    middle, total, moment, spread = (len(wave) - 1) / 2, 0.0, 0.0, 0.0
    for point in range(len(wave)):
        total += wave[point]
        moment += (point - middle) * wave[point]
        spread += (point - middle) ** 2
    for point in range(len(wave)):
        wave[point] -= total / len(wave) + (point - middle) * moment / spread


@kernel
def _dot(wave: Floats, other: Floats) -> float:
    total = 0.0
    for point in range(len(wave)):
        total += wave[point] * other[point]
    return total / len(wave)


@kernel
def _rms(wave: Floats) -> float:
    return float(np.sqrt(_dot(wave, wave)))
