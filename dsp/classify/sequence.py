"""The network that reads beats in their order. `training.classify.network` is its twin.

The leads of a beat are pooled and joined with its timing. An LSTM carries what the earlier beats
showed. One head answers at once; another when it has seen the next beats too.
"""

import numpy as np

from dsp.kernel import Floats, Singles, kernel, vector_kernel
from dsp.network import Weights, layer

LEAD_CODE, LEAD_GROUPS = 48, 4
MEMORY = 64
BEAT_CODE = 40
AHEAD = 5
"""How many later beats the second head waits for."""
SETTLED_WITHIN_S = 10.0
"""It waits no longer than this."""
UNBOUNDED = -1e4

# What the heads give: a chance for each class, and from the second head for two rhythms as well.
N, S, V, Q, FIBRILLATING, PACED = range(6)


@vector_kernel
def read_beat(
    leads: Singles, timing: Singles, memory: Singles, weights: Weights, code: Singles
) -> None:
    """Take one beat into `memory`, and write its code for the heads."""
    first, second, attend, join, gates_in, gates_back, summarise = weights[:7]
    inputs, totals = np.zeros(LEAD_CODE + len(timing), np.float32), np.zeros(LEAD_CODE, np.float32)
    for lead in range(len(leads)):
        codes = layer(layer(leads[lead], first, 0.0), second, 0.0)
        scores = layer(codes, attend, UNBOUNDED)
        for group in range(LEAD_GROUPS):
            share = np.exp(min(max(scores[group], -20.0), 20.0))
            for i in range(group, LEAD_CODE, LEAD_GROUPS):
                inputs[i] += share * codes[i]
                totals[i] += share
    for i in range(LEAD_CODE):
        inputs[i] /= max(totals[i], 1e-30)
    for i in range(len(timing)):
        inputs[LEAD_CODE + i] = timing[i]
    beat = layer(inputs, join, 0.0)

    said, cells = memory[0], memory[1]
    new, old = layer(beat, gates_in, UNBOUNDED), layer(said, gates_back, UNBOUNDED)
    both = np.empty(len(beat) + MEMORY, np.float32)
    for i in range(MEMORY):
        take, keep = new[i] + old[i], new[MEMORY + i] + old[MEMORY + i]
        fresh = new[2 * MEMORY + i] + old[2 * MEMORY + i]
        tell = new[3 * MEMORY + i] + old[3 * MEMORY + i]
        cells[i] = _sigmoid(keep) * cells[i] + _sigmoid(take) * _tanh(fresh)
        said[i] = both[len(beat) + i] = _sigmoid(tell) * _tanh(cells[i])
    for i in range(len(beat)):
        both[i] = beat[i]
    summary = layer(both, summarise, 0.0)
    for i in range(BEAT_CODE):
        code[i] = summary[i]


@kernel
def first_chances(code: Singles, weights: Weights) -> Floats:
    return _chances(layer(code, weights[7], UNBOUNDED))


@kernel
def settled_chances(codes: Singles, hidden: Singles, last: Singles) -> Floats:
    """From the codes of a beat and of the `AHEAD` after it; zeros stand for those not seen."""
    return _chances(layer(layer(codes.ravel(), hidden, 0.0), last, UNBOUNDED))


@kernel
def _chances(scores: Singles) -> Floats:
    chances = np.empty(len(scores))
    top, total = max(scores[N], scores[S], scores[V], scores[Q]), 0.0
    for i in range(len(scores)):
        chances[i] = np.exp(scores[i] - top) if i <= Q else _sigmoid(scores[i])
        total += chances[i] * (i <= Q)
    for i in range(Q + 1):
        chances[i] /= total
    return chances


@kernel
def _sigmoid(value: float) -> float:
    return float(1 / (1 + np.exp(-value)))


@kernel
def _tanh(value: float) -> float:
    return 2 * _sigmoid(2 * value) - 1
