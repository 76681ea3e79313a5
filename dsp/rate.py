"""The rate meter."""

from collections.abc import Sequence

AVERAGING_S = 6.0
MIN_INTERVALS = 2


def heart_rate_bpm(rr_ms: Sequence[float]) -> float | None:
    """The mean rate of the newest intervals, which are given oldest first."""
    total_ms, count = 0.0, 0
    for interval_ms in reversed(rr_ms):
        if count >= MIN_INTERVALS and total_ms + interval_ms > 1000 * AVERAGING_S:
            break
        total_ms += interval_ms
        count += 1
    return 60_000 * count / total_ms if count >= MIN_INTERVALS else None
