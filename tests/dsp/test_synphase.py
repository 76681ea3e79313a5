import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from dsp import synphase_components
from dsp.hrv import Intervals
from dsp.synphase import aligned_index, synphase_index, synphase_spectrum


def by_definition(window, period, count):
    cycles = len(window) // period
    x = window[len(window) - cycles * period :]
    y = x - np.tile(x.reshape(cycles, period).mean(axis=0), cycles)
    b = [
        [
            np.mean([y[t + n * period] * y[t + u + n * period] for n in range(cycles - 1)])
            for u in range(period)
        ]
        for t in range(period)
    ]
    return np.fft.fft(b, axis=0)[: count + 1] / period


def test_the_worked_example():
    window = [1, 3, 0, -1, 2, 5, 1, -2, 0, 4, -1, 0, 1, 0, 0, 3]
    components = synphase_components(window, 4, 2)
    assert components.shape == (3, 4)
    assert [components[0, 0], components[1, 3], components[2, 2]] == pytest.approx(
        [7 / 6, -0.5 + 0.25j, 0.75]
    )
    assert synphase_index(synphase_spectrum(np.array(window, float), 4)) == pytest.approx(
        0.351127, abs=1e-6
    )


@example(period=66, cycles=3, spare=0)
@example(period=1, cycles=5, spare=0)
@given(period=st.integers(2, 75), cycles=st.integers(2, 6), spare=st.integers(0, 1))
def test_meets_the_definition(period, cycles, spare):
    window = np.random.default_rng(period).normal(5, 1, period * cycles + spare)
    expected = by_definition(window, period, period // 2)
    assert synphase_components(window, period, period // 2) == pytest.approx(expected, abs=1e-12)


def test_modulated_noise_has_its_known_components():
    period, count = 32, 400_000
    window = np.random.default_rng(0).normal(size=count) * (
        1 + np.cos(2 * np.pi * np.arange(count) / period)
    )
    assert np.abs(synphase_components(window, period, 3)[:, 0]) == pytest.approx(
        [1.5, 1, 0.25, 0], abs=0.02
    )


def test_the_aligned_index_ignores_rate_and_sees_shape():
    ends = np.cumsum([0, 400, 330, 450, 380, 420, 350, 440, 400]).astype(float)
    phase = np.interp(np.arange(ends[-1] + 1), ends, np.arange(len(ends)))
    steady = np.exp(-(((phase % 1 - 0.5) / 0.05) ** 2))
    alternating = steady * (1 + 0.3 * (phase // 1 % 2))
    beats = Intervals(7 + ends[1:] / 500, np.diff(ends) / 0.5, np.ones(len(ends) - 1, bool))
    aligned = aligned_index(steady, 500.0, 7.0, beats)
    assert aligned < 1e-3 * synphase_index(synphase_spectrum(steady, 396))
    assert aligned < 1e-3 * aligned_index(alternating, 500.0, 7.0, beats)


@pytest.mark.parametrize(
    ("length", "period", "count"), [(7, 4, 2), (16, 0, 0), (16, 4, 3), (16, 4, -1)]
)
def test_refuses_what_has_no_answer(length, period, count):
    with pytest.raises(ValueError, match="period"):
        synphase_components(np.ones(length), period, count)
