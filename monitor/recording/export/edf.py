"""EDF+, or BDF+ above 16 bits, a block at a time: edfio would hold a week of signal in memory."""

import logging
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from drivers.messages import message
from drivers.source import Lead, Samples
from monitor.recording.export.excerpt import Excerpt, Mark
from monitor.recording.header import ascii_name
from monitor.recording.reader import Recording

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
TIME_STAMP_BYTES = 24

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Coding:
    """How a lead's raw samples become the file's integers."""

    scale: float
    offset: int

    def digital(self, raw: Samples) -> Samples:
        return np.rint(raw * self.scale) - self.offset

    def physical(self, lead: Lead, digital: int) -> float:
        raw = (digital + self.offset) / self.scale
        if lead.counts_per_mv is not None:
            return (raw - lead.zero) / lead.counts_per_mv
        fits_header = (abs(self.offset) + 2**23) / self.scale < 1e7
        return raw if fits_header else digital


def write_edf(excerpt: Excerpt, path: Path) -> None:
    info, (lows, highs) = excerpt.info, excerpt.extremes
    kind, width = ("BDF", 3) if _is_wide(np.array([lows, highs]), excerpt.scales) else ("EDF", 2)
    if kind == "BDF" and path.suffix.lower() != ".bdf":
        log.warning(
            message("The samples need over 16 bits, so this is BDF+. MNE opens it only as .bdf.")
        )
    elif kind == "EDF" and path.suffix.lower() == ".bdf":
        kind, width = "BDF", 3  # readers go by the name
    limit = 2 ** (8 * width - 1)
    codings = [_fit(*each, limit) for each in zip(lows, highs, excerpt.scales, strict=True)]
    ranges = [
        _digital_range(lead, coding, coding.digital(np.array([low, high])), limit)
        for lead, coding, low, high in zip(info.leads, codings, lows, highs, strict=True)
    ]
    per_record, duration = _record_size(info.rate_hz)
    count = math.ceil(excerpt.length / per_record)
    start = info.utc and info.utc.astimezone()
    lag_s = start.microsecond / 1e6 if start else 0.0
    notes = deque(_annotation(mark, lag_s) for mark in _marks(excerpt, count * per_record))
    sizes = [len(note) for note in notes]
    note_bytes = TIME_STAMP_BYTES + max(sizes, default=0) + math.ceil(sum(sizes) / count)
    note_bytes += -note_bytes % width

    signals = [
        _signal_fields(excerpt, column, codings[column], ranges[column], per_record)
        for column in range(len(codings))
    ]
    full = (-limit, limit - 1)
    signals.append((f"{kind} Annotations", "", "", -1, 1, *full, "", note_bytes // width, ""))
    with path.open("wb") as file:
        file.write(_header(kind, start, count, duration, signals))
        for number, samples in enumerate(_records(excerpt, per_record)):
            for coding, (lowest, _), raw in zip(codings, ranges, samples.T, strict=True):
                digital = np.nan_to_num(coding.digital(raw), nan=lowest).astype("<i4")
                file.write(digital.view(np.uint8).reshape(-1, 4)[:, :width].tobytes())
            text = f"+{_seconds(number * float(duration) + lag_s)}\x14\x14\0".encode()
            while notes and len(text) + len(notes[0]) <= note_bytes:
                text += notes.popleft()
            file.write(text.ljust(note_bytes, b"\0"))


def needs_bdf(recording: Recording, span_s: tuple[float, float] | None = None) -> bool:
    """Whether the samples need over 16 bits. It reads no more of them than it must."""
    info, scales = recording.info, recording.record.scales
    rails = [lead.rails for lead in info.leads]
    if info.whole_counts and None not in rails and not _is_wide(np.transpose(rails), scales):  # type: ignore[arg-type]
        return False
    start, stop = (round(each * info.rate_hz) for each in span_s or (0.0, recording.duration_s))
    return any(_is_wide(chunk.samples, scales) for chunk in recording.record.blocks(start, stop))


def _is_wide(samples: Samples, scales: Samples) -> bool:
    digital = np.rint(samples * scales)
    return bool(((digital < -(2**15)) | (digital >= 2**15)).any())


def _fit(low: float, high: float, scale: float, limit: int) -> _Coding:
    """Keep the integers as they are if they fit; else shift them, and only then coarsen them."""
    if -limit <= round(low * scale) and round(high * scale) < limit:
        return _Coding(scale, 0)
    coarser = 10 ** max(math.ceil(math.log10(max((high - low) * scale, 1) / (2 * limit - 4))), 0)
    if coarser > 1:
        log.warning(
            message(
                "A lead needs over 24 bits, so its step is made {times} times coarser.",
                times=coarser,
            )
        )
    return _Coding(scale / coarser, round((low + high) / 2 * scale / coarser))


def _digital_range(lead: Lead, coding: _Coding, used: Samples, limit: int) -> tuple[int, int]:
    """The widest limits whose physical values lose least in the header's eight characters."""

    def loss(digital: int) -> float:
        value = coding.physical(lead, digital)
        return round(abs(float(_eight(value)) - value), 11)

    lows = range(-limit, min(int(used[0]), 1000 - limit) + 1)
    highs = range(limit - 1, max(int(used[1]), limit - 1001) - 1, -1)
    return min(lows, key=loss), min(highs, key=loss)


def _record_size(rate_hz: float) -> tuple[int, str]:
    """Samples in a data record, and its duration as written: the pair that best gives the rate."""

    def error(count: int) -> float:
        return round(abs(count / float(_eight(count / rate_hz)) - rate_hz), 9)

    count = min(range(math.floor(rate_hz), math.floor(rate_hz / 2), -1), key=error)
    return count, _eight(count / rate_hz)


def _records(excerpt: Excerpt, size: int) -> Iterator[Samples]:
    left = np.empty((0, len(excerpt.scales)))
    for samples in excerpt.blocks():
        left = np.concatenate([left, samples])
        whole = len(left) // size * size
        yield from left[:whole].reshape(-1, size, left.shape[1])
        left = left[whole:]
    if len(left):  # the last sample is held, since any other value would end the file in a step
        yield np.pad(left, [(0, size - len(left)), (0, 0)], "edge")


def _marks(excerpt: Excerpt, padded_length: int) -> list[Mark]:
    rate_hz, padding = excerpt.info.rate_hz, padded_length - excerpt.length
    after = Mark(excerpt.length / rate_hz, padding / rate_hz, "gap", "Padding")
    return [*excerpt.marks(), *([after] if padding else [])]


def _annotation(mark: Mark, lag_s: float) -> bytes:
    duration = f"\x15{_seconds(mark.duration_s)}" if mark.duration_s else ""
    return f"+{_seconds(mark.time_s + lag_s)}{duration}\x14{mark.text}\x14\0".encode()


def _signal_fields(
    excerpt: Excerpt, column: int, coding: _Coding, limits: tuple[int, int], per_record: int
) -> tuple[object, ...]:
    lead, low_cut_hz = excerpt.info.leads[column], excerpt.info.low_cut_hz
    unit = "counts" if lead.counts_per_mv is None else "mV"
    physical = (_eight(coding.physical(lead, digital)) for digital in limits)
    filters = "" if low_cut_hz is None else f"HP:{low_cut_hz:g}Hz" if low_cut_hz else "HP:DC"
    return (ascii_name(lead, column), "", unit, *physical, *limits, filters, per_record, "")


def _header(
    kind: str, start: datetime | None, count: int, duration: str, signals: list[tuple[object, ...]]
) -> bytes:
    date = f"{start:%d}-{MONTHS[start.month - 1]}-{start:%Y}" if start else "X"
    fields: list[tuple[object, int]] = [
        ("0" if kind == "EDF" else "\xffBIOSEMI", 8),
        ("X X X X", 80),
        (f"Startdate {date} X X Cardioscope", 80),
        (f"{start or datetime(1985, 1, 1):%d.%m.%y%H.%M.%S}", 16),
        (256 * (len(signals) + 1), 8),
        (f"{kind}+C", 44),
        (count, 8),
        (duration, 8),
        (len(signals), 4),
    ]
    for place, size in enumerate(SIGNAL_FIELD_WIDTHS):
        fields += [(signal[place], size) for signal in signals]
    return "".join(str(value)[:size].ljust(size) for value, size in fields).encode("latin-1")


def _eight(value: float) -> str:
    """A number in the eight characters that a header gives it."""
    texts = [np.format_float_positional(value, digits, trim="-") for digits in range(7, -1, -1)]
    return next((text for text in texts if len(text) <= 8), f"{value:.2g}")


def _seconds(value: float) -> str:
    return f"{value:.7f}".rstrip("0").rstrip(".")
