"""One unbroken stream of a board: its samples in their places, by its counter or by our clock."""

from collections.abc import Iterator

import numpy as np

from drivers.boards.board import Layout, Run
from drivers.clock import Sequencer
from drivers.options import Selection
from drivers.rate_watch import RateWatch
from drivers.source import Chunk, Link

CREDIBLE_LEAP_S = 60.0
LONGEST_PAUSE_S = 1.5  # between two reports of loose leads


class BoardStream:
    """Samples that come over `fastest` times too fast are taken for a replay."""

    def __init__(self, layout: Layout, selection: Selection, fastest: float) -> None:
        self.layout = layout
        self.info = selection.info
        self.sequencer = Sequencer(self.info.rate_hz, layout.wrap)
        self._selection = selection
        self._watch, self._fastest = RateWatch(self.info.rate_hz), fastest
        self._expected: int | None = None
        self._outage_s = 0.0
        self._last_s = 0.0

    @property
    def true_hz(self) -> float | None:
        return self._watch.clock.measured_hz

    def interrupt(self, outage_s: float, restarted: bool) -> list[Chunk]:
        if restarted:
            self._expected = None
        self._outage_s = outage_s
        self._watch.clock.restart()
        return self.sequencer.interrupt(outage_s, count_kept=self._expected is not None)

    def take(self, run: Run, host_s: float) -> Iterator[Chunk | Link]:
        lost = run.damaged
        if run.counter is not None and self.layout.wrap is not None:
            if self._expected is not None:
                lost = (run.counter - self._expected) % self.layout.wrap
            if not self._credible(lost, host_s):
                yield from self.interrupt(self._outage_s, restarted=True)
                lost = 0
            self._expected = run.counter + len(run.samples)
        if host_s - self._last_s > LONGEST_PAUSE_S:
            self._watch.clock.restart()
        self._last_s, self._outage_s = host_s, 0.0
        chunk = self._selection.take(Chunk(0, run.samples, run.lead_off))
        placed = self.sequencer.add(chunk.samples, host_s, chunk.lead_off, lost)
        yield from placed
        if run.lead_off is not None and self.layout.rate_hz is None:
            # An unclocked sketch runs faster with its leads off.
            self.sequencer.clock.restart()
            self._watch.clock.restart()
        elif not lost and any(each.gap_estimated for each in placed):
            self._watch.clock.restart()
        elif placed and (report := self._watch.observe(placed[-1].stop, host_s, self._fastest)):
            yield report

    def take_without_contact(self, host_s: float) -> Iterator[Chunk | Link]:
        """Flagged samples for the time since the last ones, however many reports came in it."""
        due_s = host_s - self._last_s
        if due_s > LONGEST_PAUSE_S:
            yield from self.take(without_contact(self.layout, 1), host_s)
        elif count := int(due_s * self.info.rate_hz):
            reached_s = self._last_s + count / self.info.rate_hz
            yield from self.take(without_contact(self.layout, count), reached_s)

    def _credible(self, lost: int, host_s: float) -> bool:
        """A counter that steps back, or leaps far ahead of the clock, has been reset."""
        pace_hz = max(self.sequencer.clock.sure_hz or 0.0, self.info.rate_hz)
        return lost <= pace_hz * (host_s - self._last_s + CREDIBLE_LEAP_S)


def without_contact(layout: Layout, count: int) -> Run:
    shape = (count, len(layout.leads))
    return Run(layout, np.full(shape, np.nan), np.ones(shape, np.bool_))
