"""Polar Measurement Data: the frames and commands by which an H10 sends its ECG."""

import struct
from dataclasses import dataclass

import numpy as np

from drivers.source import Lead, Samples

CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"

RATE_HZ = 130.0
LOW_CUT_HZ = 0.7
LEAD = Lead("ECG", "uV", rails=(-20_000.0, 20_000.0))

ECG = 0
START = bytes([2, ECG]) + struct.pack("<BBHBBH", 0, 1, int(RATE_HZ), 1, 1, 14)  # 14 bits
STOP = bytes([3, ECG])
FEATURES, REPLY, ENDED = 0x0F, 0xF0, 0x01
SUCCESS, UNSUPPORTED, ALREADY_STARTED, BAD_STATE = 0, 3, 6, 12

HEAD = struct.Struct("<BQB")  # measurement, time of the last sample in ns, frame type
MOST_UV = 2 * 20_000


@dataclass(frozen=True)
class Frame:
    stamp_s: float
    """Of its last sample, on the strap's clock. Only differences mean anything."""
    samples: Samples
    """One column, in µV."""


def read_frame(data: bytes) -> Frame | None:
    """None for one that is torn, of another measurement, or packed in another way."""
    if len(data) <= HEAD.size or (len(data) - HEAD.size) % 3:
        return None
    measurement, stamp_ns, kind = HEAD.unpack_from(data)
    if measurement & 0x3F != ECG or kind != 0:
        return None
    words = np.zeros(((len(data) - HEAD.size) // 3, 4), np.uint8)
    words[:, 1:] = np.frombuffer(data, np.uint8, offset=HEAD.size).reshape(-1, 3)
    samples = (words.view("<i4") >> 8).astype(np.float64)
    return Frame(stamp_ns / 1e9, samples) if np.abs(samples).max() <= MOST_UV else None


def offers_ecg(features: bytes) -> bool:
    return len(features) > 1 and features[0] == FEATURES and bool(features[1] & 1 << ECG)


def status_of(reply: bytes, request: bytes) -> int | None:
    """None if it answers something else."""
    return reply[3] if len(reply) > 3 and reply[:3] == bytes([REPLY]) + request[:2] else None


def ends_ecg(notice: bytes) -> bool:
    """Whether the strap says, unasked, that it has stopped."""
    return notice[:1] == bytes([ENDED]) and ECG in notice[1:]
