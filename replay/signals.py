"""Test signals for the bench, made by the simulated patient's machinery."""

from collections.abc import Callable

import numpy as np

from dsp.kernel import Floats
from replay.patient import Scenario, sinus_rhythm

SINE_HZ, SQUARE_HZ = 10.0, 1.0
STEP_RATES_BPM = (80.0, 120.0, 80.0, 40.0)
STEP_S = 30.0


def sine() -> Scenario:
    """A sine wave of 10 Hz and 1 mV from peak to peak."""
    return _generator(lambda times_s: 0.5 * np.sin(2 * np.pi * SINE_HZ * times_s))


def square() -> Scenario:
    """A square wave of 1 Hz and 1 mV from peak to peak."""
    return _generator(lambda times_s: np.where(times_s * SQUARE_HZ % 1 < 0.5, 0.5, -0.5))


def rate_step() -> Scenario:
    """An even rhythm that steps through 80, 120, 80 and 40 bpm, 30 s at each."""

    def rate_bpm(time_s: float) -> float:
        return STEP_RATES_BPM[int(time_s / STEP_S) % len(STEP_RATES_BPM)]

    return Scenario(sinus_rhythm(rate_bpm, variability=0.0), noise_mv=0.0, wander_mv=0.0)


def _generator(wave_mv: Callable[[Floats], Floats]) -> Scenario:
    return Scenario(lambda _: iter(()), ("II",), noise_mv=0.0, wander_mv=0.0, disturbance=wave_mv)


TEST_SIGNALS: dict[str, Callable[[], Scenario]] = {
    "sine": sine,
    "square": square,
    "rate-step": rate_step,
}
