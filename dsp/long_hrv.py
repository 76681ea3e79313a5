"""Heart-rate variability over hours or days: the whole span, and its five-minute segments."""

from dataclasses import dataclass

import numpy as np

from dsp.hrv import Intervals, Variability, measure_variability
from dsp.kernel import Floats

SEGMENT_S = 300.0
MIN_SEGMENTS = 6


@dataclass(frozen=True)
class LongVariability:
    whole: Variability
    """The span as one piece, which is where ULF comes from."""
    segment_starts_s: Floats
    segments: tuple[Variability, ...]
    """Each whole five minutes, usable or not."""
    sdann_ms: float | None
    """The standard deviation of the usable segments' mean NN."""
    sdnn_index_ms: float | None
    """The mean of the usable segments' SDNN."""


def measure_long_variability(
    intervals: Intervals, start_s: float, stop_s: float
) -> LongVariability:
    """Measure the intervals that end between two times."""
    starts_s = start_s + SEGMENT_S * np.arange((stop_s - start_s) // SEGMENT_S)
    segments = tuple(_measure(intervals, first_s, SEGMENT_S) for first_s in starts_s)
    usable = np.array(
        [(each.mean_nn_ms, each.sdnn_ms) for each in segments if each.reason is None], dtype=float
    )
    sdann_ms = sdnn_index_ms = None
    if len(usable) >= MIN_SEGMENTS:
        sdann_ms, sdnn_index_ms = float(usable[:, 0].std(ddof=1)), float(usable[:, 1].mean())
    whole = _measure(intervals, start_s, stop_s - start_s)
    return LongVariability(whole, starts_s, segments, sdann_ms, sdnn_index_ms)


def _measure(intervals: Intervals, start_s: float, span_s: float) -> Variability:
    rows = slice(*np.searchsorted(intervals.times_s, (start_s, start_s + span_s), side="right"))
    within = Intervals(intervals.times_s[rows], intervals.rr_ms[rows], intervals.normal[rows])
    return measure_variability(within, span_s)
