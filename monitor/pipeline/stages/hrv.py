"""Running heart-rate variability."""

from collections.abc import Iterator
from dataclasses import fields

from dsp.hrv import Spectrum, Variability, measure_variability
from monitor.core.intervals import intervals_of
from monitor.events import Beat, Hrv, Quality
from monitor.pipeline.stages import Stage

SPAN_S = 300.0
_FIGURES = [each.name for each in fields(Hrv) if each.name != "t"]


class HrvStage(Stage):
    every_s = 5.0
    spectrum: Spectrum | None = None
    """That of the latest event, for the window."""

    def update(self) -> Iterator[Hrv]:
        timeline = self.timeline
        span_s = min(SPAN_S, timeline.now_s - timeline.start_s)
        from_s = timeline.now_s - span_s
        intervals = intervals_of(timeline.since(Beat, from_s), timeline.since(Quality, from_s))
        variability = measure_variability(intervals, span_s)
        self.spectrum = variability.spectrum
        yield hrv_event(timeline.now_s, variability)


def hrv_event(time_s: float, variability: Variability) -> Hrv:
    return Hrv(time_s, **{name: getattr(variability, name) for name in _FIGURES})
