"""Stand in for a device, and score against references."""

from replay.open import open_record
from replay.record import Record

__all__ = ["Record", "open_record"]
