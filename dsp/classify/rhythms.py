"""Name the rhythm from settled beats, and make their labels agree with it."""

import math
from collections import deque
from statistics import median
from typing import Literal, NamedTuple

from dsp.classify.classifier import BeatLabel, Chances
from dsp.classify.evidence import Question
from dsp.classify.tachycardia import Tachycardia

BeatRhythm = Literal["sinus", "af", "svt", "paced", "unknown"]

SURE_NORMAL = 0.85  # a beat less likely to be normal is kept out of HRV
S_ODDS = 3.0  # how much likelier than N a beat must be to be called S
LONGEST_SILENCE_S = 10.0  # after which the rhythm must show itself anew
FASTEST_NEW_SINUS_RR_S = 0.4

AF_ON, AF_OFF = 12.0, 14.0  # sums of log odds, of which a sure beat gives about 3.5
AF_BIAS = 0.5  # to each beat's log odds
STILL_PACED_BIAS = 2.0  # own beats between paced ones are too few to tell sinus rhythm by


class Verdict(NamedTuple):
    label: BeatLabel
    doubtful: bool


class RhythmTracker:
    """Takes each beat once it is settled. `name` has held since `since_s`."""

    def __init__(self) -> None:
        self.last_s = -math.inf
        self._start_anew(-math.inf)

    def _start_anew(self, time_s: float) -> None:
        self.name: BeatRhythm = "unknown"
        self.since_s = time_s
        self._fibrillating = Question(AF_ON, AF_OFF, since_s=time_s)
        self._paced = Question(to_affirm=15, to_deny=12, since_s=time_s)
        self._conducted = Question(to_affirm=10, to_deny=25, since_s=time_s)
        self._tachycardia = Tachycardia()
        self._recent_s: deque[float] = deque(maxlen=5)

    def follow(self, chances: Chances, time_s: float, rr_s: float) -> Verdict:
        """`rr_s` is NaN where the beat's interval is not known."""
        if time_s - self.last_s > LONGEST_SILENCE_S:
            self._start_anew(time_s)
        self.last_s = time_s
        if not math.isnan(rr_s):
            self._recent_s.append(rr_s)
        self._fibrillating.weigh(chances.fibrillating, time_s, AF_BIAS)
        self._paced.weigh(chances.paced, time_s, STILL_PACED_BIAS if self._paced.answer else 0.0)
        # In bigeminy every other beat is conducted, and the rhythm is still sinus.
        conducted = chances.normal + chances.supraventricular
        self._conducted.weigh(min(0.15 + 2 * conducted, 1), time_s)
        label = _likeliest(chances)
        if self._fibrillating.answer:
            self._tachycardia.end(time_s)
            label = "N" if label == "S" and chances.fibrillating > 0.5 else label
        else:
            label = self._tachycardia.follow(label, chances, time_s, rr_s)
        if (name := self._present_name()) != self.name:
            parts = (self._fibrillating, self._paced, self._conducted, self._tachycardia)
            self.name, self.since_s = name, max(self.since_s, *(part.since_s for part in parts))
        sure = chances.normal >= SURE_NORMAL and max(chances.fibrillating, chances.paced) < 0.5
        return Verdict(label, label == "N" and not sure)

    def _present_name(self) -> BeatRhythm:
        if self._paced.answer:
            return "paced"
        if not self._conducted.answer or None in (self._fibrillating.answer, self._paced.answer):
            return "unknown"
        if self._fibrillating.answer:
            return "af"
        if self._tachycardia.running:
            return "svt"
        # So fast a rhythm is known for sinus only if it was seen to climb there.
        if self.name != "sinus" and median(self._recent_s or [0.0]) < FASTEST_NEW_SINUS_RR_S:
            self.since_s = self.last_s
            return "unknown"
        return "sinus"


def _likeliest(chances: Chances) -> BeatLabel:
    conducted = chances.normal + chances.supraventricular
    if max(chances.ventricular, chances.noise) > conducted:
        return "V" if chances.ventricular > chances.noise else "Q"
    return "S" if chances.supraventricular > S_ODDS * chances.normal else "N"
