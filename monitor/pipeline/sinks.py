"""Where samples and events go: a terminal, a recording, a table, the network."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TextIO, TypeVar

from drivers.source import Chunk
from monitor.core.timeline import Timeline
from monitor.events import Event, Note
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.stages import Stage
from monitor.settings import Settings
from replay.record import Record

Kind = TypeVar("Kind", bound=Event)


class Sink:
    """Called on the pipeline's thread. A sink overrides what it needs, and must not dawdle."""

    def start(self, timeline: Timeline) -> None:
        """A stream begins. After `stop`, another may follow."""

    def take_samples(self, chunk: Chunk) -> None:
        """Raw samples, before they are analysed."""

    def take_events(self, events: Sequence[Event]) -> None:
        """What the samples led to, and what happened at the bed."""

    def tick(self) -> None:
        """On a live bed, comes several times a second whether or not there are samples."""

    def resume(self, timeline: Timeline) -> None:
        """The analysis of the same stream has begun afresh after a fault, on a new timeline."""
        self.stop()
        self.start(timeline)

    def stop(self) -> None:
        """The stream has ended."""


class JsonLines(Sink):
    def __init__(self, output: TextIO, *, flush: bool = False) -> None:
        self._output = output
        self._flush = flush

    def take_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if event.printed:
                self._output.write(event.to_json() + "\n")
                if self._flush:
                    self._output.flush()


class EventLog(Sink):
    """Keeps every event of the given kinds, or of all kinds; for streams of a bounded length."""

    def __init__(self, *kinds: type[Event]) -> None:
        self.events: list[Event] = []
        self._kinds = kinds or (Event,)

    def take_events(self, events: Sequence[Event]) -> None:
        self.events.extend(event for event in events if isinstance(event, self._kinds))

    def of(self, kind: type[Kind]) -> list[Kind]:
        return [event for event in self.events if isinstance(event, kind)]


def run_record(
    record: Record,
    sinks: Iterable[Sink],
    settings: Settings | None = None,
    *,
    stop_s: float | None = None,
    without: Collection[type[Stage]] = (),
    on_progress: Callable[[float], None] | None = None,
) -> Pipeline:
    """Drive the pipeline over a record on this thread. Progress is given in stream seconds."""
    sinks, rate_hz = list(sinks), record.info.rate_hz
    pipeline = Pipeline(record.info, settings, without=without)
    for sink in sinks:
        sink.start(pipeline.timeline)
    for chunk in record.blocks(stop=None if stop_s is None else round(stop_s * rate_hz)):
        events = pipeline.process(chunk)
        events += [
            Note(marker.sample / rate_hz, marker.text)
            for marker in record.markers
            if chunk.start <= marker.sample < chunk.stop
        ]
        for sink in sinks:
            sink.take_samples(chunk)
            sink.take_events(events)
        if on_progress is not None:
            on_progress(pipeline.timeline.now_s)
    events = pipeline.finish()
    for sink in sinks:
        sink.take_events(events)
        sink.stop()
    return pipeline
