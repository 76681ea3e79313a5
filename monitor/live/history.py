"""The alarms that a bed's present patient has had, each with its strip of ECG."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from threading import Lock

import numpy as np

from drivers.source import Chunk, Samples, StreamInfo
from dsp.kernel import Singles
from monitor.core.alarm_catalogue import PRIORITIES, alarm_event
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Beat, Event
from monitor.pipeline.sinks import Sink

BEFORE_S, AFTER_S = 12.0, 4.0  # an alarm follows its cause by up to 10 s
MOST_ALARMS = 100


@dataclass(frozen=True)
class Strip:
    """Filtered ECG about an alarm."""

    info: StreamInfo
    start_s: float
    signal: Samples | Singles
    beats: list[Beat]


@dataclass(eq=False)
class PastAlarm:
    alarm: Alarm
    clock: datetime | None
    strip: Callable[[], Strip] | None
    """None if the bed had no stream."""
    duration_s: float | None = None
    """None while it holds."""
    growing: bool = False
    """Whether the end of its strip is yet to come."""
    recalled: bool = False
    """Whether it is from before a restart."""
    raised: datetime = field(default_factory=lambda: datetime.now(UTC))
    """Orders the alarms of several beds, also where a replay has another clock or none."""


class AlarmHistory(Sink):
    """Keeps the strips in memory, so that a bed that is not recorded has them too."""

    def __init__(self) -> None:
        self.alarms: list[PastAlarm] = []
        """Oldest first. Replaced, never changed in place."""
        self._timeline: Timeline | None = None
        self._holding: dict[str, PastAlarm] = {}
        self._growing: list[PastAlarm] = []
        self._unwatched: PastAlarm | None = None
        self._lock = Lock()

    def clear(self) -> None:
        self.alarms = []

    def set_unwatched(self, unwatched: bool, cause: str | None) -> None:
        """For any thread. A bed with no stream has no stream time, so this goes by the clock."""
        with self._lock:
            now, past = datetime.now(UTC), self._unwatched
            if unwatched and past is None and "no_data" not in self._holding:
                self._unwatched = PastAlarm(alarm_event(0.0, "no_data", True, cause), now, None)
                self.alarms = most_urgent([*self.alarms, self._unwatched])
            elif not unwatched and past is not None:
                past.duration_s, self._unwatched = (now - past.raised).total_seconds(), None

    def start(self, timeline: Timeline) -> None:
        if self._timeline is not None and timeline.info.origin != "device":
            self.clear()  # a seek in a replay
        self._timeline = timeline

    def resume(self, timeline: Timeline) -> None:
        self._keep_strips(all_of_them=True)
        self._timeline = timeline

    def take_samples(self, chunk: Chunk) -> None:
        assert self._timeline is not None
        # After a long gap the timeline would have forgotten what came before it.
        self._keep_strips(chunk.start - self._timeline.now > AFTER_S * self._timeline.info.rate_hz)

    def take_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Alarm):
                self._take(event)

    def stop(self) -> None:
        self._keep_strips(all_of_them=True)
        for past in list(self._holding.values()):
            assert self._timeline is not None
            self._take(replace(past.alarm, t=self._timeline.now_s, active=False))

    def _take(self, alarm: Alarm) -> None:
        timeline = self._timeline
        assert timeline is not None
        if (ended := self._holding.pop(alarm.name, None)) is not None:
            ended.duration_s = max(alarm.t - ended.alarm.t, 0.0)
        if alarm.active:
            past = PastAlarm(alarm, timeline.clock_at(alarm.t), partial(_cut, timeline, alarm.t))
            self._holding[alarm.name], past.growing = past, True
            self._growing.append(past)
            with self._lock:
                self.alarms = most_urgent([*self.alarms, past])

    def _keep_strips(self, all_of_them: bool) -> None:
        while self._growing and self._timeline is not None:
            if not all_of_them and self._timeline.now_s < self._growing[0].alarm.t + AFTER_S + 1:
                return
            past = self._growing.pop(0)
            assert past.strip is not None
            past.strip, past.growing = partial(replace, past.strip()), False


def most_urgent(alarms: list[PastAlarm]) -> list[PastAlarm]:
    """As many as are kept: the oldest of the lowest priority give way, but never the newest."""
    spare = sorted(alarms[:-1], key=lambda past: -PRIORITIES.index(past.alarm.priority))
    dropped = set(spare[: max(len(alarms) - MOST_ALARMS, 0)])
    return [past for past in alarms if past not in dropped]


def _cut(timeline: Timeline, time_s: float) -> Strip:
    rate_hz = timeline.info.rate_hz
    start, stop = (round(rate_hz * (time_s + by_s)) for by_s in (-BEFORE_S, AFTER_S))
    beats = [beat for beat in timeline.since(Beat, start / rate_hz) if beat.t < stop / rate_hz]
    signal = timeline.filtered.read(start, stop).astype(np.float32)
    return Strip(timeline.info, start / rate_hz, signal, beats)
