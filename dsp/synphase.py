"""Synphase components of a periodically correlated process.

The method is that of Hevko, Dunets, Khvostivskyi and Yavorska; docs/methods/synphase.md defines it.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.kernel import Floats, kernel, vector_kernel

WINDOW_S = 10.0
COMPONENT_COUNT = 32
PHASE_POINTS = 128
MIN_ALIGNED_CYCLES = 4


def synphase_components(window: ArrayLike, period: int, count: int) -> NDArray[np.complex128]:
    """Give `B[k, u]` for components `k` up to `count` and lags `u` below `period` samples.

    The newest whole periods of `window` are used, and there must be at least two.
    """
    real, imaginary = _transform(window, period, count)
    components = np.empty(real.shape, dtype=np.complex128)
    components.real, components.imag = real, imaginary
    return components


def synphase_spectrum(window: Floats, period: int) -> Floats:
    """`|B[k, u]|` for as many components as the product uses."""
    return _modulus(*_transform(window, period, min(COMPONENT_COUNT, period // 2)))


def synphase_index(spectrum: Floats) -> float:
    """The mean of a spectrum without its stationary row, in the signal's unit squared."""
    return float(spectrum[1:].mean())


def aligned_index(window: Floats, starts: Floats, stops: Floats) -> float | None:
    """The index after each cycle, given by its ends in samples, is stretched to one length."""
    if len(starts) < MIN_ALIGNED_CYCLES:
        return None
    return synphase_index(synphase_spectrum(_align(window, starts, stops), PHASE_POINTS))


def _transform(window: ArrayLike, period: int, count: int) -> tuple[Floats, Floats]:
    samples = np.ascontiguousarray(window, dtype=np.float64)
    if samples.ndim != 1:
        raise ValueError(f"the window must have one dimension, not {samples.ndim}")
    if period < 1 or len(samples) < 2 * period:
        raise ValueError(f"{len(samples)} samples do not hold two periods of {period}")
    if not 0 <= count <= period // 2:
        raise ValueError(f"count must be from 0 to half the period ({period // 2}), not {count}")
    # Few components are wanted, so two matrix products beat an FFT of every lag.
    even, odd = _folded_covariance(_centre(samples[len(samples) % period :], period), period)
    cosines, sines = _fourier_rows(period, count)
    return cosines @ even, sines @ odd


@lru_cache(maxsize=64)
def _fourier_rows(period: int, count: int) -> tuple[Floats, Floats]:
    angles = 2 * np.pi / period * np.outer(np.arange(count + 1), np.arange(period // 2 + 1))
    return np.cos(angles) / period, -np.sin(angles) / period


@vector_kernel
def _centre(samples: Floats, period: int) -> Floats:
    """Take the mean cycle out of whole periods."""
    cycles = len(samples) // period
    mean = np.zeros(period)
    for cycle in range(cycles):
        for phase in range(period):
            mean[phase] += samples[cycle * period + phase] / cycles
    centred = np.empty(len(samples))
    for cycle in range(cycles):
        for phase in range(period):
            centred[cycle * period + phase] = samples[cycle * period + phase] - mean[phase]
    return centred


@vector_kernel
def _folded_covariance(centred: Floats, period: int) -> tuple[Floats, Floats]:
    """`b[t] + b[T - t]` and `b[t] - b[T - t]`: all that a cosine and a sine can see of `b`."""
    even = np.empty((period // 2 + 1, period))
    odd = np.empty((period // 2 + 1, period))
    early, late = np.empty(period), np.empty(period)
    for phase in range(period // 2 + 1):
        _covariance_row(early, centred, phase)
        if 0 < phase < period - phase:
            _covariance_row(late, centred, period - phase)
        else:
            late[:] = 0.0
        for lag in range(period):
            even[phase, lag] = early[lag] + late[lag]
            odd[phase, lag] = early[lag] - late[lag]
    return even, odd


@vector_kernel
def _covariance_row(row: Floats, centred: Floats, phase: int) -> None:
    period = len(row)
    pairs = len(centred) // period - 1
    row[:] = 0.0
    # Four cycles a pass, because loading and storing `row` costs more than the arithmetic.
    for cycle in range(0, pairs - 3, 4):
        a = centred[phase + cycle * period :]
        b, c, d = a[period:], a[2 * period :], a[3 * period :]
        wa, wb, wc, wd = a[0] / pairs, b[0] / pairs, c[0] / pairs, d[0] / pairs
        for lag in range(period):
            row[lag] += wa * a[lag] + wb * b[lag] + wc * c[lag] + wd * d[lag]
    for cycle in range(pairs - pairs % 4, pairs):
        a = centred[phase + cycle * period :]
        wa = a[0] / pairs
        for lag in range(period):
            row[lag] += wa * a[lag]


@vector_kernel
def _modulus(real: Floats, imaginary: Floats) -> Floats:
    modulus = np.empty(real.shape)
    for k in range(real.shape[0]):
        for lag in range(real.shape[1]):
            modulus[k, lag] = np.sqrt(real[k, lag] ** 2 + imaginary[k, lag] ** 2)
    return modulus


@kernel
def _align(window: Floats, starts: Floats, stops: Floats) -> Floats:
    aligned = np.empty(len(starts) * PHASE_POINTS)
    for cycle in range(len(starts)):
        step = (stops[cycle] - starts[cycle]) / PHASE_POINTS
        for point in range(PHASE_POINTS):
            position = starts[cycle] + point * step
            below = min(max(int(position), 0), len(window) - 2)
            slope = window[below + 1] - window[below]
            aligned[cycle * PHASE_POINTS + point] = window[below] + (position - below) * slope
    return aligned
