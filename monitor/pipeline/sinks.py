"""Where samples and events go, and the one loop that sends a record there through a pipeline."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, TextIO, TypeVar

from drivers.source import Chunk, Marker, StreamInfo
from monitor.core.settling import settled_beats
from monitor.core.timeline import Timeline
from monitor.events import Beat, Doubt, Event, Note, Relabel
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.stages import Stage
from monitor.settings import Settings
from replay.record import Record

Kind = TypeVar("Kind", bound=Event)
Command = Callable[[Pipeline], object]
Revise = Callable[[list[Event]], list[Event]]
"""Is given each batch of events, and says what the sinks are to get in its place."""

log = logging.getLogger(__name__)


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

    def abandon(self) -> None:
        """Comes in place of `stop` when a run fails or is cancelled. Let go; finish nothing."""
        self.stop()


class Analysis(Protocol):
    """As much of a `Pipeline` as `drive` needs."""

    timeline: Timeline

    def process(self, chunk: Chunk) -> list[Event]: ...

    def finish(self) -> list[Event]: ...


Driven = TypeVar("Driven", bound=Analysis)


class JsonLines(Sink):
    def __init__(self, output: TextIO, *, flush: bool = False) -> None:
        self._output = output
        self._flush = flush

    def take_events(self, events: Sequence[Event]) -> None:
        if lines := [event.to_json() for event in events if event.printed]:
            self._output.write("\n".join(lines) + "\n")
            if self._flush:
                self._output.flush()


class EventLog(Sink):
    """Keeps every event of the given kinds, or of all kinds; for streams of a bounded length."""

    def __init__(self, *kinds: type[Event]) -> None:
        self.events: list[Event] = []
        self._kinds = (*kinds, Relabel, Doubt) if Beat in kinds else kinds or (Event,)

    def take_events(self, events: Sequence[Event]) -> None:
        self.events.extend(event for event in events if isinstance(event, self._kinds))

    def of(self, kind: type[Kind]) -> list[Kind]:
        """As they were announced, so beats have their first labels."""
        return [event for event in self.events if isinstance(event, kind)]

    def settled_beats(self) -> list[Beat]:
        return settled_beats(self.events)


def run_record(
    record: Record,
    sinks: Iterable[Sink],
    settings: Settings | None = None,
    *,
    start_s: float = 0.0,
    stop_s: float | None = None,
    without: Collection[type[Stage]] = (),
    commands: Mapping[float, Command] | None = None,
    on_progress: Callable[[float], None] | None = None,
    revise: Revise | None = None,
) -> Pipeline:
    """Each command is carried out when the stream reaches its time. Progress is in seconds too."""
    rate_hz = record.info.rate_hz
    start, stop = round(start_s * rate_hz), None if stop_s is None else round(stop_s * rate_hz)
    pipeline = Pipeline(replace(record.info, first_sample=start), settings, without=without)

    def chunks() -> Iterator[Chunk]:
        for time_s, command in sorted((commands or {}).items()):
            due = round(time_s * rate_hz)
            yield from record.blocks(pipeline.reached, due if stop is None else min(due, stop))
            command(pipeline)
        yield from record.blocks(pipeline.reached, stop)

    return drive(pipeline, chunks(), sinks, record.markers, on_progress, revise or list)


def run_chunks(
    info: StreamInfo, chunks: Iterable[Chunk], sinks: Iterable[Sink], settings: Settings | None
) -> Pipeline:
    """The same for samples that are already at hand."""
    return drive(Pipeline(info, settings), chunks, sinks, (), None, list)


def drive(
    pipeline: Driven,
    chunks: Iterable[Chunk],
    sinks: Iterable[Sink],
    markers: Sequence[Marker],
    on_progress: Callable[[float], None] | None,
    revise: Revise,
) -> Driven:
    """Whatever happens, each sink that was started is then stopped or abandoned."""
    timeline = pipeline.timeline
    running: list[Sink] = []
    try:
        for sink in sinks:
            sink.start(timeline)
            running.append(sink)
        for chunk in chunks:
            events = revise(pipeline.process(chunk))
            events += [
                Note(marker.sample / timeline.info.rate_hz, marker.text)
                for marker in markers
                if chunk.start <= marker.sample < chunk.stop
            ]
            for sink in running:
                sink.take_samples(chunk)
                sink.take_events(events)
            if on_progress is not None:
                on_progress(timeline.now_s)
        events = revise(pipeline.finish())
        for sink in running:
            sink.take_events(events)
        while running:
            running.pop(0).stop()
    finally:
        _abandon(running)
    return pipeline


def _abandon(sinks: Iterable[Sink]) -> None:
    """A fault here is only logged, so that it does not hide the one that ended the run."""
    for sink in sinks:
        try:
            sink.abandon()
        except Exception:
            log.debug("%s could not be closed", type(sink).__name__, exc_info=True)
