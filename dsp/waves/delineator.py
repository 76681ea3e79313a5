"""Find the waves of one beat after another, in each lead on its own."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dsp.kernel import Floats, Indices, Singles, kernel
from dsp.waves.details import place_details
from dsp.waves.features import describe, no_recent_beats
from dsp.waves.frames import CENTRE, FRAME_HZ, LENGTH, FrameCutter
from dsp.waves.marks import WAVE_MARKS
from dsp.waves.network import Network, log_odds, trained_network
from dsp.waves.placing import place_waves


class Delineator:
    """Remembers recent beats, which steady the marks in noise, and where the last one ended."""

    def __init__(self, lead_count: int) -> None:
        self._network = trained_network()
        self._recent, self._count = no_recent_beats(lead_count), 0
        self._recent_p = np.zeros((lead_count, 2))
        self._ended_s = np.full(lead_count, -np.inf)

    def marks_s(
        self,
        frames: Singles,
        spans: Indices,
        beat_s: float,
        next_s: float = math.inf,
        *,
        ventricular: bool = False,
    ) -> Floats:
        """The `[leads, WAVE_MARKS]` times of a beat from `FrameCutter`; NaN for what is absent."""
        marks_s = np.empty((len(frames), len(WAVE_MARKS)))
        state = (self._recent, self._count, self._recent_p, self._ended_s)
        _mark(frames, spans, beat_s, next_s, not ventricular, *state, self._network, marks_s)
        self._count += 1
        return marks_s


@kernel
def _mark(
    frames: Singles,
    spans: Indices,
    beat_s: float,
    next_s: float,
    with_p: bool,
    recent: Singles,
    number: int,
    recent_p: Floats,
    ended_s: Floats,
    network: Network,
    marks_s: Floats,
) -> None:
    next_r = min(CENTRE + (next_s - beat_s) * FRAME_HZ, 2.0 * LENGTH)
    start_s = beat_s - CENTRE / FRAME_HZ
    features, means = describe(frames, recent, number)
    odds = log_odds(features, network)
    points = place_waves(odds, spans, ended_s, start_s, next_r, with_p, recent_p)
    place_details(frames, means, spans, next_r, points)
    for lead in range(len(points)):
        ended_s[lead] = beat_s
        for mark in range(points.shape[1]):
            marks_s[lead, mark] = start_s + points[lead, mark] / FRAME_HZ
            if marks_s[lead, mark] > ended_s[lead]:
                ended_s[lead] = marks_s[lead, mark]


def delineate(
    signal: Floats, rate_hz: float, beats_s: ArrayLike, ventricular: ArrayLike | None = None
) -> Floats:
    """The `[beats, leads, WAVE_MARKS]` times in an unfiltered `[count, leads]` signal."""
    signal, times_s = np.ascontiguousarray(signal, dtype=float), np.asarray(beats_s, dtype=float)
    is_v = np.zeros(len(times_s), dtype=bool) if ventricular is None else np.asarray(ventricular)
    cutter, delineator = FrameCutter(rate_hz), Delineator(signal.shape[1])
    marks_s = np.empty((len(times_s), signal.shape[1], len(WAVE_MARKS)))
    for beat, (beat_s, next_s) in enumerate(zip(times_s, [*times_s[1:], math.inf], strict=False)):
        frames, spans = cutter.cut(signal, beat_s)
        marks_s[beat] = delineator.marks_s(frames, spans, beat_s, next_s, ventricular=is_v[beat])
    return marks_s
