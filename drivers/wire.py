"""What a driver sees of its link, kept for a person at the bench. Any thread may read it."""

from dataclasses import dataclass, field

KEPT_BYTES = 256
LOW_BATTERY_PERCENT = 15


@dataclass
class Tally:
    frames: int = 0
    bad_frames: int = 0
    """Those that were torn, failed a check or made no sense."""

    def count(self, bad_before: int) -> None:
        """A sound frame. What precedes the first one is no damage: a port opens at any byte."""
        self.bad_frames += bad_before if self.frames else 0
        self.frames += 1


@dataclass
class Wire:
    protocol: str | None = None
    """None until one is recognised."""
    baud: int | None = None
    bauds_tried: tuple[int, ...] = ()
    """Those that were given up, because nothing came at them that made sense."""
    byte_count: int = 0
    last_bytes: bytes = b""
    tally: Tally = field(default_factory=Tally)
    """Of the present connection."""
    measured_hz: float | None = None
    battery_percent: int | None = None

    @property
    def is_unrecognised(self) -> bool:
        """Whether bytes have come for long enough to be understood, and were not."""
        return self.protocol is None and self.byte_count > 0 and bool(self.bauds_tried)

    @property
    def battery_is_low(self) -> bool:
        return self.battery_percent is not None and self.battery_percent <= LOW_BATTERY_PERCENT

    def heard(self, data: bytes) -> None:
        self.byte_count += len(data)
        self.last_bytes = (self.last_bytes + data)[-KEPT_BYTES:]


def wire_of(source: object) -> Wire | None:
    """None for a source that has no link, such as a file."""
    return getattr(source, "wire", None)
