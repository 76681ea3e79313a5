import numpy as np
import pytest

from dsp.interference import measure_interference


@pytest.fixture
def lead_uv(drawn_ecg):
    """Four seconds on an offset that drifts. The drawn ECG has 4 µV of noise of its own."""

    def make(rate_hz, *, beating=True, mains_hz=50.0, mains_uv=0.0, noise_uv=20.0):
        times_s = np.arange(4 * rate_hz) / rate_hz
        ecg_uv = 1000 * drawn_ecg(np.arange(0.4, 4, 60 / 72), rate_hz, 4) * beating
        noise = np.random.default_rng(1).normal(0, noise_uv, len(times_s))
        return (
            2e5 + 300 * times_s + ecg_uv + noise + mains_uv * np.sin(2 * np.pi * mains_hz * times_s)
        )

    return make


@pytest.mark.parametrize("rate_hz", [130, 250, 1000])
@pytest.mark.parametrize("mains_hz", [50.0, 51.13, 59.9])
@pytest.mark.parametrize("beating", [False, True])
def test_hum_and_noise_are_measured_apart(rate_hz, mains_hz, beating, lead_uv):
    samples = lead_uv(rate_hz, beating=beating, mains_hz=mains_hz, mains_uv=200)
    found = measure_interference(samples, rate_hz)
    assert found.mains_hz == pytest.approx(mains_hz, abs=0.05)
    assert found.mains_peak == pytest.approx(200, rel=0.03)
    assert found.noise_rms == pytest.approx(20, rel=0.25 if beating else 0.12)


def test_no_hum_is_claimed_where_there_is_none_or_none_could_be_seen(lead_uv):
    clean = measure_interference(lead_uv(500), 500)
    assert clean.mains_hz is None
    assert clean.mains_peak < 5
    assert measure_interference(lead_uv(100, mains_uv=200), 100).mains_peak is None


def test_a_few_missing_samples_are_borne_and_many_are_not(lead_uv):
    samples = lead_uv(250, mains_uv=200)
    samples[::100] = np.nan
    assert measure_interference(samples, 250).mains_peak == pytest.approx(200, rel=0.03)
    samples[::5] = np.nan
    assert measure_interference(samples, 250) is None
