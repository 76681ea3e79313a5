"""One monitored source: its reader thread, its pipeline on a second thread, and its sinks."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from queue import Empty, SimpleQueue

from drivers.reader import POLL_S, Reader, Stream
from drivers.source import Chunk, InputError, Link, Source, StreamInfo
from monitor.events import Alarm, Anchor, Event, Note
from monitor.pipeline import Pipeline
from monitor.settings import Settings
from monitor.sinks import Sink
from monitor.timeline import Timeline

NO_DATA_S = 1.5
ANCHOR_EVERY_S = 60.0
PIECE_S = 5.0  # commands and sinks get a turn at least this often in stream time

log = logging.getLogger(__name__)


class Bed:
    """Owns all that happens to a source. Any thread may call its methods and read its state."""

    def __init__(
        self, source: Source, settings: Settings | None = None, duration_s: float | None = None
    ) -> None:
        self.source = source
        self.settings = settings or Settings()
        self.sinks: list[Sink] = []
        """Fill this before `start`; afterwards use `attach`."""
        self.pipeline: Pipeline | None = None
        """None until the source has described itself, and a new one for each stream."""
        self.link = Link("waiting")
        self.last_data_at: float | None = None
        """By `time.monotonic`."""
        self.failure: Exception | None = None
        self.finished = threading.Event()
        self._left_s = duration_s
        self._reader = Reader(source, self._on_link)
        self._commands: SimpleQueue[Callable[[Pipeline], object]] = SimpleQueue()
        self._stopping = threading.Event()
        self._restarting = threading.Event()
        self._thread = threading.Thread(target=self._run, name="analysis", daemon=True)

    @property
    def timeline(self) -> Timeline | None:
        pipeline = self.pipeline
        return None if pipeline is None else pipeline.timeline

    @property
    def silent(self) -> bool:
        """Whether samples have stopped coming, so that what is on screen is old."""
        return self.last_data_at is None or time.monotonic() - self.last_data_at > NO_DATA_S

    def start(self) -> None:
        self._reader.start()
        self._thread.start()

    def stop(self) -> None:
        """Analyse what has arrived, close the sinks and release the source."""
        self._reader.stop()
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def command(self, action: Callable[[Pipeline], object]) -> None:
        """Have the analysis thread do something to the pipeline between two chunks."""
        self._commands.put(action)

    def change(self, settings: Settings) -> None:
        self.settings = settings
        self.command(lambda pipeline: pipeline.change(settings))

    def emit(self, make: Callable[[float], Event]) -> None:
        """Add an event that the signal did not cause. `make` is given the stream time."""
        self.command(lambda pipeline: self._announce(make(pipeline.timeline.now_s)))

    def attach(self, sink: Sink) -> None:
        def join(pipeline: Pipeline) -> None:
            sink.start(pipeline.timeline)
            self.sinks.append(sink)

        self.command(join)

    def detach(self, sink: Sink) -> None:
        def leave(_: Pipeline) -> None:
            self.sinks.remove(sink)
            sink.stop()

        self.command(leave)

    def restart(self) -> None:
        """End the stream here and begin another at time 0, with nothing learnt: a new patient."""
        self._restarting.set()

    def _on_link(self, link: Link) -> None:
        if link.message and link != self.link:
            log.info(link.message)
        self.link = link

    def _run(self) -> None:
        try:
            while not self.time_is_up and (stream := self._next_stream()) is not None:
                for note in stream.info.notes:
                    log.info(note)
                self._follow(stream)
            self.failure = self._reader.failure
        except Exception as error:
            self.failure = error
        finally:
            self._reader.stop()
            self.finished.set()

    @property
    def time_is_up(self) -> bool:
        return self._left_s is not None and self._left_s <= 0

    def _next_stream(self) -> Stream | None:
        while True:
            try:
                return self._reader.streams.get(timeout=POLL_S)
            except Empty:
                if self._stopping.is_set():
                    return None

    def _follow(self, stream: Stream) -> None:
        """Analyse a stream to its end. A restart renumbers it from the sample reached."""
        info, shift = stream.info, 0
        while True:
            reached = self._analyse(stream, info, shift)
            if not self._restarting.is_set():
                return
            self._restarting.clear()
            shift += reached
            length = stream.info.length and stream.info.length - shift
            info = replace(info, first_sample=0, utc=None, length=length)

    def _analyse(self, stream: Stream, info: StreamInfo, shift: int) -> int:
        if info.origin == "device" and info.utc is None:
            info = replace(info, utc=datetime.now(UTC))
        self.pipeline = pipeline = Pipeline(info, self.settings)
        with ExitStack() as cleanup:
            cleanup.callback(self._stop_sinks)
            for sink in self.sinks:
                sink.start(pipeline.timeline)
            try:
                self._deliver(pipeline.take_pending())
                self._pump(stream, pipeline, shift)
            except Exception as error:
                self._report_stop(pipeline, error)
                raise
            if self._reader.failure is not None:
                self._report_stop(pipeline, self._reader.failure)
            self._deliver(pipeline.finish())
        return pipeline.timeline.now

    def _pump(self, stream: Stream, pipeline: Pipeline, shift: int) -> None:
        began_at = time.monotonic()
        while not (stream.ring.finished or self.time_is_up or self._restarting.is_set()):
            chunks = stream.ring.read(POLL_S)
            if not chunks and self._stopping.is_set():
                break
            if chunks:
                self.last_data_at = time.monotonic()
            if stream.info.origin == "device":
                self._watch_clock(stream, pipeline.timeline, shift, began_at)
            for chunk in chunks:
                self._take(replace(chunk, start=chunk.start - shift), pipeline)
            while stream.markers:
                marker = stream.markers.popleft()
                self._announce(Note((marker.sample - shift) / stream.info.rate_hz, marker.text))
            self._run_commands(pipeline)
            for sink in self.sinks:
                sink.tick()
        self._run_commands(pipeline)

    def _take(self, chunk: Chunk, pipeline: Pipeline) -> None:
        timeline, stop = pipeline.timeline, chunk.stop
        rate_hz = timeline.info.rate_hz
        if self._left_s is not None:
            stop = min(stop, timeline.now + round(self._left_s * rate_hz))
            self._left_s -= (stop - timeline.now) / rate_hz
            if self._left_s * rate_hz < 0.5:
                self._left_s = 0.0
            if stop <= chunk.start:  # time ran out inside a gap
                self._deliver(pipeline.process(Chunk(stop, chunk.samples[:0])))
        step = round(PIECE_S * rate_hz)
        for start in range(chunk.start, stop, step):
            piece = chunk.between(start, min(start + step, stop))
            for sink in self.sinks:
                sink.take_samples(piece)
            self._deliver(pipeline.process(piece))
            self._run_commands(pipeline)

    def _watch_clock(self, stream: Stream, timeline: Timeline, shift: int, began_at: float) -> None:
        """The only two things that depend on the wall clock: the no-data watch and anchors."""
        silent = self.silent and time.monotonic() - began_at > NO_DATA_S
        if silent != ("no_data" in timeline.active_alarms):
            self._announce(Alarm(timeline.now_s, "no_data", "medium", silent))
        if stream.newest is not None:
            sample, unix_s = stream.newest
            time_s, last = (sample - shift) / stream.info.rate_hz, timeline.latest(Anchor)
            if last is None or time_s - last.t >= ANCHOR_EVERY_S:
                self._announce(Anchor(time_s, datetime.fromtimestamp(unix_s, UTC)))

    def _report_stop(self, pipeline: Pipeline, error: Exception) -> None:
        if not isinstance(error, BrokenPipeError | InputError):
            time_s = pipeline.timeline.now_s
            self._announce(Alarm(time_s, "analysis_stopped", "medium", True, str(error)))

    def _run_commands(self, pipeline: Pipeline) -> None:
        while not self._commands.empty():
            self._commands.get()(pipeline)

    def _announce(self, event: Event) -> None:
        assert self.pipeline is not None
        self.pipeline.timeline.add(event)
        self._deliver([event])

    def _deliver(self, events: Sequence[Event]) -> None:
        if events:
            for sink in self.sinks:
                sink.take_events(events)

    def _stop_sinks(self) -> None:
        with ExitStack() as every:  # one sink's failure must not leave another open
            for sink in self.sinks:
                every.callback(sink.stop)
