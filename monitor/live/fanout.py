"""Hand a stream to several sinks, so that a fault in one does not reach the others."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack

from drivers.source import Chunk
from monitor.core.timeline import Timeline
from monitor.events import Event
from monitor.pipeline.sinks import Sink


class Fanout(Sink):
    def __init__(
        self, sinks: list[Sink], last: Sink, on_fault: Callable[[Exception], None]
    ) -> None:
        """`on_fault` may raise the error again, which ends the stream."""
        self._sinks, self._last = sinks, last
        self._on_fault = on_fault

    def start(self, timeline: Timeline) -> None:
        self._each(lambda sink: sink.start(timeline))

    def resume(self, timeline: Timeline) -> None:
        self._each(lambda sink: sink.resume(timeline))

    def take_samples(self, chunk: Chunk) -> None:
        self._each(lambda sink: sink.take_samples(chunk))

    def take_events(self, events: Sequence[Event]) -> None:
        if events:
            self._each(lambda sink: sink.take_events(events))

    def tick(self) -> None:
        self._each(lambda sink: sink.tick())

    def stop(self) -> None:
        with ExitStack() as every:  # one sink's failure must not leave another open
            for sink in (*self._sinks, self._last):
                every.callback(self._guarded, lambda sink: sink.stop(), sink)

    def _each(self, action: Callable[[Sink], None]) -> None:
        for sink in (*self._sinks, self._last):
            self._guarded(action, sink)

    def _guarded(self, action: Callable[[Sink], None], sink: Sink) -> None:
        try:
            action(sink)
        except Exception as error:
            self._on_fault(error)
