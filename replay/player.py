"""Play a record as if it were a device."""

import math
import time
from bisect import bisect_left
from collections.abc import Generator
from dataclasses import replace
from threading import Event

from drivers.source import Chunk, Item, Link, Marker
from replay.record import Record

STEP_S = 0.02
BLOCK_S = 30.0


class Player:
    """A `Source` over a record. `speed`, `paused` and `seek` may be used from another thread."""

    def __init__(self, record: Record, speed: float = 1.0) -> None:
        self.record = record
        self.speed = speed
        """Stream seconds for each second on the clock; infinite for as fast as they are taken."""
        self.paused = False
        self.holds_at_end = False
        """Whether to wait at the end for a seek, as a window wants, instead of ending."""
        self.position = 0
        self._seek_to: int | None = None
        self._block: Chunk | None = None

    @property
    def at_end(self) -> bool:
        return self.position == self.record.info.length

    def seek(self, time_s: float) -> None:
        """Jump within the record. Analysis starts afresh there, as a new stream."""
        info = self.record.info
        last = math.inf if info.length is None else max(info.length - 1, 0)
        self._seek_to = int(min(max(time_s * info.rate_hz, 0), last))

    def stream(self, stop: Event) -> Generator[Item, None, None]:
        self._seek_to = self.position if self._seek_to is None else self._seek_to
        while not stop.is_set():
            if self._seek_to is not None:
                self.position, self._seek_to = self._seek_to, None
                yield replace(self.record.info, first_sample=self.position)
            elif self.at_end and not self.holds_at_end:
                return
            elif self.paused or self.at_end:
                yield Link("paused")
                stop.wait(5 * STEP_S)
            else:
                yield Link("connected")
                yield from self._play(stop)

    def _play(self, stop: Event) -> Generator[Item, None, None]:
        """Play at one speed until something changes. All is timed from one origin: no drift."""
        speed, first, began = self.speed, self.position, time.monotonic()
        while speed == self.speed and self._seek_to is None:
            if self.paused or self.at_end or stop.is_set():
                return
            block = self._block_at(self.position)
            due = block.stop
            if math.isfinite(speed):
                elapsed_s = time.monotonic() - began
                due = min(due, first + int(elapsed_s * speed * self.record.info.rate_hz))
            if due > self.position:
                yield from self._markers(self.position, due)
                yield block.between(self.position, due)
                self.position = due
            if due < block.stop:
                stop.wait(STEP_S)

    def _block_at(self, position: int) -> Chunk:
        if self._block is None or not self._block.start <= position < self._block.stop:
            info = self.record.info
            # A simulated patient answers to the operator, so it is not made far ahead.
            block_s = 1.0 if info.origin == "simulator" and self.speed < BLOCK_S else BLOCK_S
            stop = position + round(block_s * info.rate_hz)
            self._block = self.record.read(position, min(stop, info.length or stop))
        return self._block

    def _markers(self, start: int, stop: int) -> tuple[Marker, ...]:
        markers = self.record.markers
        first, last = (bisect_left(markers, at, key=lambda m: m.sample) for at in (start, stop))
        return markers[first:last]
