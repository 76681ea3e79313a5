"""What the detector has learnt of the patient: a few QRS shapes for each lead, and the rhythm."""

from typing import Any

import numpy as np

from dsp.kernel import Floats, kernel, vector_kernel
from dsp.qrs.traces import BAND, ENVELOPE, GRID_HZ, SMOOTH, height

SLOTS = 3
HALF = 12
LENGTH = 2 * HALF
SEARCH = 6  # grid points to either side of a candidate in which its peak may lie
ALIKE = 0.8
ESTABLISHED = 4.0
INTERVALS = 7
LONGEST_RR = 4.5 * GRID_HZ

TEMPLATE = np.dtype(
    [("wave", "f8", LENGTH)] + [(name, "f8") for name in ("energy", "weight", "envelope", "height")]
)
"""The band signal around a peak. `weight` is a fading count of the beats that matched."""

LEAD = np.dtype(
    [(name, "f8") for name in ("floor", "reliability", "last_envelope", "lag", "peak", "likeness")]
    + [("order", "i8", SLOTS)]
)
"""`order` lists the templates, commonest first, and no complex under `floor` counts. `lag` is how
far the lead's peak trails the mark. `peak`, counted from its candidate, and `likeness` are those of
the last beat."""

RHYTHM = np.dtype(
    [("intervals", "f8", INTERVALS), ("beats", "i8")]
    + [(name, "f8") for name in ("last", "usual", "scatter", "last_certainty", "certainty")]
)
"""In grid points, newest interval first."""


def blank_memory(lead_count: int, floor: float) -> tuple[Any, Any, Any]:
    """Templates `[leads, SLOTS]`, leads and rhythm for a patient not yet seen."""
    templates = np.zeros((lead_count, SLOTS), TEMPLATE)
    leads, rhythms = np.zeros(lead_count, LEAD), np.zeros(1, RHYTHM)
    leads["order"], leads["floor"] = range(SLOTS), floor
    forget(templates, leads, rhythms[0])
    return templates, leads, rhythms


@kernel
def forget(templates: Any, leads: Any, rhythm: Any) -> None:
    for lead in range(len(leads)):
        leads[lead].reliability = leads[lead].last_envelope = leads[lead].lag = 0.0
        for template in templates[lead]:
            template.weight = template.envelope = template.height = 0.0
    rhythm.beats, rhythm.last, rhythm.usual = 0, -LONGEST_RR, 0.8 * GRID_HZ
    rhythm.scatter = rhythm.last_certainty = rhythm.certainty = 0.0
    for i in range(INTERVALS):
        rhythm.intervals[i] = rhythm.usual


@vector_kernel
def overlap(band: Floats, centre: int, template: Any) -> float:
    window, total = band[centre - HALF :], 0.0
    for i in range(LENGTH):
        total += window[i] * template.wave[i]
    return total


@vector_kernel
def energy(band: Floats, centre: int) -> float:
    window, total = band[centre - HALF :], 1e-200
    for i in range(LENGTH):
        total += window[i] * window[i]
    return total


@kernel
def match(band: Floats, at: int, template: Any) -> tuple[float, float, int]:
    """Where a template fits best near a column: the cosine, the size against it, and the column."""
    if template.weight == 0:
        return 0.0, 1.0, at
    best, centre = -np.inf, at
    for column in range(at - SEARCH, at + SEARCH + 1):
        value = overlap(band, column, template)
        if value > best:
            best, centre = value, column
    before, after = overlap(band, centre - 1, template), overlap(band, centre + 1, template)
    best += (after - before) * _vertex(before, best, after) / 4
    own = energy(band, centre)
    return min(best / np.sqrt(own * template.energy), 1.0), np.sqrt(own / template.energy), centre


@kernel
def largest_swing(band: Floats, at: int, favoured_sign: float) -> int:
    """The column of the largest deflection near a candidate."""
    best, peak = -1.0, at
    for column in range(at - SEARCH, at + SEARCH + 1):
        swing = abs(band[column]) * (1.4 if band[column] * favoured_sign > 0 else 1.0)
        if swing > best:
            best, peak = swing, column
    return peak


@kernel
def learn_shape(rows: Floats, at: int, templates: Any, lead: Any, certainty: float) -> None:
    """Fold a beat into one lead's templates, and leave its `peak` and `likeness` in `lead`.

    A familiar shape is always marked on the same wave, so the mark cannot hop from R to S.
    """
    band = rows[BAND]
    rank, likeness, size, centre = _best_template(band, at, templates, lead)
    template = templates[lead.order[rank]]
    familiar = likeness > ALIKE and _is_centred(template)
    if familiar:
        sign = np.sign(template.wave[HALF])
        share = certainty * max(1 / (template.weight + 1), 0.1) * min(1.0, 1.5 / size)
    else:
        centre = largest_swing(band, at, templates[lead.order[0]].wave[HALF])
        sign, share, template.weight = np.sign(band[centre]), 1.0, 0.0
    column, fraction = _summit(rows[SMOOTH], centre, sign)
    lead.peak = column - at + fraction
    lead.likeness = likeness if familiar else 0.0
    lead.reliability += 0.15 * (likeness - lead.reliability)
    lead.last_envelope = rows[ENVELOPE, at]

    column, fraction = _summit(band, centre, sign)
    _blend(template, band, column, fraction, share)
    template.envelope += share * (rows[ENVELOPE, at] - template.envelope)
    template.height += share * (height(rows, at) - template.height)
    for slot in range(SLOTS):
        templates[slot].weight *= 0.96
    template.weight += certainty
    while rank > 0 and template.weight > templates[lead.order[rank - 1]].weight:
        lead.order[rank], lead.order[rank - 1] = lead.order[rank - 1], lead.order[rank]
        rank -= 1


@kernel
def learn_rhythm(rhythm: Any, position: float, certainty: float) -> None:
    intervals, interval = rhythm.intervals, min(position - rhythm.last, LONGEST_RR)
    if rhythm.beats:
        change = min(abs(interval - intervals[0]) / rhythm.usual, 1.0)
        rhythm.scatter += 0.15 * (change - rhythm.scatter)
        for i in range(INTERVALS - 1, 0, -1):
            intervals[i] = intervals[i - 1] if rhythm.beats > 1 else interval
        intervals[0] = interval
        rhythm.usual = _median(intervals)
    rhythm.last, rhythm.last_certainty = position, certainty
    rhythm.certainty += 0.2 * (certainty - rhythm.certainty)
    rhythm.beats += 1


@kernel
def _median(values: Floats) -> float:
    """For a handful of values, counting is quicker than sorting."""
    median = -np.inf
    for value in values:
        below = 0
        for other in values:
            below += other < value
        if below <= len(values) // 2:
            median = max(median, value)
    return float(median)


@kernel
def _best_template(
    band: Floats, at: int, templates: Any, lead: Any
) -> tuple[int, float, float, int]:
    """The commonest template that fits, or else the rarest one, which a new shape replaces."""
    nearest = 0.0
    for rank in range(SLOTS):
        likeness, size, centre = match(band, at, templates[lead.order[rank]])
        if likeness > ALIKE and 0.4 < size < 2.5:
            return rank, likeness, size, centre
        nearest = max(nearest, min(likeness, ALIKE))
    return SLOTS - 1, nearest, 1.0, at


@kernel
def _is_centred(template: Any) -> bool:
    """False once the wave that carries the mark has become a minor one."""
    limit, centred = 2 * abs(template.wave[HALF]), True
    for value in template.wave:
        centred &= abs(value) <= limit
    return centred


@kernel
def _blend(template: Any, band: Floats, column: int, t: float, share: float) -> None:
    """Move a template towards the signal around `column + t` (Catmull-Rom)."""
    a, b = t * ((2 - t) * t - 1) / 2, (t * t * (3 * t - 5) + 2) / 2
    c, d = t * ((4 - 3 * t) * t + 1) / 2, (t - 1) * t * t / 2
    window, total = band[column - HALF - 1 :], 1e-200
    for i in range(LENGTH):
        value = a * window[i] + b * window[i + 1] + c * window[i + 2] + d * window[i + 3]
        template.wave[i] += share * (value - template.wave[i])
        total += template.wave[i] ** 2
    template.energy = total


@kernel
def _summit(trace: Floats, centre: int, sign: float) -> tuple[int, float]:
    """The top of the wave at or beside a column: the column before it, and how far beyond."""
    peak = centre
    for column in (centre - 1, centre + 1):
        if sign * trace[column] > sign * trace[peak]:
            peak = column
    shift = _vertex(sign * trace[peak - 1], sign * trace[peak], sign * trace[peak + 1])
    return (peak, shift) if shift >= 0 else (peak - 1, 1 + shift)


@kernel
def _vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three values peaks, within half a step of the middle one."""
    bend = before - 2 * middle + after
    return min(max((before - after) / (2 * bend), -0.5), 0.5) if bend < 0 else 0.0
