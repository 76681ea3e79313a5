"""Asymmetric Gaussian waves and their spectrum, after Nadvorskyi, Yurko and Vladov."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import dawsn

from dsp.kernel import Floats, kernel

REACH = 4.0  # in widths; a wave is below a millionth of its height beyond this


@dataclass(frozen=True)
class Pulse:
    """One wave. It falls to 1/e of its amplitude `rise_s` before its peak and `fall_s` after."""

    name: str
    amplitude: float
    peak_s: float
    rise_s: float
    fall_s: float


def pulse_spectrum(
    freqs_hz: ArrayLike, amplitude: float, peak_s: float, rise_s: float, fall_s: float
) -> NDArray[np.complex128]:
    """The Fourier transform of one wave, in its unit times seconds."""
    if not (rise_s > 0 and fall_s > 0):
        raise ValueError(f"rise_s and fall_s must be above 0, not {rise_s} and {fall_s}")
    omega = 2 * np.pi * np.asarray(freqs_hz, dtype=float)
    rise, fall = rise_s * omega / 2, fall_s * omega / 2
    even = np.sqrt(np.pi) / 2 * (rise_s * np.exp(-(rise**2)) + fall_s * np.exp(-(fall**2)))
    odd = rise_s * dawsn(rise) - fall_s * dawsn(fall)
    return np.asarray(amplitude * np.exp(-1j * omega * peak_s) * (even + 1j * odd))


@kernel
def add_pulse(
    total: Floats, times_s: Floats, amplitude: float, peak_s: float, rise_s: float, fall_s: float
) -> None:
    """Add one wave, sampled at `times_s`, to `total`."""
    for i in range(len(times_s)):
        offset_s = times_s[i] - peak_s
        widths = offset_s / (rise_s if offset_s <= 0 else fall_s)
        if abs(widths) < REACH:
            total[i] += amplitude * np.exp(-widths * widths)
