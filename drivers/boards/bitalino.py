"""The BITalino (r)evolution. Its frames have no sync byte, only a 4-bit counter and a CRC."""

from dataclasses import replace

import numpy as np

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
)
from drivers.boards.framing import CountedFrames, Frames
from drivers.messages import message
from drivers.source import Lead, Samples

CHANNELS = 6
WRAP = 16
FRAME_SIZES = (3, 4, 6, 7, 8, 8)
# Where each acquired channel lies in the frame, read as the top of a little-endian 64-bit number,
# and how many of its ten bits are left out.
FIELDS = ((42, 0), (32, 0), (22, 0), (12, 0), (6, 4), (0, 4))
CRC_STEP = (0, 3, 6, 5, 12, 15, 10, 9, 11, 8, 13, 14, 7, 4, 1, 2)  # times x^4, modulo x^4 + x + 1

STOP, STOP_OLD, VERSION = 0xFF, 0x00, 0x07
RATE_100_HZ, RATE_1000_HZ = 0x83, 0xC3
VERSION_LINE = rb"BITalino[^\n]*\n"
COMMAND_S = 0.1

COUNTS_PER_MV = 1024 * 1100 / 3300  # ten bits over 3.3 V, behind the ECG sensor's gain
LEADS = tuple(
    Lead(f"A{pin}", "mV", COUNTS_PER_MV, 512.0, (0.0, 1023.0)) for pin in range(1, CHANNELS + 1)
)
LAYOUT = Layout("BITalino", 1000.0, LEADS, (1,), low_cut_hz=0.5, wrap=WRAP)
COARSE_NOTE = message("BITalino sends a fifth and sixth channel with 6 bits only.")


class BitalinoDecoder(Decoder):
    def __init__(self, channels: tuple[int, ...] = LAYOUT.ecg) -> None:
        super().__init__()
        self._acquire(channels)

    def start(self, line: Line, request: SetupRequest) -> None:
        self._acquire(request.channels(LAYOUT))
        line.send(bytes([STOP]))
        line.listen(COMMAND_S)
        if line.listen(COMMAND_S):  # sent to an idle board, this would change a setting
            line.send(bytes([STOP_OLD]))
            line.listen(COMMAND_S)
        line.send(bytes([VERSION]))
        if b"BITalino" not in line.listen(2.0, VERSION_LINE):
            raise NoAnswerError(
                message("no answer from the BITalino; check that it is on and paired")
            )
        line.send(bytes([RATE_100_HZ if request.rate_hz == 100 else RATE_1000_HZ]))
        line.listen(COMMAND_S)
        line.send(bytes([sum(4 << channel for channel in self._channels) + 1]))

    def stop(self, line: Line) -> None:
        line.send(bytes([STOP_OLD]))  # every firmware takes this one while it streams

    def feed(self, data: bytes) -> list[Run]:
        found = self._frames.feed(data)
        return [Run(self._layout, self._unpack(frames), counter=first) for first, frames in found]

    def _acquire(self, channels: tuple[int, ...]) -> None:
        self._channels = sorted(channels)
        size = FRAME_SIZES[len(channels) - 1]
        self._frames = CountedFrames(size, WRAP, _counter_of, self.tally, has_sync=False)
        self._layout = replace(LAYOUT, notes=(COARSE_NOTE,)) if len(channels) > 4 else LAYOUT

    def _unpack(self, frames: Frames) -> Samples:
        padded = np.zeros((len(frames), 8), np.uint8)
        padded[:, -frames.shape[1] :] = frames
        numbers = padded.view("<i8")[:, 0]
        samples = np.full((len(frames), CHANNELS), np.nan)
        for channel, (shift, dropped) in zip(self._channels, FIELDS, strict=False):
            samples[:, channel] = (numbers >> shift << dropped) & 1023
        return samples


class BitalinoFirmware(Firmware):
    streaming = False
    _origin: int | None = None

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._channels = tuple(range(len(layout.leads)))

    def answer(self, command: bytes) -> bytes:
        reply = b""
        for byte in command:
            if self.streaming:
                self.streaming = byte not in (STOP, STOP_OLD)
            elif byte == VERSION:
                reply += b"BITalino_v5.2\n"
            elif byte & 3 in (1, 2) and byte >> 2:
                self._channels = tuple(pin for pin in range(CHANNELS) if byte >> 2 + pin & 1)
                self.streaming, self._origin = True, None
        return reply

    def encode(self, start: int, counts: Counts, lead_off: Flags) -> bytes:
        self._origin = start if self._origin is None else self._origin
        filled = fill_channels(counts, lead_off, LEADS)
        if counts.shape[1] == 1:  # a host that is told nothing looks on the usual socket
            filled[:, LAYOUT.ecg[0]] = filled[:, 0]
        numbers = (np.arange(len(counts)) + start - self._origin) << 60
        for channel, (shift, dropped) in zip(self._channels, FIELDS, strict=False):
            numbers |= filled[:, channel] >> dropped << shift
        size = FRAME_SIZES[len(self._channels) - 1]
        frames = numbers.astype("<i8").view(np.uint8).reshape(-1, 8)[:, -size:]
        frames[:, -1] |= np.array([_crc(frame.tobytes()) for frame in frames], np.uint8)
        return frames.tobytes()


def _crc(frame: bytes) -> int:
    crc = 0
    for byte in frame[:-1]:
        crc = CRC_STEP[CRC_STEP[crc] ^ byte >> 4] ^ byte & 0x0F
    return CRC_STEP[CRC_STEP[crc] ^ frame[-1] >> 4]


def _counter_of(frame: bytes) -> int | None:
    return frame[-1] >> 4 if _crc(frame) == frame[-1] & 0x0F else None


BOARD = Board(
    "bitalino",
    "BITalino (r)evolution",
    (115200,),
    BitalinoDecoder,
    BitalinoFirmware,
    replace(LAYOUT, leads=LEADS[:4]),  # the channels that have all ten bits
    free_running=False,
)
