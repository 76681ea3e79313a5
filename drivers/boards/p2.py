"""The OpenEEG P2 frame, as the Olimex SHIELD-EKG-EMG sketch sends it."""

from drivers.boards.board import (
    Board,
    Counts,
    Decoder,
    Firmware,
    Flags,
    Layout,
    Run,
    fill_channels,
    unipolar_inputs,
)
from drivers.boards.framing import CountedFrames, big_endian_words, word_frames

HEAD = b"\xa5\x5a\x02"
SIZE = 17
CHANNELS = 6
SLACK = 8  # some copies of the sketch add a line ending

# The format is described as 256 Hz, but the sketch's 4 ms timer gives 250. A trimmer sets the
# gain, so there is no scale to declare.
LAYOUT = Layout("Olimex P2", 250.0, unipolar_inputs(CHANNELS, 10), (0,), 0.16, wrap=256)


class P2Decoder(Decoder):
    def __init__(self) -> None:
        super().__init__()
        self._frames = CountedFrames(SIZE, 256, _counter_of, self.tally, slack=SLACK)

    def feed(self, data: bytes) -> list[Run]:
        return [
            Run(LAYOUT, big_endian_words(frames, 4, CHANNELS), counter=counter)
            for counter, frames in self._frames.feed(data)
        ]


class P2Firmware(Firmware):
    def encode(self, start: int, counts: Counts, lead_off: Flags) -> bytes:
        return word_frames(HEAD, start, fill_channels(counts, lead_off, LAYOUT.leads), b"\x01")


def _counter_of(frame: bytes) -> int | None:
    plausible = frame.startswith(HEAD) and max(frame[4:16:2]) <= 3 and frame[16] <= 0x0F
    return frame[3] if plausible else None


BOARD = Board(
    "p2", "Olimex SHIELD-EKG-EMG, OpenEEG", (57600, 115200), P2Decoder, P2Firmware, LAYOUT
)
