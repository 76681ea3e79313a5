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
BLOCK = 16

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
    return _components(_transform(samples, period, count), count)


def synphase_spectrum(window: Floats, period: int) -> Singles:
    """`|B[k, u]|` for the live window. Single precision gives it six digits in half the time."""
    count = min(COMPONENT_COUNT, period // 2)
    return _modulus(_transform(window.astype(np.float32), period, count), count)


def synphase_index(spectrum: Singles) -> float:
    """The mean of a spectrum without its stationary row, in the signal's unit squared."""
    return _mean(spectrum[1:].ravel())


def aligned_index(window: Floats, starts: Floats, stops: Floats) -> float | None:
    """The index after each cycle, given by its ends in samples, is stretched to one length."""
    if len(starts) < MIN_ALIGNED_CYCLES:
        return None
    return synphase_index(synphase_spectrum(_align(window, starts, stops), PHASE_POINTS))


def _transform(samples: Reals, period: int, count: int) -> Reals:
    """Cosine and sine sums of `b` over its phases, as `[parity of k, 2, k // parities, lag]`.

    Few components are wanted, so matrix products beat an FFT of every lag. Taken about phase -1/2,
    cosines and sines are symmetric, which halves the phases to be summed. In an even period even
    and odd `k` have a second symmetry each, which halves them again.
    """
    waves = _waves(period, count, samples.dtype)
    parities, _, _, phases = waves.shape
    size = parities * 2 * phases * period * samples.itemsize
    try:
        memory = _spare_memory.pop()
    except IndexError:
        memory = np.empty(0, np.uint8)
    memory = memory if len(memory) >= size else np.empty(size, np.uint8)
    folded = np.ndarray((parities, 2, phases, period), samples.dtype, memory)
    _fold_covariance(folded, samples[len(samples) % period :])
    sums: Reals = waves @ folded
    _spare_memory.append(memory)
    return sums


@lru_cache(maxsize=64)
def _waves(period: int, count: int, precision: np.dtype[Any]) -> Reals:
    parities = 2 - period % 2
    span = period // parities
    ks = np.arange(parities)[:, None] + np.arange(0, count + 1, parities)
    angles = 2 * np.pi / period * ks[..., None] * (np.arange((span + 1) // 2) + 0.5)
    waves = np.stack([np.cos(angles), -np.sin(angles)], axis=1) / period
    waves[..., -1] /= 1 + span % 2  # the middle phase of an odd span is its own mirror image
    return np.asarray(waves, precision)


@vector_kernel
def _fold_covariance(folded: Reals, samples: Reals) -> None:
    """Add up `b` at the phases that mirror each other, with the signs that each wave gives them."""
    parities, _, phases, period = folded.shape
    centred, pairs = _centre(samples, period), len(samples) // period - 1
    onward = np.empty((pairs, period + BLOCK), samples.dtype)
    blocks = np.empty((4, BLOCK, period + BLOCK), samples.dtype)
    for first in range(0, phases, BLOCK):
        for half in range(parities):
            middle = half * period // 2
            _covariance_block(blocks[2 * half], centred, middle + first, onward)
            _covariance_block(
                blocks[2 * half + 1], centred, period - middle - first - BLOCK, onward
            )
        for i in range(min(BLOCK, phases - first)):
            j = BLOCK - 1 - i
            a, b, c, d = blocks[0, i, i:], blocks[1, j, j:], blocks[2, i, i:], blocks[3, j, j:]
            cosine, sine = folded[0, 0, first + i], folded[0, 1, first + i]
            if parities == 1:
                for u in range(period):
                    cosine[u], sine[u] = a[u] + b[u], a[u] - b[u]
                continue
            odd_cosine, odd_sine = folded[1, 0, first + i], folded[1, 1, first + i]
            for u in range(period):
                near, far = a[u] + b[u], c[u] + d[u]
                cosine[u], odd_cosine[u] = near + far, near - far
            for u in range(period):
                near, far = a[u] - b[u], c[u] - d[u]
                sine[u], odd_sine[u] = near + far, near - far


@vector_kernel
def _covariance_block(block: Reals, centred: Reals, phase: int, onward: Reals) -> None:
    """`b` is a band of the cycles' Gram matrix: row `i` from column `i` becomes `b[phase + i]`."""
    pairs, width = onward.shape
    for cycle in range(pairs):
        signal, row = centred[BLOCK + phase + cycle * (width - BLOCK) :], onward[cycle]
        for i in range(width):
            row[i] = signal[i]
    firsts = np.empty((BLOCK, pairs), onward.dtype)
    for i in range(BLOCK):
        for cycle in range(pairs):
            firsts[i, cycle] = onward[cycle, i]
    np.dot(firsts, onward, block)


@vector_kernel
def _centre(samples: Reals, period: int) -> Reals:
    """Less the mean cycle, scaled so that sums of products are means, with a margin of zeros."""
    cycles = samples.reshape(-1, period)
    mean, centred = np.zeros(period), np.zeros(len(samples) + 2 * BLOCK, samples.dtype)
    for cycle in range(len(cycles)):
        for phase in range(period):
            mean[phase] += cycles[cycle, phase] / len(cycles)
    scale = 1 / np.sqrt(len(cycles) - 1)
    for cycle in range(len(cycles)):
        row = centred[BLOCK + cycle * period :]
        for phase in range(period):
            row[phase] = (cycles[cycle, phase] - mean[phase]) * scale
    return centred


@vector_kernel
def _components(sums: Reals, count: int) -> NDArray[np.complex128]:
    parities, _, _, period = sums.shape
    components = np.empty((count + 1, period), np.complex128)
    for k in range(count + 1):
        parts, half_step = sums[k % parities, :, k // parities], np.exp(1j * np.pi * k / period)
        for lag in range(period):
            components[k, lag] = complex(parts[0, lag], parts[1, lag]) * half_step
    return components


@vector_kernel
def _modulus(sums: Reals, count: int) -> Singles:
    parities, _, _, period = sums.shape
    modulus = np.empty((count + 1, period), np.float32)
    for k in range(count + 1):
        real, imaginary = sums[k % parities, 0, k // parities], sums[k % parities, 1, k // parities]
        for lag in range(period):
            # In double precision, since squares of counts squared overflow a single.
            modulus[k, lag] = np.sqrt(np.float64(real[lag]) ** 2 + np.float64(imaginary[lag]) ** 2)
    return modulus


@vector_kernel
def _mean(values: Singles) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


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
