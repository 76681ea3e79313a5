"""Give pulled samples their place in the stream, which LSL itself does not record."""

from collections import deque
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Sequencer
from drivers.lsl.connection import Block
from drivers.lsl.description import GAP_ESTIMATED_BIT, Description
from drivers.source import Chunk
from drivers.stamps import EXACT_S, PROOF_STEPS, count_lost, find_repeats, has_twins

LOOK_AHEAD, JUDGED_STEPS = PROOF_STEPS, 2048
REPEAT_S = 20.0  # how far back a sample that comes again is still known
STEP_S = 0.1  # a loss can begin only where the stamps step on by more
HALF_LIFE_S = 60.0
CLOCK_SET_BACK_S, CLOCK_SET_ON_S, RESTART_AGREEMENT_S = 5.0, 3600.0, 1.0


class CountedOrder:
    """For our own streams, in which every sample carries its index."""

    scatter_s = 0.0
    stamped_hz = None

    def __init__(self, description: Description, rate_hz: float) -> None:
        self.newest: tuple[int, float] | None = None
        """The index and the stamp of the last sample that was placed."""
        self._rate_hz = rate_hz
        self._info, self._sender = description.info, description.sender
        self._zeros = np.array([lead.zero for lead in self._info.leads])
        self._gains = np.array([lead.counts_per_unit for lead in self._info.leads])
        self._flag_bits = 1 << np.arange(len(self._gains))
        self._shift: int | None = None
        self._arrived_s = 0.0

    def add(self, block: Block) -> list[Chunk]:
        status, indices = block.values[:, -2:].astype(np.int64).T
        samples = block.values[:, :-2] * self._gains + self._zeros
        if self._info.whole_counts:
            samples = np.rint(samples)
        flags = (status[:, None] & self._flag_bits) > 0 if status.any() else None
        unbroken = indices[-1] - indices[0] == len(indices) - 1
        breaks = [] if unbroken else (np.flatnonzero(np.diff(indices) != 1) + 1).tolist()
        chunks = []
        for first, last in pairwise([0, *breaks, len(samples)]):
            index, estimated = int(indices[first]), bool(status[first] >> GAP_ESTIMATED_BIT)
            expected = 0 if self.newest is None else self.newest[0] + 1
            if self._shift is None or index + self._shift < expected:
                lost = self._lost_by_clock(block) if expected else 0
                self._shift, estimated = expected + lost - index, lost > 0
            lead_off = None if flags is None else flags[first:last]
            chunks.append(Chunk(index + self._shift, samples[first:last], lead_off, estimated))
            self.newest = (chunks[-1].stop - 1, float(block.stamps_s[last - 1]))
        self._arrived_s = block.arrived_s
        return chunks

    def flush(self) -> list[Chunk]:
        return []

    def resume(self, description: Description) -> None:
        """The sender is back. If it counts from a new start, the gap must be timed instead."""
        if description.sender != self._sender:
            self._sender, self._shift = description.sender, None

    def _lost_by_clock(self, block: Block) -> int:
        due = round((block.arrived_s - self._arrived_s) * self._rate_hz)
        return max(due - len(block.values), 1)


class StampedOrder:
    """For any other stream. Stamps on a grid count a loss; others show it as a lasting delay."""

    def __init__(self, rate_hz: float) -> None:
        self.newest: tuple[int, float] | None = None
        """The index and the stamp of the last sample that was placed."""
        self._period_s = 1 / rate_hz
        self._sequencer = Sequencer(rate_hz, counted=True)
        self._last: tuple[float, float] | None = None
        """The stamp and the arrival of the last sample given to the sequencer."""
        self._clock_shift_s = 0.0
        self._seen: deque[Block] = deque()
        self._seen_s = np.empty(0)
        """The stamps of those blocks."""
        self._held: Block | None = None
        self._steps_s = np.empty(0)
        self._resumed = False

    @property
    def scatter_s(self) -> float:
        return self._sequencer.clock.scatter_s

    @property
    def stamped_hz(self) -> float | None:
        """The rate by the sender's clock, once it is known."""
        return self._sequencer.clock.measured_hz

    def add(self, block: Block) -> list[Chunk]:
        block = self._without_repeats(block)
        if self._held is not None:
            block, self._held = _joined([self._held, block]), None
        return self._place(block, LOOK_AHEAD)

    def flush(self) -> list[Chunk]:
        """Place what is held back, since no more is coming to show whether it was merely late."""
        held, self._held = self._held, None
        placed = [] if held is None else self._place(held, 0)
        return placed + self._note(self._sequencer.flush())

    def resume(self, _: Description) -> None:
        """The sender is back after a break, so one gap follows. Call `flush` first."""
        self._sequencer.interrupt()
        self._seen.clear()
        self._seen_s = np.empty(0)
        self._resumed, self._steps_s = True, np.empty(0)

    def _without_repeats(self, block: Block) -> Block:
        overlapped_s = self._seen_s[self._seen_s >= block.stamps_s.min() - EXACT_S]
        if has_twins(np.append(overlapped_s, block.stamps_s)):
            known = _joined([*self._seen, block])
            repeats = find_repeats(known.stamps_s, known.values, self._period_s)
            block = _rows(block, ~repeats[len(self._seen_s) :])
        if len(block.values):
            self._seen.append(block)
            self._seen_s = np.append(self._seen_s, block.stamps_s)
            while (len(self._seen_s) - len(self._seen[0].values)) * self._period_s > REPEAT_S:
                self._seen_s = self._seen_s[len(self._seen.popleft().values) :]
        return block

    def _place(self, block: Block, look_ahead: int) -> list[Chunk]:
        stamps_s = block.stamps_s
        if not len(stamps_s):
            return []
        is_first = self._last is None or self._resumed
        steps_s = np.diff(stamps_s, prepend=self._last[0] if self._last else 0.0)
        steps_s[: int(is_first)] = self._period_s
        judged_s = np.append(self._steps_s, steps_s[int(is_first) :])
        lost = np.zeros(len(steps_s), np.int64)
        count = len(steps_s)
        if len(skips := np.flatnonzero(steps_s > 1.5 * self._period_s)):
            # What comes next tells a loss from a sample that was late, or from another rate.
            waiting = skips[skips >= count - look_ahead]
            count = int(waiting[0]) if len(waiting) else count
            self._held = _rows(block, slice(count, None)) if len(waiting) else None
            if not count:
                return []
            fresh = len(steps_s) - is_first
            lost[int(is_first) :] = count_lost(judged_s, self._period_s)[-fresh:]
        self._steps_s = judged_s[: len(judged_s) - len(steps_s) + count][-JUDGED_STEPS:]
        steps_s, lost = steps_s[:count], lost[:count]
        self._note_scatter(steps_s)
        breaks = np.flatnonzero((lost > 0) | (steps_s > self._period_s + STEP_S))
        chunks = []
        for first, last in pairwise([0, *breaks[breaks > 0].tolist(), count]):
            steady_s = self._on_steady_clock(float(stamps_s[last - 1]), block.arrived_s)
            placed = self._sequencer.add(block.values[first:last], steady_s, lost=int(lost[first]))
            chunks += self._note(placed)
        return chunks

    def _note(self, placed: list[Chunk]) -> list[Chunk]:
        if placed and self._last is not None:
            self.newest = (placed[-1].stop - 1, self._last[0])
        return placed

    def _note_scatter(self, steps_s: NDArray[np.float64]) -> None:
        """Stamps that step back show how far they can be out, with nothing lost."""
        clock = self._sequencer.clock
        clock.scatter_s = self.scatter_s * 0.5 ** (len(steps_s) * self._period_s / HALF_LIFE_S)
        if (back_s := -float(steps_s.min())) < CLOCK_SET_BACK_S:
            clock.scatter_s = max(clock.scatter_s, 2 * back_s)

    def _on_steady_clock(self, stamp_s: float, arrived_s: float) -> float:
        """Where the sender's clock was set or began anew, bridge the jump with our own."""
        if self._last is not None:
            step_s, waited_s = stamp_s - self._last[0], arrived_s - self._last[1]
            least_s = waited_s - RESTART_AGREEMENT_S if self._resumed else -CLOCK_SET_BACK_S
            if not least_s <= step_s <= waited_s + CLOCK_SET_ON_S:
                self._clock_shift_s += waited_s - step_s
        self._last, self._resumed = (stamp_s, arrived_s), False
        return stamp_s + self._clock_shift_s


def _joined(blocks: list[Block]) -> Block:
    values = np.concatenate([block.values for block in blocks])
    return Block(values, np.concatenate([block.stamps_s for block in blocks]), blocks[-1].arrived_s)


def _rows(block: Block, rows: slice | NDArray[np.bool_]) -> Block:
    return Block(block.values[rows], block.stamps_s[rows], block.arrived_s)
