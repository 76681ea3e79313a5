"""EDF, EDF+ and their 24-bit twin BDF."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drivers.lead_names import is_ecg_name, read_unit
from drivers.messages import message, warning
from drivers.options import SourceOptions
from drivers.source import InputError, Lead, Marker, StreamInfo
from dsp.kernel import Floats
from replay.formats.decoding import decode, read_head
from replay.formats.signals import (
    FileRecord,
    Signal,
    StoredRun,
    as_utc,
    check_channel_count,
    check_duration,
    choose_signals,
)
from replay.record import Record

if TYPE_CHECKING:
    from edfio import Bdf, BdfSignal, Edf, EdfSignal

EDF_MARK, BDF_MARK = b"0       ", b"\xffBIOSEMI"
SUFFIXES = (".edf", ".bdf")
MAX_FRAME_MB = 64

_PART_BYTES = 256  # the header has one such part for the file and one for each signal
_HEAD_SIZE = slice(184, 192)
_FRAME_COUNT, _FRAME_SECONDS, _SIGNAL_COUNT = slice(236, 244), slice(244, 252), slice(252, 256)
_ANNOTATION = re.compile(rb"([-+]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\x00]*)")
_HIGH_PASS = re.compile(r"HP\W*(DC|\d*[.,]?\d+)\s*(s\b)?", re.IGNORECASE)


def recognises(path: Path) -> bool:
    if not path.is_file():
        return False
    head = read_head(path, _PART_BYTES)
    marked = head.startswith((EDF_MARK, BDF_MARK)) and b"\n" not in head
    return marked or path.suffix.lower() in SUFFIXES


def open_record(path: Path, options: SourceOptions) -> Record:
    try:
        file = _File(path)
        signals = [_describe(signal) for signal in file.header.signals]
    except (ValueError, ArithmeticError, IndexError) as error:
        raise _damaged(
            path, message("a field in it cannot be read ({error})", error=error)
        ) from error
    if not signals:
        raise InputError(message("{path} holds annotations only, and no signal", path=path))
    choice = choose_signals(path, signals, options, 1 / file.frame_s)
    per_frame, notes = max(choice.per_frame), list(choice.notes)
    rate_hz = round(per_frame / file.frame_s, 9)
    if file.frames < file.stated_frames:
        notes.append(
            warning(
                "Warning: the file is cut short, at {held_s:g} s of the {stated_s:g} s that its"
                " header states.",
                held_s=file.frames * file.frame_s,
                stated_s=file.stated_frames * file.frame_s,
            )
        )
    onsets_s, texts = file.read_annotations()
    first_s = onsets_s[0] if len(onsets_s) else 0.0
    low_cuts_hz = [_low_cut_hz(file.header.signals[at].prefiltering) for at in choice.columns]
    offered = StreamInfo(
        path.stem,
        "file",
        rate_hz,
        choice.leads,
        whole_counts=len(set(choice.per_frame)) == 1,
        low_cut_hz=None if None in low_cuts_hz else max(hz or 0.0 for hz in low_cuts_hz),
        utc=_start(file.header),
        notes=tuple(notes),
    )

    def fetch(first: int, last: int) -> list[Floats]:
        stored = file.read(first, last).signals
        return [stored[column].digital.astype(np.float64) for column in choice.columns]

    runs = _runs(path, (onsets_s - first_s) * rate_hz, per_frame)
    record = FileRecord(offered, options, runs, fetch, per_frame)
    record.markers = tuple(
        Marker(max(round((time_s - first_s) * rate_hz), 0), text) for time_s, text in sorted(texts)
    )
    return record


class _File:
    """Hands edfio a few data records at a time; given the file, it would keep them all."""

    def __init__(self, path: Path) -> None:
        self._path = path
        head = read_head(path, _PART_BYTES)
        if not head.startswith((EDF_MARK, BDF_MARK)):
            raise InputError(message("{path} is not an EDF or BDF file", path=path))
        count = int(head[_SIGNAL_COUNT]) if len(head) == _PART_BYTES else 1
        check_channel_count(path, count)
        self._head = bytearray(read_head(path, _PART_BYTES * (max(count, 1) + 1)))
        if len(self._head) != _PART_BYTES * (count + 1):
            raise InputError(message("{path} is cut short within its EDF header", path=path))
        # edfio would believe a wrong size, and read the samples from another place.
        self._head[_HEAD_SIZE] = b"%-8d" % len(self._head)
        self._is_bdf = head.startswith(BDF_MARK)
        labels, samples = self._field(0, 16), [int(field) for field in self._field(216, 8)]
        edges = [0, *accumulate(each * (3 if self._is_bdf else 2) for each in samples)]
        self._frame_bytes = edges[-1]
        if min(samples) < 1 or self._frame_bytes > MAX_FRAME_MB << 20:
            raise _damaged(
                path, message("it claims data records of {size} bytes", size=self._frame_bytes)
            )
        self._annotation_spans = [
            (edges[at], edges[at + 1] - edges[at])
            for at, label in enumerate(labels)
            if label.endswith(b"DF Annotations")
        ]
        self.stated_frames = int(head[_FRAME_COUNT])  # -1 while it is being recorded
        held = (path.stat().st_size - len(self._head)) // self._frame_bytes
        self.frames = min(held, self.stated_frames) if self.stated_frames > 0 else held
        self.frame_s = float(head[_FRAME_SECONDS])
        if not 0 < self.frame_s < math.inf and len(self._annotation_spans) < count:
            raise _damaged(path, message("its records last {length_s:g} s", length_s=self.frame_s))
        self.header = self.read(0, min(self.frames, 1))
        check_duration(path, max(self.stated_frames, self.frames) * self.frame_s)

    def read(self, first: int, last: int) -> "Edf | Bdf":
        from edfio import read_bdf, read_edf

        with self._path.open("rb") as file:
            file.seek(len(self._head) + first * self._frame_bytes)
            data = self._head + file.read((last - first) * self._frame_bytes)
        data[_FRAME_COUNT] = b"%-8d" % (last - first)
        return (read_bdf if self._is_bdf else read_edf)(bytes(data), header_encoding="latin-1")

    def read_annotations(self) -> tuple[Floats, list[tuple[float, str]]]:
        """When each data record begins, which edfio does not tell, and the notes among them."""
        onsets_s: Floats = np.arange(self.frames, dtype=np.float64) * self.frame_s
        texts = []
        has_breaks = self.header.reserved.endswith("+D")
        for frame, onset_s, text in self._annotations():
            if text.startswith(b"\x14") and has_breaks:
                onsets_s[frame] = onset_s
            elif text.startswith(b"\x14") and frame == 0:
                onsets_s += onset_s
            texts += [(onset_s, decode(each)) for each in text.split(b"\x14") if each]
        return onsets_s, texts

    def _annotations(self) -> Iterator[tuple[int, float, bytes]]:
        with self._path.open("rb", buffering=0) as file:
            for offset, size in self._annotation_spans:
                for frame in range(self.frames):
                    file.seek(len(self._head) + frame * self._frame_bytes + offset)
                    for onset, text in _ANNOTATION.findall(file.read(size)):
                        check_duration(self._path, abs(float(onset)))
                        yield frame, float(onset), text

    def _field(self, offset: int, size: int) -> list[bytes]:
        """One header field of every signal, the annotation signals that edfio hides included."""
        count = len(self._head) // _PART_BYTES - 1
        starts = (_PART_BYTES + offset * count + at * size for at in range(count))
        return [bytes(self._head[start : start + size]).strip() for start in starts]


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(message("{path} has a damaged EDF header: {fault}", path=path, fault=fault))


def _describe(signal: "EdfSignal | BdfSignal") -> Signal:
    label, dimension = (
        decode(text.encode("latin-1")).strip() for text in (signal.label, signal.physical_dimension)
    )
    low, high = signal.digital_range
    span = signal.physical_max - signal.physical_min
    lead = Lead(label or "signal")
    if low < high and span and math.isfinite(span):
        gain = (high - low) / span
        zero = low - signal.physical_min * gain
        lead = Lead(lead.name, read_unit(dimension), gain, zero, (low, high))
    may_be_ecg = lead.unit != "counts" or not dimension or is_ecg_name(label)
    return Signal(lead, signal.samples_per_data_record, may_be_ecg)


def _runs(path: Path, starts: Floats, per_frame: int) -> list[StoredRun]:
    """From the stream position at which each data record starts."""
    delays = np.round(starts - np.arange(len(starts)) * per_frame)
    if (np.diff(delays) < -per_frame / 2).any():
        raise InputError(message("the data records of {path} overlap in time", path=path))
    delays = np.maximum.accumulate(delays)
    firsts = np.flatnonzero(np.diff(delays, prepend=-1)).tolist()
    return [
        StoredRun(first * per_frame + int(delays[first]), first, last - first)
        for first, last in zip(firsts, [*firsts[1:], len(starts)], strict=False)
    ]


def _start(header: "Edf | Bdf") -> datetime | None:
    # The date may be hidden or malformed, and so may the annotation that refines it.
    with suppress(ValueError, IndexError, ArithmeticError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return as_utc(datetime.combine(header.startdate, header.starttime))
    return None


def _low_cut_hz(prefiltering: str) -> float | None:
    stated = _HIGH_PASS.search(prefiltering)
    if stated is None:
        return None
    value = 0.0 if stated[1].upper() == "DC" else float(stated[1].replace(",", "."))
    return 1 / (2 * math.pi * value) if stated[2] and value else value  # from a time constant
