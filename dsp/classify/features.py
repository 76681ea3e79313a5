"""What the network is told about a QRS in one lead. A change needs it trained again."""

from typing import Any

import numpy as np

from dsp.classify.shapes import (
    PEAK,
    POINTS,
    QRS_FROM,
    QRS_TO,
    SHIFTS,
    align,
    correlation,
    distance,
    height,
    p_likeness,
    width_s,
)
from dsp.kernel import Floats, Singles, kernel
from dsp.network import log_ratio, squash

_DIFFERENCE_AT = POINTS - 8
_NORM_AT = _DIFFERENCE_AT + POINTS // 2
_FAMILY_AT = _NORM_AT + 18
_SPIKE_AT = _FAMILY_AT + 11
SHAPE_FEATURES = _SPIKE_AT + 3
NARROW_S = 0.065  # of `width_s`


@kernel
def describe_shape(row: Singles, wave: Floats, families: Any, norm: int) -> None:
    """The beat itself, upright and of unit height, and how it differs from the norm."""
    size, extreme = height(wave), 0.0
    for point in range(PEAK - 6, PEAK + 7):
        extreme = wave[point] if abs(wave[point]) > abs(extreme) else extreme
    for point in range(_DIFFERENCE_AT):
        row[point] = squash(2 * np.sign(extreme) * wave[point + 8] / size)
    facts = row[_NORM_AT:]
    facts[0] = 2 * log_ratio(width_s(wave), 0.08)
    facts[1] = log_ratio(_roughness(wave), 0.01 * size) / 2
    if norm < 0:
        facts[2] = 1.0
        return
    usual = families[norm].wave
    likeness, shift = align(wave, usual)
    level = wave[QRS_FROM + shift] - usual[QRS_FROM]
    for pair in range(POINTS // 2):
        point = min(max(2 * pair, SHIFTS), POINTS - SHIFTS - 1)
        difference = abs(wave[point + shift] - usual[point] - level)
        row[_DIFFERENCE_AT + pair] = squash(4 * difference / (size + height(usual)))
    facts[3] = _unlikeness(likeness)
    facts[4] = _unlikeness(correlation(wave, usual, QRS_FROM, QRS_TO, 0))
    facts[5] = correlation(wave, usual, QRS_TO - 6, POINTS - SHIFTS, shift)
    facts[6] = p_likeness(wave, usual, shift)
    facts[7] = 2 * log_ratio(size, height(usual))
    facts[8] = 3 * log_ratio(width_s(wave), width_s(usual))
    facts[9] = 2 * log_ratio(_steepness(wave), _steepness(usual))
    facts[10] = _unlikeness(families[norm].likeness)
    facts[11] = families[norm].p_likeness
    facts[12] = 1 / (1 + families[norm].normal)
    facts[13] = 3 * families[norm].earliness
    facts[14] = log_ratio(distance(wave, usual, shift), 2 * families[norm].distance + 0.01 * size)
    # Aberrant beats begin as the usual ones do.
    facts[15] = correlation(wave, usual, QRS_FROM - 2, PEAK - 1, shift)
    # These two hardly see the P and T waves, which crowd in on the QRS at fast rates.
    facts[16] = _unlikeness(correlation(wave, usual, PEAK - 6, PEAK + 7, shift))
    facts[17] = _unlikeness(_slope_likeness(wave, usual, shift))


@kernel
def is_usual_and_narrow(wave: Floats, families: Any, norm: int) -> bool:
    """Such a QRS came down the conducting system, whatever crowds in around it."""
    if norm < 0 or families[norm].normal < 9:
        return False
    usual = families[norm].wave
    likeness = correlation(wave, usual, PEAK - 6, PEAK + 7, align(wave, usual)[1])
    same_size = 0.8 < height(wave) / height(usual) < 1.25
    return likeness > 0.98 and same_size and width_s(usual) < NARROW_S


@kernel
def describe_family(
    row: Singles, wave: Floats, families: Any, own: int, shift: int, norm: int, last: int
) -> None:
    """How beats of this shape have behaved: a family betrays what one beat may not."""
    facts = row[_FAMILY_AT:]
    if own < 0:
        facts[0] = 1.0
        return
    family, everyone = families[own], 0.0
    for other in families:
        everyone += other.members
    facts[1] = own == norm
    facts[9] = own == last
    facts[2] = family.members / everyone
    facts[3] = np.log1p(family.members) / 3
    facts[4] = 3 * family.earliness
    facts[5] = 3 * family.pause
    facts[6] = family.p_likeness
    facts[7] = p_likeness(wave, family.wave, shift)
    if norm >= 0:
        likeness, moved = align(family.wave, families[norm].wave)
        facts[8] = _unlikeness(likeness)
        facts[10] = _unlikeness(_slope_likeness(family.wave, families[norm].wave, moved))


@kernel
def describe_spikes(row: Singles, lead: Floats, peak: float, step: float, size: float) -> None:
    """How sharp the samples get before the QRS, where a pacemaker fires, and on either side."""
    reach = max(round(step / 2), 1)
    sharpest = np.full(3, 1e-3 * size)
    first, stop = int(peak - 38 * step), int(peak + 8 * step)
    for n in range(max(first, reach), min(stop, len(lead) - reach)):
        part = 0 if n < peak - 22 * step else 1 if n < peak - 4 * step else 2
        bend = abs(lead[n] - (lead[n - reach] + lead[n + reach]) / 2)
        if bend > sharpest[part]:
            sharpest[part] = bend
    row[_SPIKE_AT] = log_ratio(sharpest[1], 0.1 * size)
    row[_SPIKE_AT + 1] = log_ratio(sharpest[1], sharpest[0])
    row[_SPIKE_AT + 2] = log_ratio(sharpest[1], sharpest[2])


@kernel
def _unlikeness(likeness: float) -> float:
    """Spreads out the values near 1, where the differences that matter lie."""
    return 0.6 * log_ratio(1.004 - likeness, 0.09)


@kernel
def _slope_likeness(wave: Floats, other: Floats, shift: int) -> float:
    xx = yy = xy = 1e-100
    for point in range(QRS_FROM, QRS_TO):
        ours = wave[point + shift + 1] - wave[point + shift - 1]
        theirs = other[point + 1] - other[point - 1]
        xx, yy, xy = xx + ours**2, yy + theirs**2, xy + ours * theirs
    return float(xy / np.sqrt(xx * yy))


@kernel
def _steepness(wave: Floats) -> float:
    steepest = 0.0
    for point in range(QRS_FROM, QRS_TO):
        steepest = max(steepest, abs(wave[point + 1] - wave[point]))
    return steepest


@kernel
def _roughness(wave: Floats) -> float:
    total = 1e-100
    for point in range(1, QRS_FROM):
        total += abs(wave[point + 1] - 2 * wave[point] + wave[point - 1])
    return total / QRS_FROM
