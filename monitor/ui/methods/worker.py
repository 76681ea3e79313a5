"""Run slow work off the window's thread, the newest request only."""

import logging
from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer

from drivers.source import InputError

POLL_MS = 15

Result = TypeVar("Result")

log = logging.getLogger(__name__)


class Worker(Generic[Result]):
    """The thread never touches Qt, so a window may close while it runs."""

    def __init__(
        self, owner: QObject, on_result: Callable[[Result], None], on_failure: Callable[[str], None]
    ) -> None:
        self._on_result, self._on_failure = on_result, on_failure
        self._outcomes: SimpleQueue[Result | Exception] = SimpleQueue()
        self._waiting: Callable[[], Result] | None = None
        self._wanted = False
        self._poll = QTimer(owner, interval=POLL_MS)
        self._poll.timeout.connect(self._collect)

    @property
    def busy(self) -> bool:
        return self._poll.isActive()

    def run(self, job: Callable[[], Result]) -> None:
        """Start a job, or have it follow the running one in place of any other that waits."""
        if self.busy:
            self._waiting = job
            return
        self._waiting, self._wanted = None, True
        Thread(target=_work, args=(job, self._outcomes), name="methods", daemon=True).start()
        self._poll.start()

    def discard(self) -> None:
        """Nothing that was asked for so far is delivered."""
        self._waiting, self._wanted = None, False

    def _collect(self) -> None:
        if self._outcomes.empty():
            return
        outcome = self._outcomes.get()
        if self._wanted and isinstance(outcome, Exception):
            self._on_failure(str(outcome) or type(outcome).__name__)
        elif self._wanted and not isinstance(outcome, Exception):
            self._on_result(outcome)
        self._poll.stop()
        if self._waiting is not None:
            self.run(self._waiting)


def _work(job: Callable[[], Result], outcomes: SimpleQueue[Result | Exception]) -> None:
    try:
        outcomes.put(job())
    except Exception as error:
        if not isinstance(error, InputError):
            log.exception("a view could not be computed")
        outcomes.put(error)
