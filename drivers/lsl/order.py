"""Give pulled samples their place in the stream, which LSL itself does not record."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Sequencer
from drivers.lsl.connection import Block
from drivers.lsl.description import GAP_ESTIMATED_BIT, Description
from drivers.source import Chunk

EXACT_S = 1e-6  # stamps this regular were worked out, not read from a clock
STEP_S = 0.1  # a loss can begin only where the stamps step on by more
HALF_LIFE_S = 60.0
CLOCK_SET_BACK_S, CLOCK_SET_ON_S, RESTART_AGREEMENT_S = 5.0, 3600.0, 1.0


class CountedOrder:
    """For our own streams, in which every sample carries its index."""

    scatter_s = 0.0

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
    """For any other stream. Exact stamps count a loss; others show it as a lasting delay."""

    def __init__(self, rate_hz: float) -> None:
        self.newest: tuple[int, float] | None = None
        """The index and the stamp of the last sample that was placed."""
        self._period_s = 1 / rate_hz
        self._sequencer = Sequencer(rate_hz)
        self._last: tuple[float, float] | None = None
        """The stamp and the arrival of the last sample, placed or not."""
        self._clock_shift_s = 0.0
        self._exact = True
        self._skipped_last = False
        self._resumed = False

    @property
    def scatter_s(self) -> float:
        return self._sequencer.clock.scatter_s

    def add(self, block: Block) -> list[Chunk]:
        stamps_s = block.stamps_s
        before_s = stamps_s[0] - self._period_s if self._last is None else self._last[0]
        steps_s = np.diff(stamps_s, prepend=before_s)
        if self._resumed:
            steps_s[0] = self._period_s
        self._note_scatter(steps_s)
        lost = self._count_lost(steps_s)
        breaks = np.flatnonzero((lost > 0) | (steps_s > self._period_s + STEP_S))
        chunks = []
        for first, last in pairwise([0, *breaks[breaks > 0].tolist(), len(stamps_s)]):
            stamp_s = float(stamps_s[last - 1])
            steady_s = self._on_steady_clock(stamp_s, block.arrived_s)
            placed = self._sequencer.add(block.values[first:last], steady_s, lost=int(lost[first]))
            if lost[first] and len(placed) == 1:
                placed = [replace(placed[0], gap_estimated=False)]
            chunks += self._note(placed)
        return chunks

    def flush(self) -> list[Chunk]:
        """Place what is held back, since no more is coming to show whether it was merely late."""
        return self._note(self._sequencer.flush())

    def resume(self, _: Description) -> None:
        """The sender is back after a break, so one gap follows. Call `flush` first."""
        self._sequencer.interrupt()
        self._resumed = self._exact = True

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

    def _count_lost(self, steps_s: NDArray[np.float64]) -> NDArray[np.int64]:
        """The samples missing before each one, for as long as every stamp has been exact."""
        if self._exact:
            periods = np.rint(steps_s / self._period_s)
            skips = np.append(self._skipped_last, periods > 1)
            self._skipped_last = bool(skips[-1])
            self._exact = bool(
                np.all(np.abs(steps_s - periods * self._period_s) < EXACT_S)
                and 1 <= periods.min() <= periods.max() < CLOCK_SET_ON_S / self._period_s
                and not np.any(skips[1:] & skips[:-1])  # that is another rate, not a loss
            )
            if self._exact:
                return periods.astype(np.int64) - 1
        return np.zeros(len(steps_s), dtype=np.int64)

    def _on_steady_clock(self, stamp_s: float, arrived_s: float) -> float:
        """Where the sender's clock was set or began anew, bridge the jump with our own."""
        if self._last is not None:
            step_s, waited_s = stamp_s - self._last[0], arrived_s - self._last[1]
            least_s = waited_s - RESTART_AGREEMENT_S if self._resumed else -CLOCK_SET_BACK_S
            if not least_s <= step_s <= waited_s + CLOCK_SET_ON_S:
                self._clock_shift_s += waited_s - step_s
        self._last, self._resumed = (stamp_s, arrived_s), False
        return stamp_s + self._clock_shift_s
