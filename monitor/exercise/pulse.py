"""The pulse over a stretch of time, from the RR intervals that can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.kernel import Floats, Mask
from monitor.core.intervals import undisturbed_spans
from monitor.events import Beat, Vitals
from monitor.exercise.protocol import Protocol

NEIGHBOURS = 5  # on each side of an interval
REGULAR_SHARE = 0.6
CLEAN_TOLERANCE, NOISY_TOLERANCE = 0.3, 0.15
MIN_COVER = 0.4
TREND_REACH_S = 3.5
MIN_FIT_BINS, MIN_FIT_R2 = 6, 0.8
TIME_CONSTANTS_S = np.geomspace(5.0, 400.0, 440)


@dataclass(frozen=True)
class Bin:
    """A stretch of the recovery, timed from the end of the load."""

    from_s: float
    to_s: float
    bpm: float | None

    @property
    def count(self) -> int | None:
        """The whole beats that a finger on the wrist would have counted."""
        return None if self.bpm is None else round(self.bpm * (self.to_s - self.from_s) / 60)


class PulseMeter:
    """One missed beat in ten would move a count by 10 %, so each interval is checked first."""

    def __init__(self, beats: Sequence[Beat], seconds: Sequence[Vitals]) -> None:
        timed = [(beat.t, beat.rr_ms / 1000) for beat in beats if beat.rr_ms]
        stops_s, rr_s = np.array(timed, dtype=float).reshape(-1, 2).T
        spoilt_s = [second.t for second in seconds if second.quality != "good"]
        kept = _trusted(rr_s, undisturbed_spans(stops_s - rr_s, stops_s, spoilt_s))
        self._starts_s, self._stops_s = (stops_s - rr_s)[kept], stops_s[kept]
        self._rr_s = rr_s[kept]

    def rate_bpm(self, from_s: float, to_s: float) -> float | None:
        """60 over the mean of the intervals that lie wholly inside; None if too few do."""
        first, last = self._starts_s.searchsorted(from_s), self._stops_s.searchsorted(to_s, "right")
        rr_s = self._rr_s[first:last]
        if len(rr_s) < 2 or rr_s.sum() < MIN_COVER * (to_s - from_s):
            return None
        return float(60 / rr_s.mean())

    def trend(self, from_s: float, to_s: float) -> tuple[Floats, Floats]:
        """Each second and the rate around it, which unlike a rate meter does not lag."""
        times_s = np.arange(from_s, to_s)
        rates_bpm = [self.rate_bpm(at_s - TREND_REACH_S, at_s + TREND_REACH_S) for at_s in times_s]
        return times_s, np.array(rates_bpm, dtype=float)

    def bins(self, start_s: float, stop_s: float, bin_s: float) -> list[Bin]:
        """The whole bins between two times, timed from the first."""
        edges_s = [n * bin_s for n in range(int((stop_s - start_s) / bin_s + 1e-3))]
        return [
            Bin(at_s, at_s + bin_s, self.rate_bpm(start_s + at_s, start_s + at_s + bin_s))
            for at_s in edges_s
        ]

    def last_rest_bins(self, end_s: float, protocol: Protocol) -> list[Bin]:
        bin_s = protocol.recovery.bin_s
        return self.bins(end_s - protocol.rest.steady_bins * bin_s, end_s, bin_s)

    def is_steady(self, end_s: float, protocol: Protocol) -> bool:
        bins = self.last_rest_bins(end_s, protocol)
        rates_bpm = [each.bpm for each in bins if each.bpm is not None]
        return len(rates_bpm) == len(bins) and bool(np.ptp(rates_bpm) <= protocol.rest.steady_bpm)


def time_constant_s(bins: Sequence[Bin]) -> float | None:
    """That of the exponential which fits the bins best; None if no falling one fits well."""
    known = [((each.from_s + each.to_s) / 2, each.bpm) for each in bins if each.bpm is not None]
    if len(known) < MIN_FIT_BINS:
        return None
    times_s, rates_bpm = np.array(known).T
    if not np.ptp(rates_bpm):
        return None
    # With its level and height free, a curve fits as well as it correlates.
    decays = np.exp(-times_s / TIME_CONSTANTS_S[:, None])
    fits = np.corrcoef(rates_bpm, decays)[0, 1:]
    best = int(fits.argmax())
    # The fall must have begun to level off, and must not be over before it was first seen.
    seen = times_s[0] < TIME_CONSTANTS_S[best] < times_s[-1] and 0 < best < len(fits) - 1
    return float(TIME_CONSTANTS_S[best]) if seen and fits[best] >= MIN_FIT_R2**0.5 else None


def _trusted(rr_s: Floats, clean: Mask) -> Mask:
    """In a regular rhythm, the intervals like their neighbours; in any other, the clean ones."""
    if len(rr_s) <= NEIGHBOURS:
        return clean
    around_s = sliding_window_view(np.pad(rr_s, NEIGHBOURS, mode="reflect"), 2 * NEIGHBOURS + 1)
    ratios = around_s / np.median(around_s, axis=1, keepdims=True)
    regular = (np.abs(ratios - 1) <= NOISY_TOLERANCE).mean(axis=1) >= REGULAR_SHARE
    excess, tolerance = ratios[:, NEIGHBOURS] - 1, np.where(clean, CLEAN_TOLERANCE, NOISY_TOLERANCE)
    # A false or an early beat spoils the interval on each side of the short one too.
    spoilt = np.convolve(excess < -CLEAN_TOLERANCE, np.ones(3), mode="same") > 0
    return np.where(regular, (np.abs(excess) <= tolerance) & ~spoilt, clean)
