"""A small one-dimensional U-Net that says where in a frame each boundary and peak lies.

`training/waves` fits it. Its output is, for each mark from P onset to T end, the log odds of every
second point of the frame against the mark being absent.
"""

from functools import cache
from pathlib import Path

import numpy as np

from dsp.kernel import Singles, vector_kernel
from dsp.waves.frames import LENGTH
from dsp.waves.marks import T_OFF

WEIGHTS = Path(__file__).with_name("weights.npz")
OUTPUTS = T_OFF + 1
STRIDE = 2  # frame points to each point of the output
DEPTH = 5  # layers that halve the length; as many follow on the way back, and then the output

# Output length, channels and taps. No product is large enough for BLAS to start threads.
LAYERS = (
    *((160, 16, 9), (80, 24, 5), (40, 32, 5), (20, 48, 5), (10, 48, 5)),
    *((10, 48, 7), (20, 32, 5), (40, 24, 5), (80, 16, 5), (160, 16, 5)),
    (160, OUTPUTS, 3),
)


class Network:
    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            self._weights = tuple(
                stored[f"weights{layer}"].astype(np.float32) for layer in range(len(LAYERS))
            )
            self._biases = tuple(
                np.broadcast_to(stored[f"biases{layer}"], shape[:2]).astype(np.float32, order="C")
                for layer, shape in enumerate(LAYERS)
            )

    def log_odds(self, features: Singles) -> Singles:
        """From `[leads, LENGTH, CHANNELS]` to `[leads, LENGTH / STRIDE, OUTPUTS]`."""
        odds = np.empty((len(features), LENGTH // STRIDE, OUTPUTS), dtype=np.float32)
        _run(features, self._weights, self._biases, odds)
        return odds


@cache
def trained_network() -> Network:
    return Network(WEIGHTS)


@vector_kernel
def _run(
    features: Singles, weights: tuple[Singles, ...], biases: tuple[Singles, ...], odds: Singles
) -> None:
    for lead in range(len(features)):
        values = features[lead]
        on_the_way_down = [values]
        for layer in range(len(weights)):
            is_last = layer == len(weights) - 1
            if layer > DEPTH and not is_last:
                values = _add_doubled(on_the_way_down[2 * DEPTH - layer], values)
            result = odds[lead] if is_last else np.empty(biases[layer].shape, dtype=np.float32)
            floor = np.float32(-np.inf if is_last else 0)
            _convolve(values, weights[layer], biases[layer], floor, result)
            values = result
            on_the_way_down.append(values)


@vector_kernel
def _add_doubled(fine: Singles, coarse: Singles) -> Singles:
    for point in range(len(fine)):
        for channel in range(fine.shape[1]):
            fine[point, channel] += coarse[point >> 1, channel]
    return fine


@vector_kernel
def _convolve(
    values: Singles, weights: Singles, biases: Singles, floor: np.float32, result: Singles
) -> None:
    """Lay the neighbourhood of each point out as a row, so that one matrix product does it all."""
    channels, width = values.shape[1], len(weights)
    margin, hop = (width - channels) // 2, len(values) // len(result) * channels
    padded = np.zeros(values.size + 2 * margin, dtype=np.float32)
    flat, inner = values.reshape(-1), padded[margin:]
    for i in range(len(flat)):
        inner[i] = flat[i]
    rows = np.empty((len(result), width), dtype=np.float32)
    for point in range(len(result)):
        near = padded[point * hop :]
        for i in range(width):
            rows[point, i] = near[i]
    np.dot(rows, weights, result)
    sums, offsets = result.reshape(-1), biases.reshape(-1)
    for i in range(len(sums)):
        sums[i] = max(sums[i] + offsets[i], floor)
