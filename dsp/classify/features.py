"""What the network is told about a beat in one lead. A change needs it trained again."""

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
    height,
    p_likeness,
    width_s,
)
from dsp.kernel import Floats, Singles, kernel
from dsp.network import log_ratio, squash

INTERVALS = 8
TIMING = np.dtype(
    [("intervals_s", "f8", INTERVALS), ("known", "i8")]
    + [
        (name, "f8")
        for name in ("normal_s", "scatter", "last_v", "last_s", "recent_v", "certainty")
    ]
)
"""The newest interval first; the usual one between normal beats and how much it varies; the last
beat's chances of being V and S; and running means of the chance of V and of certainty."""

_DIFFERENCE_AT = POINTS - 8
_NORM_AT = _DIFFERENCE_AT + POINTS // 2
_FAMILY_AT = _NORM_AT + 14
_TIMING_AT = _FAMILY_AT + 9
FEATURE_COUNT = _TIMING_AT + 15


@kernel
def mean_interval_s(timing: Any) -> float:
    total = 0.0
    for interval_s in timing.intervals_s:
        total += interval_s
    return total / INTERVALS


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


@kernel
def describe_family(
    row: Singles, wave: Floats, families: Any, own: int, shift: int, norm: int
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
    facts[2] = family.members / everyone
    facts[3] = np.log1p(family.members) / 3
    facts[4] = 3 * family.earliness
    facts[5] = 3 * family.pause
    facts[6] = family.p_likeness
    facts[7] = p_likeness(wave, family.wave, shift)
    facts[8] = _unlikeness(align(family.wave, families[norm].wave)[0]) if norm >= 0 else 0.0


@kernel
def describe_timing(row: Singles, rr_s: float, certainty: float, timing: Any) -> None:
    facts = row[_TIMING_AT:]
    facts[0] = log_ratio(1.001 - certainty, 0.02) / 2
    facts[1] = 4 * (1 - timing.certainty)
    if np.isnan(rr_s) or timing.known == 0:
        facts[2] = 1.0
        return
    facts[3] = 2 * log_ratio(rr_s, 0.75)
    facts[4] = squash(5 * log_ratio(rr_s, timing.normal_s))
    facts[5] = squash(5 * log_ratio(rr_s, mean_interval_s(timing)))
    facts[6] = squash(5 * log_ratio(rr_s, timing.intervals_s[0]))
    facts[7] = squash(5 * log_ratio(rr_s, timing.intervals_s[1]))
    facts[8] = squash(5 * log_ratio(timing.intervals_s[0], timing.normal_s))
    facts[9] = log_ratio(timing.scatter + 0.01, 0.05)
    facts[10] = squash(log_ratio(rr_s, timing.normal_s) / (3 * timing.scatter + 0.03))
    facts[11] = timing.last_v
    facts[12] = timing.last_s
    facts[13] = timing.recent_v
    facts[14] = 1 / timing.known


@kernel
def _unlikeness(likeness: float) -> float:
    """Spreads out the values near 1, where the differences that matter lie."""
    return 0.6 * log_ratio(1.004 - likeness, 0.09)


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
