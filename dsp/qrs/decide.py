"""Decide whether a candidate is a beat: by plain rules where it is obvious, else by the network."""

from typing import Any

import numpy as np

from dsp.kernel import Floats, Indices, Singles, kernel
from dsp.network import Weights, evaluate
from dsp.qrs.features import FEATURE_COUNT, describe
from dsp.qrs.memory import (
    ALIKE,
    ESTABLISHED,
    LONGEST_RR,
    SLOTS,
    forget,
    learn_rhythm,
    learn_shape,
    match,
)
from dsp.qrs.traces import BAND, ENVELOPE, GRID_HZ, height

CANDIDATE_REACH = 6
REFRACTORY = 0.16 * GRID_HZ
STANDSTILL = 4 * GRID_HZ
FLOOR_SHARE = 0.12  # of the QRS already learnt, for a signal in counts

SURE = 0.97  # a first look that leaves less certainty either way waits for the last

NO, YES, UNCLEAR = 0, 1, 2


@kernel
def next_candidate(salience: Floats, first: int, stop: int) -> int:
    """The first column from `first` on that stands above its surroundings, or else `stop`."""
    around = salience[first - CANDIDATE_REACH :]
    for i in range(stop - first):
        value = around[i + CANDIDATE_REACH]
        if (value > around[i + CANDIDATE_REACH - 1]) & (value >= around[i + CANDIDATE_REACH + 1]):
            highest = True
            for offset in range(CANDIDATE_REACH):
                highest &= (around[i + offset] < value) & (
                    around[i + CANDIDATE_REACH + 1 + offset] <= value
                )
            if highest:
                return first + i
    return max(first, stop)


@kernel
def glance(
    traces: Floats, at: int, since: float, templates: Any, leads: Any, rhythm: Any, calibrated: bool
) -> int:
    """Settle the P and T waves and the ordinary beats of a clean signal, which is most of it."""
    if since < REFRACTORY:
        return NO
    least_share = 0.2 if since < 0.9 * rhythm.usual else 0.04 * (since < STANDSTILL)
    sizeable = above_floor = False
    for lead in range(len(leads)):
        smallest = np.inf
        for slot in range(SLOTS):
            if templates[lead, slot].weight > ESTABLISHED:
                smallest = min(smallest, templates[lead, slot].envelope)
        sizeable |= smallest == np.inf or traces[lead, ENVELOPE, at] > least_share * smallest
    if not sizeable:
        return NO
    for lead in range(len(leads)):
        commonest = templates[lead, leads[lead].order[0]]
        learnt = commonest.weight > ESTABLISHED
        floor = 0.0 if calibrated else FLOOR_SHARE * commonest.height * learnt
        if height(traces[lead], at) > max(floor, leads[lead].floor):
            above_floor = True
            if learnt and since > max(0.7 * rhythm.usual, 0.3 * GRID_HZ):
                likeness, size, _ = match(traces[lead, BAND], at, commonest)
                if likeness > 0.98 and 0.7 < size < 1.4 and leads[lead].reliability > 0.95:
                    return YES
    return UNCLEAR if above_floor else NO


@kernel
def _may_be_misled(traces: Floats, at: int, since: float, templates: Any, leads: Any) -> bool:
    """Whether beats have stopped, and what was learnt dwarfs this candidate: was it artefact?"""
    for lead in range(len(leads)):
        commonest = templates[lead, leads[lead].order[0]]
        patience = STANDSTILL if commonest.weight > ESTABLISHED else GRID_HZ
        if since > patience and traces[lead, ENVELOPE, at] < 0.3 * commonest.envelope:
            return True
    return False


@kernel
def describe_leads(
    traces: Floats,
    at: int,
    ahead: int,
    since: float,
    templates: Any,
    leads: Any,
    rhythm: Any,
    calibrated: bool,
) -> tuple[Singles, Any]:
    """The features of each lead that has any signal here, and which leads those are."""
    features = np.empty((len(leads), FEATURE_COUNT), dtype=np.float32)
    alive, count = np.empty(len(leads), dtype=np.int64), 0
    for lead in range(len(leads)):
        if height(traces[lead], at) > 1e-9:
            memory = (templates[lead], leads[lead], rhythm)
            describe(features[count], traces[lead], at, ahead, since, *memory, calibrated)
            alive[count] = lead
            count += 1
    return features[:count], alive[:count]


@kernel
def accept(
    traces: Floats,
    at: int,
    origin: int,
    templates: Any,
    leads: Any,
    rhythm: Any,
    certainty: float,
    clearest: int,
) -> float:
    """Learn from a beat, and give its grid position.

    That comes from the first lead in which the shape is clean and familiar, else from `clearest`.
    Each lead's usual lag is taken off, so a change of lead does not move the mark.
    """
    chosen = -1
    for lead in range(len(leads)):
        leads[lead].likeness = 0.0
        if height(traces[lead], at) > 1e-9:
            learn_shape(traces[lead], at, templates[lead], leads[lead], certainty)
            clean = leads[lead].reliability > 0.9 or rhythm.beats < 20
            if chosen < 0 and leads[lead].likeness > 0.9 and clean:
                chosen = lead
    if chosen < 0:
        chosen = 0 if leads[0].likeness > ALIKE else clearest
    mark = leads[chosen].peak - leads[chosen].lag
    if chosen == 0 and leads[0].likeness > 0.9:
        for lead in range(1, len(leads)):
            if leads[lead].likeness > 0.9:
                share = max(0.2, 1 / max(rhythm.beats, 1))
                leads[lead].lag += share * (leads[lead].peak - mark - leads[lead].lag)
    position = max(origin + at + mark, rhythm.last + REFRACTORY)
    learn_rhythm(rhythm, position, certainty)
    return float(position)


@kernel
def weigh(
    traces: Floats,
    at: int,
    ahead: int,
    since: float,
    templates: Any,
    leads: Any,
    rhythms: Any,
    calibrated: bool,
    weights: Weights,
) -> tuple[float, int]:
    """Ask the network. If the memory may be at fault, ask again without it, and drop it if so."""
    features, alive = describe_leads(
        traces, at, ahead, since, templates, leads, rhythms[0], calibrated
    )
    certainty, clearest = judge(features, alive, weights)
    if certainty < 0.5 and _may_be_misled(traces, at, since, templates, leads):
        blank = templates.copy(), leads.copy(), rhythms.copy()
        forget(blank[0], blank[1], blank[2][0])
        features, alive = describe_leads(
            traces, at, ahead, LONGEST_RR, blank[0], blank[1], blank[2][0], calibrated
        )
        afresh, clearest_afresh = judge(features, alive, weights)
        if afresh > SURE:
            forget(templates, leads, rhythms[0])
            return afresh, clearest_afresh
    return certainty, clearest


@kernel
def judge(features: Any, alive: Indices, weights: Weights) -> tuple[float, int]:
    """The chance that a candidate is a beat, and the first lead that had a fair say in it."""
    attention = np.empty(len(alive), dtype=np.float32)
    score = evaluate(features, weights, attention)[0]
    clearest = 0
    while attention[clearest] < 0.25 / len(alive):
        clearest += 1
    return 1 / (1 + np.exp(-float(score))), alive[clearest]
