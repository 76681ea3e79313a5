"""The sliding synphase window, on the first lead."""

import math
from collections.abc import Iterator

import numpy as np

from drivers.messages import message
from dsp.hrv import Intervals, nn_mask
from dsp.kernel import Floats, Singles
from dsp.synphase import WINDOW_S, aligned_index, synphase_index, synphase_spectrum
from monitor.core.timeline import Timeline
from monitor.events import Quality, Synphase
from monitor.pipeline.stages import Stage

MAX_SPOILT_SECONDS = 2
MIN_PERIOD_INTERVALS = 2
NO_CYCLES = message("there are no cycles")


class SynphaseStage(Stage):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        self.every_s = timeline.settings.synphase_hop_s
        self.period: int | None = None
        """In samples, held fixed. When it is None the next clean window sets it."""
        self.spectrum: Singles | None = None
        """`|B[k, u]|` of the latest event, for the window."""

    def update(self) -> Iterator[Synphase]:
        timeline, rate_hz = self.timeline, self.timeline.info.rate_hz
        start = timeline.now - round(WINDOW_S * rate_hz)
        if start < timeline.info.first_sample:
            return
        window = np.ascontiguousarray(timeline.filtered.read(start, timeline.now)[:, 0])
        seconds = timeline.since(Quality, start / rate_hz)
        intervals = timeline.intervals(start / rate_hz)
        fibrillating = "fibrillation" in timeline.active_alarms
        reason = NO_CYCLES if fibrillating else _why_unusable(window, seconds)
        if self.period is None and reason is None:
            self.period = self._first_period(intervals)
        if self.period is None or reason is not None:
            self.spectrum = None
            reason = reason or message("waiting for regular beats to set the period")
            yield Synphase(timeline.now_s, self._period_s, reason=reason)
            return
        self.spectrum = spectrum = synphase_spectrum(window, self.period)
        aligned = aligned_index(window, float(rate_hz), start / rate_hz, intervals)
        yield Synphase(timeline.now_s, self._period_s, synphase_index(spectrum), aligned)

    @property
    def _period_s(self) -> float | None:
        return None if self.period is None else self.period / self.timeline.info.rate_hz

    def _first_period(self, intervals: Intervals) -> int | None:
        """The mean NN interval, or the mean RR in a rhythm that has none, such as bigeminy."""
        for kept in (nn_mask(intervals), ~np.isnan(intervals.rr_ms)):
            if kept.sum() >= MIN_PERIOD_INTERVALS:
                return round(
                    float(intervals.rr_ms[kept].mean()) / 1000 * self.timeline.info.rate_hz
                )
        return None


def _why_unusable(window: Floats, seconds: list[Quality]) -> str | None:
    states = [second.lead_quality[0] for second in seconds]
    if "lead_off" in states:
        return message("the lead is off")
    if math.isnan(np.add.reduce(window)):
        return message("there is a gap in the window")
    if len(states) - states.count("good") > MAX_SPOILT_SECONDS:
        return message("the signal is noisy")
    return None
