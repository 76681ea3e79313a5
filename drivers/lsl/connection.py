"""One inlet, from its opening to its loss."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.lsl.discovery import Found
from drivers.lsl.library import load_pylsl
from drivers.source import Samples, measurable

BUFFER_S = 600
PULL_ROWS = 4096
ANSWER_S = 5.0
PATIENCE_S = 0.2  # the longest that any one call into liblsl may block
CLOCK_EVERY_S = 1.0


class LostError(Exception):
    """The sender has gone, or does not answer."""


@dataclass(frozen=True)
class Block:
    values: Samples
    stamps_s: NDArray[np.float64]
    """On the sender's clock."""
    arrived_s: float
    """On ours."""

    @property
    def is_full(self) -> bool:
        """Whether more may be waiting behind it."""
        return len(self.values) == PULL_ROWS


class Connection:
    """liblsl's own recovery is off: it would join a sender that came back at another rate."""

    def __init__(self, found: Found) -> None:
        self.found = found
        self._pylsl = load_pylsl()
        self._inlet = self._pylsl.StreamInlet(found.handle, BUFFER_S, recover=False, as_numpy=True)
        self._epoch_s = float(self._pylsl.local_clock()) - time.perf_counter()
        self.heard_s = self.now_s()
        """When samples last came, on our clock."""
        self.clock_offset_s = 0.0
        """Add this to a time on the sender's clock to have it on ours."""
        self._clocks_compared_s = -CLOCK_EVERY_S

    def now_s(self) -> float:
        """This computer's LSL clock, read without a call that would give up the interpreter."""
        return self._epoch_s + time.perf_counter()

    def open(self, stop: Event) -> Any:
        """Subscribe, and give the full pylsl description."""
        described = self._wait_for(self._inlet.info, stop)
        self._wait_for(self._inlet.open_stream, stop)
        self.heard_s = self.now_s()
        return described

    def close(self) -> None:
        self._inlet = None  # pylsl lets go of its sockets and threads only when it is collected

    def pull(self) -> Block | None:
        """Numbers that have arrived, without waiting."""
        values, stamps_s = self._pull(PULL_ROWS)
        if not len(values):
            return None
        stamps_s[~np.isfinite(stamps_s)] = self.heard_s
        return Block(measurable(values.astype(np.float64)), stamps_s, self.heard_s)

    def pull_texts(self) -> list[tuple[float, str]]:
        """Samples of any format as text, each with its time on our clock."""
        values, stamps_s = self._pull(64)
        return [
            (float(stamp_s) + self.clock_offset_s, " ".join(map(_text, sample)).strip())
            for sample, stamp_s in zip(values, stamps_s, strict=True)
        ]

    def _pull(self, most_rows: int) -> tuple[Any, Any]:
        try:
            values, stamps_s = self._inlet.pull_chunk(0.0, most_rows)
        except self._pylsl.util.LostError:
            raise LostError from None
        now_s = self.now_s()
        if len(stamps_s):
            self.heard_s = now_s
        if now_s - self._clocks_compared_s >= CLOCK_EVERY_S:
            self._clocks_compared_s = now_s
            with suppress(RuntimeError):  # liblsl measures in the background, and has not finished
                self.clock_offset_s = self._inlet.time_correction(0.0)
        return values, stamps_s

    def _wait_for(self, call: Callable[[float], Any], stop: Event) -> Any:
        deadline = time.monotonic() + ANSWER_S
        while not stop.is_set() and time.monotonic() < deadline:
            try:
                return call(PATIENCE_S)
            except self._pylsl.util.TimeoutError:
                continue
            except self._pylsl.util.LostError:
                break
        raise LostError


def _text(value: Any) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else f"{value:.12g}"
