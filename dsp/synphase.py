"""Synphase components of a periodically correlated process.

The method is that of Hevko, Dunets, Khvostivskyi and Yavorska; docs/methods/synphase.md defines it.
"""

from collections import deque
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.kernel import Floats, Singles, kernel, vector_kernel

Reals = NDArray[np.floating[Any]]

WINDOW_S = 10.0
COMPONENT_COUNT = 32
PHASE_POINTS = 128
MIN_ALIGNED_CYCLES = 4
BLOCK = 32

# Fresh pages from the system cost more than the sums done in them, so callers share these.
_spare_memory: deque[NDArray[np.uint8]] = deque(maxlen=4)


def synphase_components(window: ArrayLike, period: int, count: int) -> NDArray[np.complex128]:
    """Give `B[k, u]` for components `k` up to `count` and lags `u` below `period` samples.

    The newest whole periods of `window` are used, and there must be at least two.
    """
    samples = np.ascontiguousarray(window, dtype=np.float64)
    if samples.ndim != 1:
        raise ValueError(f"the window must have one dimension, not {samples.ndim}")
    if period < 1 or len(samples) < 2 * period:
        raise ValueError(f"{len(samples)} samples do not hold two periods of {period}")
    if not 0 <= count <= period // 2:
        raise ValueError(f"count must be from 0 to half the period ({period // 2}), not {count}")
    components = np.empty((count + 1, period), dtype=np.complex128)
    components.real, components.imag = _transform(samples, period, count)
    return components


def synphase_spectrum(window: Floats, period: int) -> Singles:
    """`|B[k, u]|` for the live window. Single precision gives it six digits in half the time."""
    count = min(COMPONENT_COUNT, period // 2)
    return _modulus(*_transform(window.astype(np.float32), period, count))


def synphase_index(spectrum: Singles) -> float:
    """The mean of a spectrum without its stationary row, in the signal's unit squared."""
    return float(spectrum[1:].sum()) / spectrum[1:].size


def aligned_index(window: Floats, starts: Floats, stops: Floats) -> float | None:
    """The index after each cycle, given by its ends in samples, is stretched to one length."""
    if len(starts) < MIN_ALIGNED_CYCLES:
        return None
    return synphase_index(synphase_spectrum(_align(window, starts, stops), PHASE_POINTS))


def _transform(samples: Reals, period: int, count: int) -> Reals:
    """The real and the imaginary part of `B`, in the precision of the samples."""
    size = 2 * (period // 2 + 1) * period * samples.itemsize
    try:
        memory = _spare_memory.pop()
    except IndexError:
        memory = np.empty(0, np.uint8)
    memory = memory if len(memory) >= size else np.empty(size, np.uint8)
    folded = memory[:size].view(samples.dtype).reshape(2, -1, period)
    _fold_covariance(folded, _centre(samples[len(samples) % period :], period))
    # Few components are wanted, so two matrix products beat an FFT of every lag.
    parts = _fourier_rows(period, count, samples.dtype) @ folded
    _spare_memory.append(memory)
    return parts


@lru_cache(maxsize=64)
def _fourier_rows(period: int, count: int, precision: np.dtype[Any]) -> Reals:
    angles = 2 * np.pi / period * np.outer(np.arange(count + 1), np.arange(period // 2 + 1))
    return np.array([np.cos(angles) / period, -np.sin(angles) / period], dtype=precision)


@vector_kernel
def _centre(samples: Reals, period: int) -> Reals:
    """Take the mean cycle out of whole periods, and scale so that sums of products are means."""
    cycles = samples.reshape(-1, period)
    mean, centred = np.zeros(period), np.empty_like(cycles)
    for cycle in cycles:
        for phase in range(period):
            mean[phase] += cycle[phase] / len(cycles)
    scale = 1 / np.sqrt(len(cycles) - 1)
    for cycle in range(len(cycles)):
        for phase in range(period):
            centred[cycle, phase] = (cycles[cycle, phase] - mean[phase]) * scale
    return centred.reshape(-1)


@vector_kernel
def _fold_covariance(folded: Reals, centred: Reals) -> None:
    """`b[t] + b[T - t]` and `b[t] - b[T - t]`: all that a cosine and a sine can see of `b`."""
    period = folded.shape[2]
    pairs, width = len(centred) // period - 1, period + BLOCK
    onward = np.zeros((pairs, width), centred.dtype)
    phases = np.empty((BLOCK, pairs), centred.dtype)
    products = np.empty((BLOCK, width), centred.dtype)
    # `b` is a band of the cycles' Gram matrix, so one small product gives a block of its rows.
    for first in range(0, period, BLOCK):
        for cycle in range(pairs):
            signal, row = centred[cycle * period + first :], onward[cycle]
            for i in range(min(width, len(signal))):
                row[i] = signal[i]
            for i in range(BLOCK):
                phases[i, cycle] = row[i]
        np.dot(phases, onward, products)
        for phase in range(first, min(first + BLOCK, period)):
            row, mirror = products[phase - first, phase - first :], min(phase, period - phase)
            even, odd = folded[0, mirror], folded[1, mirror]
            if phase == mirror:
                for lag in range(period):
                    even[lag] = odd[lag] = row[lag]
            else:
                for lag in range(period):
                    even[lag] += row[lag]
                    odd[lag] -= row[lag]


@vector_kernel
def _modulus(real: Reals, imaginary: Reals) -> Singles:
    modulus = np.empty(real.shape, np.float32)
    for k in range(real.shape[0]):
        for lag in range(real.shape[1]):
            # In double precision, since squares of counts squared overflow a single.
            modulus[k, lag] = np.sqrt(
                np.float64(real[k, lag]) ** 2 + np.float64(imaginary[k, lag]) ** 2
            )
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
