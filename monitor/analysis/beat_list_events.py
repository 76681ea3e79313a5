"""The events of beats that come without a signal, by the same meters as the pipeline's."""

import math
from collections.abc import Iterator

import numpy as np

from dsp.hrv import Intervals, measure_variability
from dsp.rate import heart_rate_bpm
from monitor.events import Beat, End, Event, Gap, Start, Vitals
from monitor.pipeline.stages.hrv import SPAN_S, HrvStage, hrv_event
from replay.formats.beat_list import BeatList

RATE_BEATS = 40  # more than the rate meter ever averages
STALE_S = 4.0
STEP_S = 600


def rhythm_events(beats: BeatList, stop_s: float, *, with_hrv: bool) -> Iterator[list[Event]]:
    """Ten minutes of them at a time."""
    times_s, rr_ms = beats.times_s, beats.rr_ms
    is_normal = beats.labels == "N"
    normal = is_normal & np.roll(is_normal, 1) & ~np.isnan(rr_ms)
    events: list[Event] = [Start(0.0, math.nan, (), "ms", None)]
    done = 0
    for second in range(1, math.ceil(stop_s) + 1):
        reached = int(np.searchsorted(times_s, min(second, stop_s), side="right"))
        for number in range(done, reached):
            events += [*_gap_before(beats, number), _beat(beats, number)]
        done = reached
        if second <= stop_s:
            events.append(_vitals(beats, reached, second))
        if with_hrv and second <= stop_s and second % HrvStage.every_s == 0:
            span_s = min(SPAN_S, float(second))
            rows = slice(int(np.searchsorted(times_s, second - span_s, side="right")) + 1, reached)
            intervals = Intervals(times_s[rows], rr_ms[rows], normal[rows])
            events.append(hrv_event(float(second), measure_variability(intervals, span_s)))
        if second % STEP_S == 0:
            yield events
            events = []
    yield [*events, End(stop_s, 0, 0)]


def _gap_before(beats: BeatList, number: int) -> list[Gap]:
    if not number or not math.isnan(beats.rr_ms[number]):
        return []
    from_s, to_s = beats.times_s[number - 1 : number + 1].tolist()
    return [Gap(from_s, to_s - from_s, 0)]


def _beat(beats: BeatList, number: int) -> Beat:
    time_s, rr_ms = float(beats.times_s[number]), float(beats.rr_ms[number])
    return Beat(time_s, time_s, beats.labels[number].item(), None if math.isnan(rr_ms) else rr_ms)


def _vitals(beats: BeatList, reached: int, second: int) -> Vitals:
    recent_ms = beats.rr_ms[max(reached - RATE_BEATS, 0) : reached]
    breaks = np.flatnonzero(np.isnan(recent_ms))
    hr_bpm = None
    if reached and second - beats.times_s[reached - 1] <= STALE_S:
        hr_bpm = heart_rate_bpm(recent_ms[breaks[-1] + 1 if len(breaks) else 0 :].tolist())
    return Vitals(float(second), hr_bpm, "good", (), reason="no beats" if hr_bpm is None else None)
