"""Cyclic statistics of a stretch: its zones, its moments and its onset series."""

from dataclasses import dataclass

import numpy as np

from drivers.messages import MessageKind
from dsp.cyclic import MIN_CYCLES, CyclicStatistics, cyclic_statistics, fixed_period_boundaries
from dsp.kernel import Floats
from dsp.onset_series import OnsetSeries
from dsp.waves import marks
from monitor.analysis.methods.cycles import Cycles, WithheldError

ONSETS = {
    "PP": marks.P_ON,
    "QQ": marks.Q_ON,
    "RR": marks.R_ON,
    "SS": marks.S_ON,
    "TT": marks.T_ON,
    "UU": marks.U_ON,
}
USUAL_SHARE = 0.7  # a wave bounds a zone if this share of the cycles has it
MAP_POINTS = 160
LAGS = (1, 2, 3)
FEW_WHOLE = MessageKind("too few whole normal cycles: {found} of the {least} needed")
FEW_NORMAL = MessageKind("too few clean normal cycles: {found} of the {least} needed")
FEW_IN_TABLE = MessageKind(
    "too few of the table's cycles lie in this stretch: {found} of the {least} needed"
)


@dataclass(frozen=True)
class CyclicResult:
    boundaries_s: Floats
    """From the stretch's first sample."""
    names: tuple[str, ...]
    """Of the boundaries that begin zones."""
    statistics: CyclicStatistics
    fixed_period: CyclicStatistics | None
    """The same signal cut at one period; None where the cycles have breaks between them."""

    @property
    def map_step(self) -> int:
        """The step along the phase grid at which second moments are shown and saved."""
        return -(-len(self.statistics.phases_s) // MAP_POINTS)

    def second_moment(self, lag: int, *, centred: bool) -> Floats | None:
        return self.statistics.second_moment(lag, centred=centred, step=self.map_step)


def analyse_cyclic(cycles: Cycles, zones_s: Floats | None = None) -> CyclicResult:
    """`zones_s` are the user's boundaries, in stream time."""
    signal, rate_hz = cycles.levelled, cycles.rate_hz
    if zones_s is None:
        boundaries_s, names = _delineated_zones(cycles)
    else:
        boundaries_s = zones_s - cycles.stretch.start_s
        names = tuple(f"zone_{number}" for number in range(1, zones_s.shape[1]))
    boundaries_s = _in_whole_signal(boundaries_s, signal, rate_hz)
    if zones_s is None:
        cycles.require(len(boundaries_s), MIN_CYCLES, FEW_WHOLE)
    elif len(boundaries_s) < MIN_CYCLES:
        raise WithheldError(FEW_IN_TABLE(found=len(boundaries_s), least=MIN_CYCLES))
    signal = np.nan_to_num(signal)
    statistics = cyclic_statistics(signal, rate_hz, boundaries_s)
    fixed_period = None
    if statistics.runs[-1] == 0:
        fixed_period = cyclic_statistics(signal, rate_hz, fixed_period_boundaries(boundaries_s))
    return CyclicResult(boundaries_s, names, statistics, fixed_period)


def onset_series(cycles: Cycles) -> dict[str, OnsetSeries]:
    """Every beat counts here, ectopic or not: these series describe the rhythm."""
    steps_ms = 1000 * np.diff(cycles.marks_s, axis=0)
    steps_ms[~cycles.follows[1:]] = np.nan
    return {name: OnsetSeries(steps_ms[:, column]) for name, column in ONSETS.items()}


def _delineated_zones(cycles: Cycles) -> tuple[Floats, tuple[str, ...]]:
    """Ventricular and unknown beats are of another shape, so they stay out."""
    alike = cycles.labelled("NS") & cycles.clean
    cycles.require(int(alike.sum()), MIN_CYCLES, FEW_NORMAL)
    found = cycles.marks_s.T
    usual = np.isfinite(found[:, alike]).mean(axis=1) >= USUAL_SHARE
    starts_s = {"qrs_on": found[marks.QRS_ON], "r": cycles.times_s, "qrs_off": found[marks.QRS_OFF]}
    if usual[marks.P_ON] and usual[marks.P_OFF]:
        starts_s = {"p_on": found[marks.P_ON], "p_off": found[marks.P_OFF]} | starts_s
    if usual[marks.T_ON] and usual[marks.T_OFF]:
        starts_s |= {"t_on": found[marks.T_ON], "t_off": found[marks.T_OFF]}
    rows_s = np.column_stack(list(starts_s.values()))
    boundaries_s = np.column_stack([rows_s[:-1], rows_s[1:, 0]])
    # At a high rate the next P wave begins before the T wave has ended.
    boundaries_s[:, -2] = np.minimum(boundaries_s[:, -2], boundaries_s[:, -1])
    ordered = (np.diff(boundaries_s) >= 0).all(axis=1)
    return boundaries_s[alike[:-1] & cycles.follows[1:] & ordered], tuple(starts_s)


def _in_whole_signal(boundaries_s: Floats, signal: Floats, rate_hz: float) -> Floats:
    """The cycles that lie inside the signal and hold no missing sample."""
    first, last = np.floor(boundaries_s[:, 0] * rate_hz), np.ceil(boundaries_s[:, -1] * rate_hz)
    missing = np.flatnonzero(np.isnan(signal))
    whole = missing.searchsorted(first) == missing.searchsorted(last, side="right")
    return np.asarray(boundaries_s[whole & (first >= 0) & (last < len(signal))])
