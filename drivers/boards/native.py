"""Cardioscope's own frame, which docs/native-frame.md defines."""

import math
import struct
from binascii import crc_hqx
from collections import deque
from itertools import pairwise

import numpy as np

from drivers.boards.board import COMMON_BAUDS, Board, Counts, Decoder, Firmware, Flags, Layout, Run
from drivers.boards.framing import Packets
from drivers.messages import message
from drivers.source import Lead

SYNC = b"\xec\xc6"
SAMPLES, DESCRIPTION = ord("S"), ord("D")
MAX_PAYLOAD = 1024
MAX_LEADS = 12
MAX_NAME_BYTES = 32
WRAP = 2**32
RAILS = (-32768.0, 32767.0)

HEADER = struct.Struct("<2sBHB")  # sync, kind, payload length, header check
CRC = struct.Struct("<H")
SAMPLES_HEAD = struct.Struct("<IHH")  # counter, description tag, lead-off bits
DESCRIPTION_HEAD = struct.Struct("<ffB")  # rate, low cut, number of leads
LEAD = struct.Struct("<ffhh")  # counts per mV, zero, rails

FRAME_S = 0.02
DESCRIBE_EVERY_S = 0.5  # as the sketch does
UNDESCRIBED_FRAMES = 8192  # four seconds of the smallest frames at the highest rate


class NativeDecoder(Decoder):
    def __init__(self) -> None:
        super().__init__()
        self._packets = Packets(SYNC, _measure, self.tally)
        self._description = b""
        self._tag: int | None = None
        self._layout: Layout | None = None
        self._undescribed: deque[bytes] = deque(maxlen=UNDESCRIBED_FRAMES)

    def feed(self, data: bytes) -> list[Run]:
        runs: list[Run | None] = []
        for frame, _ in self._packets.feed(data):
            kind, payload = frame[len(SYNC)], frame[HEADER.size : -CRC.size]
            if kind == DESCRIPTION and frame != self._description:
                self._describe(frame, payload)
                waiting, self._undescribed = self._undescribed, deque(maxlen=UNDESCRIBED_FRAMES)
                runs += map(self._unpack, waiting)
            elif kind == SAMPLES and len(payload) > SAMPLES_HEAD.size:
                runs.append(self._unpack(payload))
        return [run for run in runs if run is not None]

    def _describe(self, frame: bytes, payload: bytes) -> None:
        self._description = frame
        (self._tag,) = CRC.unpack(frame[-CRC.size :])
        try:
            self._layout = _read_description(payload)
        except (ValueError, IndexError, struct.error):
            self._layout = None
            self.obstacle = message("its description frame is malformed")

    def _unpack(self, payload: bytes) -> Run | None:
        counter, tag, off_bits = SAMPLES_HEAD.unpack_from(payload)
        if tag != self._tag:
            self._undescribed.append(payload)
            self.obstacle = message("no description frame that matches its samples has arrived")
            return None
        if self._layout is None:
            return None
        width = len(self._layout.leads)
        if (len(payload) - SAMPLES_HEAD.size) % (2 * width):
            self.obstacle = message(
                "its sample frames do not hold whole rows of {width} leads", width=width
            )
            return None
        self.obstacle = None
        samples = np.frombuffer(payload, "<i2", offset=SAMPLES_HEAD.size).reshape(-1, width)
        flags = None
        if off_bits:
            flags = np.tile(off_bits >> np.arange(width) & 1 == 1, (len(samples), 1))
        return Run(self._layout, samples.astype(np.float64), flags, counter)


class NativeFirmware(Firmware):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        assert layout.rate_hz is not None
        self._description = frame_of(DESCRIPTION, _write_description(layout))
        (self._tag,) = CRC.unpack(self._description[-CRC.size :])
        most_rows = (MAX_PAYLOAD - SAMPLES_HEAD.size) // (2 * len(layout.leads))
        self._rows = min(math.ceil(FRAME_S * layout.rate_hz), most_rows)
        self._describe_every = int(DESCRIBE_EVERY_S * layout.rate_hz) - self._rows
        self._describe_at = 0

    def encode(self, start: int, counts: Counts, lead_off: Flags) -> bytes:
        off_bits = lead_off @ (1 << np.arange(lead_off.shape[1]))
        changes = (np.flatnonzero(np.diff(off_bits)) + 1).tolist()
        edges = sorted({*range(0, len(counts), self._rows), *changes, len(counts)})
        words, frames = counts.astype("<i2"), []
        for first, last in pairwise(edges):
            if start + first >= self._describe_at:
                self._describe_at = start + first + self._describe_every
                frames.append(self._description)
            head = SAMPLES_HEAD.pack((start + first) % WRAP, self._tag, off_bits[first])
            frames.append(frame_of(SAMPLES, head + words[first:last].tobytes()))
        return b"".join(frames)


def frame_of(kind: int, payload: bytes) -> bytes:
    frame = HEADER.pack(SYNC, kind, len(payload), _header_check(kind, len(payload))) + payload
    return frame + CRC.pack(crc_hqx(frame[len(SYNC) :], 0xFFFF))


def _header_check(kind: int, length: int) -> int:
    return ~(kind + length + (length >> 8)) & 0xFF


def _measure(buffer: bytes, at: int) -> int | None:
    if at + HEADER.size > len(buffer):
        return None
    _, kind, length, check = HEADER.unpack_from(buffer, at)
    if length > MAX_PAYLOAD or check != _header_check(kind, length):
        return 0
    end = at + HEADER.size + length
    if end + CRC.size > len(buffer):
        return None
    sound = crc_hqx(buffer[at + len(SYNC) : end], 0xFFFF) == CRC.unpack_from(buffer, end)[0]
    return end + CRC.size - at if sound else 0


def _read_description(payload: bytes) -> Layout:
    rate_hz, low_cut_hz, count = DESCRIPTION_HEAD.unpack_from(payload)
    if not 1 <= count <= MAX_LEADS or rate_hz <= 0:
        raise ValueError
    device, at = _read_name(payload, DESCRIPTION_HEAD.size)
    leads = []
    for number in range(1, count + 1):
        gain, zero, low, high = LEAD.unpack_from(payload, at)
        name, at = _read_name(payload, at + LEAD.size)
        unit, gain = ("mV", _decimal(gain)) if gain else ("counts", 1.0)
        rails = (float(low), float(high)) if low < high else None
        leads.append(Lead(name or f"ECG{number}", unit, gain, _decimal(zero), rails))
    low_cut = None if low_cut_hz < 0 else _decimal(low_cut_hz)
    every = tuple(range(count))
    return Layout(device or "native", _decimal(rate_hz), tuple(leads), every, low_cut, WRAP)


def _write_description(layout: Layout) -> bytes:
    low_cut_hz = -1.0 if layout.low_cut_hz is None else layout.low_cut_hz
    payload = DESCRIPTION_HEAD.pack(layout.rate_hz, low_cut_hz, len(layout.leads))
    payload += _write_name(layout.device)
    for lead in layout.leads:
        low, high = np.clip(lead.rails or (0, 0), *RAILS).astype(int)
        payload += LEAD.pack(lead.counts_per_mv or 0.0, lead.zero, low, high)
        payload += _write_name(lead.name)
    return payload


def _read_name(payload: bytes, at: int) -> tuple[str, int]:
    end = at + 1 + payload[at]
    if end > len(payload):
        raise ValueError
    name = payload[at + 1 : end].decode("utf-8", "replace")
    return "".join(filter(str.isprintable, name)).strip(), end


def _write_name(name: str) -> bytes:
    encoded = name.encode()[:MAX_NAME_BYTES].decode("utf-8", "ignore").encode()
    return bytes([len(encoded)]) + encoded


def _decimal(single: float) -> float:
    """The shortest decimal that gives this 32-bit float, so that 0.05 arrives as 0.05."""
    if not math.isfinite(single):
        raise ValueError
    return float(str(np.float32(single)))


BOARD = Board(
    "native",
    message("Cardioscope's own frame"),
    COMMON_BAUDS,
    NativeDecoder,
    NativeFirmware,
    Layout("native", None, (Lead("ECG", rails=RAILS),) * MAX_LEADS, wrap=WRAP),
    describes_itself=True,
)
