"""NeuroSky's BMD101, in ThinkGear packets."""

from drivers.boards.board import Board, Counts, Decoder, Firmware, Flags, Layout, Run
from drivers.boards.framing import PROOF_FRAMES, Consensus, Packets, Reading, frames_in, gather
from drivers.source import Lead

SYNC = b"\xaa\xaa"
MAX_PAYLOAD = 169
SAMPLE_PACKET_SIZE = 8
EXTENSION, CONTACT, ECG = 0x55, 0x02, 0x80
CONTACT_OFF, CONTACT_ON = 0, 200  # the reverse of the same maker's EEG headsets
STATUS_EVERY = 512

# NeuroSky states no scale, so the samples stay in counts.
LAYOUT = Layout("BMD101", 512.0, (Lead("ECG", rails=(-32768.0, 32767.0)),), (0,), low_cut_hz=0.5)


class Bmd101Decoder(Decoder):
    def __init__(self) -> None:
        super().__init__()
        self._packets = Packets(SYNC, _measure, self.tally, slack=1)  # one more sync byte
        self._consensus = Consensus[Reading](PROOF_FRAMES)
        self._lead_off = False
        self._skipped = 0

    def feed(self, data: bytes) -> list[Run]:
        readings = []
        for packet, skipped in self._packets.feed(data):
            self._skipped += skipped
            for code, value in _rows(packet[3:-1]) or ():
                if code == CONTACT:
                    self._lead_off = value[0] == CONTACT_OFF
                elif code == ECG and len(value) == 2:
                    sample = int.from_bytes(value, "big", signed=True)
                    damaged, self._skipped = frames_in(self._skipped, SAMPLE_PACKET_SIZE), 0
                    reading = Reading(LAYOUT, (sample,), self._lead_off, damaged)
                    readings += self._consensus.admit(ECG, reading)
        return gather(readings)


class Bmd101Firmware(Firmware):
    _lead_off = False

    def encode(self, start: int, counts: Counts, lead_off: Flags) -> bytes:
        packets = []
        instants = zip(counts[:, 0].tolist(), lead_off[:, 0].tolist(), strict=True)
        for index, (sample, off) in enumerate(instants, start):
            if index % STATUS_EVERY == 0 or off != self._lead_off:
                self._lead_off = off
                packets.append(_packet(bytes([CONTACT, CONTACT_OFF if off else CONTACT_ON])))
            packets.append(_packet(bytes([ECG, 2]) + sample.to_bytes(2, "big", signed=True)))
        return b"".join(packets)


def _packet(payload: bytes) -> bytes:
    return SYNC + bytes([len(payload)]) + payload + bytes([~sum(payload) & 0xFF])


def _measure(buffer: bytes, at: int) -> int | None:
    if at + 3 > len(buffer):
        return None
    if buffer[at + 2] > MAX_PAYLOAD:
        return 0
    end = at + 3 + buffer[at + 2]
    if end >= len(buffer):
        return None
    payload = buffer[at + 3 : end]
    # An 8-bit sum lets one false packet in 256 through, so its rows must add up as well.
    return end + 1 - at if ~sum(payload) & 0xFF == buffer[end] and _rows(payload) else 0


def _rows(payload: bytes) -> list[tuple[int | None, bytes]] | None:
    """Code and value of each row, with no code for an extended one. None if they do not fit."""
    rows: list[tuple[int | None, bytes]] = []
    while payload:
        row = payload.lstrip(bytes([EXTENSION]))
        if len(row) < 2:
            return None
        first, last = (1, 2) if row[0] < 0x80 else (2, 2 + row[1])
        if last > len(row):
            return None
        rows.append((row[0] if len(row) == len(payload) else None, row[first:last]))
        payload = row[last:]
    return rows


BOARD = Board("bmd101", "NeuroSky BMD101", (57600,), Bmd101Decoder, Bmd101Firmware, LAYOUT)
