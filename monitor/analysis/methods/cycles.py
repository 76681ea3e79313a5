"""The beats of one lead of a stretch, with their wave marks and a signal free of wander."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import sosfiltfilt

from drivers.messages import MessageKind, message
from drivers.options import choose_columns
from dsp.filters import notch_sections
from dsp.kernel import Floats, Mask
from dsp.waves.marks import QRS_OFF, QRS_ON
from monitor.analysis.stretch import AnalysedStretch
from monitor.events import WAVE_MARKS

FIBRILLATION_LEAD_S = 8.0  # it has been going on for up to this long when its alarm begins
PR_WINDOW_S = (-0.024, -0.004)  # from the QRS onset; 20 ms also averages hum away
_LEAD_FAULTS = {
    "noisy": MessageKind("lead {lead} is too noisy for most of this stretch"),
    "saturated": MessageKind("lead {lead} is saturated for most of this stretch"),
    "lead_off": MessageKind("lead {lead} is off for most of this stretch"),
    "no_data": MessageKind("lead {lead} has no signal for most of this stretch"),
}
FEW_CYCLES = MessageKind("too few clean cycles: {found} of the {least} needed")


class WithheldError(Exception):
    """A method has nothing trustworthy to show. The message says why."""


@dataclass(frozen=True, eq=False)
class Cycles:
    """Times are in seconds from the stretch's first sample, and arrays have a row for each beat."""

    stretch: AnalysedStretch
    lead: int
    times_s: Floats
    marks_s: Floats
    """A column for each of `WAVE_MARKS`. All NaN for a beat in noise or fibrillation."""

    @property
    def lead_name(self) -> str:
        return self.stretch.info.lead_names[self.lead]

    @property
    def rate_hz(self) -> float:
        return self.stretch.info.rate_hz

    @cached_property
    def clean(self) -> Mask:
        return np.asarray(np.isfinite(self.marks_s[:, [QRS_ON, QRS_OFF]]).all(axis=1))

    @cached_property
    def follows(self) -> Mask:
        """Whether a beat follows the one before it with no break in the signal."""
        known = [beat.rr_ms is not None for beat in self.stretch.beats[1:]]
        return np.array([False, *known])[: len(self.times_s)]

    def labelled(self, labels: str) -> Mask:
        return np.array([beat.label in labels for beat in self.stretch.beats], dtype=bool)

    @cached_property
    def levelled(self) -> Floats:
        """The lead without hum, less a spline through its PR segments. Neither bends the ST."""
        signal = self.stretch.signal[:, self.lead]
        rows, present = np.arange(len(signal)), np.isfinite(signal)
        if present.sum() < self.rate_hz / 2:
            return np.full(len(signal), np.nan)
        if not present.all():
            signal = np.interp(rows, rows[present], signal[present])
        if notches := notch_sections(self.rate_hz, self.stretch.settings.mains_hz):
            signal = sosfiltfilt(notches, signal)
        signal = np.where(present, signal, np.nan)
        knots, levels = self._pr_levels(signal)
        if len(knots) < 2:
            return signal - float(np.nanmedian(signal))
        baseline = CubicSpline(knots, levels, bc_type="natural")
        return np.asarray(signal - baseline(np.clip(rows, knots[0], knots[-1])))

    def require(self, count: int, least: int, too_few: MessageKind = FEW_CYCLES) -> None:
        """Raise `WithheldError`, with the likeliest cause, if a method has too little to go on."""
        if count >= least:
            return
        if self.stretch.alarm_spans_s("fibrillation"):
            raise WithheldError(message("there are no cycles to measure in fibrillation"))
        states = Counter(second.lead_quality[self.lead] for second in self.stretch.seconds)
        good = states.pop("good", 0)
        if states.total() > good:
            fault = _LEAD_FAULTS[states.most_common(1)[0][0]]
            raise WithheldError(fault(lead=self.lead_name))
        raise WithheldError(too_few(found=count, least=least))

    def _pr_levels(self, signal: Floats) -> tuple[Floats, Floats]:
        """Only normal beats give them where there are any: an early one starts on a T wave."""
        chosen = self.labelled("N")
        if (chosen & self.clean).sum() < 2:
            chosen = self.clean
        if not self.clean.any():
            return np.empty(0), np.empty(0)
        onset_s = np.median((self.marks_s[:, QRS_ON] - self.times_s)[chosen & self.clean])
        window = np.arange(*np.rint(np.multiply(PR_WINDOW_S, self.rate_hz)).astype(int))
        onsets = np.unique(np.rint((self.times_s[chosen] + onset_s) * self.rate_hz).astype(int))
        rows = onsets[(onsets + window[0] >= 0) & (onsets < len(signal))][:, None] + window
        levels = signal[rows].mean(axis=1)
        return rows.mean(axis=1)[np.isfinite(levels)], levels[np.isfinite(levels)]


def cycles_of(stretch: AnalysedStretch, lead: str | None = None) -> Cycles:
    """With no lead named, take lead II unless another has many more clean beats."""
    if stretch.info.measured_hz is not None:
        raise WithheldError(message("the sampling rate is wrong"))
    names = stretch.info.lead_names
    times_s = np.array([beat.t for beat in stretch.beats], dtype=float)
    marks_s = np.full((len(times_s), len(names), len(WAVE_MARKS)), np.nan)
    rows = {beat.t: row for row, beat in enumerate(stretch.beats)}
    for waves in stretch.waves:
        if waves.t in rows:
            marks_s[rows[waves.t]] = waves.marks_s
    for from_s, to_s in stretch.alarm_spans_s("fibrillation"):
        marks_s[(times_s > from_s - FIBRILLATION_LEAD_S) & (times_s <= to_s)] = np.nan
    if lead is None:
        counts = np.isfinite(marks_s[:, :, QRS_ON]).sum(axis=0)
        fit = [column for column, count in enumerate(counts) if count >= 0.8 * counts.max()]
        column = fit[standard_lead([names[each] for each in fit])]
    else:
        (column,) = choose_columns(stretch.info.name, names, (lead,))
    return Cycles(stretch, column, times_s - stretch.start_s, marks_s[:, column] - stretch.start_s)


def standard_lead(names: Sequence[str]) -> int:
    """The place of lead II, or else the first."""
    return next((place for place, name in enumerate(names) if name.upper() in ("II", "MLII")), 0)
