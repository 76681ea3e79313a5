"""What the network is told about a beat's interval. A change needs it trained again."""

from typing import Any

import numpy as np

from dsp.kernel import Floats, Singles, kernel, vector_kernel
from dsp.network import log_ratio, squash

INTERVALS = 96
LONGEST_RR_S = 3.0
TIMING = np.dtype([("intervals_s", "f8", INTERVALS), ("known", "i8"), ("certainty", "f8")])
"""The newest interval first, how many of them are filled, and a running mean of certainty."""

TIMING_FEATURES = 27


@kernel
def describe_timing(
    row: Singles, rr_s: float, certainty: float, timing: Any
) -> tuple[float, float]:
    """Also give the log of the interval against the mean one, and against the longer ones."""
    row[0] = log_ratio(1.001 - certainty, 0.02) / 2
    row[1] = 4 * (1 - timing.certainty)
    row[2] = np.isnan(rr_s)
    row[3] = 2 / (1 + timing.known)
    if np.isnan(rr_s):
        return 0.0, 0.0
    row[4] = 2 * log_ratio(rr_s, 0.75)
    if timing.known == 0:
        return 0.0, 0.0
    past_s = timing.intervals_s[: timing.known]
    for lag in range(min(4, len(past_s))):
        row[5 + lag] = squash(6 * log_ratio(rr_s, past_s[lag]))
    few_s, some_s, all_s = _sorted(past_s[:8]), _sorted(past_s[:32]), _sorted(past_s)
    usual_s, long_s = _quantile(few_s, 0.5), _quantile(some_s, 0.8)
    mean_s = 0.0
    for other_s in few_s:
        mean_s += other_s
    mean_s /= len(few_s)
    references_s = (
        usual_s,
        mean_s,
        few_s[-1],
        _quantile(some_s, 0.15),
        _quantile(some_s, 0.5),
        long_s,
        _quantile(all_s, 0.5),
        _quantile(all_s, 0.92),
    )
    for i in range(len(references_s)):
        row[9 + i] = squash(6 * log_ratio(rr_s, references_s[i]))
    row[17] = squash(8 * log_ratio(rr_s + past_s[0], 2 * usual_s))  # 0 after a full pause
    for lag in range(1, 4):
        row[17 + lag] = log_ratio(_usual_step(past_s[:20], lag, 0.5) + 0.005, 0.04)
    calm = _usual_step(past_s[:48], 1, 0.3) + 0.008
    row[21] = log_ratio(calm, 0.03)
    row[22] = squash(log_ratio(rr_s, past_s[0]) / (4 * calm))
    row[23] = squash(log_ratio(rr_s, usual_s) / (4 * calm))
    row[24] = 3 * _share_alike(past_s[:16], rr_s)
    row[25] = 3 * _share_alike(past_s, rr_s)
    for other_s in few_s:
        row[26] += 3 * _share_alike(past_s[:16], other_s) / len(few_s)
    return log_ratio(rr_s, mean_s), log_ratio(rr_s, long_s)


@kernel
def learn_timing(timing: Any, rr_s: float, certainty: float) -> None:
    timing.certainty += 0.2 * (certainty - timing.certainty)
    if not np.isnan(rr_s):
        for i in range(INTERVALS - 1, 0, -1):
            timing.intervals_s[i] = timing.intervals_s[i - 1]
        timing.intervals_s[0] = rr_s
        timing.known = min(timing.known + 1, INTERVALS)


@kernel
def _sorted(values: Floats) -> Floats:
    """By counting, which for so few values is quicker than numba's sort, to run and to compile."""
    ordered = np.full(len(values), -1.0)
    for i in range(len(values)):
        value, place = values[i], 0
        for other in range(len(values)):
            place += values[other] < value
        while ordered[place] >= 0:
            place += 1
        ordered[place] = value
    return ordered


@kernel
def _quantile(ordered: Floats, share: float) -> float:
    place = share * (len(ordered) - 1)
    below = int(place)
    above = min(below + 1, len(ordered) - 1)
    return float(ordered[below] + (place - below) * (ordered[above] - ordered[below]))


@kernel
def _usual_step(intervals_s: Floats, lag: int, share: float) -> float:
    """A quantile of how far intervals lie from those `lag` beats before, as a share of them."""
    if len(intervals_s) <= lag:
        return 0.035
    steps = np.empty(len(intervals_s) - lag)
    for i in range(len(steps)):
        newer_s, older_s = intervals_s[i], intervals_s[i + lag]
        steps[i] = 2 * abs(newer_s - older_s) / (newer_s + older_s)
    return _quantile(_sorted(steps), share)


@vector_kernel
def _share_alike(intervals_s: Floats, rr_s: float) -> float:
    alike = 0.0
    for i in range(len(intervals_s)):
        alike += max(1 - abs(intervals_s[i] - rr_s) / (0.06 * rr_s), 0.0)
    return alike / len(intervals_s)
