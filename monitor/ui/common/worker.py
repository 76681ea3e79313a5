"""Run slow jobs off the window's thread, one at a time and the newest only."""

import logging
from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QObject

from drivers.source import InputError
from monitor.ui.common.background import in_background

Value = TypeVar("Value")

log = logging.getLogger(__name__)


class Worker(Generic[Value]):
    def __init__(
        self, owner: QObject, on_result: Callable[[Value], None], on_failure: Callable[[str], None]
    ) -> None:
        self.busy = False
        self._owner, self._on_result, self._on_failure = owner, on_result, on_failure
        self._waiting: Callable[[], Value] | None = None
        self._wanted = False

    def run(self, job: Callable[[], Value]) -> None:
        """Start a job, or have it follow the running one in place of any other that waits."""
        if self.busy:
            self._waiting = job
        else:
            self._waiting, self._wanted, self.busy = None, True, True
            in_background(self._owner, job, self._finish, self._finish)

    def discard(self) -> None:
        """Nothing that was asked for so far is delivered."""
        self._waiting, self._wanted = None, False

    def _finish(self, outcome: Value | Exception) -> None:
        try:
            if self._wanted:
                self._deliver(outcome)
        finally:
            self.busy = False
            if self._waiting is not None:
                self.run(self._waiting)

    def _deliver(self, outcome: Value | Exception) -> None:
        if not isinstance(outcome, Exception):
            self._on_result(outcome)
            return
        if not isinstance(outcome, InputError):
            log.error("a view could not be computed", exc_info=outcome)
        self._on_failure(str(outcome) or type(outcome).__name__)
