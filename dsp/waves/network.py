"""A small one-dimensional U-Net that says where in a frame each boundary and peak lies.

`training/waves` fits it. Its output is, for each mark from P onset to T end, the log odds of every
second point of the frame against the mark being absent.
"""

from functools import cache
from pathlib import Path

import numpy as np

from dsp.convolution import LEAST_CHANNELS, as_matrix, convolve
from dsp.kernel import Singles, kernel
from dsp.waves.features import CHANNELS
from dsp.waves.frames import LENGTH
from dsp.waves.marks import T_OFF

WEIGHTS = Path(__file__).with_name("weights.npz")
OUTPUTS = T_OFF + 1
STRIDE = 2  # frame points to each point of the output
DEPTH = 5  # layers that halve the length; as many follow on the way back, and then the output

# Output length, channels and taps.
LAYERS = (
    *((160, 16, 9), (80, 24, 5), (40, 32, 5), (20, 48, 5), (10, 48, 5)),
    *((10, 48, 7), (20, 32, 5), (40, 24, 5), (80, 16, 5), (160, 16, 5)),
    (160, OUTPUTS, 3),
)

# The features and the values of each layer lie in one array, each after a margin of zeros.
_SHAPES = np.array([(LENGTH, CHANNELS), *((n, max(c, LEAST_CHANNELS)) for n, c, _ in LAYERS)])
_TAPS = np.array([taps for _, _, taps in LAYERS])
_MARGIN = int(_SHAPES[:, 1].max() * (_TAPS.max() // 2))
_STARTS = np.cumsum([_MARGIN, *(_SHAPES.prod(axis=1) + _MARGIN)])


Network = tuple[Singles, ...]
"""The matrix of each layer."""


def read_network(path: Path) -> Network:
    with np.load(path) as stored:
        return tuple(
            as_matrix(np.vstack([stored[f"weights{layer}"], stored[f"biases{layer}"]]))
            for layer in range(len(LAYERS))
        )


@cache
def trained_network() -> Network:
    return read_network(WEIGHTS)


@kernel
def log_odds(features: Singles, matrices: Network) -> Singles:
    """From `[leads, LENGTH, CHANNELS]` to `[leads, OUTPUTS, LENGTH / STRIDE]`."""
    odds = np.empty((len(features), OUTPUTS, LENGTH // STRIDE), np.float32)
    values = np.empty(_STARTS[-1], np.float32)
    for start in _STARTS:
        margin = values[start - _MARGIN :]
        for i in range(_MARGIN):
            margin[i] = 0
    first, last = values[_STARTS[0] :], values[_STARTS[-2] :]
    for lead in range(len(features)):
        for point in range(LENGTH):
            for channel in range(CHANNELS):
                first[point * CHANNELS + channel] = features[lead, point, channel]
        for layer in range(len(matrices)):
            is_last, source = layer == len(matrices) - 1, layer
            if layer > DEPTH and not is_last:
                source = 2 * DEPTH - layer
                _add_doubled(values, source, layer)
            points, channels, taps = _SHAPES[layer + 1, 0], _SHAPES[source, 1], _TAPS[layer]
            hop, floor = _SHAPES[source, 0] // points * channels, -np.inf if is_last else 0.0
            inputs = values[_STARTS[source] - taps // 2 * channels :]
            outputs, step = values[_STARTS[layer + 1] :], _SHAPES[layer + 1, 1]
            convolve(inputs, hop, taps * channels, matrices[layer], floor, outputs, step, points)
        for mark in range(OUTPUTS):
            for point in range(LENGTH // STRIDE):
                odds[lead, mark, point] = last[point * LEAST_CHANNELS + mark]
    return odds


@kernel
def _add_doubled(values: Singles, fine: int, coarse: int) -> None:
    """Add each point of one layer to two of another."""
    channels = _SHAPES[fine, 1]
    for point in range(_SHAPES[fine, 0]):
        # Unsigned places spare the loop numba's test for negative ones.
        to = np.uint64(_STARTS[fine] + point * channels)
        source = np.uint64(_STARTS[coarse] + (point >> 1) * channels)
        for channel in range(np.uint64(channels)):
            values[to + channel] += values[source + channel]
