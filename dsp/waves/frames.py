"""Cut a beat out of a signal of any rate, as a frame of a fixed rate and length."""

import math
from functools import cache

import numpy as np

from dsp.kernel import Floats, Indices, Singles, vector_kernel

FRAME_HZ = 250.0
LENGTH = 320
CENTRE = 128  # the point of the R peak
TIMES_S = (np.arange(LENGTH) - CENTRE) / FRAME_HZ

LOW_PASS_HZ = 75.0
ZERO_CROSSINGS = 3
PHASES = 32
MAINS_HZ = (50.0, 60.0)


class FrameCutter:
    """Resamples without delay and takes out mains hum. No high-pass, so ST keeps its shape."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._step = rate_hz / FRAME_HZ
        self._taps, self._hum = _design(rate_hz)
        self._reach = self._taps.shape[1] // 2 + 1

    def rows(self, beat_s: float) -> tuple[int, int]:
        """The start and stop of the samples that the frame of a beat needs."""
        first = (beat_s - CENTRE / FRAME_HZ) * self._rate_hz
        return math.floor(first) - self._reach, math.ceil(first + LENGTH * self._step) + self._reach

    def cut(self, signal: Floats, beat_s: float) -> tuple[Singles, Indices]:
        """The frame of each lead, and the first and last point of its unbroken stretch around R.

        `beat_s` counts from the first row. Beyond that stretch a frame holds its last value. A
        lead with no signal at R has a stretch that ends before it starts.
        """
        frames = np.zeros((signal.shape[1], LENGTH), dtype=np.float32)
        spans = np.empty((signal.shape[1], 2), dtype=np.int64)
        start, stop = self.rows(beat_s)
        centre = beat_s * self._rate_hz - start
        _cut(signal, start, stop, centre, self._step, self._taps, self._hum, frames, spans)
        return frames, spans


@cache
def _design(rate_hz: float) -> tuple[Singles, Singles]:
    """A Lanczos filter for each fraction of a sample, and an orthonormal basis of the hum."""
    crossing = rate_hz / (2 * min(LOW_PASS_HZ, 0.45 * rate_hz))
    reach = math.ceil(ZERO_CROSSINGS * crossing)
    offsets = (np.arange(1 - reach, reach + 1) - np.arange(PHASES)[:, None] / PHASES) / crossing
    taps = np.sinc(offsets) * np.sinc(offsets / ZERO_CROSSINGS) * (abs(offsets) < ZERO_CROSSINGS)
    taps /= taps.sum(axis=1, keepdims=True)
    # At a low rate the hum has an image that the filter lets through.
    hums_hz = {*MAINS_HZ, *(rate_hz - hz for hz in MAINS_HZ if rate_hz - hz < LOW_PASS_HZ + 15)}
    # The terms that grow with time follow mains that is a little off its frequency.
    waves = [
        wave(2 * np.pi * hum_hz * TIMES_S) * TIMES_S**power
        for hum_hz in sorted(hums_hz)
        for wave in (np.sin, np.cos)
        for power in (0, 1)
    ]
    hum = np.linalg.qr(np.transpose(waves)).Q.T
    return taps.astype(np.float32), np.ascontiguousarray(hum, dtype=np.float32)


@vector_kernel
def _cut(
    signal: Floats,
    start: int,
    stop: int,
    centre: float,
    step: float,
    taps: Singles,
    hum: Singles,
    frames: Singles,
    spans: Indices,
) -> None:
    held = np.empty(stop - start, dtype=np.float32)
    at_r = start + int(centre)
    for lead in range(signal.shape[1]):
        spans[lead, 0], spans[lead, 1] = LENGTH, -1
        if not 0 <= at_r < len(signal) or np.isnan(signal[at_r, lead]):
            continue
        first = last = at_r
        while first > max(start, 0) and not np.isnan(signal[first - 1, lead]):
            first -= 1
        while last + 1 < min(stop, len(signal)) and not np.isnan(signal[last + 1, lead]):
            last += 1
        spans[lead, 0] = max(math.ceil(CENTRE + (first - start - centre) / step), 0)
        spans[lead, 1] = min(math.floor(CENTRE + (last - start - centre) / step), LENGTH - 1)
        for row in range(start, stop):
            held[row - start] = signal[min(max(row, first), last), lead]
        _resample(held, centre, step, taps, frames[lead])
        _subtract_hum(frames[lead], hum)


@vector_kernel
def _resample(held: Singles, centre: float, step: float, taps: Singles, frame: Singles) -> None:
    width = taps.shape[1]
    for point in range(LENGTH):
        position = int((centre + (point - CENTRE) * step) * PHASES + 0.5)
        near, weights = held[position // PHASES + 1 - width // 2 :], taps[position % PHASES]
        # Summing departures from one sample keeps a large electrode offset out of the rounding.
        total = np.float32(0)
        for tap in range(width):
            total += weights[tap] * (near[tap] - near[0])
        frame[point] = near[0] + total


@vector_kernel
def _subtract_hum(frame: Singles, hum: Singles) -> None:
    level, slope = frame[0], (frame[-1] - frame[0]) / np.float32(LENGTH - 1)
    for wave in range(len(hum)):
        amount = np.float32(0)
        for point in range(LENGTH):
            amount += hum[wave, point] * (frame[point] - level - slope * np.float32(point))
        for point in range(LENGTH):
            frame[point] -= amount * hum[wave, point]
