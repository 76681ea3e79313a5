"""Do slow work off the window's thread."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from typing import TypeVar

from PySide6.QtCore import QObject, QTimer

Value = TypeVar("Value")


def in_background(
    owner: QObject,
    work: Callable[[], Value],
    on_done: Callable[[Value], object],
    on_error: Callable[[Exception], object],
) -> None:
    """One of the two callbacks follows on the window's thread, unless `owner` has gone by then."""
    outcome: Future[Value] = Future()
    watch = QTimer(owner, interval=30)

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    def hand_over() -> None:
        if outcome.done():
            watch.stop()
            watch.deleteLater()
            if isinstance(error := outcome.exception(), Exception):
                on_error(error)
            else:
                on_done(outcome.result())

    watch.timeout.connect(hand_over)
    watch.start()
    Thread(target=run, name="background", daemon=True).start()
