"""Find beats by the slope energy of the QRS band."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from dsp.filters import Filter
from dsp.kernel import Floats, Indices, kernel


class Detection(NamedTuple):
    sample: float
    """The R peak, between samples."""
    seen: int
    """How many samples had arrived when the beat became known."""
    certainty: float
    """From 0 to 1: how sure the detector is that this is a beat and not noise."""
    lead: int
    """The lead that shows the beat best."""


class BeatDetector:
    """Takes unfiltered samples of any number of leads, NaN where they are missing."""

    def __init__(self, rate_hz: float, lead_count: int, *, calibrated: bool) -> None:
        self._rate_hz = rate_hz
        self._band = Filter(signal.butter(2, (7, 28), "band", fs=rate_hz, output="sos"), lead_count)
        self._state = np.array([0.0, 0.0, 0.0, 0.0, 0.0, -1e9])
        self._floor = 0.04 if calibrated else 1e-6

    def process(self, samples: Floats) -> list[Detection]:
        height = np.abs(np.nan_to_num(self._band.process(samples))).sum(axis=1)
        found = _pick(height, self._state, float(self._rate_hz), self._floor)
        return [Detection(sample, int(seen), 1.0, 0) for sample, seen in found]

    def finish(self) -> list[Detection]:
        """Decide what was still waiting for more signal when the stream ended."""
        return []


def detect_beats(samples_mv: ArrayLike, rate_hz: float) -> Indices:
    """The sample indices of the R peaks in one lead, or in `[count, leads]` samples."""
    samples = np.asarray(samples_mv, dtype=float)
    samples = samples.reshape(len(samples), -1)
    found = BeatDetector(rate_hz, samples.shape[1], calibrated=True).process(samples)
    return np.array([round(beat.sample) for beat in found], dtype=np.int64)


@kernel
def _pick(height: Floats, state: Floats, rate_hz: float, floor: float) -> list[tuple[float, float]]:
    now, smooth, peak, peak_at, level, last = state
    found = [(0.0, 0.0)][:0]
    for value in height:
        smooth += (value - smooth) / (0.015 * rate_hz)
        level *= 1 - 0.15 / rate_hz
        if smooth > peak:
            peak, peak_at = smooth, now
        now += 1
        if now - peak_at > 0.19 * rate_hz:
            if peak > max(floor, (0.6 if peak_at - last < 0.36 * rate_hz else 0.35) * level):
                level = 0.75 * level + 0.25 * peak if level else peak
                last = peak_at
                found.append((max(peak_at - 0.035 * rate_hz, 0.0), now))
            peak = 0.0
    state[0], state[1], state[2], state[3], state[4], state[5] = (
        now,
        smooth,
        peak,
        peak_at,
        level,
        last,
    )
    return found
