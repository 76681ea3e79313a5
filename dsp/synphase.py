"""Synphase components of a periodically correlated process.

The method is that of Hevko, Dunets, Khvostivskyi and Yavorska; docs/methods/synphase.md defines it.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.convolution import convolve
from dsp.hrv import Intervals, nn_mask
from dsp.kernel import Floats, Mask, Singles, kernel, vector_kernel
from dsp.tiles import (
    ROW_BYTES,
    ROWS,
    Reals,
    add_product,
    flipped,
    slide,
    spread,
    store,
    sum_and_difference,
    zeros,
)

WINDOW_S = 10.0
COMPONENT_COUNT = 32
PHASE_POINTS = 128
MIN_ALIGNED_CYCLES = 4
BAND = 128  # lags that are summed at a time
MARGIN = 48  # zeros on either side of the signal, for the tiles that reach beyond it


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
    components = np.empty((count + 1, period), np.complex128)
    _components(samples, _waves(period, count, np.float64), components)
    return components


def synphase_spectrum(window: Floats, period: int) -> Singles:
    """`|B[k, u]|` for the live window. Single precision gives it six digits in half the time."""
    count = min(COMPONENT_COUNT, period // 2)
    spectrum = np.empty((count + 1, period), np.float32)
    _modulus(np.ascontiguousarray(window, float), _waves(period, count, np.float32), spectrum)
    return spectrum


def synphase_index(spectrum: Singles) -> float:
    """The mean of a spectrum without its stationary row, in the signal's unit squared."""
    return _mean_of_components(spectrum)


def aligned_index(window: Floats, rate_hz: float, start_s: float, beats: Intervals) -> float | None:
    """The index of a window from `start_s`, with each NN cycle stretched to one length."""
    cycles = np.empty(len(beats.rr_ms) * PHASE_POINTS)
    count = _align(window, rate_hz, start_s, beats.times_s, beats.rr_ms, nn_mask(beats), cycles)
    if count < MIN_ALIGNED_CYCLES:
        return None
    return synphase_index(synphase_spectrum(cycles[: count * PHASE_POINTS], PHASE_POINTS))


@lru_cache(maxsize=64)
def _waves(period: int, count: int, precision: type[np.floating[Any]]) -> Reals:
    """`[cosine and sine of each parity of k, k // parities, phase]`, padded to whole tiles."""
    parities = 2 - period % 2
    span = period // parities
    ks = np.arange(parities)[:, None] + np.arange(0, count + 1, parities)
    angles = 2 * np.pi / period * ks[..., None] * (np.arange((span + 1) // 2) + 0.5)
    waves = np.stack([np.cos(angles), -np.sin(angles)], axis=1) / period
    waves[..., -1] /= 1 + span % 2  # the middle phase of an odd span is its own mirror image
    padding = [(0, 0), *((0, -size % ROWS) for size in waves.shape[2:])]
    return np.pad(waves.reshape(-1, *waves.shape[2:]), padding).astype(precision)


@vector_kernel
def _centre(window: Floats, period: int, centred: Reals) -> float:
    """Write the newest whole cycles, less their mean cycle, after a margin.

    They are scaled so that no square can overflow. Give what turns their sums of products to means.
    """
    cycles, spare = divmod(len(window), period)
    mean, squares = np.zeros(period), 1e-200
    for cycle in range(cycles):
        samples = window[spare + cycle * period :]
        for phase in range(period):
            mean[phase] += samples[phase] / cycles
    for cycle in range(cycles):
        samples = window[spare + cycle * period :]
        for phase in range(period):
            squares += (samples[phase] - mean[phase]) ** 2
    scale = 1 / np.sqrt(squares / len(window))
    for cycle in range(cycles):
        samples, row = window[spare + cycle * period :], centred[MARGIN + cycle * period :]
        for phase in range(period):
            row[phase] = (samples[phase] - mean[phase]) * scale
    return squares / len(window) / (cycles - 1)


@kernel
def _transform(centred: Reals, period: int, waves: Reals, first_lag: int, sums: Reals) -> None:
    """Cosine and sine sums of `b` over its phases: as the waves, with lags in place of phases.

    Few components are wanted, so matrix products beat an FFT of every lag. `b` is made and used
    a tile's width of lags at a time, so that it never leaves the processor's cache.
    """
    (parts, rows, phases), lags, lanes = waves.shape, sums.shape[2], ROW_BYTES // sums.itemsize
    folded = np.empty((parts, phases, lanes), sums.dtype)
    flat_waves, flat_sums = waves.reshape(-1), sums.reshape(-1)
    for lag in range(0, min(lags, period - first_lag), lanes):
        _fold_covariance(folded, centred, period, first_lag + lag)
        for part in range(parts):
            inputs = flat_waves[part * rows * phases :]
            outputs = flat_sums[part * rows * lags + lag :]
            convolve(inputs, phases, phases, folded[part], -np.inf, outputs, lags, rows)


@kernel
def _fold_covariance(folded: Reals, centred: Reals, period: int, lag: int) -> None:
    """Add up `b` at the phases that mirror each other, with the signs that each wave gives them.

    Taken about phase -1/2, cosines and sines are symmetric, which halves the phases to be summed.
    In an even period even and odd `k` have a second symmetry each, which halves them again.
    """
    parts, phases, lanes = folded.shape
    end = MARGIN + ((len(centred) - 2 * MARGIN) // period - 1) * period
    for phase in range(0, phases, ROWS):
        cosine = sine = zeros(centred)
        for half in range(parts // 2):
            shift = phase + half * period // 2
            rising = falling = zeros(centred)
            for cycle in range(MARGIN, end, period):
                up, down = cycle + shift, cycle + period - ROWS - shift
                rising = add_product(rising, spread(centred, up, 1), slide(centred, up + lag))
                falling = add_product(falling, spread(centred, down, 1), slide(centred, down + lag))
            both, apart = sum_and_difference(rising, flipped(falling))
            cosine, odd_cosine = sum_and_difference(cosine, both)
            sine, odd_sine = sum_and_difference(sine, apart)
            if half:
                store(folded, (2 * phases + phase) * lanes, lanes, odd_cosine)
                store(folded, (3 * phases + phase) * lanes, lanes, odd_sine)
        store(folded, phase * lanes, lanes, cosine)
        store(folded, (phases + phase) * lanes, lanes, sine)


@vector_kernel
def _components(window: Floats, waves: Reals, components: NDArray[np.complex128]) -> None:
    (parts, rows, _), (count, period) = waves.shape, components.shape
    centred, sums = np.zeros(len(window) + 2 * MARGIN), np.empty((parts, rows, BAND))
    power = _centre(window, period, centred)
    for first in range(0, period, BAND):
        _transform(centred, period, waves, first, sums)
        for k in range(count):
            row, parity = divmod(k, parts // 2)
            half_step, band = power * np.exp(1j * np.pi * k / period), components[k, first:]
            for lag in range(min(BAND, len(band))):
                real, imaginary = sums[2 * parity, row, lag], sums[2 * parity + 1, row, lag]
                band[lag] = complex(real, imaginary) * half_step


@vector_kernel
def _modulus(window: Floats, waves: Reals, modulus: Singles) -> None:
    (parts, rows, _), (count, period) = waves.shape, modulus.shape
    centred = np.zeros(len(window) + 2 * MARGIN, np.float32)
    sums, power = np.empty((parts, rows, BAND), np.float32), _centre(window, period, centred)
    for first in range(0, period, BAND):
        _transform(centred, period, waves, first, sums)
        for k in range(count):
            row, parity = divmod(k, parts // 2)
            band = modulus[k, first:]
            for lag in range(min(BAND, len(band))):
                real, imaginary = sums[2 * parity, row, lag], sums[2 * parity + 1, row, lag]
                band[lag] = np.float32(power) * np.sqrt(real * real + imaginary * imaginary)


@vector_kernel
def _mean_of_components(spectrum: Singles) -> float:
    total = 0.0
    for k in range(1, len(spectrum)):
        for lag in range(spectrum.shape[1]):
            total += spectrum[k, lag]
    return float(total / (spectrum.size - spectrum.shape[1]))


@kernel
def _align(
    window: Floats,
    rate_hz: float,
    start_s: float,
    ends_s: Floats,
    rr_ms: Floats,
    kept: Mask,
    cycles: Floats,
) -> int:
    count = 0
    for cycle in range(len(kept)):
        if kept[cycle]:
            stop, length = (ends_s[cycle] - start_s) * rate_hz, rr_ms[cycle] / 1000 * rate_hz
            for point in range(PHASE_POINTS):
                position = stop - length + point * (length / PHASE_POINTS)
                below = min(max(int(position), 0), len(window) - 2)
                slope = window[below + 1] - window[below]
                cycles[count * PHASE_POINTS + point] = window[below] + (position - below) * slope
            count += 1
    return count
