"""Heart-rate variability over hours or days: the whole span, and its five-minute segments."""

from dataclasses import dataclass, replace

import numpy as np

from dsp.hrv import BANDS, Intervals, Spectrum, Variability, measure_variability, nn_mask
from dsp.kernel import Floats

SEGMENT_S = 300.0
MIN_SEGMENTS = 6
ULF = BANDS[0]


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
    segments = tuple(
        measure_variability(intervals.within(first_s, first_s + SEGMENT_S), SEGMENT_S)
        for first_s in starts_s
    )
    usable = np.array(
        [(each.mean_nn_ms, each.sdnn_ms) for each in segments if each.reason is None], dtype=float
    )
    sdann_ms = sdnn_index_ms = None
    if len(usable) >= MIN_SEGMENTS:
        sdann_ms, sdnn_index_ms = float(usable[:, 0].std(ddof=1)), float(usable[:, 1].mean())
    whole = _measure_whole(intervals.within(start_s, stop_s), stop_s - start_s)
    return LongVariability(whole, starts_s, segments, sdann_ms, sdnn_index_ms)


def _measure_whole(intervals: Intervals, span_s: float) -> Variability:
    """Most of ULF is the swing from day to night, which a detrend or a taper would take away.

    So that band comes from a plain periodogram, and the four bands add up to the variance.
    """
    whole = measure_variability(intervals, span_s)
    if whole.spectrum is None or whole.ulf_ms2 is None:
        return whole
    kept, freqs_hz = nn_mask(intervals), whole.spectrum.freqs_hz
    times_s = intervals.times_s[kept]
    each_second_ms = np.interp(np.arange(times_s[0], times_s[-1]), times_s, intervals.rr_ms[kept])
    transform = np.fft.rfft(each_second_ms - each_second_ms.mean(), round(1 / freqs_hz[1]))
    count = np.searchsorted(freqs_hz, ULF.high_hz, side="right")
    slow_ms2_hz = 2 * np.abs(transform[:count]) ** 2 / len(each_second_ms)
    spectrum = Spectrum(freqs_hz, np.append(slow_ms2_hz, whole.spectrum.density_ms2_hz[count:]))
    return replace(whole, ulf_ms2=spectrum.power_ms2(ULF), spectrum=spectrum)
