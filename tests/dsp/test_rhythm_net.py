import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from dsp import rhythm_net


def test_the_kernel_agrees_with_plain_convolutions():
    traces = np.random.default_rng(0).normal(size=(1, rhythm_net.WINDOW))
    weights = np.load(rhythm_net.WEIGHTS_PATH).astype(float)
    values = rhythm_net.normalise(traces).T
    for taps, stride, outputs in rhythm_net.LAYERS:
        patches = sliding_window_view(values, (taps, values.shape[1]))[::stride]
        patches = patches.reshape(len(patches), -1)
        rows, weights = np.split(weights, [outputs * (patches.shape[1] + 1)])
        rows = rows.reshape(outputs, -1)
        sums = patches @ rows[:, :-1].T + rows[:, -1]
        values = np.maximum(sums, 0)
    assert len(weights) == 0
    assert rhythm_net.judge_traces(traces) == pytest.approx(sums, abs=1e-3)
    assert rhythm_net.judge_traces(1e4 * traces) == pytest.approx(sums, abs=1e-3)


def test_resampling_takes_the_mean_over_each_span():
    samples = np.array([[3.0], [6.0], [np.nan]])
    assert rhythm_net.resample(samples, 2) == pytest.approx(np.array([[4.0, 2.0]]))
