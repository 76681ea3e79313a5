"""Run a record's pipeline in a second process, ahead of the sinks, which stay in this one.

The worker gets samples and gives events. It opens no file, so it can be ended at any moment.
"""

import signal
import sys
import traceback
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from multiprocessing import get_context
from typing import Any, NamedTuple

from drivers.messages import message
from drivers.source import Chunk, Samples, StreamInfo
from monitor.core.process import tune_process
from monitor.core.timeline import Timeline
from monitor.events import Event
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.sinks import Revise, Sink, drive
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.settings import Settings
from replay.record import Record

LAST_STAGES = (SynphaseStage, HrvStage)
"""No stage reads their events, so they run beside the sinks, and both cores have like shares."""
VALUES_AHEAD, FEWEST_CHUNKS_AHEAD = 1_000_000, 2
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
        context = get_context("spawn")
        self._line, theirs = context.Pipe()
        self._worker = context.Process(target=_work, args=[theirs], daemon=True)
        self._sender = ThreadPoolExecutor(1, "sender")
        with theirs, _deaf_children():
            self._worker.start()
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
        self._worker.join()
        self._sender.shutdown(cancel_futures=True)
        self._line.close()

    def _send(self, work: object) -> None:
        self._sender.submit(self._line.send, work)  # if that fails, so does `_receive`

    def _receive(self) -> _Answer:
        try:
            answer: _Answer | Exception = self._line.recv()
        except (EOFError, OSError) as error:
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


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Ctrl-C reaches every process of a terminal, even one that is still importing."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # its own start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work(line: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_process()
    with ThreadPoolExecutor(1, "sender") as sender:
        try:
            for answer in _answers(line.recv):
                sender.submit(line.send, answer)
        except Exception as error:  # or the line has broken, because the program has gone
            error.add_note(traceback.format_exc())
            sender.submit(line.send, error)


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
