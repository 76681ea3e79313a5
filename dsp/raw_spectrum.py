"""The amplitude spectrum of the raw ECG, as Sverstiuk and colleagues take it. It is not HRV."""

from dataclasses import dataclass

import numpy as np

from dsp.hrv import Band
from dsp.kernel import Floats


@dataclass(frozen=True)
class RawSpectrum:
    freqs_hz: Floats
    amplitudes: Floats
    """`2|X|/N`, from the first bin above 0 Hz."""

    def band_sum(self, band: Band) -> float | None:
        """Amplitude times bin width over a band; None if no bin falls in it."""
        inside = (self.freqs_hz > band.low_hz) & (self.freqs_hz <= band.high_hz)
        return float(self.amplitudes[inside].sum() * self.freqs_hz[0]) if inside.any() else None


def raw_spectrum(samples: Floats, rate_hz: float) -> RawSpectrum:
    """Transform the newest samples, as many as the largest power of two that there is."""
    count = 1 << (len(samples).bit_length() - 1)
    amplitudes = 2 * np.abs(np.fft.rfft(samples[-count:])) / count
    return RawSpectrum(np.linspace(0, rate_hz / 2, len(amplitudes))[1:], amplitudes[1:])
