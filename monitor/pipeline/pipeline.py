"""Samples in, events out. Every command drives this same object."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from drivers.source import Chunk, Samples, StreamInfo
from dsp.filters import monitor_filter
from dsp.kernel import Mask
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Beat, End, Event, Gap, Start
from monitor.pipeline.alarms.stage import AlarmStage
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.beats import BeatFinder
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.quality import QualityStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.pipeline.stages.vitals import VitalsStage
from monitor.pipeline.withholding import without_timing
from monitor.settings import Settings


@dataclass
class _Turn:
    """When a stage runs next. Steps are counted, not summed, so no error builds up."""

    stage: Stage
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
            self.hrv,
            AlarmStage(timeline),
        )
        self._turns = [
            _Turn(stage, max(stage.every_s * info.rate_hz, 1.0))
            for stage in stages
            if type(stage) not in without
        ]
        for turn in self._turns:
            turn.advance(info.first_sample)
        self._filter = monitor_filter(info.rate_hz, len(info.leads), timeline.settings.mains_hz)
        self._gap_start: int | None = None
        self._gap_estimated = False
        self._pending: list[Event] = []
        self._emit([Start(timeline.start_s, info.rate_hz, info.lead_names, info.unit, info.utc)])

    def change(self, settings: Settings) -> None:
        info = self.timeline.info
        if settings.mains != self.timeline.settings.mains:
            self._filter = monitor_filter(info.rate_hz, len(info.leads), settings.mains_hz)
        if settings.paced != self.timeline.settings.paced:
            self.relearn()
        self.timeline.settings = settings

    def relearn(self) -> None:
        """Learn the patient's normal beat afresh."""
        self._beats.relearn()

    def process(self, chunk: Chunk) -> list[Event]:
        """Take the next raw samples; give the events they led to."""
        if chunk.start < self.timeline.now:
            raise ValueError(f"sample {chunk.start} came after sample {self.timeline.now - 1}")
        if chunk.start > self.timeline.now:
            self._gap_estimated |= chunk.gap_estimated
            self._skip_to(chunk.start)
        signal = self.timeline.info.scale(chunk.samples)
        missing = ~np.isfinite(signal)
        if chunk.lead_off is None and not missing.any():
            self._feed(signal, None)
            return self.take_pending()

        # A row with nothing in it is a lost sample, unless the device says that a lead is off.
        flags = np.zeros_like(missing) if chunk.lead_off is None else chunk.lead_off
        signal[missing | flags] = np.nan
        lost = np.asarray(missing.all(axis=1) & ~flags.any(axis=1))
        edges = np.flatnonzero(np.diff(lost)) + 1
        for first, last in pairwise([0, *edges.tolist(), len(lost)] if len(lost) else []):
            if lost[first]:
                self._skip_to(chunk.start + last)
            else:
                self._feed(signal[first:last], flags[first:last])
        return self.take_pending()

    def finish(self) -> list[Event]:
        timeline = self.timeline
        self._close_gap()
        self._emit(self._beats.finish())
        for turn in self._turns:
            self._emit(turn.stage.finish())
        received = timeline.now - timeline.info.first_sample - timeline.lost_samples
        self._emit([End(timeline.now_s, received, timeline.lost_samples)])
        return self.take_pending()

    def take_pending(self) -> list[Event]:
        """The events not yet handed out. Before the first chunk, that is the start."""
        events, self._pending = self._pending, []
        return events

    def _feed(self, signal: Samples, flags: Mask | None) -> None:
        if len(signal):
            self._close_gap()
        done = 0
        while done < len(signal):
            rows = slice(done, done + self._until_next_turn())
            if flags is not None:
                self._note_flags(flags[rows])
            self._step(signal[rows])
            done = rows.stop

    def _skip_to(self, stop: int) -> None:
        """Let lost samples keep their place in time: every stage meets them as NaN."""
        timeline = self.timeline
        if self._gap_start is None:
            self._gap_start = timeline.now
        while timeline.now < stop:
            count = min(stop - timeline.now, self._until_next_turn())
            timeline.lost_samples += count
            self._step(np.full((count, len(timeline.info.leads)), np.nan))

    def _close_gap(self) -> None:
        if self._gap_start is not None:
            rate_hz, lost = self.timeline.info.rate_hz, self.timeline.now - self._gap_start
            self._emit([Gap(self._gap_start / rate_hz, lost / rate_hz, lost, self._gap_estimated)])
            self._gap_start, self._gap_estimated = None, False

    def _note_flags(self, flags: Mask) -> None:
        for lead in np.flatnonzero(flags.any(axis=0)):
            after_last = len(flags) - int(flags[::-1, lead].argmax())
            self.timeline.flagged_until[lead] = self.timeline.now + after_last

    def _until_next_turn(self) -> int:
        return min(turn.due for turn in self._turns) - self.timeline.now

    def _step(self, signal: Samples) -> None:
        """Take samples that reach no further than the next turn of any stage."""
        timeline = self.timeline
        timeline.signal.append(signal)
        timeline.filtered.append(self._filter.process(signal))
        self._emit(self._beats.process(signal))
        now = timeline.now
        for turn in self._turns:
            if turn.due == now:
                self._emit(turn.stage.update())
                turn.advance(timeline.info.first_sample)

    def _emit(self, events: Iterable[Event]) -> None:
        doubted = self.timeline.measured_hz is not None
        for event in map(without_timing, events) if doubted else events:
            if self.timeline.own_alarms or not isinstance(event, Alarm):
                self.timeline.add(event)
                if doubted and isinstance(event, Beat):  # the alarms of an arrest need its interval
                    event = replace(event, rr_ms=None)
                self._pending.append(event)
