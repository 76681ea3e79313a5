"""From the network's odds to marks that are in order, or absent. Positions are frame points."""

import math

import numpy as np

from dsp.kernel import Floats, Indices, Singles, kernel
from dsp.waves.frames import CENTRE
from dsp.waves.marks import P_OFF, P_ON, P_PEAK, QRS_OFF, QRS_ON, T_OFF, T_ON, T_PEAK
from dsp.waves.network import STRIDE

MIN_ODDS = 0.5  # for a wave to count as present
MAX_SPREAD = 12.0  # a mark whose place is less sure than this (48 ms) takes its wave with it
EDGE = 2  # points kept clear of a gap
QRS_REACH = 55


@kernel
def place_waves(
    odds: Singles, spans: Indices, next_r: float, with_p: bool, earliest: Floats, marks: Floats
) -> None:
    """Fill in P, QRS and T of each lead, none before `earliest`, where the last beat ended."""
    for lead in range(len(odds)):
        found, first, last = marks[lead], spans[lead, 0] + EDGE, spans[lead, 1] - EDGE
        low, high = float(CENTRE - QRS_REACH), float(CENTRE + QRS_REACH)
        _place(odds[lead], np.int64(QRS_ON), np.int64(QRS_OFF), low, high, found)
        if not (found[QRS_ON] >= first and found[QRS_OFF] <= last):
            found[:] = np.nan
            continue
        found[QRS_ON] = max(found[QRS_ON], earliest[lead])
        if not found[QRS_ON] < found[QRS_OFF]:
            found[:] = np.nan
            continue
        if with_p:
            _place(odds[lead], np.int64(P_ON), np.int64(P_OFF), 0.0, float(CENTRE), found)
            if found[P_ON] >= first and earliest[lead] < found[P_PEAK] < found[QRS_ON]:
                found[P_ON] = max(found[P_ON], earliest[lead])
                found[P_OFF] = min(found[P_OFF], found[QRS_ON])
            else:
                found[P_ON : P_OFF + 1] = np.nan
        _place(odds[lead], np.int64(T_ON), np.int64(T_OFF), float(CENTRE), next_r, found)
        if found[T_OFF] <= last and found[T_PEAK] > found[QRS_OFF]:
            found[T_ON] = max(found[T_ON], found[QRS_OFF])
        else:
            found[T_ON : T_OFF + 1] = np.nan


@kernel
def _place(
    odds: Singles, onset: np.int64, end: np.int64, low: float, high: float, found: Floats
) -> None:
    """The mean place of each mark of one wave, if the wave is there and they are all sure."""
    log_odds, sure = 0.0, True
    for mark in range(onset, end + 1):
        total, moment, square = 1e-30, 0.0, 0.0
        for point in range(int(low / STRIDE), min(int(high / STRIDE), len(odds))):
            if odds[point, mark] > -12:
                weight = math.exp(odds[point, mark])
                total += weight
                moment += weight * point
                square += weight * point * point
        found[mark] = STRIDE * moment / total
        log_odds += math.log(total) / (end + 1 - onset)
        sure &= STRIDE**2 * square / total - found[mark] ** 2 < MAX_SPREAD**2
        sure &= mark == onset or found[mark] > found[mark - 1]
    if not (sure and log_odds > math.log(MIN_ODDS)):
        found[onset : end + 1] = np.nan
