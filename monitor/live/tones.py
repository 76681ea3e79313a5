"""The sounds of the monitor, as WAV data."""

import io
import wave
from dataclasses import dataclass

import numpy as np

RATE_HZ = 22_050
HARMONICS = (1.0, 0.7, 0.6, 0.4, 0.3)  # overtones make a sound easy to place in a room


@dataclass(frozen=True)
class Tone:
    """A burst of equal pulses."""

    pitch_hz: float
    pulse_s: float
    starts_s: tuple[float, ...]
    loudness: float

    @property
    def length_s(self) -> float:
        return self.starts_s[-1] + self.pulse_s

    def wav(self) -> bytes:
        times_s = np.arange(round(self.pulse_s * RATE_HZ)) / RATE_HZ
        phases = 2 * np.pi * self.pitch_hz * np.outer(times_s, np.arange(len(HARMONICS)) + 1)
        envelope = np.minimum(np.minimum(times_s, times_s[::-1]) / (0.15 * self.pulse_s), 1.0)
        pulse = np.sin(phases) @ HARMONICS * envelope
        pulse *= 32767 * self.loudness / np.abs(pulse).max()
        samples = np.zeros(round(self.starts_s[-1] * RATE_HZ) + len(pulse), dtype=np.int16)
        for start_s in self.starts_s:
            samples[round(start_s * RATE_HZ) :][: len(pulse)] = pulse
        data = io.BytesIO()
        with wave.open(data, "wb") as file:
            file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
            file.writeframes(samples.tobytes())
        return data.getvalue()


_FIVE_S = (0.0, 0.2, 0.4, 0.8, 1.0)

ALARM_TONES = {
    "high": Tone(660, 0.12, (*_FIVE_S, *(1.7 + start_s for start_s in _FIVE_S)), 0.95),
    "medium": Tone(523, 0.19, (0.0, 0.36, 0.72), 0.65),
    "low": Tone(440, 0.22, (0.0,), 0.45),
}
TICK, ACCENTED_TICK = Tone(900, 0.04, (0.0,), 0.6), Tone(1350, 0.04, (0.0,), 0.6)
SILENCE = Tone(440, 0.05, (0.0,), 0.0)
