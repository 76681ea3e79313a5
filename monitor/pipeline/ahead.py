"""Run a record's pipeline in a second process, ahead of the sinks, which stay in this one.

The worker gets samples and gives events. It opens no file, so it can be ended at any moment.
"""

import os
import pickle
import sys
import traceback
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import IO, Any, NamedTuple

from drivers.messages import message
from drivers.source import Chunk, Samples, StreamInfo
from monitor.core.timeline import Timeline
from monitor.events import Event
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.sinks import Revise, Sink, drive
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.pipeline.workers import start_worker
from monitor.settings import Settings
from replay.record import Record

LAST_STAGES = (SynphaseStage, HrvStage)
"""No stage reads their events, so they run beside the sinks, and both cores have like shares."""
VALUES_AHEAD, FEWEST_CHUNKS_AHEAD = 1_000_000, 2
PIPE_BYTES = 1 << 20
WORKER = f"import monitor.core.process as p; p.tune_process(); from {__name__} import work; work()"
WORKER_ENDED = message("a worker process was ended, perhaps for lack of memory")


@dataclass(frozen=True)
class _Due(Event):
    """Keeps the place, among the events, of those that one of `LAST_STAGES` is to give."""

    kept = 1
    stage: type[Stage]
    now: int
    settled_s: float


class _StandIn(Stage):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage.timeline)
        self.every_s, self._kind = stage.every_s, type(stage)

    def update(self) -> Iterable[Event]:
        timeline = self.timeline
        return (_Due(timeline.now_s, self._kind, timeline.now, timeline.settled_s),)


class _Answer(NamedTuple):
    events: list[Event]
    filtered: Samples
    """What the worker's timeline has gained."""


class PipelineAhead:
    """Gives the events that a `Pipeline` would, for the chunks that `send_ahead` yields.

    Its timeline follows the worker's in the events and the filtered signal.
    """

    def __init__(
        self, info: StreamInfo, settings: Settings, without: Collection[type[Stage]]
    ) -> None:
        self.timeline = Timeline(info, settings)
        # At a wrong rate, the beats that are handed out lack what the stages see of them.
        here = [kind for kind in LAST_STAGES if kind not in without and not info.measured_hz]
        self._stages: dict[type[Stage], Stage] = {kind: kind(self.timeline) for kind in here}
        self._worker = worker = start_worker(WORKER)
        assert worker.stdin and worker.stdout
        self._orders, self._answers = worker.stdin, worker.stdout
        for pipe in (self._orders, self._answers):
            _widen(pipe)
        self._sender = ThreadPoolExecutor(1, "sender")
        self._send((info, settings, without, here))

    def send_ahead(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        sent: deque[Chunk] = deque()
        for chunk in chunks:
            self._send(chunk)
            sent.append(chunk)
            if len(sent) > max(VALUES_AHEAD / max(chunk.samples.size, 1), FEWEST_CHUNKS_AHEAD):
                yield sent.popleft()
        self._send(None)
        yield from sent

    def process(self, chunk: Chunk) -> list[Event]:
        return self._follow(self._receive())

    def finish(self) -> list[Event]:
        return self._follow(self._receive())

    def close(self) -> None:
        self._worker.kill()
        self._worker.wait()
        self._sender.shutdown(cancel_futures=True)
        with suppress(OSError), self._answers:
            self._orders.close()

    def _send(self, order: object) -> None:
        self._sender.submit(_write, self._orders, order)  # if that fails, so does `_receive`

    def _receive(self) -> _Answer:
        try:
            answer: _Answer | Exception = pickle.load(self._answers)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            raise OSError(WORKER_ENDED) from error
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _follow(self, answer: _Answer) -> list[Event]:
        timeline, first, events = self.timeline, self.timeline.now, []
        for event in answer.events:
            if isinstance(event, _Due):
                timeline.filtered.append(answer.filtered[timeline.now - first : event.now - first])
                timeline.settled_s = event.settled_s
                found = list(self._stages[event.stage].update())
            else:
                found = [event]
            for each in found:
                timeline.add(each)
            events += found
        timeline.filtered.append(answer.filtered[timeline.now - first :])
        return events


def run_record_ahead(
    record: Record,
    sinks: Iterable[Sink],
    settings: Settings,
    *,
    without: Collection[type[Stage]] = (),
    on_progress: Callable[[float], None] | None = None,
    revise: Revise | None = None,
) -> None:
    """As `run_record`, on two cores. The kernels should be compiled already."""
    pipeline = PipelineAhead(replace(record.info, first_sample=0), settings, without)
    try:
        chunks = pipeline.send_ahead(record.blocks())
        drive(pipeline, chunks, sinks, record.markers, on_progress, revise or list)
    finally:
        pipeline.close()


def work() -> None:
    """A worker's life. Its input ends if the program has gone."""
    with os.fdopen(os.dup(1), "wb") as answers, ThreadPoolExecutor(1, "sender") as sender:
        os.dup2(2, 1)  # nothing that a library prints must come among the answers
        try:
            for answer in _answers(lambda: pickle.load(sys.stdin.buffer)):
                sender.submit(_write, answers, answer)
        except Exception as error:
            error.add_note(traceback.format_exc())
            sender.submit(_write, answers, error)


def _widen(pipe: IO[bytes]) -> None:
    """So that whole chunks wait in it, and neither side is woken for each part of one."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)


def _write(pipe: IO[bytes], value: object) -> None:
    pipe.write(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))  # at once, and so without the GIL
    pipe.flush()


def _answers(receive: Callable[[], Any]) -> Iterator[_Answer]:
    info, settings, without, elsewhere = receive()
    pipeline = Pipeline(info, settings, without=without)
    for kind in elsewhere:
        pipeline.replace_stage(kind, _StandIn)
    timeline, ended = pipeline.timeline, False
    while not ended:
        chunk, before = receive(), timeline.now
        ended = chunk is None
        events = pipeline.finish() if ended else pipeline.process(chunk)
        yield _Answer(events, timeline.filtered.read(before, timeline.now))
