"""The streaming R-peak detector; docs/methods/beats.md explains it."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dsp.kernel import Floats, Indices, kernel
from dsp.network import Weights, evaluate, load_weights
from dsp.qrs.decide import (
    NO,
    UNCLEAR,
    accept,
    describe_leads,
    glance,
    may_be_misled,
    next_candidate,
)
from dsp.qrs.features import FIRST_LOOK, LAST_LOOK
from dsp.qrs.memory import LONGEST_RR, blank_memory, forget
from dsp.qrs.traces import (
    CAPACITY,
    ENVELOPE,
    GRID_HZ,
    KEPT,
    LAG,
    MEAN,
    RESAMPLER,
    ROWS,
    SALIENCE_LAG,
    SPREAD,
    add_salience,
    bridge,
    derive,
    resample,
)

MIN_RATE_HZ = 50.0
FLOOR_MV, FLOOR_COUNTS = 0.15, 4.0
LONE = 0.9
SURE = 0.97  # a first look that leaves less certainty either way waits for the last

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
    lead: int
    """The lead that the mark was taken from."""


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
    """The sample indices of the R peaks in one lead, or in `[count, leads]` samples."""
    samples = np.require(samples_mv, np.float64, ("C", "W"))
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or 0 < len(samples) < samples.shape[1]:
        raise ValueError(f"samples must be [count] or [count, leads], not {list(samples.shape)}")
    detector = BeatDetector(rate_hz, samples.shape[1], calibrated=True)
    found = np.concatenate([detector._run(samples), detector._flush()])
    return np.asarray(np.rint(found[:, 0]), dtype=np.int64)


def _as_detections(found: Floats) -> list[Detection]:
    return [Detection(at, int(seen), sure, int(lead)) for at, seen, sure, lead in found.tolist()]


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
    found, count = np.empty((int(len(samples) / step / 16) + 16, 4)), 0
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
                certainty, clearest = _weigh(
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
                position, found[count, 3] = accept(
                    traces, at, progress.origin, templates, leads, rhythm, certainty, clearest
                )
                found[count, 0] = max((position + 0.5) * step - 0.5, 0.0)
                found[count, 1] = np.ceil((progress.horizon + LAG + 1) * step)
                found[count, 2] = certainty
                count += 1
            progress.cursor += 1
    return found[:count]


@kernel
def extend(
    samples: Floats, step: float, traces: Floats, salience: Floats, resamplers: Any, progress: Any
) -> None:
    """Append samples to the traces, first dropping old columns if they would not fit."""
    at = progress.made - progress.origin
    if at + len(samples) / step + 1 > len(salience):
        for row in traces.reshape(-1, len(salience)):
            _keep_newest(row, at)
        _keep_newest(salience, at)
        progress.origin += at - KEPT
        at = KEPT
    count = 0
    for lead in range(len(traces)):
        rows, state = traces[lead], resamplers[lead]
        level, outputs = bridge(samples, lead, state), (rows[MEAN, at:], rows[SPREAD, at:])
        count = resample(level, state, progress.taken, progress.made, step, *outputs)
        derive(rows, at, count)
        first = at - LAG - SALIENCE_LAG
        fresh = salience[first : first + count]
        if lead == 0:
            fresh[:] = 0.0
        add_salience(fresh, rows[ENVELOPE, first:], state)
    progress.taken += len(samples)
    progress.made += count


@kernel
def _keep_newest(row: Floats, stop: int) -> None:
    newest = row[stop - KEPT :]
    for i in range(KEPT):
        row[i] = newest[i]


@kernel
def _weigh(
    traces: Floats,
    at: int,
    ahead: int,
    since: float,
    templates: Any,
    leads: Any,
    rhythms: Any,
    calibrated: bool,
    weights: Weights,
) -> tuple[float, int]:
    """Ask the network. If the memory may be at fault, ask again without it, and drop it if so."""
    features, alive = describe_leads(
        traces, at, ahead, since, templates, leads, rhythms[0], calibrated
    )
    certainty, clearest = judge(features, alive, weights)
    if certainty < 0.5 and may_be_misled(traces, at, since, templates, leads):
        blank = templates.copy(), leads.copy(), rhythms.copy()
        forget(blank[0], blank[1], blank[2][0])
        features, alive = describe_leads(
            traces, at, ahead, LONGEST_RR, blank[0], blank[1], blank[2][0], calibrated
        )
        afresh, clearest_afresh = judge(features, alive, weights)
        if afresh > SURE:
            forget(templates, leads, rhythms[0])
            return afresh, clearest_afresh
    return certainty, clearest


@kernel
def judge(features: Any, alive: Indices, weights: Weights) -> tuple[float, int]:
    """The chance that a candidate is a beat, and the first lead that had a fair say in it."""
    attention = np.empty(len(alive), dtype=np.float32)
    score = evaluate(features, weights, attention)[0]
    clearest = 0
    while attention[clearest] < 0.25 / len(alive):
        clearest += 1
    return 1 / (1 + np.exp(-float(score))), alive[clearest]
