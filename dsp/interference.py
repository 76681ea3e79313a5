"""How much hum and noise a few seconds of one lead hold, with or without an ECG on it."""

from dataclasses import dataclass

import numpy as np

from dsp.kernel import Floats

MAINS_HZ, MAINS_REACH_HZ = (50.0, 60.0), 1.5  # a sample clock can be some per cent off
FLOOR_REACH_HZ = 8.0
STANDS_OUT = 4.0  # noise alone reaches this multiple of its median in one bin of 65,000
PADDING = 4  # a tone between two bins then reads under 1 % low
LEAST_KNOWN_SHARE = 0.9
QUIET_S, QUIET_SHARE = 0.12, 0.25
QUARTILE_Z = -0.6745


@dataclass(frozen=True)
class Interference:
    """Levels are in the unit of the samples."""

    freqs_hz: Floats
    amplitudes: Floats
    """A sine wave reads its peak value."""
    mains_hz: float | None
    """None if no hum stands out, or the rate is too low to show any."""
    mains_peak: float | None
    """Without `mains_hz`, what any hum lies under."""
    noise_rms: float | None


def measure_interference(samples: Floats, rate_hz: float) -> Interference | None:
    """None if too many samples are missing."""
    known = np.isfinite(samples)
    if len(samples) < rate_hz or known.mean() < LEAST_KNOWN_SHARE:
        return None
    places = np.arange(len(samples))
    line = np.polyval(np.polyfit(places[known], samples[known], 1), places)
    window = np.hanning(len(samples)) * known
    spectrum = np.fft.rfft(np.where(known, samples - line, 0.0) * window, PADDING * len(samples))
    amplitudes = 2 * np.abs(spectrum) / window.sum()
    freqs_hz = np.fft.rfftfreq(PADDING * len(samples), 1 / rate_hz).astype(np.float64)
    mains_hz, peak = _find_mains(freqs_hz, amplitudes)
    return Interference(freqs_hz, amplitudes, mains_hz, peak, _noise(samples, rate_hz, mains_hz))


def _find_mains(freqs_hz: Floats, amplitudes: Floats) -> tuple[float | None, float | None]:
    visible_hz = [each for each in MAINS_HZ if each + MAINS_REACH_HZ < freqs_hz[-1]]
    if not visible_hz:
        return None, None
    near = np.abs(freqs_hz[:, None] - visible_hz).min(axis=1) <= MAINS_REACH_HZ
    top = int(np.argmax(amplitudes * near))
    floor = np.median(amplitudes[np.abs(freqs_hz - freqs_hz[top]) <= FLOOR_REACH_HZ])
    stands_out = near[top] and amplitudes[top] > STANDS_OUT * floor
    return float(freqs_hz[top]) if stands_out else None, float(amplitudes[near].max())


def _noise(samples: Floats, rate_hz: float, mains_hz: float | None) -> float | None:
    """From the quietest short stretches, which lie between beats, less their slow waves and hum."""
    size = round(QUIET_S * rate_hz)
    stretches = np.lib.stride_tricks.sliding_window_view(samples, size)[:: size // 4]
    stretches = stretches[np.isfinite(stretches).all(axis=1)]
    if not len(stretches):
        return None
    times_s = np.arange(size) / rate_hz
    tones_hz = [k * mains_hz for k in (1, 2, 3) if k * mains_hz < rate_hz / 2] if mains_hz else []
    waves = [wave(2 * np.pi * hz * times_s) for hz in tones_hz for wave in (np.sin, np.cos)]
    basis = np.linalg.qr(np.column_stack([np.vander(times_s, 3), *waves]))[0]
    freedom = size - basis.shape[1]
    variances = np.sum((stretches - stretches @ basis @ basis.T) ** 2, axis=1) / freedom
    # The lower quartile of a chi-square over its mean, after Wilson and Hilferty.
    usual = (1 - 2 / (9 * freedom) + QUARTILE_Z * np.sqrt(2 / (9 * freedom))) ** 3
    return float(np.sqrt(np.quantile(variances, QUIET_SHARE) / usual))
