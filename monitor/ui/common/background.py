"""The one way to do slow work off the window's thread."""

import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Thread
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer

from drivers.messages import message, message_of
from drivers.source import InputError

Value = TypeVar("Value")

POLL_MS = 30
# One thread, so that two saves never cross. Python lets it finish before exiting.
_SAVING = ThreadPoolExecutor(1, "saving")

log = logging.getLogger(__name__)


@dataclass
class _Task:
    work: Callable[[], Any]
    then: Callable[[Any], object]
    outcome: Future[Any] | None = None
    """None until it is started."""
    wanted: bool = True


class Runner(QObject):
    """Does its tasks one at a time, in order. Its callbacks come on the window's thread."""

    def __init__(
        self, owner: QObject, on_error: Callable[[Exception], object], *, saves: bool = False
    ) -> None:
        """Work that `saves` is finished even if its owner or the program ends first."""
        super().__init__(owner)
        self._on_error, self._saves = on_error, saves
        self._tasks: deque[_Task] = deque()
        self._poll = QTimer(self, interval=POLL_MS)
        self._poll.timeout.connect(self._hand_over)

    @property
    def busy(self) -> bool:
        return bool(self._tasks)

    @property
    def is_saving(self) -> bool:
        return self._saves and self.busy

    def run(self, work: Callable[[], Value], then: Callable[[Value], object]) -> None:
        self._tasks.append(_Task(work, then, _SAVING.submit(work) if self._saves else None))
        self._start_first()
        self._poll.start()

    def run_newest(self, work: Callable[[], Value], then: Callable[[Value], object]) -> None:
        """The same, in place of any task that has not been started."""
        self._drop_waiting()
        self.run(work, then)

    def afterwards(self, action: Callable[[], object]) -> None:
        """Do something on the window's thread once the work asked for so far is done."""
        self.run(lambda: None, lambda _: action())

    def discard(self) -> None:
        """Nothing that was asked for so far is delivered."""
        self._drop_waiting()
        for task in self._tasks:
            task.wanted = False

    def finish(self) -> None:
        """Wait for all the work, and for any that it leads to."""
        while (outcome := self._start_first()) is not None:
            wait([outcome])
            self._hand_over()

    def _drop_waiting(self) -> None:
        self._tasks = deque(task for task in self._tasks if task.outcome is not None)

    def _start_first(self) -> Future[Any] | None:
        if not self._tasks:
            return None
        task = self._tasks[0]
        task.outcome = task.outcome or _start_thread(task.work)
        return task.outcome

    def _hand_over(self) -> None:
        while (outcome := self._start_first()) is not None and outcome.done():
            if not (task := self._tasks.popleft()).wanted:
                continue
            if not isinstance(error := outcome.exception(), Exception):
                task.then(outcome.result())
                continue
            if not isinstance(error, InputError | OSError):
                log.error(message("A background task failed."), exc_info=error)
            self._on_error(error)
        if not self._tasks:
            self._poll.stop()


def in_background(
    owner: QObject,
    work: Callable[[], Value],
    on_done: Callable[[Value], object],
    on_error: Callable[[Exception], object],
) -> None:
    """A runner for one task. One of the callbacks follows, unless `owner` has gone by then."""

    def end(callback: Callable[[Any], object], value: object) -> None:
        runner.deleteLater()
        callback(value)

    runner = Runner(owner, lambda error: end(on_error, error))
    runner.run(work, lambda value: end(on_done, value))


def error_text(error: Exception) -> str:
    """A message where the error has one, so it is for `in_window` or a shared widget."""
    return message_of(error) or type(error).__name__


def _start_thread(work: Callable[[], Value]) -> Future[Value]:
    """A daemon, so that a view which nobody waits for any more does not hold up the exit."""
    outcome: Future[Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=run, name="background", daemon=True).start()
    return outcome
