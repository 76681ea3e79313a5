"""Hold a device's samples against the host's clock: its true rate, and time that went missing.

Arrival is only an upper bound on when a sample was taken, since links buffer and burst. So all
that is judged here is judged by the samples that came soonest.
"""

import math
from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from drivers.source import Chunk, Samples

MEASURE_S = 3.0
REMEASURE_S = 600.0
JITTER_S = 0.03  # how much even the soonest arrivals scatter
OUTRUN_S = 5.0  # a source this far ahead of the clock is not merely emptying a buffer

BASELINE_S = 2.0
SETTLE_S = 0.7  # longer than the pause between two bursts
LONGEST_HOLD_S = 5.0
LEAST_OFFSET_S, SURE_OFFSET_S = 0.25, 1.0
AGREEMENT_S = 0.1


class SampleClock:
    """Measures a rate as the slope of the line that lies closest under all arrivals."""

    def __init__(self, stated_hz: float | None, remeasure_s: float = REMEASURE_S) -> None:
        self.stated_hz = stated_hz
        self.measured_hz: float | None = None
        """None for the first few seconds."""
        self.scatter_s = 0.0
        """How much more than usual the times given are known to scatter."""
        self._span_s = 0.0
        self._hull: list[tuple[int, float]] = []
        self._remeasure_s = remeasure_s

    def observe(self, stop: int, host_s: float) -> None:
        """Note that the samples before stream index `stop` had come by `host_s`."""
        hull = self._hull
        if hull and stop <= hull[-1][0]:
            return
        point = (stop, host_s)
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
        first, began_s = hull[0]
        span_s = host_s - began_s
        ahead_s = (stop - first) / self.stated_hz - span_s if self.stated_hz else 0.0
        if span_s >= MEASURE_S or ahead_s >= OUTRUN_S:
            after = next(at for at, (index, _) in enumerate(hull) if 2 * index > first + stop)
            if (period_s := _slope(hull[after - 1], hull[after])) > 0:
                self.measured_hz, self._span_s = 1 / period_s, span_s
        if span_s > self._remeasure_s:
            self.restart()

    def restart(self) -> None:
        """Measure afresh, because the count has been broken. The last result stands till then."""
        self._hull = []

    @property
    def sure_hz(self) -> float | None:
        """The measured rate, if it differs from the stated one by more than it can be wrong."""
        if self.measured_hz is None or self.stated_hz is None or self._span_s < 1:
            return None
        differs = abs(self.measured_hz / self.stated_hz - 1) > self.doubt(JITTER_S)
        return self.measured_hz if differs else None

    def doubt(self, jitter_s: float) -> float:
        """The share by which `measured_hz` can be wrong, if times are out by so much."""
        return (jitter_s + self.scatter_s) / max(self._span_s, JITTER_S)


@dataclass
class _Doubt:
    """Samples that came late, kept back until it is clear whether the rest will catch up."""

    pace_hz: float
    baseline_s: float
    allowed_s: float
    began_s: float
    gained_at_s: float
    outage_s: float | None
    gained_to_s: float = math.inf
    late_s: float = math.inf
    held: list[tuple[Chunk, float]] = field(default_factory=list)
    counted: dict[int, int] = field(default_factory=dict)
    """The samples known to be lost before each held chunk that follows a gap."""


class Sequencer:
    """Gives samples their place in the stream. A lasting delay becomes a gap; a burst does not.

    `wrap` is the number at which the device's sample counter starts again, if it has one.
    Without one, the losses that it is told of are estimates, unless they are `counted`.
    """

    def __init__(self, rate_hz: float, wrap: int | None = None, *, counted: bool = False) -> None:
        self._counted = counted or wrap is not None
        self.clock = SampleClock(rate_hz)
        self._rate_hz = rate_hz
        self._wrap = wrap
        self._next = 0
        self._recent: deque[tuple[int, float]] = deque()
        self._doubt: _Doubt | None = None
        self._outage_s: float | None = None
        self._count_broken = False

    def add(
        self,
        samples: Samples,
        host_s: float,
        lead_off: NDArray[np.bool_] | None = None,
        lost: int = 0,
    ) -> list[Chunk]:
        """Take samples whose last came at `host_s`, after `lost` that are known to be missing.

        Gives the chunks whose place is now certain: as a rule just these samples.
        """
        lost = lost if self._recent else 0
        chunk = Chunk(self._next + lost, samples, lead_off, lost > 0 and not self._counted)
        self._next = chunk.stop
        doubt = self._doubt = self._doubt or self._suspect(len(samples), lost, host_s)
        if doubt is None:
            self._observe(chunk, host_s)
            return [chunk]
        if lost:
            doubt.counted[len(doubt.held)] = lost
        doubt.held.append((chunk, host_s))
        late_s = host_s - chunk.stop / doubt.pace_hz - doubt.baseline_s
        if late_s < doubt.gained_to_s - JITTER_S:
            doubt.gained_at_s, doubt.gained_to_s = host_s, late_s
        doubt.late_s = min(doubt.late_s, late_s)
        settled = host_s - doubt.gained_at_s > SETTLE_S or host_s - doubt.began_s > LONGEST_HOLD_S
        return self.flush() if settled or doubt.late_s <= doubt.allowed_s else []

    def interrupt(self, outage_s: float = 0.0, *, count_kept: bool = False) -> list[Chunk]:
        """The link broke, for at least `outage_s`. Gives the chunks still held from before.

        A gap will follow for certain, unless the device's counter ran on and shows none.
        """
        chunks = self.flush()
        self._outage_s, self._count_broken = outage_s, not count_kept
        return chunks

    def flush(self) -> list[Chunk]:
        """Decide now about all that is held. Call it when nothing has come for `SETTLE_S`."""
        doubt, self._doubt = self._doubt, None
        if doubt is None:
            return []
        missing = self._missing(doubt)
        self._count_broken = False
        self._next += missing
        gap_at = min(doubt.counted, default=0) if doubt.outage_s is None else 0
        chunks = []
        for place, (chunk, host_s) in enumerate(doubt.held):
            if missing and place == gap_at:
                chunk = replace(chunk, gap_estimated=True)
                self.clock.restart()
                self._recent.clear()
            chunks.append(replace(chunk, start=chunk.start + missing * (place >= gap_at)))
            self._observe(chunks[-1], host_s)
        return chunks

    def _observe(self, chunk: Chunk, host_s: float) -> None:
        self.clock.observe(chunk.stop, host_s)
        self._recent.append((chunk.stop, host_s))
        while self._recent[0][1] < host_s - BASELINE_S:
            self._recent.popleft()

    def _suspect(self, count: int, lost: int, host_s: float) -> _Doubt | None:
        outage_s, self._outage_s = self._outage_s, None
        if not self._recent:
            self._count_broken = False
            return None
        pace_hz = self.clock.sure_hz or self._rate_hz
        silence_s = host_s - self._recent[-1][1]
        cannot_wrap = (self._wrap or 0) > pace_hz * (silence_s + LONGEST_HOLD_S)
        if outage_s is None or (cannot_wrap and not self._count_broken):
            # A fast replay that falters has lost nothing, so it is held to real time only.
            pace_hz = min(pace_hz, 1.1 * self._rate_hz)
        if outage_s is not None:
            allowed_s = 0.0 if self._count_broken else AGREEMENT_S
        else:
            allowed_s = self._allowed_s(lost) + self.clock.scatter_s
            if silence_s - (count + lost) / pace_hz <= allowed_s:
                return None
        baseline_s = min(came_s - stop / pace_hz for stop, came_s in self._recent)
        return _Doubt(pace_hz, baseline_s, allowed_s, host_s, host_s, outage_s)

    def _allowed_s(self, lost: int) -> float:
        """The longest lasting delay that is not taken for a loss."""
        half_wrap_s = (self._wrap or 0) / self._rate_hz / 2
        if lost and self._wrap:  # there is a gap already; the question is how often it wrapped
            return min(half_wrap_s, SURE_OFFSET_S)
        if self.clock.measured_hz is None:
            return SURE_OFFSET_S
        return min(max(half_wrap_s, LEAST_OFFSET_S), SURE_OFFSET_S)

    def _missing(self, doubt: _Doubt) -> int:
        """How many more samples were lost than the counter shows."""
        late_s = doubt.late_s
        if doubt.outage_s is not None:
            late_s = max(late_s, doubt.outage_s - doubt.counted.get(0, 0) / doubt.pace_hz)
        missing = round(late_s * doubt.pace_hz)
        if self._count_broken:
            return max(missing, 1)
        if late_s <= doubt.allowed_s:
            return 0
        if self._wrap:
            whole_wraps = round(missing / self._wrap) * self._wrap
            if abs(whole_wraps - missing) <= AGREEMENT_S * doubt.pace_hz:
                return whole_wraps
            if doubt.outage_s is None and late_s <= SURE_OFFSET_S:
                return 0  # the counter denies it, and a link's delay can change by this much
        return missing


def _slope(earlier: tuple[int, float], later: tuple[int, float]) -> float:
    return (later[1] - earlier[1]) / (later[0] - earlier[0])
