"""One test on a running bed: its procedure, its recording, and its simulated subject if any."""

import logging
import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from drivers.messages import MessageKind, joined, message
from drivers.source import Chunk, InputError
from monitor.core.formatting import elapsed
from monitor.core.timeline import Timeline
from monitor.events import Event, Note, Vitals
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.guidance import guide
from monitor.exercise.history import SHEET_KEY, reopen
from monitor.exercise.observation import clear_period, period_reset_s
from monitor.exercise.pressure import Pressure
from monitor.exercise.procedure import COUNTDOWN_S, Procedure
from monitor.exercise.sheet import ENDED_EARLY, ExerciseSheet, Phase
from monitor.live.bed import Bed
from monitor.pipeline import Pipeline
from monitor.pipeline.sinks import Sink
from monitor.recording.labels import Labels
from monitor.recording.library import check_unused, default_folder, first_unused
from monitor.recording.recorder import Recorder
from replay.exercise import SimulatedSubject, subject_of
from replay.player import Player

GRACE_S = 5.0
PHASE_NOTES: dict[Phase, MessageKind] = {
    "rest": MessageKind("{protocol}: rest"),
    "load": MessageKind("{protocol}: load"),
    "recovery": MessageKind("{protocol}: recovery"),
}

log = logging.getLogger(__name__)


def simulated_subject(bed: Bed) -> SimulatedSubject | None:
    return subject_of(bed.source.record) if isinstance(bed.source, Player) else None


class Session(Sink):
    """Attach it to its bed. Any thread may give the operator's commands and read the state."""

    def __init__(
        self, bed: Bed, sheet: ExerciseSheet, *, attended: bool, load_s: float | None = None
    ) -> None:
        """`load_s` fixes the start of the load in advance."""
        self.procedure = Procedure(sheet, attended=attended)
        self.subject = simulated_subject(bed)
        self.timeline: Timeline | None = None
        self.closed = threading.Event()
        """Set when nothing more will be recorded."""
        labels = Labels(bed.labels.bed, sheet.subject.name or sheet.subject.code)
        check_unused(first_unused(default_folder(labels)))
        self.recorder = Recorder(labels=labels)
        self._bed = bed
        self._lock = threading.RLock()
        self._stored: ExerciseSheet | None = None
        self._instruction = ""
        self._done: set[str] = set()
        if load_s is not None:
            self.procedure.plan_load(load_s - COUNTDOWN_S, load_s)
        self._steer_subject()

    @property
    def sheet(self) -> ExerciseSheet:
        return self.procedure.sheet

    @property
    def now_s(self) -> float:
        """Stream time. While a device is silent the clock carries it on, as it will the gap."""
        timeline, heard_at = self.timeline, self._bed.last_data_at
        if timeline is None:
            return 0.0
        if timeline.info.origin != "device" or heard_at is None or self.closed.is_set():
            return timeline.now_s
        return timeline.now_s + time.monotonic() - heard_at

    def move_on(self, phase: Phase) -> None:
        """Leave a phase, unless it has ended by itself since the operator saw it."""
        with self._changing() as now_s:
            if self.timeline is not None and self.sheet.phases.at(now_s) == phase:
                self.procedure.move_on(now_s, self.subject.ready_s + 1 if self.subject else 0.0)

    def stop_test(self, reason: str) -> None:
        """Call it again to correct the reason."""
        with self._changing() as now_s:
            self.procedure.stop(now_s, reason)

    def set_pressure(self, minute: int, pressure: Pressure | None) -> None:
        with self._changing():
            self.procedure.set_pressure(minute, pressure)

    def end(self) -> None:
        with self._changing() as now_s:
            self.procedure.end(now_s, ENDED_EARLY)

    def result(self) -> tuple[ExerciseResult, Path]:
        """End the test and evaluate it from its recording, whose folder comes with it. Slow."""
        self.end()
        self.recorder.wait_closed()
        if (folder := self.recorder.folder) is None:
            raise InputError(
                self.recorder.problem or message("no signal came, so there is no test to save")
            )
        return reopen(folder, self.sheet.moved(-self.recorder.origin_s)), folder

    def start(self, timeline: Timeline) -> None:
        with self._changing():
            if not self.closed.is_set():
                self.timeline = timeline
                self.procedure.begin(timeline.now_s, timeline.info, _clock(timeline))
                self.recorder.start(timeline)
                self._bed.guest_recorders.add(self.recorder)

    def resume(self, timeline: Timeline) -> None:
        if not self.closed.is_set():
            self.timeline = timeline
            self.recorder.resume(timeline)

    def take_samples(self, chunk: Chunk) -> None:
        with self._lock:
            if not self.closed.is_set():
                self.recorder.take_samples(chunk)

    def take_events(self, events: Sequence[Event]) -> None:
        with self._lock:
            if not self.closed.is_set():
                self.recorder.take_events(events)
                self.procedure.watch.paced = self._bed.settings.paced
                for event in events:
                    self.procedure.take(event)
                    if isinstance(event, Vitals):
                        self._follow_up(event.t)

    def tick(self) -> None:
        """A device that never comes back must not keep a test open for ever."""
        recovery_s, longest_s = self.sheet.phases.recovery_s, self.sheet.protocol.recovery.max_s
        if recovery_s is not None and self.now_s > recovery_s + longest_s + GRACE_S:
            with self._changing() as now_s:
                self.procedure.end(now_s, message("The signal did not come back"))

    def stop(self) -> None:
        with self._changing() as now_s:
            # The last picture of a timed run shows the test as it stood; `result` ends it.
            if not self._bed.time_is_up:
                self.procedure.end(now_s, message("Monitoring ended before the test did"))
            self._close()

    @contextmanager
    def _changing(self) -> Iterator[float]:
        with self._lock:
            now_s = self.now_s
            yield now_s
            self._follow_up(now_s)

    def _follow_up(self, now_s: float) -> None:
        """Bring all else into line with the procedure."""
        if self.closed.is_set():
            return
        phases = self.sheet.phases
        self._store()
        self._steer_subject()
        for phase, note in PHASE_NOTES.items():
            if (span := phases.span(phase, now_s)) and self._first_time(phase):
                self._note(span[0], note(protocol=self.sheet.protocol.name))
        for warning in filter(self._first_time, self.procedure.warnings):
            log.warning(message("Reason to stop: {sign}", sign=warning))
        instruction = guide(self.procedure, now_s).instruction
        if not self.procedure.attended and instruction != self._instruction:
            self._instruction = instruction
            log.info(joined((elapsed(now_s), instruction), "  "))
        if phases.rest_s and self._first_time("relearn"):  # the last subject's beats are no guide
            self._bed.command(Pipeline.relearn)
        due = phases.rest_s is not None and now_s + 1 > period_reset_s(phases.rest_s)
        if due and self._first_time("period"):
            self._bed.command(clear_period)
        if phases.at(now_s) == "ended":
            self._close()

    def _first_time(self, deed: str) -> bool:
        first = deed not in self._done
        self._done.add(deed)
        return first

    def _close(self) -> None:
        if not self.closed.is_set():
            self._store()
            self.recorder.stop()
            self._bed.guest_recorders.discard(self.recorder)
            self._bed.detach(self)
            self.closed.set()

    def _note(self, time_s: float, text: str) -> None:
        self._bed.emit(lambda _: Note(time_s, text))

    def _store(self) -> None:
        """At every change, so that not even a power cut loses the test."""
        if self.sheet is not self._stored:
            self._stored = self.sheet
            self.recorder.store(SHEET_KEY, self.sheet.moved(-self.recorder.origin_s).to_json())

    def _steer_subject(self) -> None:
        if self.subject is not None:
            self.subject.plan_load(self.sheet.phases.span("load", math.inf))


def _clock(timeline: Timeline) -> datetime | None:
    """A replayed file was not recorded now."""
    return (
        timeline.clock_at(timeline.now_s) if timeline.info.origin == "file" else datetime.now(UTC)
    )
