"""What a wire format provides: the host's side, to read a board, and the board's, to emulate it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.source import Lead, Samples
from drivers.wire import Tally

Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]

COMMON_BAUDS = (115200, 57600, 9600, 230400, 460800, 921600, 38400, 19200, 250000, 500000, 1000000)


@dataclass(frozen=True)
class Layout:
    """All the channels a board sends."""

    device: str
    rate_hz: float | None
    leads: tuple[Lead, ...]
    ecg: tuple[int, ...] = ()
    """The channels to show unless the user says otherwise. With none, their names decide."""
    low_cut_hz: float | None = None
    wrap: int | None = None
    """The number at which the sample counter starts again, if there is one."""
    whole_counts: bool = True
    notes: tuple[str, ...] = ()
    ecg_is_guess: bool = False
    """Whether nothing names the ECG, so that it must be found by how the channels behave."""


@dataclass(frozen=True)
class Run:
    """Samples that arrived one after the other."""

    layout: Layout
    samples: Samples
    lead_off: Flags | None = None
    counter: int | None = None
    """That of the first sample."""
    damaged: int = 0
    """Without a counter: how many samples the unreadable bytes before these may have held."""


class NoAnswerError(Exception):
    """A handshake failed. The message tells the user what to check."""


class Line(Protocol):
    """An open port, as a handshake uses it."""

    def send(self, data: bytes) -> None: ...

    def listen(self, timeout_s: float, until: bytes | None = None) -> bytes:
        """All that comes within the time, or until it matches the regular expression."""
        ...


class SetupRequest(NamedTuple):
    """What the user wants of a board that can be set up."""

    channels: Callable[[Layout], tuple[int, ...]]
    rate_hz: float | None = None


class Decoder(ABC):
    """The host's side of one connection. It takes any bytes, cut anywhere, in bounded memory."""

    obstacle: str | None = None
    """Why there are no samples although the bytes are plainly of this format."""
    refusal: str | None = None
    """Set if they are from a board that only looks like one that can be read."""

    def __init__(self) -> None:
        self.tally = Tally()

    @abstractmethod
    def feed(self, data: bytes) -> list[Run]:
        """Take the next bytes. None at all means that the line has fallen quiet."""

    def start(self, line: Line, request: SetupRequest) -> None:  # noqa: B027
        """Set the board going, or raise `NoAnswerError`. A free-running board is sent nothing."""

    def stop(self, line: Line) -> None:  # noqa: B027
        """Leave the board idle."""


class Firmware(ABC):
    """The board's side of one connection. Its first channels carry the leads of `layout`."""

    streaming = True

    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def answer(self, command: bytes) -> bytes:
        """Obey the next bytes from the host, and give the reply."""
        return b""

    @abstractmethod
    def encode(self, start: int, counts: Counts, lead_off: Flags) -> bytes:
        """Frame the samples from stream index `start` on."""


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    bauds: tuple[int, ...]
    """In the order in which they are tried."""
    decoder: Callable[[], Decoder]
    firmware: Callable[[Layout], Firmware]
    emulated: Layout
    """What the decoder makes of the emulated board."""
    free_running: bool = True
    """Whether it sends unasked, and so can be recognised by listening."""
    describes_itself: bool = False
    """Whether rate, names and scale travel with the samples."""
    models: Mapping[str, Callable[[], Decoder]] = field(default_factory=dict)
    """Decoders that take the board for one version, where `decoder` tells it from the data."""


def unipolar_inputs(count: int, bits: int) -> tuple[Lead, ...]:
    """The analogue pins of a microcontroller, behind an amplifier of unknown gain."""
    rails = (0.0, 2.0**bits - 1)
    return tuple(Lead(f"A{pin}", zero=2.0 ** (bits - 1), rails=rails) for pin in range(count))


def fill_channels(counts: Counts, lead_off: Flags, leads: tuple[Lead, ...]) -> Counts:
    """For a board with no lead-off flag: open inputs sit at the rail, spare ones at mid-scale."""
    filled = np.tile([int(lead.zero) for lead in leads], (len(counts), 1))
    assert leads[0].rails is not None
    filled[:, : counts.shape[1]] = np.where(lead_off, int(leads[0].rails[1]), counts)
    return filled
