"""A signal that can be read from any position: a file, a recording or the simulated patient."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from drivers.source import Chunk, Marker, Samples, StreamInfo

BLOCK_S = 60.0


class Record(ABC):
    info: StreamInfo
    markers: tuple[Marker, ...] = ()
    """Annotations stored with the signal, in order of time."""

    @abstractmethod
    def read(self, start: int, stop: int) -> Chunk:
        """Raw samples from `start` up to `stop`, which both lie within the record."""

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Chunk]:
        """Walk through the record with only a block of it in memory; it may have no end."""
        ends = [end for end in (stop, self.info.length) if end is not None]
        step = round(BLOCK_S * self.info.rate_hz)
        while not ends or start < min(ends):
            yield self.read(start, min([start + step, *ends]))
            start += step


class ArrayRecord(Record):
    """A record held in memory."""

    def __init__(self, info: StreamInfo, samples: Samples) -> None:
        self.info = info
        self._samples = samples

    def read(self, start: int, stop: int) -> Chunk:
        return Chunk(start, self._samples[start:stop])
