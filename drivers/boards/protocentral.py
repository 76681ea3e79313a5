"""ProtoCentral's OpenView frames. They have no counter and no checksum."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from drivers.boards.board import Board, Counts, Decoder, Firmware, Flags, Layout, Run
from drivers.boards.framing import PROOF_FRAMES, Consensus, Packets, Reading, frames_in, gather
from drivers.source import Lead

SYNC, END = b"\x0a\xfa", b"\x00\x0b"
HEADER = struct.Struct("<2sHB")  # sync, payload length, type
MAX_PAYLOAD = 128
DATA, BATCH = 2, 3
ZEROS_FOR_LEAD_OFF = 64  # half a second


@dataclass(frozen=True)
class Model:
    layout: Layout
    ecg: Callable[[bytes], tuple[int, ...]]
    """The samples in a payload."""


def _layout(device: str, rate_hz: float, lead: Lead, low_cut_hz: float | None = None) -> Layout:
    return Layout(device, rate_hz, (lead,), (0,), low_cut_hz)


def _max30003(payload: bytes) -> tuple[int]:
    """Of its 18 bits, the upper 16 are at the top of the word and the other two at the bottom."""
    (word,) = struct.unpack_from("<i", payload)
    return ((word >> 16) * 4 + (word & 3),)


_SHORT, _LONG, _EIGHT_LONG = (struct.Struct(shape).unpack_from for shape in ("<h", "<i", "<8i"))
# 2.42 V over 23 bits at a gain of 12; the sketch keeps the top 16 bits and divides by 4.
_ADS1292R_LEAD = Lead("ECG", "mV", (2**23 - 1) * 12 / 2420 / 1024, rails=(-32768.0, 32767.0))
_MAX30003_LEAD = Lead("ECG", "mV", 2**17 * 20 / 1000, rails=(-(2.0**17), 2.0**17 - 1))

ADS1292R = Model(_layout("ADS1292R", 125.0, _ADS1292R_LEAD, low_cut_hz=0.16), _SHORT)
HEALTHYPI_4 = Model(_layout("HealthyPi v4", 125.0, Lead("ECG")), _SHORT)
MODELS = {
    (DATA, 8): ADS1292R,
    (DATA, 9): ADS1292R,
    (DATA, 12): Model(_layout("MAX30003", 128.0, _MAX30003_LEAD, low_cut_hz=0.5), _max30003),
    (DATA, 20): HEALTHYPI_4,
    (DATA, 22): Model(_layout("HealthyPi 5", 128.0, Lead("ECG")), _LONG),
    (BATCH, 50): Model(_layout("HealthyPi 5", 128.0, Lead("ECG")), _EIGHT_LONG),
}
"""By type and payload length, which are all that tell the boards apart."""


class ProtocentralDecoder(Decoder):
    def __init__(self) -> None:
        self._packets = Packets(SYNC, _measure)
        self._consensus = Consensus[tuple[bytes, int]](PROOF_FRAMES)
        self._skipped = 0
        self._zeros = 0

    def feed(self, data: bytes) -> list[Run]:
        readings = []
        for frame, skipped in self._packets.feed(data):
            self._skipped += skipped
            _, length, kind = HEADER.unpack_from(frame)
            if (kind, length) not in MODELS:
                continue
            # The size is part of the shape: with a byte lost, a frame looks like the short ending.
            trusted = self._consensus.admit((kind, length, len(frame)), (frame, self._skipped))
            stray = not trusted and self._consensus.shape is not None
            self._skipped = self._skipped + len(frame) if stray else 0
            for held, skipped_before in trusted:
                readings += self._read(MODELS[kind, length], held, skipped_before)
        return gather(readings)

    def _read(self, model: Model, frame: bytes, skipped: int) -> list[Reading]:
        payload = frame[HEADER.size :]
        samples = model.ecg(payload)
        self._zeros = 0 if any(samples) else self._zeros + 1
        lead_off = (model is ADS1292R and self._zeros >= ZEROS_FOR_LEAD_OFF) or (
            model is HEALTHYPI_4 and payload[19] & 0x1F != 0
        )
        damaged = frames_in(skipped, len(frame)) * len(samples)
        return [
            Reading(model.layout, (sample,), lead_off, 0 if place else damaged)
            for place, sample in enumerate(samples)
        ]


class ProtocentralFirmware(Firmware):
    """The ADS1292R shield."""

    def encode(self, start: int, counts: Counts, lead_off: Flags) -> bytes:
        header = HEADER.pack(SYNC, 9, DATA)
        samples = (counts * ~lead_off)[:, 0].tolist()
        return b"".join(header + struct.pack("<h7x", sample) + END for sample in samples)


def _measure(buffer: bytes, at: int) -> int | None:
    if at + HEADER.size > len(buffer):
        return None
    length: int = HEADER.unpack_from(buffer, at)[1]
    if length > MAX_PAYLOAD:
        return 0
    end = at + HEADER.size + length
    if buffer.find(buffer[at : at + HEADER.size], at + 1, end) >= 0:
        return 0  # torn: the next frame begins inside it
    for ending in (END, END[1:]):
        if buffer.startswith(ending, end):
            return end + len(ending) - at
    return None if end + len(END) > len(buffer) else 0


BOARD = Board(
    "protocentral",
    "ProtoCentral ADS1292R, MAX30003, HealthyPi",
    (57600, 115200),
    ProtocentralDecoder,
    ProtocentralFirmware,
    ADS1292R.layout,
)
