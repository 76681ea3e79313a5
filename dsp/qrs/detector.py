"""The streaming R-peak detector; docs/methods/beats.md explains it."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsp.kernel import Floats, Indices, kernel
from dsp.network import Weights, load_weights
from dsp.qrs.decide import NO, SURE, UNCLEAR, accept, glance, next_candidate, weigh
from dsp.qrs.features import FIRST_LOOK, LAST_LOOK
from dsp.qrs.features import FLOOR_MV as FLOOR_MV
from dsp.qrs.memory import LONGEST_RR, blank_memory
from dsp.qrs.traces import CAPACITY, GRID_HZ, KEPT, LAG, RESAMPLER, ROWS, extend

MIN_RATE_HZ = 50.0
LOWEST_FLOOR_MV, FLOOR_COUNTS = 0.05, 4.0
LONE = 0.9  # the certainty that an uncalibrated beat needs if it is the first after a silence

PROGRESS = np.dtype(
    [(name, "i8") for name in ("taken", "made", "origin", "cursor", "horizon", "hinted")]
)
"""Samples taken; then in grid points: how many were made, the one in column 0, the next to be
examined, the newest that the decisions so far have waited for, and the last lone doubtful beat."""


class Detection(NamedTuple):
    sample: float
    """The R peak, between samples."""
    seen: int
    """How many samples had arrived when the beat became known."""
    certainty: float
    """From 0.5 to 1: how sure the detector is that this is a beat and not noise."""


class BeatDetector:
    """Takes unfiltered samples of any number of leads, NaN where they are missing."""

    def __init__(
        self, rate_hz: float, lead_count: int, *, calibrated: bool, whole_counts: bool = False
    ) -> None:
        """Samples are in mV if `calibrated`; else in any unit, or in `whole_counts` of an ADC."""
        if not MIN_RATE_HZ <= rate_hz < math.inf:
            raise ValueError(f"rate_hz must be at least {MIN_RATE_HZ:g}, not {rate_hz}")
        self._step = rate_hz / GRID_HZ
        self._calibrated = calibrated
        self._floor = FLOOR_MV if calibrated else FLOOR_COUNTS if whole_counts else 1e-9
        self._weights = load_weights(Path(__file__).with_name("weights.npz"))
        self._traces = np.zeros((lead_count, ROWS, CAPACITY))
        self._salience = np.zeros(CAPACITY)
        self._resamplers = np.zeros(lead_count, RESAMPLER)
        self._progress = np.array([(0, 0, -KEPT, 0, 0, 0)], PROGRESS)
        self.relearn()

    def relearn(self) -> None:
        """Forget the patient's shapes and rhythm."""
        self._memory = blank_memory(len(self._traces), self._floor)

    def set_floor(self, floor_mv: float) -> None:
        """Count no smaller complex from now on. It has no effect on an uncalibrated signal."""
        if self._calibrated and floor_mv != self._floor:
            self._floor = self._memory[1]["floor"] = floor_mv

    def process(self, samples: Floats) -> list[Detection]:
        """Take the next `[count, leads]` samples; give the beats that they settle."""
        return _as_detections(self._run(samples))

    def finish(self) -> list[Detection]:
        """Decide what was still waiting for more signal when the stream ended."""
        return _as_detections(self._flush())

    def _run(self, samples: Floats) -> Floats:
        buffers = (self._traces, self._salience, self._resamplers, self._progress)
        return _detect(
            samples, self._step, self._calibrated, *buffers, *self._memory, self._weights
        )

    def _flush(self) -> Floats:
        taken = int(self._progress["taken"][0])
        silence = np.full(
            (math.ceil((LAST_LOOK + LAG + 2) * self._step), len(self._traces)), np.nan
        )
        found = self._run(silence)
        found[:, 1] = taken
        return np.asarray(found[found[:, 0] <= taken - 1])


def detect_beats(samples_mv: ArrayLike, rate_hz: float) -> Indices:
    """The sample indices of the R peaks in one lead, or in `[count, leads]` samples.

    Integers are taken for the counts of a converter, to which the floor of 0.15 mV cannot apply.
    """
    in_counts = np.issubdtype(np.asarray(samples_mv).dtype, np.integer)
    samples = np.require(samples_mv, np.float64, ("C", "W"))
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or 0 < len(samples) < samples.shape[1]:
        raise ValueError(f"samples must be [count] or [count, leads], not {list(samples.shape)}")
    detector = BeatDetector(
        rate_hz, samples.shape[1], calibrated=not in_counts, whole_counts=in_counts
    )
    found = np.concatenate([detector._run(samples), detector._flush()])
    return np.asarray(np.rint(found[:, 0]), dtype=np.int64)


def shows_small_complexes(samples_mv: Floats, rate_hz: float) -> bool:
    """Whether the lowest floor would find beats in `[count, leads]` samples that gave none."""
    detector = BeatDetector(rate_hz, samples_mv.shape[1], calibrated=True)
    detector.set_floor(LOWEST_FLOOR_MV)
    return len(detector.process(samples_mv)) > 1


def _as_detections(found: Floats) -> list[Detection]:
    return [Detection(at, int(seen), certainty) for at, seen, certainty in found.tolist()]


@kernel
def _detect(
    samples: Floats,
    step: float,
    calibrated: bool,
    traces: Floats,
    salience: Floats,
    resamplers: Any,
    progresses: Any,
    templates: Any,
    leads: Any,
    rhythms: Any,
    weights: Weights,
) -> Floats:
    progress, rhythm = progresses[0], rhythms[0]
    found, count = np.empty((int(len(samples) / step / 16) + 16, 3)), 0
    block = int((CAPACITY - KEPT - 2) * step)
    for first in range(0, len(samples), block):
        extend(samples[first : first + block], step, traces, salience, resamplers, progress)
        known = progress.made - 1 - LAG
        stop = known - FIRST_LOOK + 1 - progress.origin
        while progress.horizon <= known:
            at = next_candidate(salience, progress.cursor - progress.origin, stop)
            progress.cursor = at + progress.origin
            if at >= stop:
                break
            progress.horizon = max(progress.horizon, progress.cursor + FIRST_LOOK)
            ahead, since = progress.horizon - progress.cursor, progress.cursor - rhythm.last
            verdict = glance(traces, at, since, templates, leads, rhythm, calibrated)
            certainty, clearest = (0.0 if verdict == NO else 1.0), 0
            if verdict == UNCLEAR:
                certainty, clearest = weigh(
                    traces, at, ahead, since, templates, leads, rhythms, calibrated, weights
                )
            if ahead < LAST_LOOK and 1 - SURE < certainty < SURE:
                progress.horizon = progress.cursor + LAST_LOOK
                continue
            if 0.5 < certainty < LONE and since > LONGEST_RR and not calibrated:
                # With no size to go by, a bump after a silence needs another to bear it out.
                borne_out = progress.hinted > 0 and progress.cursor - progress.hinted < LONGEST_RR
                certainty, progress.hinted = certainty * borne_out, progress.cursor
            if certainty > 0.5:
                position = accept(
                    traces, at, progress.origin, templates, leads, rhythm, certainty, clearest
                )
                found[count, 0] = max((position + 0.5) * step - 0.5, 0.0)
                found[count, 1] = np.ceil((progress.horizon + LAG + 1) * step)
                found[count, 2] = certainty
                count += 1
            progress.cursor += 1
    return found[:count]
