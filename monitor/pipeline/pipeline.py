"""Samples in, events out. Every command drives this same object."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from drivers.messages import message
from drivers.options import MAX_LEADS, check_rate
from drivers.source import Chunk, InputError, Lead, Samples, StreamInfo
from dsp.filters import monitor_filter
from dsp.kernel import Mask
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Beat, End, Event, Gap, Start
from monitor.pipeline.alarms.stage import AlarmStage
from monitor.pipeline.losses import LossBridge, Rows
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.beats import BeatFinder
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.quality import QualityStage
from monitor.pipeline.stages.rhythm import RhythmStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.pipeline.stages.vitals import VitalsStage
from monitor.pipeline.withholding import without_timing
from monitor.settings import Settings


@dataclass
class _Clock:
    """When the stages of one pace run next. Steps are counted, not summed: no error builds up."""

    step_samples: float
    steps: int = 0
    due: int = 0

    def advance(self, origin: int) -> None:
        self.steps += 1
        self.due = origin + math.ceil(self.steps * self.step_samples - 1e-6)


class Pipeline:
    """Synchronous and causal: its events depend on the samples alone, not on their chunking."""

    def __init__(
        self,
        info: StreamInfo,
        settings: Settings | None = None,
        *,
        without: Collection[type[Stage]] = (),
    ) -> None:
        """Stages named in `without` are never run, for a caller that wants none of their events."""
        self.timeline = timeline = Timeline(info, settings or Settings())
        self._beats = BeatFinder(timeline)
        self.shape = ShapeStage(timeline)
        self.synphase = SynphaseStage(timeline)
        self.hrv = HrvStage(timeline)
        stages = (
            QualityStage(timeline),
            VitalsStage(timeline),
            self.shape,
            self.synphase,
            AlarmStage(timeline),
            RhythmStage(timeline, self._beats),
            self.hrv,
        )
        clocks = {stage.every_s: _Clock(max(stage.every_s * info.rate_hz, 1.0)) for stage in stages}
        self._turns: list[tuple[Stage, _Clock]] = [
            (stage, clocks[stage.every_s]) for stage in stages if type(stage) not in without
        ]
        self._clocks = list(clocks.values())
        self._due = 0
        """The stream index of the next turn of any stage."""
        self._advance_clocks()
        self._filter = monitor_filter(info.rate_hz, len(info.leads), timeline.settings.mains_hz)
        self._gap_start: int | None = None
        self._estimated_gap_stops: list[int] = []
        self._bridge = LossBridge(timeline)
        self._pending: list[Event] = []
        self._emit([Start(timeline.start_s, info.rate_hz, info.lead_names, info.unit, info.utc)])

    @classmethod
    def for_signal(cls, rate_hz: float, leads: int = 1, settings: Settings | None = None) -> Self:
        """A pipeline for a program to `feed` with millivolts."""
        check_rate(rate_hz, "rate_hz")
        if not 1 <= leads <= MAX_LEADS:
            raise InputError(
                message("leads must be from 1 to {most}, not {leads}", most=MAX_LEADS, leads=leads)
            )
        described = tuple(Lead(f"ECG{number + 1}", "mV") for number in range(leads))
        return cls(StreamInfo("signal", "file", rate_hz, described, whole_counts=False), settings)

    @property
    def reached(self) -> int:
        """The index after the last sample taken. Beside a short loss the timeline is behind it."""
        return self._bridge.stop

    def change(self, settings: Settings) -> None:
        info = self.timeline.info
        if settings.mains != self.timeline.settings.mains:
            self._filter = monitor_filter(info.rate_hz, len(info.leads), settings.mains_hz)
        if settings.paced != self.timeline.settings.paced:
            self.relearn()
        self.timeline.settings = settings

    def replace_stage(self, kind: type[Stage], stand_in: Callable[[Stage], Stage]) -> None:
        """Give a stage's turns to what `stand_in` makes of it."""
        self._turns = [
            (stand_in(stage) if type(stage) is kind else stage, clock)
            for stage, clock in self._turns
        ]

    def relearn(self) -> None:
        """Learn the patient's normal beat afresh."""
        self._emit(self._beats.relearn())

    def feed(self, samples: ArrayLike) -> list[Event]:
        """Process the samples that follow the last: a column for each lead, NaN where lost."""
        rows, leads = (
            np.array(samples, dtype=float, order="C", ndmin=1),
            len(self.timeline.info.leads),
        )
        if rows.ndim == 1 and leads == 1:
            rows = rows[:, None]
        if rows.shape[1:] != (leads,):
            raise InputError(
                message(
                    "samples must have the shape (count, {leads}), not {shape}",
                    leads=leads,
                    shape=str(rows.shape),
                )
            )
        return self.process(Chunk(self.reached, rows))

    def process(self, chunk: Chunk) -> list[Event]:
        """Take the next raw samples; give the events they led to."""
        expected = self.reached
        if chunk.start < expected:
            raise ValueError(f"sample {chunk.start} came after sample {expected - 1}")
        if chunk.gap_estimated and chunk.start > expected:
            self._estimated_gap_stops.append(chunk.start)
        for rows in self._bridge.take(chunk):
            self._feed(rows)
        return self.take_pending()

    def finish(self) -> list[Event]:
        timeline = self.timeline
        for rows in self._bridge.finish():
            self._feed(rows)
        self._close_gap()
        self._emit(self._beats.finish())
        for stage, _ in self._turns:
            self._emit(stage.finish())
        received = timeline.now - timeline.info.first_sample - timeline.lost_samples
        self._emit([End(timeline.now_s, received, timeline.lost_samples)])
        return self.take_pending()

    def take_pending(self) -> list[Event]:
        """The events not yet handed out. Before the first chunk, that is the start."""
        events, self._pending = self._pending, []
        return events

    def _feed(self, rows: Rows) -> None:
        """Lost samples keep their place in time: stages meet them bridged, or else as NaN."""
        if not rows.lost and len(rows.signal):
            self._close_gap()
        elif rows.lost and self._gap_start is None:
            self._gap_start = self.timeline.now
        # Both are causal, so they may run ahead of the timeline: one call serves many steps.
        filtered, done = self._filter.process(rows.signal), 0
        self._beats.detect(rows.signal)
        while done < len(rows.signal):
            part = slice(done, min(done + self._due - self.timeline.now, len(rows.signal)))
            self.timeline.lost_samples += rows.lost * (part.stop - part.start)
            if rows.lead_off is not None:
                self._note_flags(rows.lead_off[part])
            self._step(rows.signal[part], filtered[part])
            done = part.stop

    def _close_gap(self) -> None:
        if self._gap_start is not None:
            rate_hz, now = self.timeline.info.rate_hz, self.timeline.now
            later = [stop for stop in self._estimated_gap_stops if stop > now]
            lost, estimated = now - self._gap_start, later != self._estimated_gap_stops
            self._emit([Gap(self._gap_start / rate_hz, lost / rate_hz, lost, estimated)])
            self._gap_start, self._estimated_gap_stops = None, later

    def _note_flags(self, flags: Mask) -> None:
        for lead in np.flatnonzero(flags.any(axis=0)):
            after_last = len(flags) - int(flags[::-1, lead].argmax())
            self.timeline.flagged_until[lead] = self.timeline.now + after_last

    def _advance_clocks(self) -> None:
        for clock in self._clocks:
            if clock.due == self._due:
                clock.advance(self.timeline.info.first_sample)
        self._due = min([clock.due for clock in self._clocks])

    def _step(self, signal: Samples, filtered: Samples) -> None:
        """Take samples that reach no further than the next turn of any stage."""
        timeline = self.timeline
        timeline.signal.append(signal)
        timeline.filtered.append(filtered)
        self._emit(self._beats.announce())
        if timeline.now == self._due:
            for stage, clock in self._turns:
                if clock.due == self._due:
                    self._emit(stage.update())
            self._advance_clocks()

    def _emit(self, events: Iterable[Event]) -> None:
        timeline = self.timeline
        doubted = timeline.measured_hz is not None
        for event in map(without_timing, events) if doubted else events:
            if timeline.own_alarms or not isinstance(event, Alarm):
                timeline.add(event)
                if doubted and isinstance(event, Beat):  # the alarms of an arrest need its interval
                    event = replace(event, rr_ms=None)
                self._pending.append(event)
