"""Send a bed to the network: its ECG as one LSL stream, its vitals and alarms as another."""

import itertools
import json
import logging
import time
import uuid
from collections.abc import Sequence

from drivers.lsl.outlet import EcgOutlet, check_name
from drivers.lsl.texts import EVENTS_TYPE, TextOutlet
from drivers.messages import (
    Message,
    Value,
    message,
    message_of,
    packed,
)
from drivers.source import Chunk
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Event, Vitals
from monitor.pipeline.sinks import Sink

STATUS_EVERY_S = 1.0

_stays = itertools.count()  # so that a subscriber never joins one patient's ECG to the next's

log = logging.getLogger(__name__)


def events_name(name: str) -> str:
    return f"{name}-events"


class Publisher(Sink):
    """Anyone on the network can read this, so no label, note, path or free text goes out."""

    def __init__(self, name: str) -> None:
        check_name(name)
        self.name = name
        self.failed = False
        """Whether the streams could not be opened. The bedside is monitored all the same."""
        self._ecg: EcgOutlet | None = None
        self._events: TextOutlet | None = None
        self._status_due_at = 0.0

    def start(self, timeline: Timeline) -> None:
        self._timeline, self.failed = timeline, False
        events_id = uuid.uuid4().hex
        try:
            self._events = TextOutlet(events_name(self.name), EVENTS_TYPE, events_id)
            self._ecg = EcgOutlet(self.name, timeline.info, stay=next(_stays), events_id=events_id)
        except RuntimeError as error:
            self.failed = True
            log.warning(message("Cannot publish {name}: {error}", name=self.name, error=error))

    def resume(self, timeline: Timeline) -> None:
        self._timeline = timeline

    def take_samples(self, chunk: Chunk) -> None:
        if self._ecg is not None:
            self._ecg.push(chunk)

    def take_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Vitals):
                self._send(event.to_json())
            elif isinstance(event, Alarm):
                self._send(
                    json.dumps(
                        json.loads(event.to_json()) | self._detail_of(event), separators=(",", ":")
                    )
                )

    def tick(self) -> None:
        """Repeat the active alarms, for those who joined late and as a sign of life."""
        if time.monotonic() >= self._status_due_at:
            self._status_due_at = time.monotonic() + STATUS_EVERY_S
            standby_s = self._timeline.standby_s
            active = {} if standby_s else self._timeline.active_alarms
            status = {
                "type": "status",
                "t": round(self._timeline.now_s, 6),
                "alarms": {name: on.priority for name, on in active.items()},
            }
            if active:
                status["details"] = {name: self._detail_of(on) for name, on in active.items()}
            if standby_s:
                status["standby_s"] = round(standby_s, 1)
            self._send(json.dumps(status))

    def stop(self) -> None:
        if self._ecg is not None:
            self._ecg.close()
        self._ecg = self._events = None

    def _detail_of(self, alarm: Alarm) -> dict[str, object]:
        detail = message_of(alarm.detail or "")
        if not (isinstance(detail, Message) and _is_public(detail, self._timeline.info.lead_names)):
            return {"detail": None}
        return {"detail": detail, "message": packed(detail)}

    def _send(self, line: str) -> None:
        if self._events is not None:
            self._events.push(line)


def _is_public(said: Value, lead_names: tuple[str, ...]) -> bool:
    """Our own words, numbers, and the names of the leads, which the ECG's stream has anyway."""
    if isinstance(said, Message):
        return all(_is_public(value, lead_names) for value in said.values.values())
    return not isinstance(said, str) or said in lead_names
