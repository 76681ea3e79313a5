"""From the network's odds to marks that are in order, or absent. Positions are frame points."""

import math

import numpy as np

from dsp.kernel import Floats, Indices, Singles, kernel
from dsp.waves.frames import CENTRE, FRAME_HZ
from dsp.waves.marks import P_OFF, P_ON, P_PEAK, QRS_OFF, QRS_ON, T_OFF, T_ON, T_PEAK, WAVE_MARKS
from dsp.waves.network import STRIDE

MARK_COUNT = len(WAVE_MARKS)
MIN_LOG_ODDS = -1.0  # for a wave to count as present
MIN_SHARE = 0.5  # of a mark's probability must lie within reach of its likeliest place
REACHES = (12.0,) * 5 + (24.0,) * 3  # by mark: 48 ms for P and QRS, 96 ms for T
EDGE = 2  # points kept clear of a gap
QRS_EXTENT, P_EXTENT = 55.0, 60.0  # points from R

# Fibrillation waves look like P now and then. While the mean log odds of the recent P waves are
# under SURE_OF_P, a share of the shortfall counts against the next one.
SURE_OF_P, DOUBT_SHARE, MAX_LOG_ODDS, P_MEMORY_BEATS = 4.0, 0.7, 6.0, 8.0


@kernel
def place_waves(
    odds: Singles,
    spans: Indices,
    ended_s: Floats,
    start_s: float,
    next_r: float,
    with_p: bool,
    recent_p: Floats,
) -> Floats:
    """The marks of P, QRS and T in a frame from `start_s`, none before the last beat ended.

    `recent_p` holds, for each lead, the mean log odds of P and the number of beats behind it.
    """
    marks = np.full((len(odds), MARK_COUNT), np.nan)
    for lead in range(len(odds)):
        earliest = (ended_s[lead] - start_s) * FRAME_HZ + 1e-3
        found, first, last = marks[lead], spans[lead, 0] + EDGE, spans[lead, 1] - EDGE
        low, high = CENTRE - QRS_EXTENT, CENTRE + QRS_EXTENT
        onset, onset_odds = _locate(odds[lead], np.int64(QRS_ON), low, high)
        end, end_odds = _locate(odds[lead], np.int64(QRS_OFF), low, high)
        onset = earliest if onset < earliest else onset
        if not (first <= onset < end <= last and min(onset_odds, end_odds) > MIN_LOG_ODDS):
            continue
        found[QRS_ON], found[QRS_OFF] = onset, end

        start, peak, stop, log_odds = _locate_wave(odds[lead], np.int64(T_PEAK), end, next_r)
        if log_odds > MIN_LOG_ODDS and start < peak < stop <= last and peak > end:
            found[T_ON], found[T_PEAK], found[T_OFF] = max(start, end), peak, stop

        if with_p:
            start, peak, stop, log_odds = _locate_wave(odds[lead], np.int64(P_PEAK), 0.0, onset)
            if first < CENTRE - P_EXTENT:  # a P wave lost in a gap says nothing of the rhythm
                log_odds -= _doubt(recent_p[lead], log_odds)
            in_order = first <= start < peak < stop and earliest < peak < onset
            if log_odds > MIN_LOG_ODDS and in_order:
                found[P_ON], found[P_PEAK] = max(start, earliest), peak
                found[P_OFF] = min(stop, onset)
    return marks


@kernel
def _doubt(recent: Floats, log_odds: float) -> float:
    recent[1] = min(recent[1] + 1, P_MEMORY_BEATS)
    recent[0] += (min(max(log_odds, -MAX_LOG_ODDS), MAX_LOG_ODDS) - recent[0]) / recent[1]
    return float(DOUBT_SHARE * max(SURE_OF_P - recent[0], 0.0))


@kernel
def _locate_wave(
    odds: Singles, peak_mark: np.int64, low: float, high: float
) -> tuple[float, float, float, float]:
    """Onset, peak, end and log odds. The peak goes first, so that all three are of one wave."""
    peak, peak_odds = _locate(odds, peak_mark, low, high)
    if np.isnan(peak):
        return peak, peak, peak, peak_odds
    onset, onset_odds = _locate(odds, peak_mark - 1, 0.0, peak)
    end, end_odds = _locate(odds, peak_mark + 1, peak, high)
    return onset, peak, end, (onset_odds + peak_odds + end_odds) / 3


@kernel
def _locate(odds: Singles, mark: np.int64, low: float, high: float) -> tuple[float, float]:
    """The mean of a mark near its likeliest place (NaN if it is unsure), and its log odds."""
    first, stop = int(low / STRIDE), min(int(high / STRIDE) + 1, odds.shape[1])
    likeliest, best = first, -np.inf
    for point in range(first, stop):
        if odds[mark, point] > best:
            likeliest, best = point, odds[mark, point]
    total, near, moment = 1e-30, 0.0, 0.0
    for point in range(first, stop):
        if odds[mark, point] > best - 10:
            weight = math.exp(odds[mark, point])
            total += weight
            if STRIDE * abs(point - likeliest) <= REACHES[mark]:
                near += weight
                moment += weight * point
    return STRIDE * moment / near if near > MIN_SHARE * total else np.nan, math.log(total)
