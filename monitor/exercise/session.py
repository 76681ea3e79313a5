"""One test on a running bed: its procedure, its recording, and its simulated subject if any."""

import logging
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from drivers.source import Chunk, InputError
from monitor.bed import Bed
from monitor.events import Event, Note, Vitals
from monitor.exercise.evaluation import Result
from monitor.exercise.history import SHEET_KEY, reopen
from monitor.exercise.observation import period_reset_s
from monitor.exercise.pressure import Pressure
from monitor.exercise.procedure import COUNTDOWN_S, Procedure
from monitor.exercise.sheet import Phase, Sheet
from monitor.recording.labels import Labels
from monitor.recording.library import check_unused, default_folder, first_unused
from monitor.recording.recorder import Recorder
from monitor.sinks import Sink
from monitor.timeline import Timeline
from replay.exercise import SimulatedSubject, subject_of
from replay.player import Player

NOTED_PHASES: tuple[Phase, ...] = ("rest", "load", "recovery")

log = logging.getLogger(__name__)


def simulated_subject(bed: Bed) -> SimulatedSubject | None:
    return subject_of(bed.source.record) if isinstance(bed.source, Player) else None


class Session(Sink):
    """Attach it to its bed. Any thread may give the operator's commands and read the state."""

    def __init__(
        self, bed: Bed, sheet: Sheet, *, attended: bool, load_s: float | None = None
    ) -> None:
        """`load_s` fixes the start of the load in advance."""
        self.procedure = Procedure(sheet, attended=attended)
        self.subject = simulated_subject(bed)
        self.closed = threading.Event()
        """Set when the test has ended and its recording is closed."""
        labels = Labels(bed.labels.bed, sheet.subject.name or sheet.subject.code)
        check_unused(first_unused(default_folder(labels)))
        self.recorder = Recorder(labels=labels)
        self._bed = bed
        self._timeline: Timeline | None = None
        self._stored: Sheet | None = None
        self._noted: set[Phase] = set()
        self._period_cleared = False
        self._warnings_given: set[str] = set()
        if load_s is not None:
            self.procedure.plan_load(load_s - COUNTDOWN_S, load_s)
        self._steer_subject()

    @property
    def sheet(self) -> Sheet:
        return self.procedure.sheet

    @property
    def folder(self) -> Path:
        """That of the recording, once the session is closed."""
        self.recorder.wait_closed()
        if self.recorder.folder is None:
            raise InputError(self.recorder.problem or "no signal came, so there is no test to save")
        return self.recorder.folder

    def result(self) -> Result:
        return reopen(self.folder, self.sheet.moved(-self.recorder.origin_s))

    def move_on(self, phase: Phase) -> None:
        """Leave a phase, unless it has ended by itself since the operator saw it."""

        def leave(now_s: float) -> None:
            if self.sheet.phases.at(now_s) == phase:
                self.procedure.move_on(now_s, self.subject.ready_s + 1 if self.subject else 0.0)

        self._tell(leave)

    def stop_test(self, reason: str) -> None:
        self._tell(lambda now_s: self.procedure.stop(now_s, reason))

    def end(self, reason: str) -> None:
        self._tell(lambda now_s: self.procedure.end(now_s, reason))

    def set_pressure(self, minute: int, pressure: Pressure | None) -> None:
        self._tell(lambda _: self.procedure.set_pressure(minute, pressure))

    def start(self, timeline: Timeline) -> None:
        if self.closed.is_set():
            return
        self._timeline, info = timeline, timeline.info
        utc = timeline.clock_at(timeline.now_s) if info.origin == "file" else datetime.now(UTC)
        simulated = info.origin == "simulator"
        self.procedure.sheet = replace(self.sheet, source=info.name, simulated=simulated, utc=utc)
        self.procedure.begin(timeline.now_s, info.lead_names)
        self.recorder.start(timeline)
        self._follow_up(timeline.now_s)

    def resume(self, timeline: Timeline) -> None:
        if not self.closed.is_set():
            self._timeline = timeline
            self.recorder.resume(timeline)

    def take_samples(self, chunk: Chunk) -> None:
        if not self.closed.is_set():
            self.recorder.take_samples(chunk)

    def take_events(self, events: Sequence[Event]) -> None:
        if self.closed.is_set():
            return
        self.recorder.take_events(events)
        for event in events:
            self.procedure.take(event)
        if seconds := [event for event in events if isinstance(event, Vitals)]:
            self._follow_up(seconds[-1].t)

    def stop(self) -> None:
        if self._timeline is not None and not self.closed.is_set():
            self.procedure.end(self._timeline.now_s, "The signal ended before the test did")
            self._store()
            self.recorder.stop()
            self._bed.detach(self)
        self.closed.set()

    def _tell(self, action: Callable[[float], None]) -> None:
        def act(now_s: float) -> None:
            if not self.closed.is_set():
                action(now_s)
                self._follow_up(now_s)

        self._bed.command(lambda pipeline: act(pipeline.timeline.now_s))

    def _follow_up(self, now_s: float) -> None:
        """Bring all else into line with the procedure."""
        phases = self.sheet.phases
        self._store()
        self._steer_subject()
        for phase in NOTED_PHASES:
            if phase not in self._noted and (span := phases.span(phase, now_s)):
                self._noted.add(phase)
                self._note(span[0], f"{self.sheet.protocol.name} test: {phase}")
        for warning in self.procedure.warnings:
            if warning not in self._warnings_given:
                self._warnings_given.add(warning)
                log.warning("Reason to stop: %s", warning)
        rest_s, pipeline = phases.rest_s, self._bed.pipeline
        due = rest_s is not None and now_s + 1 > period_reset_s(rest_s)
        if due and pipeline is not None and not self._period_cleared:
            self._period_cleared, pipeline.synphase.period = True, None
        if phases.at(now_s) == "ended":
            self.stop()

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
