"""Running heart-rate variability."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import fields
from operator import attrgetter

from drivers.messages import message
from dsp.hrv import Spectrum, Variability, measure_variability
from monitor.core.settling import BEAT_SETTLES_S
from monitor.events import Hrv, Rhythm
from monitor.pipeline.stages import Stage

SPAN_S = 300.0
NOT_MEASURED = {
    "af": message("not measured in atrial fibrillation or flutter"),
    "paced": message("not measured in pacing"),
}
_figures_of = attrgetter(*(each.name for each in fields(Hrv) if each.name != "t"))


class HrvStage(Stage):
    every_s = 5.0
    spectrum: Spectrum | None = None
    """That of the latest event, for the window."""

    def update(self) -> Iterator[Hrv]:
        timeline, now_s = self.timeline, self.timeline.now_s
        span_s = min(SPAN_S, now_s - timeline.start_s)
        from_s, rhythms = now_s - span_s, timeline.since(Rhythm, -math.inf)
        settled_s = min(max(timeline.settled_s, now_s - BEAT_SETTLES_S), now_s)
        standing = bisect_right(rhythms, from_s, key=lambda rhythm: rhythm.t)
        rhythms = rhythms[max(standing - 1, 0) :]
        intervals = timeline.intervals(from_s, settled_s, rhythms)
        variability = measure_variability(intervals, span_s, now_s - settled_s)
        if rhythms and rhythms[-1].name in NOT_MEASURED:
            variability = _not_sinus(variability, rhythms[-1])
        self.spectrum = variability.spectrum
        yield hrv_event(now_s, variability)


def _not_sinus(variability: Variability, rhythm: Rhythm) -> Variability:
    """The figures of the minutes before would be taken for those of the rhythm on screen."""
    return Variability(
        span_s=variability.span_s,
        left_out=variability.left_out,
        left_out_for=variability.left_out_for,
        reason=NOT_MEASURED[rhythm.name],
    )


def hrv_event(time_s: float, variability: Variability) -> Hrv:
    return Hrv(time_s, *_figures_of(variability))
