"""Keep all that one end of a chain saw, with the time at which it saw it."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from threading import Event

import numpy as np

from drivers.source import Chunk, Link, Samples, Source, StreamInfo
from dsp.kernel import Floats, Indices, Mask
from monitor.events import Beat, Quality
from monitor.pipeline.sinks import EventLog, run_chunks
from monitor.settings import Settings


@dataclass(frozen=True)
class Rows:
    """The samples of a capture, one after the other, without those that are missing."""

    indices: Indices
    values: Samples
    """In mV or counts; NaN where a lead is off."""
    lead_off: Mask
    clock_s: Floats
    follows_estimate: Mask


@dataclass
class Capture:
    info: StreamInfo | None = None
    chunks: list[tuple[Chunk, float]] = field(default_factory=list)
    links: list[tuple[Link, float]] = field(default_factory=list)
    restarted: bool = False
    """Whether the source began a second stream, which ends the capture."""

    def add(self, chunk: Chunk) -> None:
        self.chunks.append((chunk, time.perf_counter()))

    def receive(self, source: Source, stop: Event, on_chunk: Callable[[Chunk], None]) -> None:
        with closing(source.stream(stop)) as items:
            for item in items:
                if isinstance(item, StreamInfo):
                    if self.info is not None:
                        self.restarted = True
                        return
                    self.info = item
                elif isinstance(item, Link):
                    self.links.append((item, time.perf_counter()))
                elif isinstance(item, Chunk) and len(item.samples):
                    self.add(item)
                    on_chunk(item)

    def rows(self) -> Rows:
        assert self.info is not None
        chunks = [chunk for chunk, _ in self.chunks]
        sizes = [len(chunk.samples) for chunk in chunks]
        values = self.info.scale(np.concatenate([chunk.samples for chunk in chunks]))
        flags = np.concatenate([_flags(chunk) for chunk in chunks])
        lead_off = np.asarray(flags.any(axis=1))
        kept = np.isfinite(values).any(axis=1) | lead_off
        values[flags] = np.nan
        follows_estimate = np.zeros(len(values), np.bool_)
        follows_estimate[np.cumsum([0, *sizes[:-1]])] = [chunk.gap_estimated for chunk in chunks]
        return Rows(
            np.concatenate([np.arange(chunk.start, chunk.stop) for chunk in chunks])[kept],
            values[kept],
            lead_off[kept],
            np.repeat([clock_s for _, clock_s in self.chunks], sizes)[kept],
            follows_estimate[kept],
        )

    def analyse(self, settings: Settings) -> EventLog:
        """The beats and the signal quality that the monitor finds in it."""
        assert self.info is not None
        log = EventLog(Beat, Quality)
        run_chunks(self.info, (chunk for chunk, _ in self.chunks), [log], settings)
        return log


def beat_times_s(log: EventLog) -> Floats:
    return np.array([beat.t for beat in log.of(Beat)], dtype=float)


def _flags(chunk: Chunk) -> Mask:
    return np.zeros(chunk.samples.shape, np.bool_) if chunk.lead_off is None else chunk.lead_off
