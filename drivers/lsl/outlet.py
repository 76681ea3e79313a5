"""Send ECG as an LSL stream that any consumer can read, and that our own can read exactly."""

import time
import uuid
from threading import Event
from typing import Any, Self

import numpy as np

from drivers.lsl.address import LslAddress
from drivers.lsl.description import GAP_ESTIMATED_BIT, Sender, write_description
from drivers.lsl.library import load_pylsl
from drivers.messages import message
from drivers.source import Chunk, InputError, StreamInfo

POLL_S = 0.02
PIECE_S = 10.0
TOP_SPEED = 200.0  # liblsl never makes a sender wait: it drops what its buffer cannot hold
STEER_S, MOST_STEER, OUTRUN_S = 20.0, 0.05, 2.0


def check_name(name: str) -> None:
    """Raise `InputError` unless a stream of this name can be sent."""
    if not name.strip() or not name.isprintable() or name != name.strip():
        raise InputError(message("{name} cannot be the name of an LSL stream", name=repr(name)))
    load_pylsl()


class EcgOutlet:
    """Leads go in their own unit, followed by the channels `status` and `sample`."""

    def __init__(self, name: str, info: StreamInfo, *, stay: int = 0, events_id: str = "") -> None:
        check_name(name)
        self.source = LslAddress(name).source
        self._pylsl = load_pylsl()
        self._described = write_description(name, info, Sender(uuid.uuid4().hex, stay, events_id))
        self._rate_hz = info.rate_hz
        self._zeros = np.array([lead.zero for lead in info.leads])
        self._gains = np.array([lead.counts_per_unit for lead in info.leads])
        self._flag_bits = 1 << np.arange(len(info.leads))
        self._origin_s: float | None = None
        self._free_at = 0.0
        self._outlet: Any = None
        self.open()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def has_consumers(self) -> bool:
        return self._outlet is not None and bool(self._outlet.have_consumers())

    def wait_for_consumer(self, stop: Event) -> bool:
        """Nothing sent before a consumer connects ever reaches it. False if stopped first."""
        while not self.has_consumers:
            if stop.wait(POLL_S):
                return False
        return True

    def open(self) -> None:
        """Come back after `close`, as a sender does that has restarted."""
        if self._outlet is None:
            self._outlet = self._pylsl.StreamOutlet(self._described)

    def close(self, linger_s: float = 0.3) -> None:
        """Leave the network, after time for what is in flight to arrive."""
        deadline = time.monotonic() + linger_s
        while self.has_consumers and time.monotonic() < deadline:
            time.sleep(POLL_S)
        self._outlet = None

    def push(self, chunk: Chunk) -> None:
        step = round(PIECE_S * self._rate_hz)
        for start in range(chunk.start, chunk.stop, step):
            piece = chunk.between(start, start + step)
            stamp_s = self._stamp(piece)
            if self.has_consumers:
                self._keep_under_top_speed(len(piece.samples) / self._rate_hz)
                self._outlet.push_chunk(self._rows(piece), stamp_s)

    def _rows(self, chunk: Chunk) -> np.ndarray:
        rows = np.zeros((len(chunk.samples), len(self._gains) + 2))
        rows[:, :-2] = (chunk.samples - self._zeros) / self._gains
        if chunk.lead_off is not None:
            rows[:, -2] = chunk.lead_off @ self._flag_bits
        rows[0, -2] += chunk.gap_estimated << GAP_ESTIMATED_BIT
        rows[:, -1] = np.arange(chunk.start, chunk.stop)
        return rows

    def _stamp(self, chunk: Chunk) -> float:
        """The last sample's time: by its index, gently steered so that no drift builds up."""
        stream_s = (chunk.stop - 1) / self._rate_hz
        origin_now_s: float = self._pylsl.local_clock() - stream_s
        if self._origin_s is None:
            self._origin_s = origin_now_s
        behind_s = origin_now_s - self._origin_s
        if behind_s > -OUTRUN_S:  # a fast replay is left to run ahead of the clock
            steer = min(max(behind_s / STEER_S, -MOST_STEER), MOST_STEER)
            self._origin_s += steer * len(chunk.samples) / self._rate_hz
        return self._origin_s + stream_s

    def _keep_under_top_speed(self, duration_s: float) -> None:
        now = time.monotonic()
        if self._free_at - now > POLL_S:
            time.sleep(self._free_at - now)
        self._free_at = max(self._free_at, now) + duration_s / TOP_SPEED
