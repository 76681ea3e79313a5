"""Label beats N, S, V or Q as they come; docs/methods/beats.md explains it."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

from dsp.classify.features import (
    FEATURE_COUNT,
    INTERVALS,
    TIMING,
    describe_family,
    describe_shape,
    describe_timing,
    mean_interval_s,
)
from dsp.classify.shapes import (
    FAMILIES,
    FAMILY,
    POINTS,
    cut_wave,
    find_family,
    find_norm,
    join_family,
    width_s,
)
from dsp.kernel import Floats, Indices, Singles, kernel
from dsp.network import Weights, evaluate, load_weights, log_ratio
from dsp.qrs.traces import GRID_HZ

BeatLabel = Literal["N", "S", "V", "Q"]
LABELS: tuple[BeatLabel, ...] = ("N", "S", "V", "Q")
N, S, V, Q = range(4)

LONGEST_RR_S = 3.0
PACED_WIDTH_S = 0.1
FASTEST_PACING_S = 0.6


class BeatClassifier:
    """Learns the patient's shapes from the beats it is given, which must come in order."""

    def __init__(self, rate_hz: float, lead_count: int, weights: Weights | None = None) -> None:
        self._step = rate_hz / GRID_HZ
        self._weights = weights or load_weights(Path(__file__).with_name("weights.npz"))
        self._families = np.zeros((lead_count, FAMILIES), FAMILY)
        self._previous = np.full(lead_count, -1)
        self._timing = np.zeros(1, TIMING)
        self._timing["certainty"] = 1.0
        self.features: Singles = np.empty((0, FEATURE_COUNT), dtype=np.float32)
        """Those of the last beat, a row for each lead that had signal."""

    def classify(
        self, window: Floats, peak: float, rr_s: float | None, certainty: float, *, paced: bool
    ) -> BeatLabel:
        """Label the beat at row `peak` of unfiltered samples from `BEFORE_S` to `AFTER_S`."""
        state = (self._families, self._previous, self._timing, self._weights)
        rr_s = math.nan if rr_s is None else min(rr_s, LONGEST_RR_S)
        label, self.features = _classify(window, peak, self._step, rr_s, certainty, paced, *state)
        return LABELS[label]


@kernel
def _classify(
    window: Floats,
    peak: float,
    step: float,
    rr_s: float,
    certainty: float,
    paced: bool,
    families: Any,
    previous: Indices,
    timings: Any,
    weights: Weights,
) -> tuple[int, Singles]:
    timing, count = timings[0], 0
    waves = np.empty((len(families), POINTS))
    features = np.zeros((len(families), FEATURE_COUNT), dtype=np.float32)
    kin = np.empty((len(families), 3), dtype=np.int64)  # lead, family, shift
    for lead in range(len(families)):
        if cut_wave(waves[count], window, lead, peak, step):
            row, wave, norm = features[count], waves[count], find_norm(families[lead])
            own, _, shift = find_family(wave, families[lead])
            describe_shape(row, wave, families[lead], norm)
            describe_family(row, wave, families[lead], own, shift, norm)
            describe_timing(row, rr_s, certainty, timing)
            kin[count, 0], kin[count, 1], kin[count, 2] = lead, own, shift
            count += 1
    if count == 0:
        return Q, features[:0]

    chances, attention = _chances(features[:count], weights)
    label = N
    for other in (S, V, Q):
        label = other if chances[other] > chances[label] else label
    timed = timing.known > 0 and not np.isnan(rr_s)
    earliness = log_ratio(rr_s, mean_interval_s(timing)) if timed else 0.0
    # A slow run of one shape gains a little standing, so a lasting change is learnt in the end.
    normal = chances[N] + chances[S] + 0.03 * chances[V] * (rr_s > 0.6 and earliness > -0.1)
    looks_paced = False
    if paced:
        width, family_paced = _pacing_evidence(waves, kin[:count], families, attention)
        on_time = not timed or (rr_s > FASTEST_PACING_S and earliness > -0.12)
        looks_paced = on_time and (width > PACED_WIDTH_S or label == V)
        if looks_paced or family_paced > 0.6:
            label, normal, chances[V] = Q, 1.0, 0.0
    for i in range(count):
        lead = kin[i, 0]
        if timed and previous[lead] >= 0:
            last = families[lead, previous[lead]]
            last.pause += max(1 / (last.members + 0.1), 0.08) * (earliness - last.pause)
        previous[lead] = join_family(
            waves[i], families[lead], kin[i, 1], kin[i, 2], earliness, normal
        )
        family = families[lead, previous[lead]]
        family.paced += max(1 / family.members, 0.08) * (looks_paced - family.paced)
    _learn_timing(timing, rr_s, certainty, chances)
    return label, features[:count]


@kernel
def _chances(features: Singles, weights: Weights) -> tuple[Floats, Singles]:
    attention = np.empty(len(features), dtype=np.float32)
    scores, chances, total = evaluate(features, weights, attention), np.ones(4), 1.0
    for label in range(1, 4):
        chances[label] = np.exp(min(scores[label - 1], 30.0))
        total += chances[label]
    for label in range(4):
        chances[label] /= total
    return chances, attention


@kernel
def _pacing_evidence(
    waves: Floats, kin: Indices, families: Any, attention: Singles
) -> tuple[float, float]:
    """The beat's width, and the share of its family that came wide and on time."""
    width = share = 0.0
    for i in range(len(kin)):
        width = max(width, width_s(waves[i]))
        if kin[i, 1] >= 0 and families[kin[i, 0], kin[i, 1]].members > 3:
            share += attention[i] * families[kin[i, 0], kin[i, 1]].paced
    return width, share


@kernel
def _learn_timing(timing: Any, rr_s: float, certainty: float, chances: Floats) -> None:
    if not np.isnan(rr_s):
        for i in range(INTERVALS - 1, 0, -1):
            timing.intervals_s[i] = timing.intervals_s[i - 1] if timing.known else rr_s
        timing.intervals_s[0] = rr_s
        if timing.known == 0:
            timing.normal_s, timing.scatter = rr_s, 0.05
        timing.known += 1
        both_conducted = (1 - chances[V] - chances[Q]) * (1 - timing.last_v)
        trust = max(both_conducted * (1 - chances[S]) * (1 - timing.last_s), 0.0)
        change = log_ratio(rr_s, timing.normal_s)
        timing.scatter += 0.08 * trust * (min(abs(change), 0.4) - timing.scatter)
        timing.normal_s *= np.exp(max(0.25, 1 / timing.known) * trust * change)
        timing.normal_s += 0.04 * (mean_interval_s(timing) - timing.normal_s)
    timing.last_v, timing.last_s = chances[V], chances[S]
    timing.recent_v += 0.1 * (chances[V] - timing.recent_v)
    timing.certainty += 0.2 * (certainty - timing.certainty)
