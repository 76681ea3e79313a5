"""Whether a few seconds of some channel behave like an ECG, whatever their scale."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

HUM_PERIOD_S = 0.02
MIN_LEVELS = 8
MIN_MOVING_SHARE = 0.1
MIN_BALANCE = 0.25
MIN_SPIKINESS = 5.0  # a sine wave has 1.5, noise 3, and an ECG at rest 10 to 40


@dataclass(frozen=True)
class Behaviour:
    is_wave: bool = False
    """Whether it keeps moving up and down, unlike a constant, a flag, a pulse rate or a counter."""
    spikiness: float = 0.0
    """The kurtosis of its slopes: high where steep strokes are rare, as QRS complexes are."""

    @property
    def is_ecg(self) -> bool:
        """Sure for beats only. Fibrillation and asystole are ECGs too, and do not pass."""
        return self.is_wave and self.spikiness > MIN_SPIKINESS


def behaviour_of(values: NDArray[np.float64], rate_hz: float) -> Behaviour:
    values = values[np.isfinite(values)]
    span = max(round(HUM_PERIOD_S * rate_hz), 1)
    if len(values) < 10 * span or len(np.unique(values)) < MIN_LEVELS:
        return Behaviour()
    values = values / np.abs(values).max()  # so that no power of them overflows
    slopes = values[span:] - values[:-span]  # over one period of the mains, which cancels its hum
    rise, fall = slopes.max(), -slopes.min()
    moving = min((slopes > 0).mean(), (slopes < 0).mean()) > MIN_MOVING_SHARE / 2
    if not moving or min(rise, fall) < MIN_BALANCE * max(rise, fall):
        return Behaviour()
    slopes /= max(rise, fall)
    return Behaviour(True, float(np.mean(slopes**4) / np.mean(slopes**2) ** 2))


def likeliest_column(samples: NDArray[np.float64], rate_hz: float) -> tuple[int, bool] | None:
    """The column to take for the ECG, and whether it showed beats. None if none is a wave."""
    behaviours = [behaviour_of(column, rate_hz) for column in samples.T]
    most = max(each.spikiness for each in behaviours)
    for column, each in enumerate(behaviours):
        if each.is_ecg and each.spikiness > most / 2:
            return column, True
    return next(((column, False) for column, each in enumerate(behaviours) if each.is_wave), None)
