import numpy as np
import pytest
from numpy.polynomial.polynomial import polyfit, polyval
from scipy.stats import ttest_ind

from dsp.st_t import AXIS, compare_groups, fit_polynomials, normalise

WOMEN = [-3.40e-2, 7.64e-3, -6.28e-5, -3.05e-6, 1.14e-7, -1.03e-9, 2.77e-12]
T_WAVE = np.exp(-(((AXIS - 110) / 30) ** 2))


def test_the_papers_row_for_women_peaks_at_one_and_comes_back_exactly():
    fits = fit_polynomials(polyval(AXIS, WOMEN)).fits
    assert fits[6].coefficients == pytest.approx(WOMEN, rel=1e-8, abs=0)
    assert fits[6].values.max() == pytest.approx(1.0, abs=0.02)
    assert fits[6].values.argmax() == 114
    assert fits[6].max_error < 1e-12 < fits[5].max_error


def test_every_degree_is_the_least_squares_fit():
    for fit in fit_polynomials(T_WAVE).fits:
        expected = polyval(AXIS, polyfit(AXIS, T_WAVE, fit.degree))
        misses = np.abs(expected - T_WAVE) / np.ptp(T_WAVE)
        assert polyval(AXIS, fit.coefficients) == pytest.approx(expected, abs=1e-7)
        assert fit.rms_error == pytest.approx(np.sqrt(np.mean(misses**2)), abs=1e-7)
        assert fit.max_error == pytest.approx(misses.max(), abs=1e-7)


def test_the_sufficient_degree_is_the_lowest_under_ten_percent():
    parabola = fit_polynomials((AXIS - 80) ** 2)
    assert (parabola.degree, parabola.degree_by_max) == (2, 2)
    ripple = fit_polynomials(np.sin(AXIS))
    assert (ripple.degree, ripple.chosen.degree) == (None, 10)


def test_an_interval_is_brought_to_160_points_and_keeps_its_sign():
    times_s = np.linspace(0, 1, 501)
    assert normalise(times_s, -3 * times_s, 0.1, 0.4) == pytest.approx(-np.linspace(0.25, 1, 160))


def test_the_group_test_agrees_with_welchs_where_curves_differ_in_height_alone():
    random = np.random.default_rng(0)
    heights = [random.normal(0, 1, 40), random.normal(0.5, 2, 25)]
    found = compare_groups([np.outer(group, T_WAVE) for group in heights])
    assert found.p_value == pytest.approx(ttest_ind(*heights, equal_var=False).pvalue, abs=0.01)


def test_the_group_test_holds_its_level_for_a_small_scattered_group_and_finds_a_difference():
    random = np.random.default_rng(1)

    def p_value(shift):
        heights = (random.normal(1 + shift, 0.3, 8), random.normal(1, 0.1, 24))
        return compare_groups([np.outer(group, T_WAVE[::40]) for group in heights]).p_value

    assert np.mean([p_value(0) < 0.05 for _ in range(100)]) < 0.12
    assert p_value(1) < 0.001
