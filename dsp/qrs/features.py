"""What the network is told about a candidate in one lead.

Nothing here depends on polarity, and only `_amplitude` on the signal's unit. A change to this file
needs the network trained again.
"""

from typing import Any

import numpy as np

from dsp.kernel import Floats, Singles, kernel, vector_kernel
from dsp.network import log_ratio, squash
from dsp.qrs.memory import SLOTS, energy, largest_swing, match, overlap
from dsp.qrs.traces import (
    BAND,
    BAND_REACH,
    ENVELOPE,
    ENVELOPE_REACH,
    GRID_HZ,
    SMOOTH,
    SPREAD,
    height,
)

FIRST_LOOK, LAST_LOOK = 16, 97
"""How many grid points of envelope after a candidate are known at each look."""

FLOOR_MV = 0.15

BIN = 5
_FINE_BEFORE, _FINE_AFTER, _COARSE = 24, 20, 8
_ENVELOPE_BINS, _FIT_BINS, _BINS_AHEAD = 52, 36, 19

# Where each group starts within a row.
_ENVELOPE_AT = _FINE_BEFORE + _FINE_AFTER + 2 * _COARSE
_FIT_AT = _ENVELOPE_AT + _ENVELOPE_BINS
_RIVALS_AT = _FIT_AT + _FIT_BINS
_TEMPLATES_AT = _RIVALS_AT + 4
_AMPLITUDE_AT = _TEMPLATES_AT + 3 * SLOTS + 1
_TIMING_AT = _AMPLITUDE_AT + 9
FEATURE_COUNT = _TIMING_AT + 14


@kernel
def describe(
    row: Singles,
    rows: Floats,
    at: int,
    ahead: int,
    since: float,
    templates: Any,
    lead: Any,
    rhythm: Any,
    calibrated: bool,
) -> None:
    """Fill `row` for the candidate at column `at`, `since` grid points after the last beat.

    The envelope is known for `ahead` points past it; whatever lies further is given as 0.
    """
    commonest = templates[lead.order[0]]
    _waveform(row, rows, at, ahead)
    _surroundings(row[_ENVELOPE_AT:], rows[ENVELOPE], at, ahead)
    _fits(row[_FIT_AT:], rows[BAND], at, ahead, since, commonest, rhythm.usual)
    for rank in range(SLOTS):
        template = templates[lead.order[rank]]
        likeness, size, _ = match(rows[BAND], at, template)
        row[_TEMPLATES_AT + 3 * rank] = 2 * max(likeness, 0.0) ** 4
        row[_TEMPLATES_AT + 3 * rank + 1] = log_ratio(size, 1.0)
        row[_TEMPLATES_AT + 3 * rank + 2] = np.log1p(template.weight) / 2
    row[_AMPLITUDE_AT - 1] = 2 * lead.reliability**4
    _amplitude(row[_AMPLITUDE_AT:], rows, at, commonest, lead, calibrated)
    _timing(row[_TIMING_AT:], since, ahead, rhythm)


@kernel
def _waveform(row: Singles, rows: Floats, at: int, ahead: int) -> None:
    """The complex itself, upright and of unit height, with its P and T side in coarse steps."""
    smooth = rows[SMOOTH]
    peak = largest_swing(rows[BAND], at, 0.0)
    scale = 2 * np.sign(rows[BAND, peak]) / (height(rows, peak) + 1e-100)
    level = 0.0
    for i in range(-_FINE_BEFORE, _FINE_AFTER):
        level += smooth[peak + i] / (_FINE_BEFORE + _FINE_AFTER)
    for i in range(-_FINE_BEFORE, _FINE_AFTER):
        row[_FINE_BEFORE + i] = squash((smooth[peak + i] - level) * scale)
    known = at + ahead + ENVELOPE_REACH + BAND_REACH
    for step in range(2 * _COARSE):
        side = _FINE_AFTER - BIN * _COARSE if step >= _COARSE else -_FINE_BEFORE - BIN * _COARSE
        first, mean = peak + side + BIN * step, level
        if first + BIN <= known:
            mean = (smooth[first + 1] + smooth[first + 3]) / 2
        row[_FINE_BEFORE + _FINE_AFTER + step] = squash((mean - level) * scale)


@kernel
def _surroundings(row: Singles, envelope: Floats, at: int, ahead: int) -> None:
    """The envelope over two seconds, against the candidate's own."""
    for step in range(_ENVELOPE_BINS):
        first = at + BIN * (step + _BINS_AHEAD + 1 - _ENVELOPE_BINS) - BIN // 2
        top = 0.0
        for column in range(first, min(first + BIN, at + ahead + 1)):
            top = max(top, envelope[column])
        row[step] = 2 * top / (top + envelope[at] + 1e-100)


@vector_kernel
def _fits(
    row: Singles, band: Floats, at: int, ahead: int, since: float, template: Any, usual: float
) -> None:
    """How well the commonest template fits all around, and where the rhythm expects a beat."""
    for i in range(_FIT_BINS + 4):
        row[i] = 0.0
    if template.weight == 0:
        return
    first = BIN * (_BINS_AHEAD + 1 - _FIT_BINS) - BIN // 2
    for offset in range(first, ahead - 7):
        shared = max(overlap(band, at + offset, template), 0.0)
        fit = 1.5 * (2 * shared / (energy(band, at + offset) + template.energy)) ** 2
        row[(offset - first) // BIN] = max(row[(offset - first) // BIN], fit)
        if offset > 8:
            # Is there a next beat if this is one, and a better claimant if it is not?
            for i, due in enumerate((usual, since, usual - since, 2 * usual - since)):
                nearness = max(1 - ((offset - due) / (0.2 * usual)) ** 2, 0.0)
                row[_FIT_BINS + i] = max(row[_FIT_BINS + i], fit * nearness)


@kernel
def _amplitude(
    row: Singles, rows: Floats, at: int, commonest: Any, lead: Any, calibrated: bool
) -> None:
    own, size = rows[ENVELOPE, at], height(rows, at)
    mean = inverse = spread = around = 0.0
    for value in rows[ENVELOPE, at - 150 : at + 10]:
        mean += value / 160
        inverse += 1 / (value + 0.003 * own + 1e-100) / 160
    for offset in range(-10, 11):
        spread = max(spread, rows[SPREAD, at + offset])
        around += rows[SPREAD, at + offset] / 21
    row[0] = log_ratio(own, commonest.envelope)
    row[1] = log_ratio(own, lead.last_envelope)
    row[2] = log_ratio(own, mean)
    row[3] = log_ratio(own * inverse, 5.0)
    row[4] = log_ratio(spread, size)
    row[5] = log_ratio(spread, 4 * around)
    row[6] = log_ratio(size, commonest.height)
    # Larger than a P wave is all one, so that counts mistaken for mV do no harm.
    # A floor that was lowered magnifies the signal, and P waves with it.
    magnified = size * max(FLOOR_MV / lead.floor, 1.0)
    row[7] = 2 * log_ratio(min(magnified, 0.6), 0.33) if calibrated else 0.0
    row[8] = calibrated


@kernel
def _timing(row: Singles, since: float, ahead: int, rhythm: Any) -> None:
    ratio = since / rhythm.usual
    row[0] = log_ratio(since, 0.7 * GRID_HZ)
    row[1] = max(2 - 4 * since / GRID_HZ, 0.0)
    row[2] = min(ratio, 3.0) - 1
    row[3] = np.exp(-(((ratio - 1) / 0.08) ** 2))
    row[4] = np.exp(-(((ratio - 1) / 0.25) ** 2))
    row[5] = np.exp(-(((ratio - 2) / 0.2) ** 2))
    row[6] = np.exp(-(((since / rhythm.intervals[1] - 1) / 0.1) ** 2))
    row[7] = np.exp(-((((since + rhythm.intervals[0]) / rhythm.usual - 2) / 0.15) ** 2))
    row[8] = log_ratio(rhythm.usual, 0.7 * GRID_HZ)
    row[9] = 2 * np.sqrt(rhythm.scatter)
    row[10] = 3 * (1 - rhythm.last_certainty)
    row[11] = 3 * (1 - rhythm.certainty)
    row[12] = 1 - min(rhythm.beats, 6) / 6
    row[13] = ahead / LAST_LOOK
