"""The rate meter."""

from collections.abc import Sequence
from statistics import median

AVERAGING_S = 6.2
MIN_INTERVALS = 2
STEADY_RATIO = 1.3
MIN_STEADY_SHARE = 0.6


def heart_rate_bpm(rr_ms: Sequence[float], *, noisy: bool = False) -> float | None:
    """The mean rate of the newest intervals, which are given oldest first.

    In noise a missed or a false beat would pass for a change of rate. There only the intervals
    that agree with each other count, and if too few do there is no rate.
    """
    newest = _newest(rr_ms)
    if noisy and newest:
        middle_ms = median(newest)
        steady = [each for each in newest if 1 / STEADY_RATIO < each / middle_ms < STEADY_RATIO]
        newest = steady if sum(steady) >= MIN_STEADY_SHARE * sum(newest) else []
    return 60_000 * len(newest) / sum(newest) if len(newest) >= MIN_INTERVALS else None


def _newest(rr_ms: Sequence[float]) -> Sequence[float]:
    """Whole pairs, so that the long and short intervals of bigeminy weigh the same."""
    count = MIN_INTERVALS
    while count + 2 <= len(rr_ms) and sum(rr_ms[-count - 2 :]) <= 1000 * AVERAGING_S:
        count += 2
    return rr_ms[-count:]
