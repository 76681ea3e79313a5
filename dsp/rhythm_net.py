"""A small convolutional net that looks at the last three seconds of one lead.

It needs no beats and no calibration, so it still works where the detector cannot: in
fibrillation and in noise. `training/rhythm_net.py` makes its weights.
"""

from functools import cache
from pathlib import Path

import numpy as np

from dsp.convolution import as_matrix, convolve
from dsp.kernel import Floats, Singles, kernel, vector_kernel

RATE_HZ = 100
WINDOW = 316
WINDOW_S = WINDOW / RATE_HZ
NOISY, VENTRICULAR, FIBRILLATING = range(3)
"""The outputs, as log odds. The first is about the last second, the others about the window."""

LAYERS = ((16, 4, 16), (4, 2, 24), (4, 2, 24), (3, 2, 32), (8, 1, 32), (1, 1, 3))
"""The taps, stride and channels of each convolution."""
WEIGHTS_PATH = Path(__file__).with_suffix(".npy")

_LAYERS = np.array(LAYERS)
_ROOM = 1536  # for the values of any layer, in whole tiles


def judge_traces(traces: Floats) -> Floats:
    """Three log odds for each row of `[leads, WINDOW]` monitor-filtered samples."""
    return _forward(traces, _matrices())


@cache
def _matrices() -> tuple[Singles, ...]:
    """The file has, for each output of each layer in turn, its weights and then its bias."""
    rest, channels, matrices = np.load(WEIGHTS_PATH), 1, []
    for taps, _, outputs in LAYERS:
        rows, rest = np.split(rest, [outputs * (taps * channels + 1)])
        matrices.append(as_matrix(rows.reshape(outputs, -1).T))
        channels = outputs
    return tuple(matrices)


@kernel
def resample(samples: Floats, count: int) -> Floats:
    """From `[any, leads]` to `[leads, count]`, each the mean over its span. Missing is 0."""
    traces, sums = np.empty((samples.shape[1], count)), np.empty(len(samples) + 2)
    span = len(samples) / count
    for lead in range(samples.shape[1]):
        total = before = sums[0] = 0.0
        for row in range(len(samples)):
            total += 0.0 if np.isnan(samples[row, lead]) else samples[row, lead]
            sums[row + 1] = total
        sums[-1] = total
        for i in range(count):
            edge = (i + 1) * span
            row = int(edge)
            after = sums[row] + (edge - row) * (sums[row + 1] - sums[row])
            traces[lead, i], before = (after - before) / span, after
    return traces


@vector_kernel
def normalise(traces: Floats) -> Singles:
    """Scale each row by its mean height, and soften the peaks."""
    scaled = np.empty(traces.shape, dtype=np.float32)
    for lead in range(traces.shape[0]):
        height = 1e-30
        for i in range(traces.shape[1]):
            height += abs(traces[lead, i]) / traces.shape[1]
        for i in range(traces.shape[1]):
            scaled[lead, i] = traces[lead, i] / (height + abs(traces[lead, i]) / 8)
    return scaled


@kernel
def _forward(traces: Floats, matrices: tuple[Singles, ...]) -> Floats:
    inputs, odds = normalise(traces), np.empty((len(traces), _LAYERS[-1, 2]))
    values, results = np.zeros(_ROOM, np.float32), np.zeros(_ROOM, np.float32)
    for lead in range(len(inputs)):
        for i in range(WINDOW):
            values[i] = inputs[lead, i]
        points, channels = WINDOW, 1
        for layer in range(len(matrices)):
            matrix, taps, stride = matrices[layer], _LAYERS[layer, 0], _LAYERS[layer, 1]
            points, outputs = (points - taps) // stride + 1, matrix.shape[1]
            hop, floor = stride * channels, 0.0 if layer + 1 < len(matrices) else -np.inf
            convolve(values, hop, taps * channels, matrix, floor, results, outputs, points)
            values, results, channels = results, values, outputs
        for output in range(odds.shape[1]):
            odds[lead, output] = values[output]
    return odds
