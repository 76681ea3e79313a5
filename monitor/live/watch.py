"""The thread that sounds the alarms of every bed, whatever becomes of the windows."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from weakref import WeakSet

from drivers.messages import message
from monitor.live.bed import Bed
from monitor.live.sound import speaker

ROUND_S = 0.1

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class WatchedBed:
    bed: Bed
    reveal: Callable[[], object]
    """Brings up the window that shows the bed in full. Only the window's thread calls it."""


class AlarmWatch:
    """Knows every bed that has a window. A bed leaves when it is stopped."""

    def __init__(self) -> None:
        self._watched: list[WatchedBed] = []
        self._failing: WeakSet[Bed] = WeakSet()
        self._changed = threading.Condition()
        threading.Thread(target=self._run, name="watch", daemon=True).start()

    @property
    def beds(self) -> list[WatchedBed]:
        return [each for each in self._watched if not each.bed.stopped]

    def add(self, bed: Bed, reveal: Callable[[], object]) -> None:
        speaker()  # made here, or this thread and the window's could each make one
        with self._changed:
            self._watched = [*self.beds, WatchedBed(bed, reveal)]
            self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._watched = self.beds
                self._changed.wait_for(lambda: self._watched)
            for each in self.beds:
                self._sound(each.bed)
            time.sleep(ROUND_S)

    def _sound(self, bed: Bed) -> None:
        try:
            bed.alarms()
            speaker().ring(bed.annunciator.audible())
        except Exception:  # one bed's fault must not silence the others, nor pass unheard
            if bed not in self._failing:
                self._failing.add(bed)
                log.exception(message("The alarms of {bed} cannot be read.", bed=bed.title))
            speaker().ring("medium")


@cache
def watch() -> AlarmWatch:
    """The one that all windows share."""
    return AlarmWatch()
