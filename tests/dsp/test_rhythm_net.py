import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from dsp import rhythm_net
from dsp.irregularity import irregularity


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


def test_only_an_irregularity_without_pattern_counts():
    beats = np.arange(48)
    breathing = 900 + 150 * np.sin(2 * np.pi * beats / 4.2)
    bigeminy = np.where(beats % 2, 500.0, 1100.0)
    fibrillation = np.random.default_rng(0).uniform(400, 1000, 48)
    assert irregularity(bigeminy) == 0
    assert irregularity(breathing) < 0.05
    assert irregularity(fibrillation) > 0.15
    assert irregularity(np.where(beats % 3, np.nan, fibrillation)) is None
