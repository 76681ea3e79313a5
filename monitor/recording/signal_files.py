"""The WFDB files of a recording, kept readable by other tools at every moment."""

import json
import math
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples, StreamInfo
from monitor.recording.header import SignalFile, master_header, signal_header
from replay.formats.recording import INVALID, RECORD_NAME, SAMPLE_TYPE, segment_name

LARGEST = 2**31 - 1
STEPS_PER_MV = 100_000.0
LONG_GAP_S = 600.0  # a longer gap ends the segment instead of being filled with invalid samples
SEGMENT_BYTES = 2 * 10**9  # under the limits of FAT32 and of 32-bit tools
FILL_ROWS = 2**16
_ENDINGS = ("dat", "hea")

Stored = NDArray[np.int32]


def choose_scales(info: StreamInfo, first_samples: Samples) -> list[float]:
    """For each lead, what to multiply a sample by before it is rounded to an integer."""
    if info.whole_counts:
        return [1.0] * len(info.leads)
    scales = []
    for lead, values in zip(info.leads, first_samples.T, strict=True):
        values = values[np.isfinite(values)]
        peak, swing = (np.abs(values).max(), np.ptp(values)) if len(values) else (0.0, 0.0)
        if lead.counts_per_mv is not None:
            scale = _decade(STEPS_PER_MV / abs(lead.counts_per_mv))
        else:  # nothing says whether these are volts or counts, but their size does
            scale = min(max(_decade(1e5 / swing), 1e2), 1e8) if swing else 1e5
        scales.append(min(scale, _decade(LARGEST / 4 / peak)) if peak else scale)
    return scales


def to_stored(samples: Samples, scales: Sequence[float]) -> Stored:
    """The integers of the signal file: invalid for what is missing or does not fit."""
    scaled = np.rint(samples * scales)
    return np.where(np.abs(scaled) <= LARGEST, scaled, INVALID).astype(SAMPLE_TYPE)


def open_private(path: Path) -> BinaryIO:
    """Open for reading and writing; if the file is new, only its owner may read it."""
    return open(path, "r+b", opener=lambda name, flags: os.open(name, flags | os.O_CREAT, 0o600))


class SignalFiles:
    """Takes up where the database says the signal ends, so a failed write can be done again."""

    def __init__(
        self, folder: Path, database: sqlite3.Connection, info: StreamInfo, scales: list[float]
    ) -> None:
        self._folder, self._database, self._info, self._scales = folder, database, info, scales
        self._row_bytes = SAMPLE_TYPE.itemsize * len(info.leads)
        rows = database.execute("SELECT start, length, sums FROM segments ORDER BY 1").fetchall()
        rows = rows or [(0, 0, json.dumps([0] * len(info.leads)))]
        self._lengths: dict[int, int] = {start: length for start, length, _ in rows}
        self._start: int = rows[-1][0]
        self._sums = np.array(json.loads(rows[-1][2]))
        self._file = open_private(self._path(".dat"))

    @property
    def stop(self) -> int:
        return self._start + self._lengths[self._start]

    def append(self, start: int, stored: Stored) -> None:
        full = self._lengths[self._start] * self._row_bytes >= SEGMENT_BYTES
        if full or start - self.stop > LONG_GAP_S * self._info.rate_hz:
            self._begin_segment(start)
        while self.stop < start:
            shape = (min(start - self.stop, FILL_ROWS), len(self._scales))
            self._write(np.full(shape, INVALID, SAMPLE_TYPE))
        self._write(stored)

    def publish(self) -> None:
        """Bring headers and database up to the samples, which must reach the file first."""
        self._file.flush()
        if len(self._lengths) == 1:
            _rewrite(self._folder / f"{RECORD_NAME}.hea", self._header(RECORD_NAME, self._info))
        else:
            self._describe_segment()
            _rewrite(self._folder / f"{RECORD_NAME}.hea", self._master_header())
        self._note_segment()

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def is_in_place(self) -> bool:
        """An open file can be written to long after it was deleted."""
        return os.path.samestat(os.fstat(self._file.fileno()), self._path(".dat").stat())

    def close(self) -> None:
        self._file.close()

    def _path(self, suffix: str) -> Path:
        return self._folder / (segment_name(self._start) + suffix)

    def _write(self, stored: Stored) -> None:
        self._file.seek(self._lengths[self._start] * self._row_bytes)
        self._file.write(stored.tobytes())
        self._lengths[self._start] += len(stored)
        self._sums = (self._sums + stored.sum(axis=0, dtype=np.int64)) % 2**16

    def _begin_segment(self, start: int) -> None:
        self._file.flush()
        self.sync()
        self._describe_segment()
        self._note_segment()
        zeros = [0] * len(self._scales)
        layout = SignalFile("~", 32, 0, zeros, zeros)
        text = signal_header(f"{RECORD_NAME}_layout", self._info, self._scales, layout)
        _rewrite(self._folder / f"{RECORD_NAME}_layout.hea", text)
        self._file.close()
        self._start, self._lengths[start], self._sums = start, 0, np.array(zeros)
        self._file = open_private(self._path(".dat"))

    def _describe_segment(self) -> None:
        header = self._header(segment_name(self._start), replace(self._info, utc=None))
        _rewrite(self._path(".hea"), header)

    def _note_segment(self) -> None:
        row = (self._start, self._lengths[self._start], json.dumps(self._sums.tolist()))
        self._database.execute("INSERT OR REPLACE INTO segments VALUES (?, ?, ?)", row)

    def _header(self, name: str, info: StreamInfo) -> str:
        self._file.seek(0)
        firsts = np.frombuffer(
            self._file.read(self._row_bytes).ljust(self._row_bytes, b"\0"), "<i4"
        )
        length = self._lengths[self._start]
        file = SignalFile(self._path(".dat").name, 32, length, firsts.tolist(), self._sums.tolist())
        return signal_header(name, info, self._scales, file)

    def _master_header(self) -> str:
        segments, reached = [(f"{RECORD_NAME}_layout", 0)], 0
        for start, length in self._lengths.items():
            parts = [("~", start - reached), (segment_name(start), length)]
            segments += [part for part in parts if part[1]]
            reached = start + length
        return master_header(RECORD_NAME, self._info, segments)


def lock_path(folder: Path) -> Path:
    """The file that a recording's writer locks: the one that every recording has for good."""
    return folder / f"{segment_name(0)}.dat"


def stored_blocks(
    folder: Path, segments: Sequence[tuple[int, int]], width: int, from_sample: int = 0
) -> Iterator[tuple[int, Stored]]:
    """The integers in the files of some segments, each block with the index of its first row."""
    for first, length in segments:
        with (folder / f"{segment_name(first)}.dat").open("rb") as file:
            for start in range(max(first, from_sample), first + length, FILL_ROWS):
                file.seek((start - first) * width * SAMPLE_TYPE.itemsize)
                count = min(FILL_ROWS, first + length - start) * width
                yield start, np.fromfile(file, SAMPLE_TYPE, count).reshape(-1, width)


def cut_signal(
    folder: Path, database: sqlite3.Connection, info: StreamInfo, scales: list[float], stop: int
) -> None:
    """End the signal at a sample. Database and headers go first, so they never promise too much."""
    segments = database.execute("SELECT start, length FROM segments ORDER BY 1").fetchall()
    kept = [(start, length) for start, length in segments if start < stop] or segments[:1]
    start, length = kept[-1]
    with database:
        if length > stop - start:
            length, sums = stop - start, np.zeros(len(scales), np.int64)
            for _, block in stored_blocks(folder, [(start, length)], len(scales)):
                sums += block.sum(axis=0, dtype=np.int64)
            row = (start, length, json.dumps((sums % 2**16).tolist()))
            database.execute("INSERT OR REPLACE INTO segments VALUES (?, ?, ?)", row)
        for table in ("segments", "gaps", "lead_off", "exact_samples"):
            database.execute(f"DELETE FROM {table} WHERE start >= ?", (max(stop, 1),))
        database.execute("UPDATE gaps SET stop = ?1 WHERE stop > ?1", (stop,))
        with closing(SignalFiles(folder, database, info, scales)) as signal:
            signal.publish()
    os.truncate(folder / f"{segment_name(start)}.dat", length * SAMPLE_TYPE.itemsize * len(scales))
    needless = [f"{segment_name(at)}.{end}" for at, _ in segments[len(kept) :] for end in _ENDINGS]
    if len(kept) == 1:
        needless += [f"{segment_name(0)}.hea", f"{RECORD_NAME}_layout.hea"]
    for name in needless:
        (folder / name).unlink(missing_ok=True)


def _rewrite(path: Path, text: str) -> None:
    """Change a header in one step: in place while its size holds, which needs no free space."""
    data = text.encode("ascii")
    in_place = path.is_file() and path.stat().st_size == len(data)
    target = path if in_place else path.with_suffix(".new")
    with open_private(target) as file:
        file.write(data)
        if not in_place:
            file.truncate()
    if not in_place:
        target.replace(path)


def _decade(value: float) -> float:
    """The largest power of ten that is not over a value."""
    return float(10.0 ** math.floor(math.log10(value) + 1e-9))
