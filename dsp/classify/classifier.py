"""Label beats as they come, and again a few beats later; docs/methods/rhythm.md explains it."""

import math
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from dsp.classify.atrial import (
    ATRIA,
    ATRIAL_FEATURES,
    SPAN,
    cut_p_wave,
    describe_p_wave,
    describe_t_wave,
    learn_atria,
)
from dsp.classify.features import (
    SHAPE_FEATURES,
    describe_family,
    describe_shape,
    describe_spikes,
    is_usual_and_narrow,
)
from dsp.classify.sequence import (
    AHEAD,
    BEAT_CODE,
    FIBRILLATING,
    MEMORY,
    PACED,
    N,
    Q,
    S,
    V,
    first_chances,
    read_beat,
    settled_chances,
)
from dsp.classify.shapes import (
    FAMILIES,
    FAMILY,
    LEAD_IN,
    POINTS,
    cut_trace,
    find_family,
    find_norm,
    height,
    join_family,
    level_wave,
    qrs_onset,
    width_s,
)
from dsp.classify.timing import (
    LONGEST_RR_S,
    TIMING,
    TIMING_FEATURES,
    describe_timing,
    learn_timing,
)
from dsp.kernel import Floats, Mask, Singles, kernel
from dsp.network import Weights, load_weights
from dsp.qrs.traces import GRID_HZ

BeatLabel = Literal["N", "S", "V", "Q"]
LABELS: tuple[BeatLabel, ...] = ("N", "S", "V", "Q")

WEIGHTS_PATH = Path(__file__).with_name("weights.npz")
LEAD_FEATURES = SHAPE_FEATURES + ATRIAL_FEATURES
PACED_WIDTH_S = 0.1
FASTEST_PACING_S = 0.6
LASTING_BEATS = 40
SLOWEST_SINUS_S = 1.3  # a slower run of odd beats is more likely an escape rhythm


class Chances(NamedTuple):
    """The first four add up to 1."""

    normal: float
    supraventricular: float
    ventricular: float
    noise: float
    fibrillating: float
    paced: float


PACED_BEAT = Chances(1.0, 0.0, 0.0, 0.0, 0.0, 1.0)
"""Stands for a beat that was taken for paced in a patient who is marked so."""


class BeatClassifier:
    """Learns the patient's shapes from the beats it is given, which must come in order."""

    def __init__(self, rate_hz: float, lead_count: int, weights: Weights | None = None) -> None:
        self._step = rate_hz / GRID_HZ
        self._weights = weights or load_weights(WEIGHTS_PATH)
        self._families = np.zeros((lead_count, FAMILIES), FAMILY)
        self._atria = np.zeros(lead_count, ATRIA)
        self._previous = np.full(lead_count, -1)
        self._timing = np.zeros(1, TIMING)
        self._timing["certainty"] = 1.0
        self._memory = np.zeros((2, MEMORY), np.float32)
        self._codes = np.zeros((AHEAD + 1, BEAT_CODE), np.float32)
        self._narrow = np.zeros(AHEAD + 1, np.bool_)
        self.waiting = 0
        """How many beats are not settled yet. At most `AHEAD` may be when another comes."""
        self._features = np.zeros((lead_count, LEAD_FEATURES), np.float32)
        self._timing_features = np.zeros(TIMING_FEATURES, np.float32)
        self._leads_with_signal = 0

    @property
    def features(self) -> tuple[Singles, Singles]:
        """Those of the last beat: a row for each lead that had signal, and its timing."""
        return self._features[: self._leads_with_signal].copy(), self._timing_features.copy()

    def classify(
        self, window: Floats, peak: float, rr_s: float | None, certainty: float, *, paced: bool
    ) -> tuple[BeatLabel, bool]:
        """Label the beat at row `peak` of unfiltered samples from `BEFORE_S` to `AFTER_S`.

        Also say whether it is one of the paced beats of a patient who is marked as `paced`.
        """
        rr_s = math.nan if rr_s is None else min(rr_s, LONGEST_RR_S)
        state = (self._families, self._atria, self._previous, self._timing, self._memory)
        self._features.fill(0)
        self._timing_features.fill(0)
        results = (self._features, self._timing_features, self._codes[self.waiting])
        label, is_paced, self._narrow[self.waiting], self._leads_with_signal = _classify(
            window, peak, self._step, rr_s, certainty, paced, *state, self._weights, *results
        )
        self.waiting += 1
        return LABELS[label], is_paced

    def settle(self) -> Chances:
        """Judge the oldest waiting beat by those that came after it."""
        self.waiting -= 1
        return Chances(*_settle(self._codes, self._narrow, *self._weights[-2:]))


@kernel
def _classify(
    window: Floats,
    peak: float,
    step: float,
    rr_s: float,
    certainty: float,
    paced: bool,
    families: Any,
    atria: Any,
    previous: Any,
    timings: Any,
    memory: Singles,
    weights: Weights,
    features: Singles,
    timing: Singles,
    code: Singles,
) -> tuple[int, bool, bool, int]:
    """Fill the last three. Give the label, whether it is paced, whether narrow, and its leads."""
    count, rr_points = 0, rr_s * GRID_HZ
    earliness, lateness = describe_timing(timing, rr_s, certainty, timings[0])
    timed = timings[0].known > 0 and not np.isnan(rr_s)
    learn_timing(timings[0], rr_s, certainty)

    reach = int(rr_points) - 40 if 60 < rr_points < LEAD_IN + 40 else 20
    traces = np.empty((len(families), reach + POINTS))
    waves, p_waves = np.empty((len(families), POINTS)), np.empty((len(families), SPAN))
    kin = np.empty((len(families), 3), np.int64)  # lead, family, shift
    width, paced_share, narrow, lasting = 0.0, 0.0, 0, False
    for lead in range(len(families)):
        row, trace, wave = features[count], traces[count], waves[count]
        if not (cut_trace(trace, window, lead, peak, step) and level_wave(wave, trace)):
            continue
        norm = find_norm(families[lead])
        own, _, shift = find_family(wave, families[lead])
        size = height(wave) if norm < 0 else height(families[lead, norm].wave)
        onset = qrs_onset(wave) if own < 0 else qrs_onset(families[lead, own].wave) + shift
        describe_shape(row, wave, families[lead], norm)
        describe_family(row, wave, families[lead], own, shift, norm, previous[lead])
        describe_spikes(row, window[:, lead], peak, step, height(wave))
        cut_p_wave(p_waves[count], trace, onset, rr_points, atria[lead])
        describe_p_wave(row[SHAPE_FEATURES:], p_waves[count], size, atria[lead])
        describe_t_wave(row[SHAPE_FEATURES:], trace, rr_points, size, atria[lead])
        width = max(width, width_s(wave))
        narrow += is_usual_and_narrow(wave, families[lead], norm)
        lasting |= 0 <= own == previous[lead] and families[lead, own].members > LASTING_BEATS
        if own >= 0 and families[lead, own].members > 3:
            paced_share += families[lead, own].paced
        kin[count, 0], kin[count, 1], kin[count, 2] = lead, own, shift
        count += 1

    read_beat(features[:count], timing, memory, weights, code)
    chances, label = first_chances(code, weights), N
    if 0 < narrow == count:
        _rule_out_ventricular(chances)
    for other in (S, V, Q):
        label = other if chances[other] > chances[label] else label
    conducted = chances[N] + chances[S]
    # A slow run of one shape gains standing, so that a bundle branch that stays blocked is learnt.
    standing = 0.4 if lasting and rr_s < SLOWEST_SINUS_S else 0.03
    normal = conducted + standing * chances[V] * (rr_s > 0.6 and earliness > -0.1)
    on_time = not timed or (rr_s > FASTEST_PACING_S and earliness > -0.12)
    looks_paced = paced and on_time and (width > PACED_WIDTH_S or label == V)
    is_paced = looks_paced or (paced and paced_share > 0.6 * count)
    if is_paced:
        label, normal = Q, 1.0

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
        learn_atria(atria[lead], p_waves[i], traces[i], rr_points, lateness, conducted)
    return label, is_paced, 0 < narrow == count, count


@kernel
def _settle(codes: Singles, narrow: Mask, hidden: Singles, last: Singles) -> tuple[float, ...]:
    """Judge the first beat, and move the others up."""
    chances = settled_chances(codes, hidden, last)
    if narrow[0]:
        _rule_out_ventricular(chances)
    for beat in range(AHEAD + 1):
        narrow[beat] = beat < AHEAD and narrow[beat + 1]
        for i in range(BEAT_CODE):
            codes[beat, i] = codes[beat + 1, i] if beat < AHEAD else 0.0
    return chances[N], chances[S], chances[V], chances[Q], chances[FIBRILLATING], chances[PACED]


@kernel
def _rule_out_ventricular(chances: Floats) -> None:
    chances[S], chances[V] = chances[S] + chances[V], 0.0
