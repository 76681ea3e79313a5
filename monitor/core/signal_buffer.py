"""The last stretch of a signal, addressed by stream index."""

from threading import Lock

import numpy as np

from drivers.source import Samples


class SignalBuffer:
    """One thread appends and any may read. The lock is held only while rows are copied."""

    def __init__(self, capacity: int, lead_count: int, start: int) -> None:
        self.stop = start
        """The index after the newest sample."""
        self._start = start
        self._rows = np.empty((capacity, lead_count))
        self._lock = Lock()

    def append(self, samples: Samples) -> None:
        """Add no more than the capacity at a time."""
        row = self.stop % len(self._rows)
        fitting = min(len(samples), len(self._rows) - row)
        with self._lock:
            self._rows[row : row + fitting] = samples[:fitting]
            if fitting < len(samples):
                self._rows[: len(samples) - fitting] = samples[fitting:]
            self.stop += len(samples)

    def read(self, start: int, stop: int) -> Samples:
        """A copy, with NaN for samples that are forgotten or yet to come."""
        capacity = len(self._rows)
        row = start % capacity
        with self._lock:
            whole = self._start <= start <= stop <= self.stop <= start + capacity
            if whole and row + stop - start <= capacity:
                return self._rows[row : row + stop - start].copy()
            first, last = max(start, self._start, self.stop - capacity), min(stop, self.stop)
            samples = np.full((max(stop - start, 0), self._rows.shape[1]), np.nan)
            if first < last:
                held = self._rows.take(np.arange(first, last) % capacity, axis=0)
                samples[first - start : last - start] = held
            return samples
