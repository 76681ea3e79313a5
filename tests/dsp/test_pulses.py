import numpy as np
import pytest

from dsp import pulse_spectrum
from dsp.pulse_fit import fit_waves, guess_waves
from dsp.pulses import Pulse, parameters_of, spectral_variation

BEAT = (
    Pulse("P", 0.14, -0.160, 0.030, 0.022),
    Pulse("Q", -0.12, -0.030, 0.009, 0.007),
    Pulse("R", 1.25, 0.002, 0.013, 0.011),
    Pulse("S", -0.30, 0.030, 0.008, 0.012),
    Pulse("T", 0.32, 0.270, 0.070, 0.040),
    Pulse("U", 0.05, 0.450, 0.030, 0.040),
)
SPANS_S = {"P": (-0.22, -0.11), "QRS": (-0.05, 0.06), "T": (0.14, 0.35), "U": (0.39, 0.53)}
FREQS_HZ = np.linspace(0, 40, 81)


def sampled(waves, times_s):
    """Straight from the definition."""
    return sum(
        w.amplitude * np.exp(-((after_s / np.where(after_s <= 0, w.rise_s, w.fall_s)) ** 2))
        for w in waves
        for after_s in [times_s - w.peak_s]
    )


@pytest.mark.parametrize("wave", BEAT)
def test_the_analytic_spectrum_meets_numerical_integration(wave):
    times_s = np.arange(-1, 1, 1e-4)
    terms = sampled([wave], times_s) * np.exp(-2j * np.pi * FREQS_HZ[:, None] * times_s)
    analytic = pulse_spectrum(FREQS_HZ, wave.amplitude, wave.peak_s, wave.rise_s, wave.fall_s)
    assert analytic == pytest.approx(np.trapezoid(terms, times_s), abs=1e-9)


def test_the_papers_form_is_exact_only_for_a_symmetric_wave():
    def miss(rise_s, fall_s):
        wave = (np.linspace(1, 10, 10), 0.3, 0.27, rise_s, fall_s)
        return np.abs(pulse_spectrum(*wave, paper_form=True) / pulse_spectrum(*wave) - 1)

    assert miss(0.05, 0.05).max() < 1e-12
    assert miss(0.07, 0.04).max() == pytest.approx(0.38, abs=0.01)


def test_the_spectrum_takes_one_frequency_and_refuses_a_wave_without_width():
    assert pulse_spectrum(0, 2.0, 0.1, 0.03, 0.01) == pytest.approx(2 * np.sqrt(np.pi) * 0.02)
    with pytest.raises(ValueError, match="above 0"):
        pulse_spectrum(FREQS_HZ, 1.0, 0.0, 0.0, 0.01)


@pytest.mark.parametrize("rate_hz", [250, 1000])
@pytest.mark.parametrize("seed", range(10))
def test_the_parameters_of_made_beats_come_back_within_two_percent(seed, rate_hz):
    random = np.random.default_rng(seed)
    made = parameters_of(BEAT) * random.uniform(0.88, 1.12, (6, 4))
    waves = [Pulse(wave.name, *values) for wave, values in zip(BEAT, made, strict=True)]
    times_s = np.arange(-0.35, 0.65, 1 / rate_hz)
    samples = sampled(waves, times_s) + random.normal(0, 1e-4, len(times_s))
    spans_s = {w.name: (w.peak_s - 2 * w.rise_s, w.peak_s + 2 * w.fall_s) for w in waves}
    spans_s["QRS"] = (spans_s.pop("Q")[0], spans_s.pop("S")[1])
    del spans_s["R"]
    fit = fit_waves(times_s, samples, guess_waves(times_s, samples, spans_s))
    found = parameters_of(fit.waves)
    assert found[:, [0, 2, 3]] == pytest.approx(made[:, [0, 2, 3]], rel=0.02)
    assert (np.abs(found[:, 1] - made[:, 1]) < 0.02 * made[:, 2]).all()


def test_the_error_is_the_noise_as_a_share_of_the_range_in_any_unit():
    times_s = np.arange(-0.35, 0.65, 0.001)
    samples = 500 * (sampled(BEAT, times_s) + np.random.default_rng(0).normal(0.01, 0.02, 1000))
    fit = fit_waves(times_s, samples, guess_waves(times_s, samples, SPANS_S))
    assert fit.error == pytest.approx(500 * 0.02 / np.ptp(samples), rel=0.08)
    assert fit.level == pytest.approx(5, abs=1.5)


def test_a_qs_complex_and_an_inverted_t_wave_are_fitted_as_such():
    waves = (Pulse("Q", -1.0, 0.0, 0.02, 0.025), Pulse("T", -0.3, 0.26, 0.06, 0.04))
    times_s = np.arange(-0.3, 0.6, 0.002)
    samples = sampled(waves, times_s)
    guess = guess_waves(times_s, samples, {name: SPANS_S[name] for name in ("QRS", "T")})
    fit = fit_waves(times_s, samples, guess)
    assert [wave.name for wave in fit.waves] == ["Q", "T"]
    assert parameters_of(fit.waves) == pytest.approx(parameters_of(waves), abs=1e-4)


def test_spectra_vary_as_much_as_their_heights():
    assert spectral_variation(np.outer([0.9, 1.0, 1.1], [5, 2, 1])) == pytest.approx(0.1)
