"""A bounded buffer between the thread that reads a source and the one that analyses it."""

from itertools import pairwise
from threading import Condition

import numpy as np
from numpy.typing import NDArray

from drivers.source import Chunk


class Ring:
    """Holds the newest `capacity` samples. When it is full the oldest give way, and are counted.

    Every row keeps its stream index, so the consumer meets an overrun as an ordinary gap.
    """

    def __init__(self, capacity: int, lead_count: int) -> None:
        self.capacity = capacity
        self.overrun_samples = 0
        self._samples = np.empty((capacity, lead_count))
        self._lead_off = np.empty((capacity, lead_count), dtype=np.bool_)
        self._indices = np.empty(capacity, dtype=np.int64)
        self._follows_estimate = np.empty(capacity, dtype=np.bool_)
        self._written = 0
        self._taken = 0
        self._closed = False
        self._changed = Condition()

    @property
    def finished(self) -> bool:
        """Whether the ring is closed and nothing is left in it."""
        with self._changed:
            return self._closed and self._taken == self._written

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def wait_for_room(self, count: int, timeout_s: float) -> bool:
        """Let a writer that can afford to wait, such as a file, avoid an overrun."""
        most_held = max(self.capacity - count, 0)
        with self._changed:
            return self._changed.wait_for(
                lambda: self._written - self._taken <= most_held, timeout_s
            )

    def write(self, chunk: Chunk) -> None:
        """Add samples without ever waiting for the consumer."""
        fits = len(chunk.samples) <= self.capacity
        kept = chunk if fits else chunk.between(chunk.stop - self.capacity, chunk.stop)
        with self._changed:
            self._written += len(chunk.samples)
            rows = self._rows(self._written - len(kept.samples), self._written)
            self._samples[rows] = kept.samples
            self._lead_off[rows] = False if kept.lead_off is None else kept.lead_off
            self._indices[rows] = np.arange(kept.start, kept.stop)
            self._follows_estimate[rows] = chunk.gap_estimated
            overrun = max(self._written - self._taken - self.capacity, 0)
            self._taken += overrun
            self.overrun_samples += overrun
            self._changed.notify_all()

    def read(self, timeout_s: float) -> list[Chunk]:
        """Take all that is held, a chunk for each unbroken run; nothing if the wait runs out."""
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._written > self._taken, timeout_s)
            rows, count = self._rows(self._taken, self._written), self._written - self._taken
            samples, lead_off = self._samples[rows].copy(), self._lead_off[rows].copy()
            indices, estimated = self._indices[rows].copy(), self._follows_estimate[rows].copy()
            self._taken = self._written
            self._changed.notify_all()
        if not count:
            return []
        unbroken = indices[-1] - indices[0] == count - 1
        breaks = [] if unbroken else (np.flatnonzero(np.diff(indices) != 1) + 1).tolist()
        flagged = lead_off.any()
        return [
            Chunk(
                int(indices[first]),
                samples[first:last],
                lead_off[first:last] if flagged else None,
                bool(estimated[first]),
            )
            for first, last in pairwise([0, *breaks, count])
        ]

    def _rows(self, start: int, stop: int) -> slice | NDArray[np.int64]:
        """Mostly a slice, which is several times quicker to read and write through."""
        first = start % self.capacity
        if first + stop - start <= self.capacity:
            return slice(first, first + stop - start)
        return np.arange(start, stop) % self.capacity
