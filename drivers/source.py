"""What every source of ECG delivers, whether it is a board, a network stream or a file."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from threading import Event
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.messages import is_warning

Samples = NDArray[np.float64]
"""A row for each instant and a column for each lead; NaN marks a sample that is missing."""

MV_PER_UNIT = {"V": 1000.0, "mV": 1.0, "uV": 0.001}
LARGEST_VALUE = 1e50  # its fourth power is still a number


class InputError(Exception):
    """Something the user must correct. It carries a `message`: one line that names the cause."""


@dataclass(frozen=True)
class Lead:
    """One channel. Its value in `unit` is `(sample - zero) / counts_per_unit`."""

    name: str
    unit: str = "counts"
    counts_per_unit: float = 1.0
    zero: float = 0.0
    rails: tuple[float, float] | None = None
    """The lowest and highest sample the converter can give, where that is known."""

    @property
    def counts_per_mv(self) -> float | None:
        """None unless the unit is a voltage."""
        mv_per_unit = MV_PER_UNIT.get(self.unit)
        return None if mv_per_unit is None else self.counts_per_unit / mv_per_unit


@dataclass(frozen=True)
class StreamInfo:
    """What stays the same for the whole of a stream."""

    name: str
    origin: Literal["device", "file", "simulator"]
    rate_hz: float
    leads: tuple[Lead, ...]
    whole_counts: bool = True
    """Whether samples are integers from a converter, and so can be stored exactly."""
    low_cut_hz: float | None = None
    """The source's own high-pass: 0 if it has none, None if unknown."""
    utc: datetime | None = None
    """The clock time of sample 0."""
    length: int | None = None
    """The number of samples, for a stream that ends."""
    first_sample: int = 0
    """Where the stream is taken up; not 0 after a seek."""
    notes: tuple[str, ...] = ()
    """What was inferred, in sentences for the user. What looks wrong is a `warning`."""
    measured_hz: float | None = None
    """For a recording whose samples were found to come at quite another rate than `rate_hz`."""
    sender_origin: str | None = None
    """For a stream from the network, the `origin` of what its sender is playing, if it says."""

    @cached_property
    def lead_names(self) -> tuple[str, ...]:
        return tuple(lead.name for lead in self.leads)

    @cached_property
    def calibrated(self) -> bool:
        return all(lead.counts_per_mv is not None for lead in self.leads)

    @property
    def unit(self) -> str:
        """The unit that `scale` gives."""
        return "mV" if self.calibrated else "counts"

    @cached_property
    def _zeros_and_gains(self) -> Samples:
        return np.array([(lead.zero, lead.counts_per_mv) for lead in self.leads], dtype=float).T

    def scale(self, samples: Samples) -> Samples:
        """Give a copy of raw samples in mV, or still in counts if any lead is uncalibrated."""
        if not self.calibrated:
            return samples.copy()
        zeros, gains = self._zeros_and_gains
        scaled: Samples = (samples - zeros) / gains
        return scaled


def measurable(values: Samples) -> Samples:
    """With NaN for infinities, and for numbers that nothing could be worked out from."""
    absurd = np.abs(values) > LARGEST_VALUE
    return np.where(absurd, np.nan, values) if absurd.any() else values


def warnings_among(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(filter(is_warning, notes))


@dataclass(frozen=True)
class Chunk:
    """Successive raw samples. One that starts later than the last one stopped follows a gap."""

    start: int
    """The stream index of the first row, lost samples counted."""
    samples: Samples
    lead_off: NDArray[np.bool_] | None = None
    """The device's own flags, shaped like `samples`."""
    gap_estimated: bool = False
    """Whether the gap before this chunk was timed by the host clock instead of counted."""

    @property
    def stop(self) -> int:
        return self.start + len(self.samples)

    def between(self, start: int, stop: int) -> "Chunk":
        """The part of this chunk from stream index `start` up to `stop`."""
        start = max(start, self.start)
        rows = slice(start - self.start, max(stop - self.start, 0))
        lead_off = None if self.lead_off is None else self.lead_off[rows]
        estimated = self.gap_estimated and start == self.start
        return Chunk(start, self.samples[rows], lead_off, estimated)


@dataclass(frozen=True)
class MeasuredRate:
    """How fast a device's samples really come."""

    stated_hz: float
    measured_hz: float
    far: bool
    """Whether the two differ so much that no figure resting on the stated rate can be trusted."""


@dataclass(frozen=True)
class Link:
    """A change in the state of the connection, or a warning about it."""

    state: Literal["waiting", "connected", "lost", "paused"]
    message: str = ""
    """For the user; an empty one is not announced."""
    warning: bool = False
    """Whether the message casts doubt on the figures, and so should stay in view."""
    rate: MeasuredRate | None = None
    """A finding that holds until the next one, or until a new stream."""


@dataclass(frozen=True)
class Marker:
    """An annotation that came with the signal."""

    sample: int
    text: str


@dataclass(frozen=True)
class FoundDevice:
    source: str
    description: str
    is_markers: bool = False
    """Whether it is a stream of text, which can only be attached to an ECG stream."""


Item = StreamInfo | Chunk | Link | Marker


class Source(Protocol):
    """Anything that can be monitored."""

    def stream(self, stop: Event) -> Generator[Item, None, None]:
        """Yield a `StreamInfo`, then its chunks in order, until the end or until `stop` is set.

        A further `StreamInfo` begins a new stream that is never joined to the one before. `Link`
        may come at any time. `stop` is heeded within half a second, and closing the generator
        releases whatever it opened.
        """
        ...
