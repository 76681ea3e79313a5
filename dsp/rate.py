"""The rate meter."""

from collections.abc import Sequence
from statistics import median

AVERAGING_S = 6.2
MIN_INTERVALS = 2
REPEATS_WITHIN = 0.12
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
    """The intervals to average: whole repeats of any pattern, so that bigeminy reads steadily."""
    most = MIN_INTERVALS
    while most < len(rr_ms) and sum(rr_ms[-most - 1 :]) <= 1000 * AVERAGING_S:
        most += 1
    for count in range(min(most, len(rr_ms) - 2), max(most // 2, MIN_INTERVALS - 1), -1):
        if all(abs(rr_ms[-back] / rr_ms[-back - count] - 1) < REPEATS_WITHIN for back in (1, 2)):
            return rr_ms[-count:]
    return rr_ms[-most:]
