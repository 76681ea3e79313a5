"""The one rule for which RR intervals are spoilt, and which are normal-to-normal."""

import math
from collections.abc import Sequence

import numpy as np

from dsp.hrv import Intervals
from dsp.kernel import Floats, Mask
from monitor.events import Beat, Quality, Vitals


def intervals_of(beats: Sequence[Beat], seconds: Sequence[Quality | Vitals] = ()) -> Intervals:
    """The intervals between beats. One that touches a second with no good lead is not normal."""
    times_s = np.array([beat.t for beat in beats], dtype=float)
    rr_ms = np.array([beat.rr_ms or math.nan for beat in beats], dtype=float)
    is_normal = np.array([beat.label == "N" for beat in beats], dtype=bool)
    return intervals_between(times_s, rr_ms, is_normal, poor_ends_s(seconds))


def intervals_between(
    times_s: Floats, rr_ms: Floats, is_normal: Mask, bad_ends_s: Sequence[float] | Floats
) -> Intervals:
    """The same from arrays with an entry for each beat, and the ends of the bad seconds."""
    normal = is_normal[1:] & is_normal[:-1] & np.isfinite(rr_ms[1:])
    if len(bad_ends_s):
        normal &= undisturbed(times_s, bad_ends_s)
    return Intervals(times_s[1:], rr_ms[1:], normal)


def poor_ends_s(seconds: Sequence[Quality | Vitals]) -> list[float]:
    """The ends of the seconds in which no lead was good."""
    return [second.t for second in seconds if "good" not in second.lead_quality]


def undisturbed(beats_s: Floats, bad_ends_s: Sequence[float] | Floats) -> Mask:
    """Which intervals between the beats touch none of the seconds that end at the given times."""
    return undisturbed_spans(beats_s[:-1], beats_s[1:], bad_ends_s)


def undisturbed_spans(
    starts_s: Floats, stops_s: Floats, bad_ends_s: Sequence[float] | Floats
) -> Mask:
    """The same for intervals that need not follow each other."""
    ended_before = np.searchsorted(bad_ends_s, starts_s, side="right")
    return np.asarray(np.searchsorted(bad_ends_s, stops_s + 1.0) == ended_before)
