"""The events of beats that come without a signal, by the same meters as the pipeline's."""

import math
from collections.abc import Iterator

import numpy as np

from drivers.messages import message
from dsp.classify.intervals_only import like_fibrillation
from dsp.hrv import Intervals, measure_variability
from dsp.kernel import Mask
from dsp.rate import heart_rate_bpm
from monitor.core.intervals import intervals_between
from monitor.events import Beat, Doubt, End, Event, Gap, Hrv, Start, Vitals
from monitor.pipeline.stages.hrv import SPAN_S, HrvStage, hrv_event
from replay.formats.beat_list import BeatList

RATE_BEATS = 40  # more than the rate meter ever averages
STALE_S = 4.0
STEP_S = 600
NO_BEATS = message("no beats")


def rhythm_events(beats: BeatList, stop_s: float, *, with_hrv: bool) -> Iterator[list[Event]]:
    """Ten minutes of them at a time."""
    times_s, doubtful = beats.times_s, irregular_beats(beats)
    intervals = intervals_between(times_s, beats.rr_ms, beats.labels, doubtful)
    events: list[Event] = [Start(0.0, math.nan, (), "ms", None)]
    done = 0
    for second in range(1, math.ceil(stop_s) + 1):
        reached = int(np.searchsorted(times_s, min(second, stop_s), side="right"))
        for number in range(done, reached):
            events += [*_gap_before(beats, number), _beat(beats, number)]
            if doubtful[number]:
                events.append(Doubt(float(times_s[number])))
        done = reached
        if second <= stop_s:
            events.append(_vitals(beats, reached, second))
        if with_hrv and second <= stop_s and second % HrvStage.every_s == 0:
            events.append(_hrv(beats, intervals, float(second)))
        if second % STEP_S == 0:
            yield events
            events = []
    yield [*events, End(stop_s, 0, 0)]


def irregular_beats(beats: BeatList) -> Mask:
    """Those that may be in fibrillation. Without P waves it cannot be named, only kept out of HRV.

    Deep breathing arrhythmia and frequent ectopy can be as irregular.
    """
    ectopic = np.isin(beats.labels, ("S", "V"))
    plain = ~(ectopic | np.roll(ectopic, 1))
    irregular = np.zeros(len(plain), dtype=bool)
    irregular[plain] = like_fibrillation(beats.times_s[plain], beats.rr_ms[plain] / 1000)
    return irregular


def _hrv(beats: BeatList, intervals: Intervals, now_s: float) -> Hrv:
    span_s = min(SPAN_S, now_s)
    first = int(beats.times_s.searchsorted(now_s - span_s, side="right"))
    within = intervals.within(float(beats.times_s[min(first, len(beats.times_s) - 1)]), now_s)
    return hrv_event(now_s, measure_variability(within, span_s))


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
    return Vitals(float(second), hr_bpm, "good", (), reason=NO_BEATS if hr_bpm is None else None)
