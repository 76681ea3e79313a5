"""Upside Down Labs' Chords firmware, for BioAmp sensors on many microcontrollers."""

import re

from drivers.boards.board import (
    Board,
    Counts,
    Decoder,
    Firmware,
    Flags,
    Layout,
    Line,
    NoAnswerError,
    Run,
    SetupRequest,
    fill_channels,
    unipolar_inputs,
)
from drivers.boards.framing import CountedFrames, big_endian_words, word_frames
from drivers.messages import message

SYNC, END = b"\xc7\x7c", b"\x01"
MAX_CHANNELS = 16
ANSWER_S = 1.6  # older firmware acts on a command only after a second of quiet
ATTEMPTS = 3  # an Arduino misses the first while it restarts

BITS_AND_RATES_HZ = {
    **dict.fromkeys(("UNO-R3", "GENUINO-UNO", "UNO-CLONE"), (10, 250.0)),
    **dict.fromkeys(("NANO-CLASSIC", "NANO-CLONE", "MEGA-2560-R3", "MEGA-2560-CLONE"), (10, 250.0)),
    **dict.fromkeys(("RPI-PICO-RP2040", "ESP32-S3", "NPG-LITE"), (12, 500.0)),
    **dict.fromkeys(("STM32F4-BLACK-PILL", "STM32G4-CORE-BOARD"), (12, 500.0)),
    "UNO-R4": (14, 500.0),
    "GIGA-R1": (16, 500.0),
}
EMULATED_NAME, EMULATED_CHANNELS = "UNO-R4", 6
# A board that was still streaming puts its last frame before the name.
NAME_LINE = rb"(?:^|[\n\x01])(?!UNKNOWN COMMAND)([A-Za-z][\w .+-]{2,40})\r?\n"


def layout_of(name: str | None, channels: int) -> Layout:
    """Forks invent names; the rate of such a board is left to be measured."""
    bits, rate_hz = BITS_AND_RATES_HZ.get(name or "", (16, None))
    return Layout(name or "Chords", rate_hz, unipolar_inputs(channels, bits), (0,), wrap=256)


class ChordsDecoder(Decoder):
    """One name can stand for several channel counts, so the frames themselves tell their size."""

    def __init__(self) -> None:
        super().__init__()
        self._name: str | None = None
        self._high_byte_limit = 0xFF
        self._sizes = {
            channels: CountedFrames(2 * channels + 4, 256, self._counter_of, self.tally)
            for channels in range(1, MAX_CHANNELS + 1)
        }
        self._layout: Layout | None = None

    def start(self, line: Line, request: SetupRequest) -> None:
        for _ in range(ATTEMPTS):
            line.send(b"WHORU\n")
            if found := re.search(NAME_LINE, line.listen(ANSWER_S, NAME_LINE)):
                self._name = found[1].decode("ascii").strip()
                if self._name in BITS_AND_RATES_HZ:
                    self._high_byte_limit >>= 16 - BITS_AND_RATES_HZ[self._name][0]
                line.send(b"START\n")
                return
        raise NoAnswerError(
            message("no answer to WHORU; check that the board runs the Chords firmware")
        )

    def stop(self, line: Line) -> None:
        line.send(b"STOP\n")

    def feed(self, data: bytes) -> list[Run]:
        for channels, splitter in self._sizes.items():
            if found := splitter.feed(data):
                self._sizes = {channels: splitter}
                self._layout = self._layout or layout_of(self._name, channels)
                return [
                    Run(self._layout, big_endian_words(frames, 3, channels), counter=counter)
                    for counter, frames in found
                ]
        return []

    def _counter_of(self, frame: bytes) -> int | None:
        framed = frame.startswith(SYNC) and frame.endswith(END)
        return frame[2] if framed and max(frame[3:-1:2]) <= self._high_byte_limit else None


class ChordsFirmware(Firmware):
    streaming = False
    _typed = b""

    def answer(self, command: bytes) -> bytes:
        *lines, typed = (self._typed + command).split(b"\n")
        self._typed = typed[-64:]
        return b"".join(self._obey(line.strip().upper()) for line in lines)

    def encode(self, start: int, counts: Counts, lead_off: Flags) -> bytes:
        return word_frames(SYNC, start, fill_channels(counts, lead_off, BOARD.emulated.leads), END)

    def _obey(self, command: bytes) -> bytes:
        self.streaming = command == b"START"  # as on the real board, any other command halts it
        replies = {b"WHORU": EMULATED_NAME.encode(), b"STATUS": b"STOPPED"}
        if command in (b"START", b"STOP"):
            return b""
        return replies.get(command, b"UNKNOWN COMMAND") + b"\r\n"


BOARD = Board(
    "chords",
    "Upside Down Labs Chords",
    (230400, 115200),
    ChordsDecoder,
    ChordsFirmware,
    layout_of(EMULATED_NAME, EMULATED_CHANNELS),
    free_running=False,
)
