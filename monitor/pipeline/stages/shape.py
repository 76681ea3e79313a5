"""Waves of each beat, and the intervals and ST of the median beat."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from drivers.messages import joined, message
from drivers.source import StreamInfo
from dsp.kernel import Floats, Indices, Singles
from dsp.waves.delineator import Delineator
from dsp.waves.frames import LENGTH, FrameCutter
from dsp.waves.marks import P_PEAK
from dsp.waves.measures import measure
from dsp.waves.median import MedianBeat, median_of_frames, shows_p
from monitor.core.timeline import Timeline
from monitor.events import Beat, Quality, Shape, Waves
from monitor.pipeline.stages import Stage

WAIT_S = 1.2  # by then the frame of a beat is complete, and a beat that follows in it is known
BEAT_EXTENT_S = (-0.2, 0.4)  # a lead must be good throughout
MEDIAN_BEATS = 16
MEDIAN_SPAN_S = 30.0
MEDIAN_EVERY_S = 5.0
STALE_S = 8.0
MAX_ST_ERROR_MV = 0.04
FAITHFUL_LOW_CUT_HZ = 0.05
HIGHEST_LOW_CUT_HZ = 0.5  # above it the filter alone can shift ST by more than 0.1 mV
WITHOUT_SIGNAL = ("lead_off", "no_data")


class _NormalBeat(NamedTuple):
    t: float
    frames: Singles
    usable: list[bool]
    has_p: list[bool]
    gap_s: float
    """To the next beat."""


class ShapeStage(Stage):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        self.median: MedianBeat | None = None
        """The beat behind the latest `Shape`, for the window."""
        self._cutter = FrameCutter(timeline.info.rate_hz)
        self._delineator = Delineator(len(timeline.info.leads))
        self._done_s = -math.inf
        self._normal: deque[_NormalBeat] = deque(maxlen=MEDIAN_BEATS)
        self._clean_at_s = [-math.inf] * len(timeline.info.leads)
        self._current: list[bool] = []
        self._shape = Shape(-math.inf)

    def update(self) -> Iterator[Waves | Shape]:
        now_s = self.timeline.now_s
        yield from self._delineate_until(now_s - WAIT_S)
        current = self._current_leads()
        due = now_s - self._shape.t > MEDIAN_EVERY_S - self.every_s / 2
        if due or self.median is None or current != self._current:
            self._renew(current)
        yield self._shape.repeated_at(now_s)

    def finish(self) -> Iterator[Waves | Shape]:
        yield from self._delineate_until(math.inf)
        self._renew(self._current_leads())
        yield self._shape

    def _delineate_until(self, until_s: float) -> Iterator[Waves]:
        beats, paced = self.timeline.since(Beat, self._done_s), self.timeline.settings.paced
        for place, beat in enumerate(beats, 1):
            if beat.t > until_s:
                break
            self._done_s = beat.t
            # What is probably noise must not cut short the T wave of the beat before it.
            later_s = [each.t for each in beats[place:] if each.label != "Q" or paced]
            next_s = later_s[0] if later_s else math.inf
            yield Waves(beat.t, beat.label, self._delineate(beat, next_s))

    def _delineate(self, beat: Beat, next_s: float) -> Floats:
        start, stop = self._cutter.rows(beat.t)
        signal = self.timeline.signal.read(start, stop)
        frames, spans = self._cutter.cut(signal, beat.t - start / self.timeline.info.rate_hz)
        for lead in self._spoilt_leads(beat.t):
            frames[lead], spans[lead] = 0, (LENGTH, -1)
        is_v = beat.label == "V"
        marks_s = self._delineator.marks_s(frames, spans, beat.t, next_s, ventricular=is_v)
        if beat.label == "N":
            self._remember(beat.t, next_s, frames, spans, marks_s)
        return marks_s

    def _remember(
        self, beat_s: float, next_s: float, frames: Singles, spans: Indices, marks_s: Floats
    ) -> None:
        """Keep a normal beat for the median, if it is whole in some lead."""
        usable, has_p = [], []
        for lead, (first, last) in enumerate(spans.tolist()):
            usable.append(last - first == LENGTH - 1)
            has_p.append(not math.isnan(marks_s[lead, P_PEAK]))
            if usable[-1]:
                self._clean_at_s[lead] = beat_s
        if any(usable):
            self._normal.append(_NormalBeat(beat_s, frames, usable, has_p, next_s - beat_s))

    def _spoilt_leads(self, beat_s: float) -> set[int]:
        seconds = self.timeline.since(Quality, beat_s + BEAT_EXTENT_S[0])
        return {
            lead
            for second in seconds
            for lead, state in enumerate(second.lead_quality)
            if state != "good" and second.t - 1 < beat_s + BEAT_EXTENT_S[1]
        }

    def _current_leads(self) -> list[bool]:
        """A lead that is off, or has stopped giving clean beats, must not show its old ones."""
        quality, from_s = self.timeline.latest(Quality), self.timeline.now_s - STALE_S
        return [
            clean_at_s >= from_s and not (quality and quality.lead_quality[lead] in WITHOUT_SIGNAL)
            for lead, clean_at_s in enumerate(self._clean_at_s)
        ]

    def _renew(self, current: list[bool]) -> None:
        self._current = current
        beat, info, now_s = self._median_beat(), self.timeline.info, self.timeline.now_s
        if beat is None:
            self._shape = Shape(now_s, st_fidelity=st_fidelity(info), reason=self._why_none())
        else:
            self._shape = shape_event(now_s, beat, info)
        self.median = beat

    def _median_beat(self) -> MedianBeat | None:
        from_s = self.timeline.now_s - MEDIAN_SPAN_S
        beats = [beat for beat in self._normal if beat.t > from_s]
        if not any(self._current) or (rr_s := self._rr_s(beats[0].t, beats[-1].t)) is None:
            return None
        times_s, frames, usable, has_p, gaps_s = map(np.array, zip(*beats, strict=True))
        usable &= self._current
        with_p = shows_p(has_p, usable)
        return median_of_frames(frames, usable, times_s, rr_s, gaps_s.tolist(), with_p)

    def _rr_s(self, from_s: float, to_s: float) -> float | None:
        """The median over pairs of intervals, so that an early beat and its pause cancel.

        What follows the last normal beat is left out: the rate of a VT must not correct their QT.
        """
        rr_ms = [beat.rr_ms for beat in self.timeline.since(Beat, from_s) if beat.t <= to_s]
        pairs_ms = [first + second for first, second in pairwise(rr_ms) if first and second]
        return median(pairs_ms) / 2000 if pairs_ms else None

    def _why_none(self) -> str:
        from_s = self.timeline.now_s - STALE_S
        seconds = [second.best for second in self.timeline.since(Quality, from_s)]
        labels = [beat.label for beat in self.timeline.since(Beat, from_s)]
        if seconds and seconds[-1] in WITHOUT_SIGNAL:
            return message("there is no signal")
        if 2 * seconds.count("good") < len(seconds):
            return message("the signal is too poor")
        if labels and 2 * labels.count("N") < len(labels):
            return message("too few beats are normal")
        return message("waiting for clean beats")


def shape_event(time_s: float, beat: MedianBeat, info: StreamInfo) -> Shape:
    measures = measure(beat)
    filtered_away = (info.low_cut_hz or 0.0) > HIGHEST_LOW_CUT_HZ
    has_st = info.calibrated and not filtered_away
    unsteady = [has_st and error > MAX_ST_ERROR_MV for error in beat.st_errors.tolist()]
    levels, slopes = measures.st_level.tolist(), measures.st_slope.tolist()
    for lead, level in enumerate(levels):
        if not has_st or unsteady[lead] or math.isnan(level):
            levels[lead] = slopes[lead] = None
    lacks = []
    if measures.qrs_ms is None:
        lacks.append(message("the waves are unclear"))
    if not info.calibrated:
        lacks.append(message("ST needs a calibrated signal"))
    if filtered_away:
        lacks.append(message("the source's high-pass spoils ST"))
    if any(unsteady):
        lacks.append(message("too noisy for ST"))
    if measures.qrs_ms is not None and measures.pr_ms is None:
        lacks.append(message("no P wave"))
    if measures.qrs_ms is not None and measures.qt_ms is None:
        lacks.append(message("no clear T wave"))
    return Shape(
        time_s,
        pr_ms=measures.pr_ms,
        qrs_ms=measures.qrs_ms,
        qt_ms=measures.qt_ms,
        qtc_bazett_ms=measures.qtc_bazett_ms,
        qtc_fridericia_ms=measures.qtc_fridericia_ms,
        st_mv=tuple(levels),
        st_slope_mv_s=tuple(slopes),
        st_fidelity=st_fidelity(info),
        reason=joined(lacks, "; ") if lacks else None,
    )


def st_fidelity(info: StreamInfo) -> Literal["faithful", "unknown", "distorted"]:
    if not info.calibrated or (info.low_cut_hz or 0.0) > FAITHFUL_LOW_CUT_HZ:
        return "distorted"
    return "unknown" if info.low_cut_hz is None else "faithful"
