"""Give a subscribed bed the alarms and the heart rate of the monitor beside the patient."""

import json
import time
from contextlib import suppress
from typing import Any

from drivers.lsl.address import LslAddress
from drivers.lsl.inlet import LslSource
from drivers.lsl.texts import TextFeed
from drivers.messages import message, unpacked
from monitor.core.alarm_catalogue import BEDSIDE_SILENT, PRIORITIES
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Priority
from monitor.live.bed import Bed
from monitor.live.publishing import events_name
from monitor.pipeline.sinks import Sink
from monitor.recording.labels import one_line

SILENT_S = 3.0
CONNECT_S = 3.0
RETRY_S = 10.0
SILENT_DETAIL = message("its alarms cannot be shown")
LONGEST_DETAIL = 200
_OF_EITHER_COMPUTER = ("analysis_stopped", "recording_failed", "disk_low")


class BedsideRelay(Sink):
    """The bedside has the patient's limits, so its alarms replace those judged here.

    A stream that is not a published bed is left alone.
    """

    def __init__(self, bed: Bed) -> None:
        self._bed = bed
        self._feed: TextFeed | None = None
        self._active: dict[str, Priority] = {}
        self._silent_at = self._retry_at = 0.0

    def start(self, timeline: Timeline) -> None:
        self._timeline, self._active = timeline, {}
        self._silent_at = time.monotonic() + CONNECT_S + SILENT_S
        self._subscribe()

    def tick(self) -> None:
        self._subscribe()
        if self._feed is None:
            return
        for _, line in self._feed.pull():
            with suppress(ValueError, KeyError, TypeError, AttributeError):  # not in our format
                self._take(json.loads(line))
                self._silent_at = time.monotonic() + SILENT_S
        # What was sounding when a bed fell silent goes on: nothing says that it has ended.
        silent = time.monotonic() > self._silent_at
        self._set(BEDSIDE_SILENT, "medium" if silent else None, SILENT_DETAIL)
        if silent:
            self._bed.relayed_bpm = None
            self._bed.end_standby()  # nothing could tell us that the patient is back
            if time.monotonic() > self._retry_at:  # a pulled cable breaks no connection at our end
                self._retry_at = time.monotonic() + RETRY_S
                self._feed.close()

    def stop(self) -> None:
        if self._feed is not None:
            self._feed.close()
        self._feed = self._bed.relayed_bpm = None

    def _subscribe(self) -> None:
        """Each start of a publisher has an id of its own, so no namesake's alarms can get in."""
        source = self._bed.source
        assert isinstance(source, LslSource)
        events_id = source.events_id or None
        if events_id != (self._feed and self._feed.address.source_id):
            self.stop()
            if events_id is None:
                self._replace_all({}, {})
                self._set(BEDSIDE_SILENT, None)
            else:
                self._feed = TextFeed(LslAddress(events_name(source.address.name), events_id))
        self._timeline.own_alarms = events_id is None

    def _take(self, event: dict[str, Any]) -> None:
        if event["type"] == "vitals":
            self._bed.relayed_bpm = None if event["hr_bpm"] is None else float(event["hr_bpm"])
        elif event["type"] == "alarm":
            for name, priority in _named_here({event["name"]: event["priority"]}).items():
                self._set(name, priority if event["active"] else None, _detail_in(event))
        elif event["type"] == "status":
            details = event.get("details", {}).items()
            self._replace_all(
                _named_here(event["alarms"]),
                {_name_here(name): _detail_in(each) for name, each in details},
            )
            self._mirror_standby(float(event.get("standby_s") or 0))

    def _mirror_standby(self, left_s: float) -> None:
        standby = self._bed.standby
        if not left_s > 0:
            self._bed.end_standby()
        elif standby is None or abs(standby.left_s - left_s) > SILENT_S:
            self._bed.begin_standby(left_s)

    def _replace_all(self, alarms: dict[str, Priority], details: dict[str, str | None]) -> None:
        for name in [*self._active, *alarms]:
            if name != BEDSIDE_SILENT:
                self._set(name, alarms.get(name), details.get(name))

    def _set(self, name: str, priority: Priority | None, detail: str | None = None) -> None:
        """Raise an alarm, or with no priority end it."""
        if priority is not None and name not in self._active:
            self._active[name] = raised = priority
            self._bed.emit(lambda time_s: Alarm(time_s, name, raised, True, detail))
        elif priority is None and name in self._active:
            ended = self._active.pop(name)
            self._bed.emit(lambda time_s: Alarm(time_s, name, ended, False))


def _named_here(alarms: dict[str, Any]) -> dict[str, Priority]:
    """The bedside's faults are told from this computer's. A lack of data is noticed here too."""
    named: dict[str, Priority] = {}
    for name, priority in alarms.items():
        if name != "no_data":
            named[_name_here(name)] = priority if priority in PRIORITIES else "medium"
    return named


def _name_here(name: str) -> str:
    return f"bedside_{name}" if name in _OF_EITHER_COMPUTER else str(name)


def _detail_in(sent: object) -> str | None:
    """A detail that is not understood must not cost the ward its alarm."""
    if not isinstance(sent, dict) or not isinstance(detail := sent.get("detail"), str):
        return None
    return unpacked(sent.get("message"), one_line(detail[:LONGEST_DETAIL])) or None
