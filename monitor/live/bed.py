"""One monitored source: its reader thread, its pipeline on a second thread, and its sinks."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from queue import Empty, SimpleQueue

import numpy as np

from drivers.reader import POLL_S, Reader, Stream
from drivers.source import Chunk, InputError, Link, Source, StreamInfo, warnings_among
from monitor.core.timeline import Timeline
from monitor.events import Anchor, Event, Note
from monitor.live.supervisor import Supervisor
from monitor.pipeline import Pipeline
from monitor.pipeline.sinks import Sink
from monitor.recording.labels import Labels
from monitor.recording.recorder import Recorder
from monitor.settings import Settings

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
        self.labels = Labels()
        self.sinks: list[Sink] = []
        """Fill this before `start`; afterwards use `attach`."""
        self.guest_recorders: set[Recorder] = set()
        """Those that a sink keeps to itself. They too raise the alarms of the disk."""
        self.link = Link("waiting")
        self.warnings: tuple[str, ...] = ()
        """What casts doubt on the figures of the present stream."""
        self.last_data_at: float | None = None
        """By `time.monotonic`."""
        self.failure: Exception | None = None
        self.finished = threading.Event()
        self._left_s = duration_s
        self._reader = Reader(source, self._on_link)
        self._supervisor: Supervisor | None = None
        self._commands: SimpleQueue[Callable[[Supervisor], object]] = SimpleQueue()
        self._stopping = threading.Event()
        self._next_patient: Labels | None = None
        self._thread = threading.Thread(target=self._run, name="analysis", daemon=True)

    @property
    def pipeline(self) -> Pipeline | None:
        """None until the source has described itself; a new one for each stream or fault."""
        return self._supervisor.pipeline if self._supervisor else None

    @property
    def timeline(self) -> Timeline | None:
        return self._supervisor.pipeline.timeline if self._supervisor else None

    @property
    def fault(self) -> str | None:
        """What stopped the analysis, until it has begun again."""
        return self._supervisor.fault if self._supervisor else None

    @property
    def recorders(self) -> list[Recorder]:
        return [sink for sink in self.sinks if isinstance(sink, Recorder)]

    @property
    def recorder(self) -> Recorder | None:
        return next(iter(self.recorders), None)

    @property
    def silent(self) -> bool:
        """Whether samples have stopped coming, so that what is on screen is old."""
        return self.last_data_at is None or time.monotonic() - self.last_data_at > NO_DATA_S

    @property
    def time_is_up(self) -> bool:
        return self._left_s is not None and self._left_s <= 0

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
        self._commands.put(lambda supervisor: action(supervisor.pipeline))

    def change(self, settings: Settings) -> None:
        self.settings = settings
        self.command(lambda pipeline: pipeline.change(settings))

    def emit(self, make: Callable[[float], Event]) -> None:
        """Add an event that the signal did not cause. `make` is given the stream time."""
        self._commands.put(lambda supervisor: supervisor.announce(make(supervisor.now_s)))

    def attach(self, sink: Sink) -> None:
        def join(pipeline: Pipeline) -> None:
            sink.start(pipeline.timeline)
            self.sinks.append(sink)

        self.command(join)

    def detach(self, sink: Sink) -> None:
        def leave(_: Pipeline) -> None:
            if sink in self.sinks:
                self.sinks.remove(sink)
                sink.stop()

        self.command(leave)

    def relabel(self, labels: Labels) -> None:
        """Name or rename the present patient, in the recording too."""
        self.labels = labels
        if (recorder := self.recorder) is not None:
            recorder.relabel(labels)

    def restart(self, labels: Labels | None = None, settings: Settings | None = None) -> None:
        """End the stream here and begin another at time 0, with nothing learnt: a new patient."""
        self.settings = settings or self.settings
        self._next_patient = labels or Labels(self.labels.bed)

    def _on_link(self, link: Link) -> None:
        if link.message and link != self.link:
            log.info(link.message)
        if link.warning:
            self.warnings = (link.message,)
        self.link = link

    def _run(self) -> None:
        try:
            while not self.time_is_up and (stream := self._next_stream()) is not None:
                for note in stream.info.notes:
                    log.info(note)
                self.warnings = warnings_among(stream.info.notes)
                self._follow(stream)
            self.failure = self._reader.failure
        except Exception as error:
            self.failure = error
        finally:
            self._reader.stop()
            for recorder in self.recorders:
                if not recorder.wait_closed():
                    log.error("The disk does not answer, so the recording may lack its end.")
            self.finished.set()

    def _next_stream(self) -> Stream | None:
        while True:
            try:
                return self._reader.streams.get(timeout=POLL_S)
            except Empty:
                if self._stopping.is_set():
                    return None

    def _follow(self, stream: Stream) -> None:
        """Analyse a stream to its end. A new patient's part of it is numbered from 0 again."""
        info = stream.info
        shift: int | None = 0
        self._admit_next_patient()
        while True:
            reached = self._analyse(stream, info, shift)
            if not self._admit_next_patient() or stream.ring.finished:
                return
            shift, length = None, stream.info.length and stream.info.length - reached
            info = replace(info, first_sample=0, utc=None, length=length)

    def _admit_next_patient(self) -> bool:
        labels, self._next_patient = self._next_patient, None
        if labels is not None:
            self.relabel(labels)
        return labels is not None

    def _analyse(self, stream: Stream, info: StreamInfo, shift: int | None) -> int:
        """Give the source's own index that was reached. With no `shift`, the next sample is 0."""
        if info.origin == "device" and info.utc is None:
            info = replace(info, utc=datetime.now(UTC))
        self._supervisor = supervisor = Supervisor(info, self.settings, self.sinks)
        with supervisor:
            began_at = time.monotonic()
            while not (stream.ring.finished or self.time_is_up or self._next_patient):
                if chunks := stream.ring.read(POLL_S):
                    shift = chunks[0].start if shift is None else shift
                elif self._stopping.is_set():
                    break
                if any(_says_anything(chunk) for chunk in chunks):
                    self.last_data_at = time.monotonic()
                if info.origin == "device":
                    silent = self.silent and time.monotonic() - began_at > NO_DATA_S
                    supervisor.set_alarm("no_data", silent)
                if shift is not None:
                    self._take_all(stream, chunks, shift, supervisor)
                self._between_chunks(supervisor)
                supervisor.tick()
            self._between_chunks(supervisor)
            if not isinstance(failure := self._reader.failure, InputError | None):
                supervisor.set_alarm("analysis_stopped", True, str(failure))
        return supervisor.now + (shift or 0)

    def _take_all(
        self, stream: Stream, chunks: list[Chunk], shift: int, supervisor: Supervisor
    ) -> None:
        rate_hz = stream.info.rate_hz
        if stream.info.origin == "device" and stream.newest is not None:
            sample, unix_s = stream.newest
            time_s, last = (sample - shift) / rate_hz, supervisor.pipeline.timeline.latest(Anchor)
            if last is None or time_s - last.t >= ANCHOR_EVERY_S:
                supervisor.announce(Anchor(time_s, datetime.fromtimestamp(unix_s, UTC)))
        for chunk in chunks:
            self._take(replace(chunk, start=chunk.start - shift), rate_hz, supervisor)
        while stream.markers:
            marker = stream.markers.popleft()
            supervisor.announce(Note((marker.sample - shift) / rate_hz, marker.text))

    def _take(self, chunk: Chunk, rate_hz: float, supervisor: Supervisor) -> None:
        stop = chunk.stop
        if self._left_s is not None:
            stop = min(stop, supervisor.now + round(self._left_s * rate_hz))
            self._left_s -= (stop - supervisor.now) / rate_hz
            if self._left_s * rate_hz < 0.5:
                self._left_s = 0.0
            if stop <= chunk.start:  # time ran out inside a gap
                supervisor.take(Chunk(stop, chunk.samples[:0]))
        step = round(PIECE_S * rate_hz)
        for start in range(chunk.start, stop, step):
            supervisor.take(chunk.between(start, min(start + step, stop)))
            self._between_chunks(supervisor)

    def _between_chunks(self, supervisor: Supervisor) -> None:
        while not self._commands.empty():
            try:
                self._commands.get()(supervisor)
            except Exception as error:
                supervisor.survive(error)
        recorders = [*self.recorders, *self.guest_recorders]
        problem = next((each.problem for each in recorders if each.problem), None)
        low_space = next((each.low_space for each in recorders if each.low_space), None)
        supervisor.set_alarm("recording_failed", problem is not None, problem)
        supervisor.set_alarm("disk_low", low_space is not None, low_space)


def _says_anything(chunk: Chunk) -> bool:
    """A network stream can go on sending rows that have nothing in them."""
    return chunk.lead_off is not None or bool(np.isfinite(chunk.samples).any())
