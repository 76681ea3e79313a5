"""Follow a run of supraventricular beats from its abrupt start to its end."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median

from dsp.classify.classifier import BeatLabel, Chances

SVT_BEATS = 8
SVT_SLOWEST_RR_S = 0.6
SVT_SHORTENING = 0.82  # of the sinus interval before it, at least
SVT_EVIDENCE = 2.5
GOES_ON = 0.2  # the chance of S that is enough for an early beat straight after an S
SVT_ENDING = 1.3  # an interval this much longer than the run's ends it


@dataclass
class _Run:
    began_s: float
    rr_s: float
    """A running mean."""
    limit_s: float
    evidence: float
    """The sum of the chances of S over its first beats."""
    beats: int = 1
    slow_beats: int = 0
    """In a row. One or two may be no more than a missed beat."""
    slow_since_s: float = 0.0

    @property
    def established(self) -> bool:
        return self.beats > 3 and self.evidence > SVT_EVIDENCE and self.rr_s < self.limit_s

    @property
    def is_over(self) -> bool:
        if self.established:
            return self.slow_beats > (2 if self.beats >= SVT_BEATS else 0)
        return self.slow_beats > 0 or self.beats >= SVT_BEATS

    def take(self, rr_s: float, chance: float) -> None:
        self.beats, self.slow_beats = self.beats + 1, 0
        self.rr_s += max(1 / self.beats, 0.2) * (rr_s - self.rr_s)
        self.evidence += chance * (self.beats <= SVT_BEATS)


class Tachycardia:
    """A run of early beats is S for as long as it lasts, though the network forgets its start."""

    def __init__(self) -> None:
        self.running = False
        self.since_s = -math.inf
        """Where the run began, or where the last one ended."""
        self._sinus_s: deque[float] = deque(maxlen=9)
        self._last: BeatLabel = "Q"
        self._run: _Run | None = None

    def follow(self, label: BeatLabel, chances: Chances, time_s: float, rr_s: float) -> BeatLabel:
        self._last = self._judge(label, self._last, chances, time_s, rr_s)
        return self._last

    def _judge(
        self, label: BeatLabel, last: BeatLabel, chances: Chances, time_s: float, rr_s: float
    ) -> BeatLabel:
        if label in "VQ":
            return label
        run = self._run
        if last in "VQ" or math.isnan(rr_s):  # the interval tells nothing
            return "S" if run and run.established else label
        if run is None:
            if chances.supraventricular > 0.3 and rr_s < 1.1 * self._limit_s():
                self._run = _Run(time_s, rr_s, self._limit_s(), chances.supraventricular)
            elif label == last == "N":
                self._sinus_s.append(rr_s)
            return label
        if rr_s < SVT_ENDING * run.rr_s:
            run.take(rr_s, chances.supraventricular)
        else:
            run.slow_since_s = run.slow_since_s if run.slow_beats else time_s
            run.slow_beats += 1
        if run.is_over:
            self.end(run.slow_since_s if run.slow_beats else time_s)
        elif run.established and not run.slow_beats:
            if run.beats >= SVT_BEATS and not self.running:
                self.running, self.since_s = True, run.began_s
            return "S"
        elif last == "S" and rr_s < run.limit_s and chances.supraventricular > GOES_ON:
            return "S"
        return label

    def _limit_s(self) -> float:
        return min(SVT_SLOWEST_RR_S, SVT_SHORTENING * median(self._sinus_s or [0.0]))

    def end(self, time_s: float) -> None:
        if self.running:
            self.running, self.since_s = False, time_s
        self._run = None
