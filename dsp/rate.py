"""The rate meter."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from statistics import median

HIGHEST_BPM = 300
AVERAGING_S = 6.2
MIN_INTERVALS = 2
REPEATS_WITHIN = 0.12
STEADY_RATIO = 1.3
MIN_STEADY_SHARE = 0.6


def is_over_range(rate_bpm: float) -> bool:
    """A heart at the very end of the range must not flicker in and out of it."""
    return rate_bpm > 1.02 * HIGHEST_BPM


def heart_rate_bpm(rr_ms: Sequence[float], *, noisy: bool = False) -> float | None:
    """The mean rate of the newest intervals, which are given oldest first.

    In noise a missed or a false beat would pass for a change of rate. There only the intervals
    that agree count. If too few do, and they form no pattern either, there is no rate.
    """
    count = max(bisect_right([*accumulate(reversed(rr_ms))], 1000 * AVERAGING_S), MIN_INTERVALS)
    newest = rr_ms[-(_whole_repeats(rr_ms, count, checked=2) or count) :]
    if noisy and newest:
        middle_ms = median(newest)
        steady = [each for each in newest if 1 / STEADY_RATIO < each / middle_ms < STEADY_RATIO]
        if sum(steady) >= MIN_STEADY_SHARE * sum(newest):
            newest = steady
        elif _whole_repeats(rr_ms, count, checked=5) is None:
            return None
    return 60_000 * len(newest) / sum(newest) if len(newest) >= MIN_INTERVALS else None


def _whole_repeats(rr_ms: Sequence[float], most: int, checked: int) -> int | None:
    """After how many intervals the newest `checked` recur. Bigeminy reads steadily over these."""
    for count in range(min(most, len(rr_ms) - checked), max(most // 2, MIN_INTERVALS - 1), -1):
        for back in range(1, checked + 1):
            if abs(rr_ms[-back] / rr_ms[-back - count] - 1) >= REPEATS_WITHIN:
                break
        else:
            return count
    return None
