"""Find where beats that come without a signal are as irregular as atrial fibrillation."""

import math
from collections.abc import Iterator

import numpy as np

from dsp.classify.classifier import BeatClassifier
from dsp.classify.evidence import Question
from dsp.classify.sequence import AHEAD
from dsp.kernel import Floats, Mask
from dsp.qrs.traces import GRID_HZ

EVIDENCE = 40.0  # far more than with a signal, since no P wave can speak against it


def like_fibrillation(times_s: Floats, rr_s: Floats) -> Mask:
    """Which beats lie in such a stretch. `rr_s` is the interval that each ends, or NaN."""
    question, within = Question(EVIDENCE, EVIDENCE, answer=False), np.zeros(len(rr_s), np.bool_)
    for time_s, chance in zip(times_s.tolist(), _chances(rr_s), strict=True):
        before = question.answer
        question.weigh(chance, time_s)
        if question.answer != before:
            within[times_s.searchsorted(question.since_s) :] = not before
    return within


def _chances(rr_s: Floats) -> Iterator[float]:
    classifier, no_signal = BeatClassifier(GRID_HZ, lead_count=0), np.empty((0, 0))
    for interval_s in rr_s.tolist():
        known_s = None if math.isnan(interval_s) else interval_s
        classifier.classify(no_signal, 0.0, known_s, 1.0, paced=False)
        if classifier.waiting > AHEAD:
            yield classifier.settle().fibrillating
    while classifier.waiting:
        yield classifier.settle().fibrillating
