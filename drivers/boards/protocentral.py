"""ProtoCentral's OpenView frames. They have no counter and no checksum."""

import struct
from collections import deque
from functools import partial

from drivers.boards.board import Board, Counts, Decoder, Firmware, Flags, Run
from drivers.boards.framing import PROOF_FRAMES, Consensus, Packets, Reading, frames_in, gather
from drivers.boards.protocentral_models import (
    ADS1292R_1,
    DATA,
    HEALTHYPI_4,
    MODELS,
    NAMED_MODELS,
    Model,
    impostor,
    is_max30003_new,
    tell_version,
)
from drivers.messages import message

SYNC, END = b"\x0a\xfa", b"\x00\x0b"
HEADER = struct.Struct("<2sHB")  # sync, payload length, type
MAX_PAYLOAD = 128
ZEROS_FOR_LEAD_OFF = 64  # half a second
UNDECIDED_FRAMES = 320  # 2.5 s, which hold a beat


class ProtocentralDecoder(Decoder):
    """Where versions of a board share a frame, samples are kept back until they tell which."""

    def __init__(self, stated: Model | None = None) -> None:
        super().__init__()
        self._stated = stated
        self._packets = Packets(SYNC, _measure, self.tally)
        self._consensus = Consensus[tuple[bytes, int]](PROOF_FRAMES)
        self._model: Model | None = None
        self._undecided: deque[tuple[bytes, int]] = deque(maxlen=UNDECIDED_FRAMES)
        self._candidates: tuple[Model, ...] = ()
        self._recent: deque[bytes] = deque(maxlen=2 * PROOF_FRAMES)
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
            if trusted:
                readings += self._admit(MODELS[kind, length], trusted)
        if not data and self._undecided:
            readings += self._decide(at_last=True)
        return gather(readings)

    def _admit(
        self, candidates: tuple[Model, ...], frames: list[tuple[bytes, int]]
    ) -> list[Reading]:
        if candidates != self._candidates:
            self._candidates, self._model = candidates, None
            self._undecided.clear()
        if self._model is None:
            self._undecided += frames
            return self._decide(at_last=len(self._undecided) == UNDECIDED_FRAMES)
        self._recent += [frame[HEADER.size :] for frame, _ in frames]
        if self._stated is None and self._model is NAMED_MODELS["max30003-old"]:
            # A flat line at the start fits both packings, so the first guess may have been wrong.
            self._model = candidates[1] if is_max30003_new(self._recent) else self._model
        return [reading for each in frames for reading in self._read(self._model, *each)]

    def _decide(self, *, at_last: bool) -> list[Reading]:
        payloads = [frame[HEADER.size :] for frame, _ in self._undecided]
        if self._stated is not None and self._stated.chip == self._candidates[0].chip:
            self._model = self._stated
        elif other := impostor(self._candidates, payloads[-2 * PROOF_FRAMES :]):
            self.refusal = self.obstacle = message(
                "its frames are those of a ProtoCentral {other}, which only look like a MAX30003's;"
                " have its sketch print the ECG as lines of text instead",
                other=other,
            )
        else:
            self._model = tell_version(self._candidates, payloads, at_last=at_last)
            self.refusal, self.obstacle = (
                None,
                message("the version of its sketch is not clear yet"),
            )
        if self._model is None:
            return []
        held, self.obstacle = list(self._undecided), None
        self._undecided.clear()
        return [reading for each in held for reading in self._read(self._model, *each)]

    def _read(self, model: Model, frame: bytes, skipped: int) -> list[Reading]:
        payload = frame[HEADER.size :]
        samples = model.ecg(payload)
        self._zeros = 0 if any(samples) else self._zeros + 1
        lead_off = (model.chip == ADS1292R_1.chip and self._zeros >= ZEROS_FOR_LEAD_OFF) or (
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
    ADS1292R_1.layout,
    models={name: partial(ProtocentralDecoder, model) for name, model in NAMED_MODELS.items()},
)
