"""Slow work, done off the window's thread in the order it was asked for."""

import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer

from drivers.source import InputError

Value = TypeVar("Value")

# One thread, so that two saves of a test never cross. Python lets it finish before exiting.
_WORKER = ThreadPoolExecutor(1, "exercise")

log = logging.getLogger(__name__)


class Jobs(QObject):
    def __init__(self, parent: QObject, on_failure: Callable[[str], object]) -> None:
        super().__init__(parent)
        self._on_failure = on_failure
        self._waiting: deque[tuple[Future[Any], Callable[[Any], object]]] = deque()
        self._poll = QTimer(self, interval=50)
        self._poll.timeout.connect(self._hand_over)

    @property
    def busy(self) -> bool:
        return bool(self._waiting)

    def run(self, work: Callable[[], Value], then: Callable[[Value], object]) -> None:
        """`then` is called on the window's thread."""
        self._waiting.append((_WORKER.submit(work), then))
        self._poll.start()

    def afterwards(self, action: Callable[[], object]) -> None:
        """Do something on the window's thread once the work asked for so far is done."""
        self.run(lambda: None, lambda _: action())

    def finish(self) -> None:
        """Wait for all the work, and for any that it leads to."""
        while self._waiting:
            wait([self._waiting[0][0]])
            self._hand_over()

    def _hand_over(self) -> None:
        while self._waiting and self._waiting[0][0].done():
            future, then = self._waiting.popleft()
            if (error := future.exception()) is None:
                then(future.result())
                continue
            if not isinstance(error, InputError | OSError):
                log.error("The exercise test met a fault.", exc_info=error)
            self._on_failure(str(error))
        if not self._waiting:
            self._poll.stop()
