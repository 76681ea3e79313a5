"""The rate at which a waveform repeats, for rhythms whose beats cannot be counted one by one."""

from typing import NamedTuple

import numpy as np

from dsp.kernel import Floats, vector_kernel
from dsp.rhythm_net import resample

RATE_HZ, WINDOW_S = 250, 2.0
SLOWEST_BPM, FASTEST_BPM = 120, 900
CLEAR = 0.7  # the correlation of each cycle with the next
HINTED = 0.4  # a lesser peak before it: every other cycle differs, and the rate would be halved
NEARLY_BEST = 0.9  # multiples of the period correlate about as well as the period does
PEAKED = 2.1  # peak over RMS: a sine has 1.4 and a sawtooth 1.7


class Repetition(NamedTuple):
    rate_bpm: float
    peaked: bool
    """Whether it is a train of complexes and not a mere wave."""


def repetition(filtered: Floats) -> Repetition | None:
    """Of the last `WINDOW_S` of `[count, leads]` samples. Every lead has the same say."""
    traces = resample(filtered, round(WINDOW_S * RATE_HZ))
    traces -= traces.mean(axis=1, keepdims=True)
    traces /= traces.std(axis=1, keepdims=True) + 1e-30
    period = _period(traces, 60 * RATE_HZ // SLOWEST_BPM)
    if period < 60 * RATE_HZ / FASTEST_BPM:
        return None
    cycles = traces[:, : traces.shape[1] // round(period) * round(period)]
    peaks = np.median(np.abs(cycles).reshape(len(traces), -1, round(period)).max(axis=2), axis=1)
    return Repetition(60 * RATE_HZ / period, bool(peaks.max() > PEAKED))


@vector_kernel
def _period(traces: Floats, longest: int) -> float:
    """In samples, from the peaks of the autocorrelation; 0 if it has no clear one."""
    count, fits = traces.shape[1] - longest - 1, np.zeros(longest + 2)
    for lead in range(len(traces)):
        for lag in range(len(fits)):
            first, later = traces[lead], traces[lead, lag:]
            shared = energy = 0.0
            for i in range(count):
                shared += first[i] * later[i]
                energy += first[i] * first[i] + later[i] * later[i]
            fits[lag] += 2 * shared / energy / len(traces)
    dipped = 1
    while dipped < longest and fits[dipped] > 0:
        dipped += 1
    enough = CLEAR
    for lag in range(dipped, len(fits)):
        enough = max(enough, NEARLY_BEST * fits[lag])
    for lag in range(dipped + 1, longest + 1):
        before, fit, after = fits[lag - 1], fits[lag], fits[lag + 1]
        if fit > HINTED and before < fit >= after:
            vertex = lag + (before - after) / (2 * (before - 2 * fit + after))
            return float(vertex) if fit > enough else 0.0
    return 0.0
