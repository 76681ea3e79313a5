"""A small neural network that weighs the evidence of any number of leads.

Each lead's features pass through the same two layers. The results are pooled, by attention and by
maximum, and two more layers give the scores. `training/network.py` is its twin for fitting.
"""

from functools import cache
from pathlib import Path

import numpy as np

from dsp.kernel import Singles, kernel, vector_kernel

Weights = tuple[Singles, ...]
"""A matrix for each layer, with a row for each input and the bias as a last row."""


@cache
def load_weights(path: Path) -> Weights:
    with np.load(path) as stored:
        return tuple(np.ascontiguousarray(stored[name], dtype=np.float32) for name in stored.files)


@kernel
def log_ratio(value: float, reference: float) -> float:
    """A bounded feature that compares two sizes; 0 where there is no reference yet."""
    return float(np.log(min(max(value / reference, 0.05), 20.0))) if reference > 0 else 0.0


@kernel
def squash(value: float) -> float:
    """Leave small values be, and keep large ones within 4 of zero."""
    return value / (1 + abs(value) / 4)


@vector_kernel
def evaluate(features: Singles, weights: Weights, attention: Singles) -> Singles:
    """Score `[leads, features]`, and write into `attention` the share given to each lead."""
    first, second, attend, third, last = weights
    width = second.shape[1]
    hidden = np.empty((len(features), width), dtype=np.float32)
    for lead in range(len(features)):
        codes = layer(layer(features[lead], first, 0.0), second, 0.0)
        attention[lead] = np.exp(min(layer(codes, attend, -30.0)[0], 30.0))
        for i in range(width):
            hidden[lead, i] = codes[i]
    total = 0.0
    for lead in range(len(features)):
        total += attention[lead]
    pooled = np.zeros(2 * width, dtype=np.float32)
    for lead in range(len(features)):
        attention[lead] /= total
        for i in range(width):
            pooled[i] += attention[lead] * hidden[lead, i]
            pooled[width + i] = max(pooled[width + i], hidden[lead, i])
    return layer(layer(pooled, third, 0.0), last, -30.0)


@vector_kernel
def layer(inputs: Singles, matrix: Singles, floor: float) -> Singles:
    outputs: Singles = matrix[len(inputs)].copy()
    for i in range(len(inputs)):
        value = inputs[i]
        if value != 0:
            for j in range(len(outputs)):
                outputs[j] += value * matrix[i, j]
    for j in range(len(outputs)):
        outputs[j] = max(outputs[j], floor)
    return outputs
