"""The one rule for which RR intervals are spoilt, and which are normal-to-normal."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dsp.hrv import CAUSES, Cause, Intervals, blame_beats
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

# What a beat is to the intervals on either side. The greater kind of the two gives the cause.
_NORMAL, _DOUBTFUL, _SUPRAVENTRICULAR, _VENTRICULAR = range(4)
_KINDS = {"N": _NORMAL, "Q": _DOUBTFUL, "S": _SUPRAVENTRICULAR, "V": _VENTRICULAR}
_KIND_CAUSES = np.array([*map(CAUSES.index, ("none", "doubt", "ectopy", "ectopy"))], np.int8)
_GAP = CAUSES.index("gap")


class IntervalLog:
    """A stream's recent beats and poor seconds as columns, which are quick to read by the span."""

    def __init__(self) -> None:
        self._times_s, self._rr_ms, self._kinds = array("d"), array("d"), bytearray()
        self._poor_ends_s = array("d")

    def add_beat(self, beat: Beat) -> None:
        self._times_s.append(beat.t)
        self._rr_ms.append(beat.rr_ms or math.nan)
        self._kinds.append(_KINDS[beat.label] or beat.doubtful)
        if len(self._kinds) > 2 * beat.kept:
            del self._times_s[: beat.kept], self._rr_ms[: beat.kept], self._kinds[: beat.kept]

    def revise(self, beat: Beat) -> None:
        place = bisect_left(self._times_s, beat.t)
        if beat.t in self._times_s[place : place + 1]:
            self._kinds[place] = _KINDS[beat.label] or beat.doubtful

    def add_second(self, second: Quality) -> None:
        if "good" not in second.lead_quality:
            self._poor_ends_s.append(second.t)
            del self._poor_ends_s[: -second.kept]

    def ventricular_count(self, after_s: float) -> int:
        return self._kinds.count(_VENTRICULAR, bisect_right(self._times_s, after_s))

    def between(self, after_s: float, until_s: float, rhythms: Sequence[Rhythm]) -> Intervals:
        """As `intervals_of` the beats after one time, up to and at the other."""
        beats = slice(bisect_right(self._times_s, after_s), bisect_right(self._times_s, until_s))
        return _intervals(
            np.frombuffer(self._times_s[beats]),
            np.frombuffer(self._rr_ms[beats]),
            np.frombuffer(self._kinds[beats], np.uint8),
            self._poor_ends_s[bisect_right(self._poor_ends_s, after_s) :],
            rhythms,
        )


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
    kinds = doubtful.astype(np.uint8)
    for label in "QSV":
        kinds[labels == label] = _KINDS[label]
    return _intervals(times_s, np.require(rr_ms, float, ("C", "W")), kinds, bad_ends_s, rhythms)


def _intervals(
    times_s: Floats,
    rr_ms: Floats,
    kinds: NDArray[np.uint8],
    bad_ends_s: Sequence[float] | Floats,
    rhythms: Sequence[Rhythm],
) -> Intervals:
    rr_ms = rr_ms[1:]
    causes = np.empty(len(rr_ms), np.int8)
    blame_beats(kinds, _KIND_CAUSES, rr_ms, causes)
    # Of several causes the later one stands, since it explains the earlier ones. A gap stays one.
    if len(bad_ends_s):
        causes[~undisturbed(times_s, bad_ends_s) & (causes != _GAP)] = CAUSES.index("noise")
    for span in rhythm_spans(rhythms, math.inf) if rhythms else ():
        if span.name != "sinus":
            first, stop = times_s.searchsorted((span.start_s, span.stop_s))
            within = causes[max(first - 1, 0) : stop]
            # A rhythm is unknown because of noise or ectopy, where there is any.
            blamed = within == 0 if span.name == "unknown" else within != _GAP
            within[blamed] = CAUSES.index(RHYTHM_CAUSES[span.name])
    return Intervals(times_s[1:], rr_ms, np.logical_not(causes), causes)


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
