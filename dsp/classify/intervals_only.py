"""Find atrial fibrillation in beats that come without a signal."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsp.classify.classifier import BeatClassifier
from dsp.classify.evidence import Question
from dsp.classify.sequence import AHEAD
from dsp.kernel import Floats
from dsp.qrs.traces import GRID_HZ

EVIDENCE = 40.0  # far more than with a signal, since no P wave can speak against it


class Change(NamedTuple):
    onset_s: float
    seen_s: float
    fibrillating: bool


def fibrillation_changes(times_s: Floats, rr_s: Floats) -> Iterator[Change]:
    """`rr_s` is the interval that each beat ends, or NaN. At first there is taken to be none."""
    question = Question(EVIDENCE, EVIDENCE, answer=False)
    seen_s = times_s[np.minimum(np.arange(len(times_s)) + AHEAD, len(times_s) - 1)]
    for beat, chance in enumerate(_chances(rr_s)):
        before = question.answer
        question.weigh(chance, float(times_s[beat]))
        if question.answer != before:
            yield Change(question.since_s, float(seen_s[beat]), not before)


def _chances(rr_s: Floats) -> Iterator[float]:
    classifier, no_signal = BeatClassifier(GRID_HZ, lead_count=0), np.empty((0, 0))
    for interval_s in rr_s.tolist():
        known_s = None if math.isnan(interval_s) else interval_s
        classifier.classify(no_signal, 0.0, known_s, 1.0, paced=False)
        if classifier.waiting > AHEAD:
            yield classifier.settle().fibrillating
    while classifier.waiting:
        yield classifier.settle().fibrillating
