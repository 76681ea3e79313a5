import numpy as np
import pytest
from scipy import stats

from dsp.cyclic import cyclic_statistics, fixed_period_boundaries, rhythm_function
from dsp.onset_series import OnsetSeries

RATE_HZ = 500.0
ZONES_S = np.array([0.0, 0.2, 0.3, 0.8])


def true_mean(phase_s):
    return np.exp(-(((phase_s - 0.25) / 0.02) ** 2)) + 0.3 * np.exp(
        -(((phase_s - 0.5) / 0.06) ** 2)
    )


def true_deviation(phase_s):
    return 0.1 * np.exp(-(((phase_s - 0.5) / 0.08) ** 2))


def made_process(factors):
    """Each zone of each cycle has its own length, and each cycle its own random factor."""
    lengths_s = np.diff(ZONES_S) * np.random.default_rng(1).uniform(0.75, 1.25, (len(factors), 3))
    corners_s = 1 + np.append(0, np.cumsum(lengths_s))
    phases_s = np.append(
        (0.8 * np.arange(len(factors))[:, None] + ZONES_S[:-1]), 0.8 * len(factors)
    )
    times_s = np.arange(0, corners_s[-1] + 1, 1 / RATE_HZ)
    cycle, phase_s = np.divmod(np.interp(times_s, corners_s, phases_s), 0.8)
    factor = factors[np.minimum(cycle.astype(int), len(factors) - 1)]
    boundaries_s = np.lib.stride_tricks.sliding_window_view(corners_s, 4)[::3]
    return true_mean(phase_s) + factor * true_deviation(phase_s), boundaries_s.copy()


def test_known_mean_and_variance_are_recovered_where_a_fixed_period_smears_them():
    signal, boundaries_s = made_process(np.random.default_rng(2).standard_normal(1500))
    found = cyclic_statistics(signal, RATE_HZ, boundaries_s)
    phases_s = np.interp(found.phases_s, found.zones_s, ZONES_S)
    assert found.mean == pytest.approx(true_mean(phases_s), abs=0.01)
    assert found.variance == pytest.approx(true_deviation(phases_s) ** 2, abs=0.001)
    assert (
        cyclic_statistics(signal, RATE_HZ, fixed_period_boundaries(boundaries_s)).mean.max() < 0.3
    )


def test_moments_are_those_of_the_random_factor():
    factors = np.random.default_rng(3).exponential(size=40)
    signal, boundaries_s = made_process(factors)
    found = cyclic_statistics(signal, RATE_HZ, boundaries_s)
    at = np.interp(found.phases_s, found.zones_s, ZONES_S).searchsorted(0.5)
    assert found.variance[at] == pytest.approx(0.01 * factors.var(ddof=1), rel=1e-3)
    assert found.skewness[at] == pytest.approx(stats.skew(factors), rel=1e-3)
    assert found.kurtosis[at] == pytest.approx(stats.kurtosis(factors, fisher=False), rel=1e-3)


@pytest.mark.parametrize("lag", [0, 1, 2])
def test_second_moments_show_alternation_within_and_across_cycles(lag):
    signal, boundaries_s = made_process(np.tile([1.0, -1.0], 100))
    found = cyclic_statistics(signal, RATE_HZ, boundaries_s)
    phases_s = np.interp(found.phases_s, found.zones_s, ZONES_S)[::8]
    mean, deviation = true_mean(phases_s), true_deviation(phases_s)
    centred = (-1) ** lag * np.outer(deviation, deviation)
    np.testing.assert_allclose(found.second_moment(lag, centred=True, step=8), centred, atol=1e-4)
    uncentred = found.second_moment(lag, centred=False, step=8)
    np.testing.assert_allclose(uncentred, centred + np.outer(mean, mean), atol=2e-3)


def test_no_lag_reaches_across_a_break():
    signal, boundaries_s = made_process(np.ones(30))
    found = cyclic_statistics(signal, RATE_HZ, boundaries_s[np.arange(30) % 3 > 0])
    assert found.second_moment(1, centred=True, step=50) is not None
    assert found.second_moment(2, centred=True, step=50) is None


def test_the_rhythm_function_is_the_time_to_the_same_phase():
    boundaries_s = np.array([[0, 0.2, 1], [1, 1.3, 1.8], [1.8, 2, 3], [5, 5.2, 6]])
    times_s, delays_s = rhythm_function(boundaries_s)
    assert times_s[:6] == pytest.approx([0, 0.2, 1, 1, 1.3, 1.8])
    assert delays_s[:6] == pytest.approx([1, 1.1, 0.8, 0.8, 0.7, 1.2])
    assert np.isnan(delays_s[6:]).all()
    assert rhythm_function(boundaries_s, lag=2)[1][:3] == pytest.approx([1.8, 1.8, 2])


def test_an_onset_series_skips_its_holes():
    series = OnsetSeries(np.array([800, np.nan, 820, 780, 800]))
    assert (series.mean_ms, series.variance_ms2) == pytest.approx((800, 800 / 3))
    assert np.column_stack(series.distribution()).tolist() == [[780, 0.25], [800, 0.75], [820, 1]]
    assert not OnsetSeries(np.array([800.0] * 5 + [np.nan] * 95)).is_enough


def test_histogram_and_density_follow_the_distribution():
    series = OnsetSeries(np.random.default_rng(4).normal(800, 30, 5000))
    (edges_ms, heights), (grid_ms, density) = series.histogram(), series.density()
    middles_ms = (edges_ms[1:] + edges_ms[:-1]) / 2
    assert heights == pytest.approx(stats.norm.pdf(middles_ms, 800, 30), abs=0.002)
    assert density == pytest.approx(stats.norm.pdf(grid_ms, 800, 30), abs=0.001)
