"""The OpenBCI Cyton, through its USB dongle."""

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

SIZE = 33
CHANNELS = 8
HEAD, TAIL = 0xA0, 0xC0
FULL_SCALE = 2**23 - 1
COUNTS_PER_MV = FULL_SCALE * 24 / 4500  # at the gain of 24 that `start` sets
RAILS = (-FULL_SCALE - 1.0, float(FULL_SCALE))

PROMPT = rb"\$\$\$"
FOR_ECG = b"x%d060100X"  # on, gain 24, electrodes, in the bias, and off SRB2 and SRB1
CHARACTER_S = 0.012  # the first firmware drops characters that come faster
BANNER = (
    b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n"
    b"LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$"
)
REPLIES = {
    b"v": BANNER,
    b"V": b"v3.1.2$$$",
    b"d": b"updating channel settings to default$$$",
    b"C": b"no daisy to attach!8$$$",
}

LEADS = tuple(Lead(f"N{pin}P", "mV", COUNTS_PER_MV, rails=RAILS) for pin in range(1, CHANNELS + 1))
LAYOUT = Layout("Cyton", 250.0, LEADS, (0,), low_cut_hz=0.0, wrap=256)


class CytonDecoder(Decoder):
    def __init__(self) -> None:
        super().__init__()
        self._frames = CountedFrames(SIZE, 256, _counter_of, self.tally)

    def start(self, line: Line, request: SetupRequest) -> None:
        wanted = request.channels(LAYOUT)
        line.send(b"s")  # opening the port resets nothing, so it may be streaming still
        line.listen(0.2)
        line.send(b"v")
        banner = line.listen(3.0, PROMPT)
        if b"Failure" in banner:
            raise NoAnswerError(
                message("the dongle answers but the Cyton does not; switch it to PC")
            )
        if b"$$$" not in banner:
            raise NoAnswerError(
                message("no answer from the dongle; check that its switch is at GPIO 6")
            )
        if b"Daisy" in banner:  # which would halve the rate
            line.send(b"c")
            line.listen(1.0, PROMPT)
        for channel in range(CHANNELS):
            command = FOR_ECG if channel in wanted else b"%d"  # a digit alone switches it off
            reply = b""
            for character in command % (channel + 1):
                line.send(bytes([character]))
                reply += line.listen(CHARACTER_S)
            if channel in wanted and b"$$$" not in reply:
                reply += line.listen(0.5, PROMPT)
            if b"Failure" in reply:
                raise NoAnswerError(
                    message(
                        "the Cyton refused the settings for channel {channel}", channel=channel + 1
                    )
                )
        line.send(b"b")

    def stop(self, line: Line) -> None:
        line.send(b"s")

    def feed(self, data: bytes) -> list[Run]:
        found = self._frames.feed(data)
        return [Run(LAYOUT, _channels(frames), counter=counter) for counter, frames in found]


class CytonFirmware(Firmware):
    streaming = False
    _origin: int | None = None
    _setting: bytes | None = None

    def answer(self, command: bytes) -> bytes:
        return b"".join(self._obey(bytes([character])) for character in command)

    def encode(self, start: int, counts: Counts, lead_off: Flags) -> bytes:
        self._origin = start if self._origin is None else self._origin
        words = fill_channels(counts, lead_off, LEADS).astype(">i4").view(np.uint8)
        frames = np.zeros((len(counts), SIZE), np.uint8)
        frames[:, 0], frames[:, -1] = HEAD, TAIL
        frames[:, 1] = (np.arange(len(counts)) + start - self._origin) % 256
        frames[:, 2:26] = np.delete(words, np.s_[::4], axis=1)
        return frames.tobytes()

    def _obey(self, character: bytes) -> bytes:
        reply = b""
        if self._setting is not None:
            self._setting += character
            if character == b"X" or len(self._setting) == 8:
                reply, self._setting = b"Success: Channel set for %c$$$" % self._setting[0], None
        elif character == b"x":
            self._setting = b""
        elif character in b"bsv":
            self.streaming, self._origin = character == b"b", None
            reply = REPLIES.get(character, b"")
        else:
            reply = REPLIES.get(character, b"")
        return b"" if self.streaming else reply


def _counter_of(frame: bytes) -> int | None:
    return frame[1] if frame[0] == HEAD and frame[-1] & 0xF0 == TAIL else None


def _channels(frames: Frames) -> Samples:
    unsigned = frames[:, 2:26].reshape(-1, CHANNELS, 3) @ np.array([1 << 16, 1 << 8, 1])
    return np.asarray((unsigned ^ 1 << 23) - (1 << 23), dtype=np.float64)


BOARD = Board(
    "cyton", "OpenBCI Cyton", (115200,), CytonDecoder, CytonFirmware, LAYOUT, free_running=False
)
