"""The boards that send OpenView frames, and how their payloads tell them apart."""

import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from drivers.boards.board import Layout
from drivers.likeness import behaviour_of
from drivers.messages import message
from drivers.source import Lead

DATA, BATCH = 2, 3
PROOF_WORDS = 3  # one or two may be damage, which these frames have no checksum to show
LONGEST_RR_MS = 2**17  # the MAX30003 counts up to 2^14 ticks of 7.8 ms
LARGEST_ADS1292R_1_SWING = 160  # 4 mV at the old scale; at the new one 0.06 mV, less than any QRS


@dataclass(frozen=True)
class Model:
    chip: str
    layout: Layout
    ecg: Callable[[bytes], tuple[int, ...]]
    """The samples in a payload."""


def _model(
    chip: str,
    rate_hz: float,
    lead: Lead,
    ecg: Callable[[bytes], tuple[int, ...]],
    low_cut_hz: float | None = None,
    note: str | None = None,
) -> Model:
    layout = Layout(chip, rate_hz, (lead,), (0,), low_cut_hz)
    return Model(chip, layout if note is None else replace(layout, notes=(note,)), ecg)


def _word(payload: bytes) -> int:
    return int.from_bytes(payload[:4], "little", signed=True)


def _split_code(payload: bytes) -> tuple[int]:
    """Of its 18 bits, the upper 16 are at the top of the word and the other two at the bottom."""
    return ((_word(payload) >> 16) * 4 + (_word(payload) & 3),)


def _tagged_code(payload: bytes) -> tuple[int]:
    """The chip's own word: 18 bits above six bits of tags."""
    return (_word(payload) >> 6,)


def _short(payload: bytes) -> tuple[int, ...]:
    return struct.unpack_from("<h", payload)


def _long(payload: bytes) -> tuple[int, ...]:
    return (_word(payload),)


def _eight_long(payload: bytes) -> tuple[int, ...]:
    return struct.unpack_from("<8i", payload)


def _ads1292r_lead(shift: int) -> Lead:
    """2.42 V over 23 bits at a gain of 12, less the bits that the library shifts out."""
    return Lead("ECG", "mV", (2**23 - 1) * 12 / 2420 / 2**shift, rails=(-32768.0, 32767.0))


_MAX30003_LEAD = Lead("ECG", "mV", 2**17 * 20 / 1000, rails=(-(2.0**17), 2.0**17 - 1))
_AS_2 = message("The scale is that of the ADS1292R library 2.0; model=ads1292r-1 overrides it.")
_AS_NEW = message(
    "Read as the MAX30003 library of September 2025; model=max30003-old overrides it."
)

ADS1292R_1 = _model("ADS1292R", 125.0, _ads1292r_lead(10), _short, 0.16)
ADS1292R_2 = _model("ADS1292R", 125.0, _ads1292r_lead(4), _short, 0.16, _AS_2)
MAX30003_OLD = _model("MAX30003", 128.0, _MAX30003_LEAD, _split_code, 0.5)
MAX30003_NEW = _model("MAX30003", 128.0, _MAX30003_LEAD, _tagged_code, 0.5, _AS_NEW)
HEALTHYPI_4 = _model("HealthyPi v4", 125.0, Lead("ECG"), _short)

MODELS = {
    (DATA, 8): (ADS1292R_2, ADS1292R_1),
    (DATA, 9): (ADS1292R_1,),
    (DATA, 12): (MAX30003_OLD, MAX30003_NEW),
    (DATA, 20): (HEALTHYPI_4,),
    (DATA, 22): (_model("HealthyPi 5", 128.0, Lead("ECG"), _long),),
    (BATCH, 50): (_model("HealthyPi 5", 128.0, Lead("ECG"), _eight_long),),
}
"""By type and payload length. The first is taken where the samples do not tell."""
NAMED_MODELS = {
    "ads1292r-1": ADS1292R_1,
    "ads1292r-2": ADS1292R_2,
    "max30003-old": MAX30003_OLD,
    "max30003-new": MAX30003_NEW,
}


def tell_version(
    candidates: tuple[Model, ...], payloads: Sequence[bytes], *, at_last: bool
) -> Model | None:
    """None if more payloads are needed, which `at_last` denies."""
    if len(candidates) == 1:
        return candidates[0]
    if candidates[0] is MAX30003_OLD:
        if is_max30003_new(payloads):
            return MAX30003_NEW
        return MAX30003_OLD if at_last or _is_max30003_old(payloads) else None
    samples = np.array([_short(payload)[0] for payload in payloads], dtype=float)
    if np.sum(np.abs(samples - np.median(samples)) > LARGEST_ADS1292R_1_SWING) >= PROOF_WORDS:
        return ADS1292R_2
    if not at_last:
        return None
    return ADS1292R_1 if behaviour_of(samples, 125.0).is_ecg else ADS1292R_2


def is_max30003_new(payloads: Iterable[bytes]) -> bool:
    """The old packing leaves bits 15 to 6 empty."""
    words = map(_word, payloads)
    return sum(word & 0xFFC0 != 0 and abs(word) <= 2**23 for word in words) >= PROOF_WORDS


def _is_max30003_old(payloads: Sequence[bytes]) -> bool:
    """Read the new way, these words would overflow, or move only by steps of 0.4 mV."""
    words = [word for word in map(_word, payloads) if not word & 0xFFC0]
    steps = sum(before >> 16 != after >> 16 for before, after in pairwise(words))
    return max(steps, sum(abs(word) > 2**23 for word in words)) >= PROOF_WORDS


def impostor(candidates: tuple[Model, ...], payloads: Sequence[bytes]) -> str | None:
    """A board that has more signals where the MAX30003 has an interval and a rate."""
    if candidates[0] is not MAX30003_OLD:
        return None
    fields = [struct.unpack_from("<2i", payload, 4) for payload in payloads]
    restless = sum(before != after for before, after in pairwise(fields)) >= PROOF_WORDS
    if not restless and sum(not 0 <= rr_ms <= LONGEST_RR_MS for rr_ms, _ in fields) < PROOF_WORDS:
        return None
    # The MAX30001's third field only says whether to skip its second.
    thirds = {third for _, third in fields}
    return "MAX30001" if thirds <= {0, 1, 0xFF} and len(thirds) > 1 else "ADS1293"
