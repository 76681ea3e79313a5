"""The one rule for which RR intervals are spoilt, and which are normal-to-normal."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dsp.hrv import CAUSES, Cause, Intervals
from dsp.kernel import Floats, Mask
from monitor.core.settling import rhythm_spans
from monitor.events import Beat, Quality, Rhythm, RhythmName, Vitals

RHYTHM_CAUSES: dict[RhythmName, Cause] = {
    "af": "af",
    "paced": "pacing",
    "svt": "other_rhythm",
    "vt": "other_rhythm",
    "vf": "other_rhythm",
    "asystole": "other_rhythm",
    "unknown": "unknown_rhythm",
}
"""Why an interval is left out in each rhythm but sinus."""


def intervals_of(
    beats: Sequence[Beat], seconds: Sequence[Quality | Vitals] = (), rhythms: Sequence[Rhythm] = ()
) -> Intervals:
    """The intervals between settled beats, with why each is left out, if it is."""
    return intervals_between(
        np.array([beat.t for beat in beats], dtype=float),
        np.array([beat.rr_ms or math.nan for beat in beats], dtype=float),
        np.array([beat.label for beat in beats], dtype="U1"),
        np.array([beat.doubtful for beat in beats], dtype=bool),
        poor_ends_s(seconds),
        rhythms,
    )


def intervals_between(
    times_s: Floats,
    rr_ms: Floats,
    labels: NDArray[np.str_],
    doubtful: Mask,
    bad_ends_s: Sequence[float] | Floats = (),
    rhythms: Sequence[Rhythm] = (),
) -> Intervals:
    """The same from arrays with an entry for each beat, and the ends of the bad seconds."""
    causes, ectopic = np.zeros(len(times_s[1:]), np.int8), (labels == "S") | (labels == "V")
    doubtful = doubtful | (labels == "Q")
    # Of several causes the later one stands, since it explains the earlier ones.
    causes[doubtful[1:] | doubtful[:-1]] = CAUSES.index("doubt")
    causes[ectopic[1:] | ectopic[:-1]] = CAUSES.index("ectopy")
    if len(bad_ends_s):
        causes[~undisturbed(times_s, bad_ends_s)] = CAUSES.index("noise")
    for span in rhythm_spans(rhythms, math.inf):
        if span.name != "sinus":
            first, stop = times_s.searchsorted((span.start_s, span.stop_s))
            within = causes[max(first - 1, 0) : stop]
            # A rhythm is unknown because of noise or ectopy, where there is any.
            blamed = within == 0 if span.name == "unknown" else slice(None)
            within[blamed] = CAUSES.index(RHYTHM_CAUSES[span.name])
    causes[np.isnan(rr_ms[1:])] = CAUSES.index("gap")
    return Intervals(times_s[1:], rr_ms[1:], causes == 0, causes)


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
