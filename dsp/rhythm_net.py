"""A small convolutional net that looks at the last three seconds of one lead.

It needs no beats and no calibration, so it still works where the detector cannot: in
fibrillation and in noise. `training/rhythm_net.py` makes its weights.
"""

from functools import cache
from pathlib import Path

import numpy as np

from dsp.kernel import Floats, Indices, Singles, kernel, vector_kernel

RATE_HZ = 100
WINDOW = 316
WINDOW_S = WINDOW / RATE_HZ
NOISY, VENTRICULAR, FIBRILLATING = range(3)
"""The outputs, as log odds. The first is about the last second, the others about the window."""

LAYERS = ((16, 4, 16), (4, 2, 24), (4, 2, 24), (3, 2, 32), (8, 1, 32), (1, 1, 3))
"""The taps, stride and channels of each convolution."""
WEIGHTS_PATH = Path(__file__).with_suffix(".npy")

_LAYERS = np.array(LAYERS)


def judge_traces(traces: Floats) -> Floats:
    """Three log odds for each row of `[leads, WINDOW]` monitor-filtered samples."""
    return _forward(normalise(traces), _LAYERS, _weights())


@cache
def _weights() -> Singles:
    return np.asarray(np.load(WEIGHTS_PATH), dtype=np.float32)


@kernel
def resample(samples: Floats, count: int) -> Floats:
    """From `[any, leads]` to `[leads, count]`, each the mean over its span. Missing is 0."""
    traces = np.zeros((samples.shape[1], count))
    span = len(samples) / count
    for lead in range(samples.shape[1]):
        for i in range(count):
            first, last, total = i * span, (i + 1) * span, 0.0
            for row in range(int(first), min(int(last) + 1, len(samples))):
                if not np.isnan(samples[row, lead]):
                    total += samples[row, lead] * (min(row + 1.0, last) - max(float(row), first))
            traces[lead, i] = total / span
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


@vector_kernel
def _forward(inputs: Singles, layers: Indices, weights: Singles) -> Floats:
    """Values are laid out step by step, so each output is the dot product of two plain runs."""
    odds = np.empty((len(inputs), layers[-1, 2]))
    for lead in range(len(inputs)):
        values, channels, at = inputs[lead], 1, 0
        for layer in range(len(layers)):
            taps, stride, outputs = layers[layer, 0], layers[layer, 1], layers[layer, 2]
            reach, steps = taps * channels, (len(values) // channels - taps) // stride + 1
            floor = np.float32(0.0 if layer + 1 < len(layers) else -np.inf)
            results = np.empty(steps * outputs, dtype=np.float32)
            for output in range(outputs):
                row, bias = weights[at : at + reach], weights[at + reach]
                at += reach + 1
                for step in range(steps):
                    patch, total = values[step * stride * channels :], bias
                    for i in range(reach):
                        total += row[i] * patch[i]
                    results[step * outputs + output] = max(total, floor)
            values, channels = results, outputs
        for output in range(channels):
            odds[lead, output] = values[output]
    return odds
