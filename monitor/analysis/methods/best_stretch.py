"""Walk through a record five minutes at a time, and keep the piece that is best to show."""

import logging
from collections.abc import Sequence

from drivers.options import choose_columns
from drivers.source import Chunk, InputError
from dsp.hrv_norms import NORM_SPAN_S
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.request import Request
from monitor.analysis.stretch import KINDS, RUN_OUT_S, analyse_stretch, longest_s, read_stretch
from monitor.core.formatting import elapsed
from monitor.core.timeline import Timeline
from monitor.events import Event
from monitor.pipeline.sinks import Sink
from replay.record import Record

OVERLAP_S = 5.0  # so that the cycle which one piece cuts through is whole in the next

log = logging.getLogger(__name__)


class BestStretchFinder(Sink):
    """Holds two pieces at most. The last one takes in what is left, so it can be longer."""

    findings: Findings
    """After `stop`: the stretch that was asked for, or else the cleanest steady piece."""

    def __init__(self, record: Record, request: Request | None = None) -> None:
        self._record, self._request = record, request or Request()
        info = record.info
        self._length_s = (info.length or 0) / info.rate_hz
        if self._request.lead is not None:
            choose_columns(info.name, info.lead_names, (self._request.lead,))
        self._span_s = self._wanted_span_s()
        self._from_s = 0.0
        self._chunks: list[Chunk] = []
        self._events: list[Event] = []
        self._best: Findings | None = None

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
        self.findings = self._close_piece(self._timeline.now_s)
        if self._span_s is not None:
            stretch = analyse_stretch(self._record, *self._span_s, self._timeline.settings)
            self.findings = Findings(stretch, self._request)

    def abandon(self) -> None:
        """Nothing is held open."""

    def take_piece(self, findings: Findings) -> None:
        """Called for each piece in turn."""

    def _close_piece(self, to_s: float) -> Findings:
        """Give the best piece so far."""
        settings, from_s = self._timeline.settings, self._from_s - OVERLAP_S
        stretch = read_stretch(self._record, from_s, to_s, settings, self._events, self._chunks)
        piece = Findings(stretch, self._request)
        self.take_piece(piece)
        if self._best is None or _merit(piece) > _merit(self._best):
            self._best = piece
        self._from_s, done_s = to_s, to_s - OVERLAP_S
        self._chunks = [each for each in self._chunks if each.stop >= done_s * stretch.info.rate_hz]
        alarms = {alarm.name: alarm for alarm in stretch.alarms if alarm.t < done_s}
        standing: list[Event] = [alarm for alarm in alarms.values() if alarm.active]
        standing += [rhythm for rhythm in stretch.rhythms if rhythm.t < done_s][-1:]
        self._events = standing + [event for event in self._events if event.t >= done_s]
        return self._best

    def _wanted_span_s(self) -> tuple[float, float] | None:
        span_s, zones_s, info = self._request.span_s, self._request.zones_s, self._record.info
        option = "--stretch" if span_s else "--zones"
        if span_s is None and zones_s is not None:
            span_s = (max(float(zones_s[0, 0]) - 1, 0.0), float(zones_s[-1, -1]) + 1)
        if span_s is None:
            return None
        if span_s[0] >= self._length_s:
            raise InputError(f"{option} begins after {info.name} ends, at {self._length_s:g} s")
        if min(span_s[1], self._length_s) - span_s[0] > longest_s(info):
            log.warning("Only the first %s of %s is studied.", elapsed(longest_s(info)), option)
        return span_s


def _merit(piece: Findings) -> tuple[float, ...]:
    clean, (*rhythm, calm) = piece.cycles.clean, piece.norms.merit
    return *rhythm, round(float(clean.mean()), 2) if len(clean) else 0.0, calm
