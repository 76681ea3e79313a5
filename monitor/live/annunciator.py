"""What the operator sees and hears of one bed's alarms: latching, acknowledge and audio pause.

Alarm events follow the patient on stream time. This follows the operator, so it uses the clock.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from threading import RLock

from monitor.core.alarm_catalogue import alarm_event, urgency
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Priority

AUDIO_PAUSE_S = 120.0
REMINDER_S = 120.0  # an acknowledged red alarm that still holds sounds again after this
SHORTEST_SHOWING_S = 5.0


@dataclass
class ShownAlarm:
    alarm: Alarm
    """The event that raised it."""
    raised_at: float
    active: bool = True
    acknowledged_at: float = math.inf

    @property
    def acknowledged(self) -> bool:
        return self.acknowledged_at < math.inf


class Annunciator:
    """Red alarms stay until acknowledged; others go with their condition. For any thread."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._shown: dict[str, ShownAlarm] = {}
        self._paused_until = -math.inf
        self._timeline: Timeline | None = None
        self._last_taken: Alarm | None = None
        self._unwatched = self._in_standby = False
        self._lock = RLock()

    def follow(
        self, timeline: Timeline | None, *, unwatched: bool = False, standby: bool = False
    ) -> None:
        """Take every alarm event since the last call, however long ago that was.

        A bed that is `unwatched` has no stream that could raise an alarm, and must not look quiet.
        """
        with self._lock:
            self._catch_up()
            if timeline is not self._timeline:
                self._leave_stream()
                self._timeline, self._last_taken = timeline, None
                self._catch_up()
            if standby:
                self._shown.clear()
            elif self._in_standby and timeline is not None:
                for alarm in timeline.active_alarms.values():
                    self.take(alarm)
            self._in_standby, unwatched = standby, unwatched and not standby
            if unwatched and not self._unwatched:
                self.take(alarm_event(timeline.now_s if timeline else 0.0, "no_data", True))
            self._unwatched = unwatched

    def take(self, alarm: Alarm) -> None:
        with self._lock:
            if alarm.active:
                self._shown[alarm.name] = ShownAlarm(alarm, self._clock())
                if alarm.priority == "high":
                    self.resume_audio()
            elif alarm.name in self._shown:
                self._shown[alarm.name].active = False

    def shown(self) -> list[ShownAlarm]:
        """The most urgent first; within a priority, those that still hold come first."""
        with self._lock:
            self._age()
            return sorted(self._shown.values(), key=_order)

    def audible(self) -> Priority | None:
        waiting = [shown.alarm.priority for shown in self.shown() if not shown.acknowledged]
        return waiting[0] if waiting and not self.pause_left_s else None

    def acknowledge(self) -> None:
        with self._lock:
            for shown in self._shown.values():
                shown.acknowledged_at = self._clock()

    def pause_audio(self) -> None:
        self._paused_until = self._clock() + AUDIO_PAUSE_S

    def resume_audio(self) -> None:
        self._paused_until = -math.inf

    @property
    def pause_left_s(self) -> float:
        return max(self._paused_until - self._clock(), 0.0)

    def _catch_up(self) -> None:
        timeline = self._timeline
        if timeline is None or timeline.latest(Alarm) is self._last_taken:
            return
        # Several events can share a stream time, so the place is kept by identity.
        remembered = timeline.since(Alarm, -math.inf)
        new = list(takewhile(lambda alarm: alarm is not self._last_taken, reversed(remembered)))
        if len(new) == len(remembered):  # one that holds may be older than all of them
            new += timeline.active_alarms.values()
        for alarm in reversed(new):
            self.take(alarm)
        self._last_taken = remembered[-1]

    def _leave_stream(self) -> None:
        """A patient's red alarm outlasts a reconnection, but a replay's does not outlast a seek."""
        if self._timeline is not None and self._timeline.info.origin != "device":
            self._shown.clear()
        for shown in self._shown.values():
            shown.active = False

    def _age(self) -> None:
        now = self._clock()
        for name, shown in list(self._shown.items()):
            red = shown.alarm.priority == "high"
            seen = shown.acknowledged or (not red and now - shown.raised_at >= SHORTEST_SHOWING_S)
            if seen and not shown.active:
                del self._shown[name]
            elif red and shown.acknowledged and now - shown.acknowledged_at >= REMINDER_S:
                shown.acknowledged_at = math.inf


def _order(shown: ShownAlarm) -> tuple[int, bool, int]:
    priority, place = urgency(shown.alarm)
    return priority, not shown.active, place
