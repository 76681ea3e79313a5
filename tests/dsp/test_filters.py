import numpy as np
import pytest
from scipy import signal

from dsp.filters import monitor_filter


def gain(freq_hz, rate_hz, mains_hz):
    sine = np.sin(2 * np.pi * freq_hz * np.arange(40 * rate_hz) / rate_hz + 1)[:, None]
    return monitor_filter(rate_hz, 1, mains_hz).process(sine)[20 * rate_hz :].std() * 2**0.5


@pytest.mark.parametrize("rate_hz", [100, 128, 360, 2000])
@pytest.mark.parametrize("hum_hz", [50, 60])
def test_passes_the_ecg_and_stops_wander_and_hum(rate_hz, hum_hz):
    assert gain(10, rate_hz, [hum_hz]) == pytest.approx(1, abs=0.02)
    assert gain(0.5, rate_hz, [hum_hz]) == pytest.approx(2**-0.5, abs=0.02)
    assert gain(0.05, rate_hz, [hum_hz]) < 0.02
    assert gain(hum_hz, rate_hz, [hum_hz]) < 0.01


def test_an_offset_does_not_ring_at_the_start_or_after_a_gap():
    samples = np.repeat([300.0, np.nan, -250.0], 500)[:, None]
    filtered = monitor_filter(500, 1, [50]).process(samples)
    assert (np.isnan(filtered) == np.isnan(samples)).all()
    assert np.nanmax(np.abs(filtered)) < 1e-6


@pytest.mark.parametrize("rate_hz", [128, 360, 2000])
def test_the_output_is_that_of_scipys_design(rate_hz):
    sections = np.vstack(
        [
            signal.butter(2, 0.5, "highpass", fs=rate_hz, output="sos"),
            signal.butter(2, 40, "lowpass", fs=rate_hz, output="sos"),
            np.concatenate(signal.iirnotch(50, 50 / 3, fs=rate_hz)),
        ]
    )
    samples = np.random.default_rng(0).normal(7, 1, 3000)
    expected, _ = signal.sosfilt(sections, samples, zi=signal.sosfilt_zi(sections) * samples[0])
    filtered = monitor_filter(rate_hz, 1, [50]).process(samples[:, None])[:, 0]
    assert filtered == pytest.approx(expected, abs=1e-7)
