"""One monitored source: its reader thread, its pipeline on a second thread, and its sinks."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from queue import SimpleQueue

import numpy as np

from drivers.messages import message, message_of
from drivers.reader import POLL_S, Stream
from drivers.source import Chunk, InputError, Link, Source, StreamInfo
from drivers.wire import wire_of
from monitor.core.timeline import Timeline
from monitor.events import Event
from monitor.live.annunciator import Annunciator, ShownAlarm
from monitor.live.connection import SourceConnection
from monitor.live.feeding import UNATTENDED_PIECE_S, Feeder
from monitor.live.history import AlarmHistory
from monitor.live.restart.state import Restart
from monitor.live.standby import OFF_AFTER_S, Standby
from monitor.live.supervisor import Supervisor
from monitor.pipeline import Pipeline
from monitor.pipeline.sinks import Sink
from monitor.recording.labels import Labels
from monitor.recording.recorder import Recorder
from monitor.settings import Settings

NO_DATA_S = 1.5

log = logging.getLogger(__name__)


class Bed:
    """Owns all that happens to a source. Any thread may call its methods and read its state."""

    def __init__(
        self, source: Source, settings: Settings | None = None, duration_s: float | None = None
    ) -> None:
        self.connection = SourceConnection(source)
        self.settings = settings or Settings()
        self.default_limits = replace(self.settings.limits, exercise_bpm=None)
        """Those of a new patient."""
        self.labels = Labels()
        self.name = ""
        """The source in brief, for a bed that has no label."""
        self.sinks: list[Sink] = []
        """Fill this before `start`; afterwards use `attach`."""
        self.guest_recorders: set[Recorder] = set()
        """Those that a sink keeps to itself. They too raise the alarms of the disk."""
        self.annunciator, self.history = Annunciator(), AlarmHistory()
        self.relayed_bpm: float | None = None
        """The heart rate, where another monitor judges this patient."""
        self.restarted: Restart | None = None
        """What the bed had before a restart, until the operator has answered for the patient."""
        self.last_data_at: float | None = None
        """By `time.monotonic`."""
        self.failure: Exception | None = None
        self.finished = threading.Event()
        self.on_stop: list[Callable[[], object]] = []
        self._feeder = Feeder(duration_s, self._between_chunks)
        self._supervisor: Supervisor | None = None
        self._standby: Standby | None = None
        self._commands: SimpleQueue[Callable[[Supervisor], object]] = SimpleQueue()
        self._next_patient: Labels | None = None
        self._thread = threading.Thread(target=self._run, name="analysis", daemon=True)

    @property
    def source(self) -> Source:
        return self.connection.source

    @property
    def link(self) -> Link:
        return self.connection.link

    @property
    def title(self) -> str:
        return self.labels.text or self.name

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
    def silent_s(self) -> float:
        """The age of an outage: 0 while samples come, and before the first."""
        since = self.last_data_at
        return time.monotonic() - since if since is not None and self.silent else 0.0

    @property
    def standby(self) -> Standby | None:
        standby = self._standby
        return standby if standby is not None and standby.ending is None else None

    @property
    def time_is_up(self) -> bool:
        return self._feeder.time_is_up

    @property
    def stopped(self) -> bool:
        return self.connection.stopped.is_set()

    def alarms(self) -> list[ShownAlarm]:
        """Latched, the most urgent first."""
        late = self.connection.overdue and not self.finished.is_set()
        unwatched = late or self.failure is not None
        self.annunciator.follow(self.timeline, unwatched=unwatched, standby=bool(self.standby))
        cause = message_of(self.failure or self.link.message) or None
        self.history.set_unwatched(unwatched and not self.standby, cause)
        return self.annunciator.shown()

    def start(self) -> None:
        self.connection.start()
        self._thread.start()

    def stop(self) -> None:
        """Analyse what has arrived, close the sinks and release the source."""
        self.connection.stop()
        if self._thread.is_alive():
            self._thread.join()
        for action in self.on_stop:
            action()

    def expect_every(self, interval_s: float) -> None:
        """Say how often the source brings samples, so that the bed does not wake between."""
        self._feeder.patience_s = max(2 * interval_s, POLL_S)

    def expect_no_commands(self) -> None:
        """Let a backlog be analysed in longer pieces, which is quicker. Its events are the same."""
        self._feeder.piece_s = UNATTENDED_PIECE_S

    def begin_standby(self, duration_s: float) -> None:
        self._standby = Standby(duration_s)

    def end_standby(self) -> None:
        if (standby := self._standby) is not None:
            standby.end()

    def command(self, action: Callable[[Pipeline], object]) -> None:
        """Have the analysis thread do something to the pipeline between two chunks."""
        self._commands.put(lambda supervisor: action(supervisor.pipeline))

    def change(self, settings: Settings) -> None:
        self.settings = settings
        if settings.limits.exercise_bpm is not None:  # an alarm is what stops a test
            self.end_standby()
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
        self.end_standby()
        for recorder in self.recorders:
            recorder.discharge()
        self._next_patient = labels or Labels(self.labels.bed)

    def _run(self) -> None:
        try:
            for stream in self.connection.streams(lambda: self.time_is_up):
                self._follow(stream)
            self.failure = self.connection.failure
        except Exception as error:
            self.failure = error
        finally:
            self.connection.release()
            for recorder in self.recorders:
                if not recorder.wait_closed():
                    log.error(
                        message("The disk does not respond, so the recording may lack its end.")
                    )
            self.finished.set()

    def _follow(self, stream: Stream) -> None:
        """Analyse a stream to its end. A new patient's part of it is numbered from 0 again."""
        info = stream.info
        shift: int | None = 0
        self._admit_next_patient()
        for recorder in self.recorders:
            info = recorder.fitted(info)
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
            self.history.clear()
        return labels is not None

    def _analyse(self, stream: Stream, info: StreamInfo, shift: int | None) -> int:
        """Give the source's own index that was reached. With no `shift`, the next sample is 0."""
        if info.origin == "device" and info.utc is None:
            info = replace(info, utc=datetime.now(UTC))
        self._supervisor = supervisor = Supervisor(info, self.settings, self.sinks, self.history)
        with supervisor:
            began_at = time.monotonic()
            while not (stream.ring.finished or self.time_is_up or self._next_patient):
                if self.connection.reopening:
                    break
                if chunks := self._feeder.read(stream):
                    shift = chunks[0].start if shift is None else shift
                elif self.stopped:
                    break
                if any(_says_anything(chunk) for chunk in chunks):
                    self.last_data_at = time.monotonic()
                self._keep_state(supervisor)
                if info.origin == "device":
                    silent = self.silent and time.monotonic() - began_at > NO_DATA_S
                    supervisor.set_alarm("no_data", silent)
                if shift is not None:
                    self._feeder.feed(stream, chunks, shift, supervisor)
                self._between_chunks(supervisor)
                supervisor.tick()
            self._between_chunks(supervisor)
            if not isinstance(failure := self.connection.failure, InputError | None):
                supervisor.set_alarm("analysis_stopped", True, message_of(failure))
        return supervisor.now + (shift or 0)

    def _keep_state(self, supervisor: Supervisor) -> None:
        """Tell the analysis what the operator and the link have made known."""
        standby, timeline = self.standby, supervisor.pipeline.timeline
        silent_s = self.silent_s if timeline.info.origin == "device" else 0.0
        if standby is not None and (silent_s > OFF_AFTER_S or self.last_data_at is None):
            standby.take_silence()
        supervisor.set_standby(standby, silent_s)
        self.connection.doubts.cast_on(timeline)

    def _between_chunks(self, supervisor: Supervisor) -> None:
        while not self._commands.empty():
            try:
                self._commands.get()(supervisor)
            except Exception as error:
                supervisor.survive(error)
        self._keep_state(supervisor)
        recorders = [*self.recorders, *self.guest_recorders]
        problem = next((each.problem for each in recorders if each.problem), None)
        low_space = next((each.low_space for each in recorders if each.low_space), None)
        supervisor.set_alarm("recording_failed", problem is not None, problem)
        supervisor.set_alarm("disk_low", low_space is not None, low_space)
        if (wire := wire_of(self.source)) is not None:
            supervisor.set_alarm("battery_low", wire.battery_is_low, f"{wire.battery_percent} %")


def _says_anything(chunk: Chunk) -> bool:
    """A network stream can go on sending rows that have nothing in them."""
    return chunk.lead_off is not None or bool(np.isfinite(chunk.samples).any())
