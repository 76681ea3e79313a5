"""Sort what arrives into whole and lost rows, and bridge the short losses."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from drivers.source import Chunk, Samples
from dsp.bridge import FLANK_S, PAST_S, bridge
from dsp.kernel import Mask
from monitor.core.timeline import Timeline

BLOCK_S = 10.0  # a long gap is gone through in blocks, so that it needs little memory


class Rows(NamedTuple):
    """Consecutive samples in the stream's unit, of which either all were lost or none."""

    signal: Samples
    """NaN where a lead is off, or a loss was too long to bridge."""
    lost: bool = False
    lead_off: Mask | None = None


class LossBridge:
    """Holds rows back while they may yet be bridged, which is for 80 ms at most.

    All that it gives must be put on the timeline before the next is asked for.
    """

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self.stop = timeline.now
        """The stream index after the last sample taken."""
        self._held = np.empty((0, len(timeline.info.leads)))
        """Infinite where the device flagged a lead as off."""
        self._held_lost = np.empty(0, dtype=bool)

    def take(self, chunk: Chunk) -> Iterator[Rows]:
        info = self._timeline.info
        while self.stop < chunk.start:
            count = min(chunk.start - self.stop, round(BLOCK_S * info.rate_hz))
            yield from self._pass_on(np.full((count, len(info.leads)), np.nan))
        signal = info.scale(chunk.samples)
        present = np.isfinite(signal)
        flagged = chunk.lead_off is not None and chunk.lead_off.any()
        if not (len(self._held) or flagged) and present.all():
            self.stop += len(signal)
            yield Rows(signal)
            return
        signal[~present] = np.nan
        if flagged:
            signal[chunk.lead_off] = np.inf
        yield from self._pass_on(signal)

    def finish(self) -> Iterator[Rows]:
        return self._pass_on(self._held[:0], final=True)

    def _pass_on(self, fresh: Samples, *, final: bool = False) -> Iterator[Rows]:
        timeline, rate_hz = self._timeline, self._timeline.info.rate_hz
        self.stop += len(fresh)
        reach = round((PAST_S + 2 * FLANK_S) * rate_hz)
        past = timeline.signal.read(timeline.now - reach, timeline.now)
        signal = np.concatenate([past, self._held, fresh])
        lost = np.concatenate([self._held_lost, np.isnan(fresh).all(axis=1)])
        ready = bridge(signal, rate_hz, reach, final=final) - reach
        signal, self._held = np.split(signal[reach:], [ready])
        lost, self._held_lost = np.split(lost, [ready])
        lead_off = np.isinf(signal)
        signal[lead_off] = np.nan
        flagged = lead_off.any()
        edges = (np.flatnonzero(np.diff(lost)) + 1).tolist()
        for first, last in pairwise([0, *edges, ready] if ready else []):
            rows = slice(first, last)
            yield Rows(signal[rows], bool(lost[first]), lead_off[rows] if flagged else None)
