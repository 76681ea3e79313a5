"""Asymmetric Gaussian waves and their spectrum, after Nadvorskyi, Yurko and Vladov."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.kernel import Floats, kernel

Complexes = NDArray[np.complex128]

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
    freqs_hz: ArrayLike,
    amplitude: float,
    peak_s: float,
    rise_s: float,
    fall_s: float,
    *,
    paper_form: bool = False,
) -> Complexes:
    """The Fourier transform of one wave, in its unit times seconds.

    The paper's form lacks the odd part, so it is exact only where `rise_s` equals `fall_s`.
    """
    if not (rise_s > 0 and fall_s > 0):
        raise ValueError(f"rise_s and fall_s must be above 0, not {rise_s} and {fall_s}")
    wave = Pulse("", amplitude, peak_s, rise_s, fall_s)
    return waves_spectrum(freqs_hz, [wave], paper_form=paper_form)


def waves_spectrum(
    freqs_hz: ArrayLike, waves: Sequence[Pulse], *, paper_form: bool = False
) -> Complexes:
    """The Fourier transform of the sum of some waves."""
    from scipy.special import dawsn  # a quarter of a second that the monitor need not wait for

    amplitude, peak_s, rise_s, fall_s = parameters_of(waves).T
    omega = 2 * np.pi * np.asarray(freqs_hz, dtype=float)[..., None]
    rise, fall = rise_s * omega / 2, fall_s * omega / 2
    even = np.sqrt(np.pi) / 2 * (rise_s * np.exp(-(rise**2)) + fall_s * np.exp(-(fall**2)))
    odd = 0.0 if paper_form else rise_s * dawsn(rise) - fall_s * dawsn(fall)
    return np.asarray((amplitude * np.exp(-1j * omega * peak_s) * (even + 1j * odd)).sum(axis=-1))


def waves_signal(times_s: Floats, waves: Sequence[Pulse]) -> Floats:
    """The sum of some waves at the given times."""
    total = np.zeros(len(times_s))
    for wave in waves:
        add_pulse(total, times_s, wave.amplitude, wave.peak_s, wave.rise_s, wave.fall_s)
    return total


def parameters_of(waves: Sequence[Pulse]) -> Floats:
    """A row for each wave: amplitude, peak, rise and fall."""
    rows = [(wave.amplitude, wave.peak_s, wave.rise_s, wave.fall_s) for wave in waves]
    return np.array(rows, dtype=float).reshape(-1, 4)


def spectral_variation(magnitudes: Floats) -> float:
    """How much a stack of spectra, a row a cycle, varies: RMS deviation over RMS of the mean."""
    return float(np.sqrt(magnitudes.var(axis=0, ddof=1).sum() / (magnitudes.mean(0) ** 2).sum()))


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
