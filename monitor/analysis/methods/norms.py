"""HRV against the norms, for a stretch or for beats that have no signal."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drivers.messages import message
from dsp.hrv import Intervals
from dsp.hrv_norms import NORM_SPAN_S, NORMS, NormComparison, compare_with_norms
from dsp.raw_spectrum import RawSpectrum, raw_spectrum
from monitor.analysis.methods.cycles import Cycles, WithheldError
from monitor.analysis.stretch import AnalysedStretch
from monitor.core.intervals import intervals_of

SHORTEST_RAW_S = 8.0
COLUMNS = (
    *("from_s", "to_s", "left_out", "mean_nn_ms", "sd1_ms", "sd2_ms"),
    *(name for key in NORMS for name in (key, f"{key}_position") if name != "vlf_ms2_position"),
    "reading",
)


@dataclass(frozen=True)
class NormsResult:
    from_s: float
    to_s: float
    intervals: Intervals
    comparison: NormComparison

    @property
    def merit(self) -> tuple[bool, float, float]:
        """Orders spans for showing: those the norms hold for, then the cleanest, the calmest."""
        variability = self.comparison.variability
        left_out = 1.0 if variability.left_out is None else round(variability.left_out, 2)
        return not self.comparison.withheld, -left_out, variability.mean_nn_ms or 0.0

    def as_row(self) -> dict[str, object]:
        """By `COLUMNS`."""
        comparison = self.comparison
        known = {"from_s": self.from_s, "to_s": self.to_s, "reading": comparison.reading}
        known |= vars(comparison.variability) | comparison.values
        known |= {f"{key}_position": comparison.position(key) for key in NORMS}
        return {column: known[column] for column in COLUMNS}


def stretch_norms(stretch: AnalysedStretch) -> NormsResult:
    """Of a stretch longer than five minutes, the last five."""
    from_s = max(stretch.stop_s - NORM_SPAN_S, stretch.start_s)
    beats = [beat for beat in stretch.beats if beat.t >= from_s]
    intervals = intervals_of(beats, stretch.seconds, stretch.rhythms)
    return _compare(intervals, from_s, stretch.stop_s, _why_unfit(stretch, from_s))


def five_minute_norms(intervals: Intervals) -> Iterator[NormsResult]:
    """Each whole five minutes of a series, or all of a shorter one."""
    times_s = intervals.times_s
    length_s = float(times_s[-1]) if len(times_s) else 0.0
    for number in range(max(int(length_s / NORM_SPAN_S), 1)):
        from_s, to_s = number * NORM_SPAN_S, min((number + 1) * NORM_SPAN_S, length_s)
        yield _compare(intervals.within(from_s, to_s), from_s, to_s, None)


def lead_spectrum(cycles: Cycles) -> RawSpectrum:
    """Of the lead's longest run of unfiltered samples without a gap."""
    signal = cycles.stretch.signal[:, cycles.lead]
    breaks = np.concatenate([[-1], np.flatnonzero(np.isnan(signal)), [len(signal)]])
    longest = int(np.diff(breaks).argmax())
    samples = signal[breaks[longest] + 1 : breaks[longest + 1]]
    if len(samples) < SHORTEST_RAW_S * cycles.rate_hz:
        raise WithheldError(
            message("needs {least_s:.0f} s of signal without a gap", least_s=SHORTEST_RAW_S)
        )
    return raw_spectrum(samples, cycles.rate_hz)


def _compare(intervals: Intervals, from_s: float, to_s: float, unfit: str | None) -> NormsResult:
    comparison = compare_with_norms(intervals, round(to_s - from_s, 6), unfit)
    return NormsResult(from_s, to_s, intervals, comparison)


def _why_unfit(stretch: AnalysedStretch, from_s: float) -> str | None:
    if stretch.settings.limits.exercise_bpm is not None:
        return message("the norms are for rest, and an exercise test is running")
    if stretch.settings.paced:
        return message("the norms do not hold for a paced heart")
    reasons = {
        "fibrillation": message("the norms are for sinus rhythm, and there was fibrillation"),
        "irregular_rhythm": message(
            "the norms are for sinus rhythm, and there was an irregular rhythm"
        ),
    }
    for alarm, reason in reasons.items():
        if any(end_s > from_s for _, end_s in stretch.alarm_spans_s(alarm)):
            return reason
    return None
