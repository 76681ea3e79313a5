"""The recent past of one stream: what the stages build on and the window draws."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from drivers.source import StreamInfo, warnings_among
from dsp.hrv import Intervals
from monitor.core.alarm_catalogue import CATALOGUE, TIMED_ALARMS
from monitor.core.intervals import IntervalLog
from monitor.core.signal_buffer import SignalBuffer
from monitor.events import Alarm, Anchor, Beat, Doubt, Event, Quality, Relabel, Rhythm
from monitor.settings import Settings

SIGNAL_S = 330.0
FILTERED_S = 90.0

Kind = TypeVar("Kind", bound=Event)
_NONE: tuple[list[float], list[Any]] = ([], [])


class Timeline:
    """Bounded, written by the pipeline's thread alone, and safe to read from any other."""

    def __init__(self, info: StreamInfo, settings: Settings) -> None:
        self.info = info
        self.settings = settings
        lead_count, start = len(info.leads), info.first_sample
        self.signal = SignalBuffer(round(SIGNAL_S * info.rate_hz), lead_count, start)
        """Unfiltered, in the stream's unit; NaN where a lead is off or a loss is not bridged."""
        self.filtered = SignalBuffer(round(FILTERED_S * info.rate_hz), lead_count, start)
        """The same through the monitor filter."""
        self.flagged_until = np.full(lead_count, -1)
        """For each lead, the index after the last sample that the device flagged as lead-off."""
        self.lost_samples = 0
        self.settled_s = math.inf
        """Beats up to this time have their final labels."""
        self.own_alarms = True
        """False where another monitor judges this patient, and its alarms are relayed instead."""
        self.standby_s = 0.0
        """For how much longer, at most, the operator has turned all alarms off."""
        self.measured_hz = info.measured_hz
        """The true sampling rate, while it is so far from the stated one that no timing holds."""
        self.rate_warning = ""
        """What a device's link has to say of its sampling rate, far off or not."""
        self.other_warnings = warnings_among(info.notes)
        self.active_alarms: dict[str, Alarm] = {}
        """Replaced, never changed in place."""
        self._events: dict[type[Event], tuple[list[float], list[Any]]] = {}
        """For each kind its times, to search in, and its events."""
        self._intervals = IntervalLog()
        self._lock = Lock()

    @property
    def now(self) -> int:
        """The stream index reached, gaps included."""
        return self.filtered.stop

    @property
    def now_s(self) -> float:
        return self.filtered.stop / self.info.rate_hz

    @property
    def start_s(self) -> float:
        return self.info.first_sample / self.info.rate_hz

    @property
    def warnings(self) -> tuple[str, ...]:
        """Whatever casts doubt on the figures."""
        return tuple(filter(None, (*self.other_warnings, self.rate_warning)))

    @property
    def muted_alarms(self) -> Collection[str]:
        """Those that may not be active now, whatever the signal shows."""
        return CATALOGUE if self.standby_s else TIMED_ALARMS if self.measured_hz else ()

    def add(self, event: Event) -> None:
        """Remember an event. One that revises a beat changes the beat that is remembered."""
        kind, time_s = type(event), event.t
        with self._lock:
            times_s, events = self._events.get(kind) or self._events.setdefault(kind, ([], []))
            times_s.append(times_s[-1] if times_s and times_s[-1] > time_s else time_s)
            events.append(event)
            if len(events) > 1.25 * event.kept:
                del times_s[: -event.kept], events[: -event.kept]
            if type(event) is Beat:
                self._intervals.add_beat(event)
            elif type(event) is Quality:
                self._intervals.add_second(event)
            elif type(event) is Relabel or type(event) is Doubt:
                self._revise(event)
        if type(event) is Alarm:
            others = {name: on for name, on in self.active_alarms.items() if name != event.name}
            self.active_alarms = others | {event.name: event} if event.active else others

    def _revise(self, revision: Relabel | Doubt) -> None:
        times_s, beats = self._events.get(Beat, _NONE)
        for place in range(bisect_left(times_s, revision.t), len(beats)):
            if beats[place].t == revision.t:
                beats[place] = beats[place].revised(revision)
                self._intervals.revise(beats[place])
                return

    def latest(self, kind: type[Kind]) -> Kind | None:
        _, events = self._events.get(kind, _NONE)
        return events[-1] if events else None

    def since(self, kind: type[Kind], after_s: float) -> list[Kind]:
        """The remembered events of one kind with `t` over `after_s`, oldest first."""
        with self._lock:
            times_s, events = self._events.get(kind, _NONE)
            return events[bisect_right(times_s, after_s) :]

    def intervals(
        self, after_s: float, until_s: float = math.inf, rhythms: Sequence[Rhythm] = ()
    ) -> Intervals:
        """Those between the remembered beats after one time, up to and at the other."""
        with self._lock:
            return self._intervals.between(after_s, until_s, rhythms)

    def ventricular_count(self, after_s: float) -> int:
        with self._lock:
            return self._intervals.ventricular_count(after_s)

    def clock_at(self, time_s: float) -> datetime | None:
        """The clock time of a stream time, if the stream has a clock."""
        with self._lock:
            return clock_at(time_s, self._events.get(Anchor, _NONE)[1], self.info.utc)


def clock_at(time_s: float, anchors: list[Anchor], start_utc: datetime | None) -> datetime | None:
    """Count on from the last anchor before a stream time, or from the start."""
    if passed := bisect_right(anchors, time_s, key=lambda anchor: anchor.t):
        return anchors[passed - 1].utc + timedelta(seconds=time_s - anchors[passed - 1].t)
    return None if start_utc is None else start_utc + timedelta(seconds=time_s)
