"""Running heart-rate variability."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import fields

from dsp.hrv import CAUSE_WORDS, Intervals, Spectrum, Variability, measure_variability
from monitor.core.intervals import RHYTHM_CAUSES, intervals_of
from monitor.core.settling import BEAT_SETTLES_S
from monitor.events import Beat, Hrv, Quality, Rhythm
from monitor.pipeline.stages import Stage

SPAN_S = 300.0
_FIGURES = [each.name for each in fields(Hrv) if each.name != "t"]


class HrvStage(Stage):
    every_s = 5.0
    spectrum: Spectrum | None = None
    """That of the latest event, for the window."""

    def update(self) -> Iterator[Hrv]:
        timeline, now_s = self.timeline, self.timeline.now_s
        span_s = min(SPAN_S, now_s - timeline.start_s)
        from_s, rhythms = now_s - span_s, timeline.since(Rhythm, -math.inf)
        settled_s = min(max(timeline.settled_s, now_s - BEAT_SETTLES_S), now_s)
        beats = [beat for beat in timeline.since(Beat, from_s) if beat.t <= settled_s]
        standing = bisect_right(rhythms, from_s, key=lambda rhythm: rhythm.t)
        rhythms = rhythms[max(standing - 1, 0) :]
        intervals = intervals_of(beats, timeline.since(Quality, from_s), rhythms)
        variability = measure_hrv(intervals, span_s, timeline.latest(Rhythm), now_s - settled_s)
        self.spectrum = variability.spectrum
        yield hrv_event(now_s, variability)


def measure_hrv(
    intervals: Intervals, span_s: float, rhythm: Rhythm | None, waiting_s: float = 0.0
) -> Variability:
    """None in fibrillation or pacing: the minutes before would be taken for the present rhythm."""
    variability = measure_variability(intervals, span_s, waiting_s)
    if rhythm is None or rhythm.name not in ("af", "paced"):
        return variability
    return Variability(
        span_s=variability.span_s,
        left_out=variability.left_out,
        left_out_for=variability.left_out_for,
        reason=f"not measured in {CAUSE_WORDS[RHYTHM_CAUSES[rhythm.name]]}",
    )


def hrv_event(time_s: float, variability: Variability) -> Hrv:
    return Hrv(time_s, **{name: getattr(variability, name) for name in _FIGURES})
