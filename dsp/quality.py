"""Say of each lead, each second, whether its beats can be trusted, and if not, why."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal, NamedTuple

import numpy as np

from dsp import rhythm_net
from dsp.kernel import Floats, kernel, vector_kernel
from dsp.rhythm_net import FIBRILLATING, NOISY, VENTRICULAR
from dsp.rhythm_net import RATE_HZ as TRACE_HZ

LeadQuality = Literal["good", "noisy", "saturated", "lead_off", "no_data"]
"""From best to worst."""

MAX_MISSING_SHARE = 0.25
SATURATED_SHARE, HELD_SHARE = 0.35, 0.95  # of a second spent at a rail
RAIL_MARGIN = 0.01  # of the converter's range
QUIET_SHARE = 0.4  # of the QRS height: nothing smaller could hide a beat
FINEST_SHARE, HUM_SHARE, LEVEL_SHARE = 0.1, 0.25, 0.005  # also of the QRS height
NEW_HUM_FACTOR = 3.0  # hum that was there with the beats is no sign of a loose lead
REPEAT_ERROR = 0.35
SHORTEST_REPEAT = math.ceil(TRACE_HZ / 3)
LEARNING_RATE = 0.2
SURE = 0.9  # the certainty of a beat that leaves no doubt
DOUBT_ODDS = 1.0  # how far the detector's certainty moves the net's threshold for noise
SWING_LAG = TRACE_HZ // 10  # whole periods of both 50 and 60 Hz, so that hum cancels


class Second(NamedTuple):
    """One lead's last second, in the signal's unit."""

    missing_share: float
    mean: float
    lowest: float
    highest: float
    lowest_share: float
    highest_share: float
    hum: float
    """The amplitude at 50 or 60 Hz."""
    swing: float
    """The largest change of the filtered signal in a tenth of a second."""
    window_swing: float
    """The same over the net's whole window."""


class Verdict(NamedTuple):
    states: tuple[LeadQuality, ...]
    ventricular: float
    fibrillating: float
    telling: list[int]
    """The leads that show waves, and had a say in those two."""


@dataclass
class _Lead:
    """What is known and has been learnt of one lead."""

    rails: tuple[float, float] | None
    floor: float
    """A swing under this is nothing, however small the QRS."""
    calibrated: bool
    qrs_height: float = 0.0
    baseline: float = math.nan
    hum: float = 0.0
    dead: bool = False
    """It has not moved since a time when another lead showed beats."""

    @property
    def finest_wave(self) -> float:
        """Fibrillation finer than this is a flat line."""
        return self.floor if self.calibrated else max(self.floor, FINEST_SHARE * self.qrs_height)

    def judge(self, second: Second, noisy: bool, *, beating: bool) -> LeadQuality:
        if second.missing_share > MAX_MISSING_SHARE:
            return "no_data"
        self.dead = second.lowest == second.highest and (
            self.dead or (beating and second.window_swing < 0.01 * self.floor + 1e-9)
        )
        quiet = second.swing <= max(QUIET_SHARE * self.qrs_height, self.floor)
        loud_hum = max(HUM_SHARE * self.qrs_height, self.floor, NEW_HUM_FACTOR * self.hum)
        hum_alone = quiet and second.hum > loud_hum
        railed_share = self._railed_share(second)
        if railed_share >= HELD_SHARE or hum_alone or self.dead:
            return "lead_off"
        if railed_share >= SATURATED_SHARE:
            return "saturated"
        if noisy and not quiet:
            return "noisy"
        if beating and second.swing > self.floor:
            self._learn(second)
        return "good"

    def _railed_share(self, second: Second) -> float:
        if second.lowest == second.highest:
            return float(self._is_rail(second.lowest))
        low, high = second.lowest_share, second.highest_share
        at_low = low if low > 0.1 and self._is_rail(second.lowest) else 0.0
        return at_low + (high if high > 0.1 and self._is_rail(second.highest) else 0.0)

    def _is_rail(self, level: float) -> bool:
        """An amplifier has rails of its own, which show as a dead level far from the baseline."""
        if self.rails is not None:
            low, high = self.rails
            if min(level - low, high - level) <= RAIL_MARGIN * (high - low):
                return True
        no_voltage = self.calibrated and level == 0
        return abs(level - self.baseline) > self.qrs_height and not no_voltage

    def _learn(self, second: Second) -> None:
        known = self.qrs_height or second.swing
        self.qrs_height = known + LEARNING_RATE * (min(second.window_swing, 2 * known) - known)
        self.baseline = second.mean
        # Slowly, since the last beats are still recent when a lead falls off and the hum begins.
        self.hum = min(second.hum, max(2 * self.hum, self.qrs_height / 100))


class QualityMeter:
    """Call `judge` once a second. Levels are in mV if `calibrated`, and else in counts."""

    def __init__(
        self,
        rate_hz: float,
        rails: Sequence[tuple[float, float] | None],
        floor: float,
        *,
        calibrated: bool,
    ) -> None:
        self._leads = [_Lead(each, floor, calibrated) for each in rails]
        turns = 2 * np.pi * np.outer((50, 60), np.arange(round(rate_hz))) / rate_hz
        self._hum_waves = np.vstack([np.cos(turns), np.sin(turns)]) * 2 / round(rate_hz)

    def set_floor(self, floor: float) -> None:
        for lead in self._leads:
            lead.floor = floor

    def judge(
        self, raw: Floats, filtered: Floats, flagged: Sequence[bool], certainties: Sequence[float]
    ) -> Verdict:
        """Takes the last second raw, the net's window filtered, and the latest beats' certainty."""
        traces = rhythm_net.resample(filtered, rhythm_net.WINDOW)
        odds = rhythm_net.judge_traces(traces).tolist()
        beating = bool(certainties)
        # Sure beats speak for the cleanest lead, and an odd shape that repeats is no noise.
        sure, cleanest = beating and min(certainties) > SURE, min(odds, key=itemgetter(NOISY))
        states: list[LeadQuality] = []
        telling = []
        for i, lead in enumerate(self._leads):
            tolerance = LEVEL_SHARE * lead.qrs_height
            second = Second._make(_measure(raw, traces, i, tolerance, self._hum_waves))
            noisy = odds[i][NOISY] > (DOUBT_ODDS * (odds[i] is cleanest) if sure else -DOUBT_ODDS)
            noisy = noisy and not (beating and repeats(traces[i]))
            states.append("lead_off" if flagged[i] else lead.judge(second, noisy, beating=beating))
            if states[i] in ("good", "noisy") and second.window_swing > lead.finest_wave:
                telling.append(i)
        return Verdict(tuple(states), *_pool([odds[i] for i in telling]), telling)


def _pool(odds: Sequence[Sequence[float]]) -> tuple[float, float]:
    """A lead has the more say the cleaner it is, so a clean normal one outvotes artefact."""
    total = ventricular = fibrillating = 0.0
    for each in odds:
        weight = 1.05 - _chance(each[NOISY])
        total += weight
        ventricular += weight * each[VENTRICULAR]
        fibrillating += weight * each[FIBRILLATING]
    return (_chance(ventricular / total), _chance(fibrillating / total)) if odds else (0.0, 0.0)


def _chance(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)


@vector_kernel
def repeats(trace: Floats) -> bool:
    """Whether the last second is a copy of some earlier one."""
    last, mean, allowed = trace[len(trace) - TRACE_HZ :], 0.0, 0.0
    for i in range(TRACE_HZ):
        mean += last[i] / TRACE_HZ
    for i in range(TRACE_HZ):
        allowed += (REPEAT_ERROR * (last[i] - mean)) ** 2
    for start in range(len(trace) - TRACE_HZ - SHORTEST_REPEAT + 1):
        earlier, error = trace[start:], 0.0
        for i in range(TRACE_HZ):
            error += (earlier[i] - last[i]) ** 2
        if error < allowed:
            return True
    return False


@kernel
def _measure(
    samples: Floats, traces: Floats, lead: int, tolerance: float, hum_waves: Floats
) -> tuple[float, float, float, float, float, float, float, float, float]:
    """The fields of `Second`. A sample within `tolerance` of an extreme counts as at it."""
    raw, trace = samples[:, lead], traces[lead]
    present, total, lowest, highest = 0, 0.0, np.inf, -np.inf
    for row in range(len(raw)):
        if not np.isnan(raw[row]):
            present, total = present + 1, total + raw[row]
            lowest, highest = min(lowest, raw[row]), max(highest, raw[row])
    mean, at_lowest, at_highest = total / present, 0, 0
    cos_50 = cos_60 = sin_50 = sin_60 = 0.0
    for row in range(len(raw)):
        if not np.isnan(raw[row]):
            at_lowest += raw[row] <= lowest + tolerance
            at_highest += raw[row] >= highest - tolerance
            cos_50 += (raw[row] - mean) * hum_waves[0, row]
            cos_60 += (raw[row] - mean) * hum_waves[1, row]
            sin_50 += (raw[row] - mean) * hum_waves[2, row]
            sin_60 += (raw[row] - mean) * hum_waves[3, row]
    hum = math.sqrt(max(cos_50 * cos_50 + sin_50 * sin_50, cos_60 * cos_60 + sin_60 * sin_60))
    swing = window_swing = 0.0
    for i in range(SWING_LAG, len(trace)):
        change = abs(trace[i] - trace[i - SWING_LAG])
        window_swing = max(window_swing, change)
        if i >= len(trace) - TRACE_HZ:
            swing = max(swing, change)
    low_share, high_share = at_lowest / present, at_highest / present
    missing = 1 - present / len(raw)
    return missing, mean, lowest, highest, low_share, high_share, hum, swing, window_swing
