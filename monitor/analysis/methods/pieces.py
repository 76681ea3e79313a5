"""Walk through a record five minutes at a time, as its events come."""

from collections.abc import Sequence

from drivers.source import Chunk
from dsp.hrv_norms import NORM_SPAN_S
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.request import Request
from monitor.analysis.stretch import KINDS, RUN_OUT_S, read_stretch
from monitor.core.timeline import Timeline
from monitor.events import Event
from monitor.pipeline.sinks import Sink
from replay.record import Record

OVERLAP_S = 5.0  # so that the cycle which one piece cuts through is whole in the next


class PieceWalker(Sink):
    """Holds two pieces at most. The last one takes in what is left, so it can be longer."""

    def __init__(self, record: Record, request: Request | None = None) -> None:
        self._record, self._request = record, request or Request()
        self._length_s = (record.info.length or 0) / record.info.rate_hz
        self._from_s = 0.0
        self._chunks: list[Chunk] = []
        self._events: list[Event] = []

    def start(self, timeline: Timeline) -> None:
        self._timeline = timeline

    def take_samples(self, chunk: Chunk) -> None:
        self._chunks.append(chunk)

    def take_events(self, events: Sequence[Event]) -> None:
        self._events += [event for event in events if isinstance(event, KINDS)]
        while (to_s := self._from_s + NORM_SPAN_S) + NORM_SPAN_S <= self._length_s:
            if self._timeline.now_s < to_s + RUN_OUT_S:
                break
            self._close_piece(to_s)

    def stop(self) -> None:
        self._close_piece(self._timeline.now_s)

    def abandon(self) -> None:
        """Nothing is held open."""

    def take_piece(self, findings: Findings) -> None:
        """Called for each piece in turn."""

    def _close_piece(self, to_s: float) -> None:
        settings, from_s = self._timeline.settings, self._from_s - OVERLAP_S
        stretch = read_stretch(self._record, from_s, to_s, settings, self._events, self._chunks)
        self.take_piece(Findings(stretch, self._request))
        self._from_s, done_s = to_s, to_s - OVERLAP_S
        self._chunks = [each for each in self._chunks if each.stop >= done_s * stretch.info.rate_hz]
        alarms = {alarm.name: alarm for alarm in stretch.alarms if alarm.t < done_s}
        standing: list[Event] = [alarm for alarm in alarms.values() if alarm.active]
        standing += [rhythm for rhythm in stretch.rhythms if rhythm.t < done_s][-1:]
        self._events = standing + [event for event in self._events if event.t >= done_s]
