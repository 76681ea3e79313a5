"""Find frames in a stream of bytes that may begin anywhere and be damaged anywhere."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from itertools import groupby, pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from drivers.boards.board import Layout, Run
from drivers.wire import Tally

Frames = NDArray[np.uint8]
"""A row of bytes for each frame."""
Held = TypeVar("Held")

PROOF_FRAMES = 4


class Packets:
    """Splits off packets that begin with sync bytes and tell their own length.

    `measure` is given the buffer and the place of a sync. It answers with the size of the sound
    packet there, 0 if there is none, or None if it needs more bytes to tell. Up to `slack` bytes
    between packets are no damage.
    """

    def __init__(
        self, sync: bytes, measure: Callable[[bytes, int], int | None], tally: Tally, slack: int = 0
    ) -> None:
        self._tally, self._slack = tally, slack
        self._sync = sync
        self._measure = measure
        self._rest = b""
        self._skipped = 0

    def feed(self, data: bytes) -> list[tuple[bytes, int]]:
        """Each packet, with the number of bytes passed over before it."""
        buffer, packets = self._rest + data, []
        done = at = 0
        while (at := buffer.find(self._sync, at)) >= 0:
            size = self._measure(buffer, at)
            if size is None:
                break
            if size:
                skipped = self._skipped + at - done
                skipped = skipped if skipped > self._slack else 0
                self._tally.count(frames_in(skipped, size))
                packets.append((buffer[at : at + size], skipped))
                done, self._skipped = at + size, 0
            at += size or 1
        if at < 0:
            at = max(done, len(buffer) - len(self._sync) + 1)
        self._skipped += at - done
        self._rest = buffer[at:]
        return packets


class _UnfinishedError(Exception):
    """The bytes that would decide have not come yet."""


class CountedFrames:
    """Splits off frames of one size that have a counter but no checksum worth the name.

    Their pattern also occurs inside data, so a frame counts only if its neighbours bear it out.
    `counter_of` gives the counter of a plausible frame, and None for other bytes. Up to `slack`
    bytes may stand between frames.
    """

    def __init__(
        self,
        size: int,
        wrap: int,
        counter_of: Callable[[bytes], int | None],
        tally: Tally,
        *,
        slack: int = 0,
        has_sync: bool = True,
    ) -> None:
        self._size = size
        self._wrap = wrap
        self._counter_of = counter_of
        self._tally = tally
        self._slack = slack
        self._has_sync = has_sync
        self._buffer = b""
        self._quiet = False
        self._expected: int | None = None
        self._passed = 0

    def feed(self, data: bytes) -> list[tuple[int, Frames]]:
        """Each unbroken run of frames, with the counter of its first."""
        self._buffer, self._quiet = self._buffer + data, not data
        runs: list[tuple[int, list[bytes]]] = []
        at = 0
        try:
            while True:
                counter = self._counter_at(at)
                if counter is None or not self._borne_out(at, counter):
                    at, self._passed = at + 1, self._passed + 1
                    continue
                # With no sync byte, the tail of a torn frame can pass for a whole one.
                if self._has_sync or self._passed % self._size == 0:
                    if not runs or counter != (runs[-1][0] + len(runs[-1][1])) % self._wrap:
                        runs.append((counter, []))
                    runs[-1][1].append(self._buffer[at : at + self._size])
                damaged = frames_in(self._passed, self._size) if self._passed > self._slack else 0
                self._tally.count(damaged)
                at, self._passed = at + self._size, 0
                self._expected = (counter + 1) % self._wrap
        except _UnfinishedError:
            self._buffer = self._buffer[at:]
        return [
            (counter, np.frombuffer(b"".join(frames), np.uint8).reshape(-1, self._size))
            for counter, frames in runs
        ]

    def _counter_at(self, at: int) -> int | None:
        if at + self._size > len(self._buffer):
            raise _UnfinishedError
        return self._counter_of(self._buffer[at : at + self._size])

    def _successor(self, at: int) -> tuple[int, int] | None:
        """The place and counter of the frame that directly follows the one at `at`."""
        for place in range(at + self._size, at + self._size + self._slack + 1):
            if (counter := self._counter_at(place)) is not None:
                return place, counter
        return None

    def _borne_out(self, at: int, counter: int) -> bool:
        if self._expected is None or self._passed > self._slack:
            return self._heads_a_run(at, counter)
        ahead = (counter - self._expected) % self._wrap
        if not ahead and self._quiet and at + 2 * self._size + self._slack > len(self._buffer):
            return True
        if (successor := self._successor(at)) is None:
            return not ahead and not self._torn(at)
        # A damaged counter does not lie between those of its neighbours.
        return not ahead or ahead < (successor[1] - self._expected) % self._wrap

    def _heads_a_run(self, at: int, counter: int) -> bool:
        for step in range(1, PROOF_FRAMES):
            successor = self._successor(at)
            if successor is None or successor[1] != (counter + step) % self._wrap:
                return False
            at = successor[0]
        return True

    def _torn(self, at: int) -> bool:
        """Whether the next frames begin inside this one."""
        return any(
            (counter := self._counter_at(inside)) is not None and self._heads_a_run(inside, counter)
            for inside in range(at + 1, at + self._size)
        )


class Consensus(Generic[Held]):
    """Lets through packets of one shape: the last that came `needed` times with no rival."""

    def __init__(self, needed: int) -> None:
        self.shape: Hashable | None = None
        self._needed = needed
        self._strangers: deque[tuple[Hashable | None, Held]] = deque(maxlen=2 * needed)

    def admit(self, shape: Hashable | None, packet: Held) -> list[Held]:
        """The packets that can now be trusted. One with no shape is junk, and only dilutes."""
        if shape is not None and shape == self.shape:
            self._strangers.clear()
            return [packet]
        self._strangers.append((shape, packet))
        alike = [held for other, held in self._strangers if other == shape]
        if shape is None or len(alike) < self._needed:
            return []
        self.shape = shape
        self._strangers.clear()
        return alike


class Reading(NamedTuple):
    """One instant from a board that has no counter."""

    layout: Layout
    values: tuple[float, ...]
    lead_off: bool
    damaged: int


def gather(readings: Iterable[Reading]) -> list[Run]:
    """Join readings into runs, which part at damage and where contact comes or goes."""
    runs = []
    for (layout, off), group in groupby(readings, lambda each: (each.layout, each.lead_off)):
        alike = list(group)
        breaks = [at for at, reading in enumerate(alike) if at and reading.damaged]
        for first, last in pairwise([0, *breaks, len(alike)]):
            samples = np.array([reading.values for reading in alike[first:last]], dtype=float)
            flags = np.ones(samples.shape, np.bool_) if off else None
            runs.append(Run(layout, samples, flags, damaged=alike[first].damaged))
    return runs


def frames_in(skipped_bytes: int, frame_size: int) -> int:
    """How many frames these unreadable bytes most likely were."""
    return max(round(skipped_bytes / frame_size), 1) if skipped_bytes else 0


def big_endian_words(frames: Frames, first: int, count: int) -> NDArray[np.float64]:
    return frames[:, first : first + 2 * count].copy().view(">u2").astype(np.float64)


def word_frames(head: bytes, start: int, counts: NDArray[np.int64], tail: bytes) -> bytes:
    """Frames of a head, an 8-bit counter, big-endian words and a tail."""
    return b"".join(
        head + bytes([index % 256]) + row.tobytes() + tail
        for index, row in enumerate(counts.astype(">u2"), start)
    )
