"""Put batches of samples and events into a recording's folder. All of this may wait on the disk."""

import json
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from drivers.messages import message
from drivers.source import Chunk, StreamInfo
from dsp.kernel import Mask
from monitor.events import Event
from monitor.recording.journal import EventWriter, add_document
from monitor.recording.lock import FileLock
from monitor.recording.reader import Recording
from monitor.recording.signal_files import SignalFiles, choose_scales, lock_path, to_stored
from monitor.recording.splitting import Seam
from monitor.recording.staging import staged
from replay.formats.recording import DATABASE, INVALID, connect
from replay.formats.recording_messages import (
    Document,
)


@dataclass
class PendingWrites:
    """What waits to be written, still in the stream's own time."""

    chunks: list[Chunk] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    documents: list[tuple[str, Document]] = field(default_factory=list)
    """Each with its key."""
    follows_loss: bool = False
    """Whether samples before these arrived and could not be kept."""
    arrived: datetime | None = None
    """When the last of the samples came."""
    split: tuple[Seam, Path] | None = None
    """Where the recording is to be cut first, and the folder wanted for its second part."""

    def then(self, later: "PendingWrites") -> "PendingWrites":
        return PendingWrites(
            self.chunks + later.chunks,
            self.events + later.events,
            later.documents if later.split else self.documents + later.documents,
            self.follows_loss or later.follows_loss,
            later.arrived or self.arrived,
            later.split or self.split,
        )


class Writer:
    """Each batch is stored whole or not at all, so after any failure it can be offered again."""

    def __init__(self, info: StreamInfo, scales: list[float], description: str) -> None:
        """`info.first_sample` is the stream index that becomes the recording's sample 0."""
        self._info, self._scales, self._description = info, scales, description
        self._lock: FileLock | None = None
        self._opened = ExitStack()
        self.is_open = False

    @classmethod
    def for_new(cls, info: StreamInfo, first: PendingWrites) -> "Writer":
        scales = choose_scales(info, np.concatenate([chunk.samples for chunk in first.chunks]))
        return cls(info, scales, _describe(info, scales))

    @classmethod
    def for_existing(cls, recording: Recording, origin: int, lock: FileLock) -> "Writer":
        """`origin` is the stream index that the recording's sample 0 would have had."""
        ((description,),) = recording.rows("SELECT json FROM stream")
        info = replace(recording.info, first_sample=origin)
        writer = cls(info, recording.record.scales.tolist(), description)
        writer._lock = lock
        return writer

    def create(self, folder: Path, batch: PendingWrites) -> None:
        """Make a recording of a first batch. It appears whole or not at all."""
        with staged(folder) as staging:
            try:
                self._attach(staging)
                self._database.execute("INSERT INTO stream VALUES (?)", (self._description,))
                self.write(batch)
            finally:
                self.close()
        with suppress(OSError):  # `open` tries again, and writes nothing without it
            self._claim(folder)

    def open(self, folder: Path) -> None:
        """Take up the recording that this writer is for, and no other."""
        with closing(connect(folder / DATABASE)) as database:
            if database.execute("SELECT json FROM stream").fetchone() != (self._description,):
                raise FileExistsError(
                    message("{folder} now holds another recording", folder=folder)
                )
        self._claim(folder)
        self._attach(folder)

    def write(self, batch: PendingWrites) -> None:
        if not self._signal.is_in_place():
            raise FileNotFoundError(message("the signal file was replaced"))
        origin = self._info.first_sample
        with self._database:
            for number, chunk in enumerate(_joined(batch.chunks)):
                lost = "estimated" if chunk.gap_estimated else "lost"
                cause = "unrecorded" if batch.follows_loss and not number else lost
                self._write_chunk(chunk, chunk.start - origin, cause)
            if batch.chunks:
                self._signal.publish()
                self._note_arrival(batch.arrived or datetime.now(UTC))
            self._events.add(batch.events, origin / self._info.rate_hz)
            for key, document in batch.documents:
                add_document(self._database, key, document)

    def sync(self) -> None:
        """Have what was written survive a power cut too."""
        self._signal.sync()
        self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def finish(self) -> None:
        """Leave the database as one file, unless someone is reading it at this very moment."""
        self.sync()
        with suppress(sqlite3.OperationalError):
            self._database.execute("PRAGMA journal_mode = DELETE")

    def close(self) -> None:
        self.is_open = False
        with suppress(OSError, sqlite3.Error):
            self._opened.close()

    def release(self) -> None:
        """Close, and let another program have the recording."""
        self.close()
        if self._lock is not None:
            self._lock.release()

    def _claim(self, folder: Path) -> None:
        if self._lock is None or not self._lock.holds(lock_path(folder)):
            self._lock = FileLock(lock_path(folder))

    def _note_arrival(self, utc: datetime) -> None:
        """From this, a program that resumes the recording knows how long it was down."""
        row = (self._signal.stop, utc.isoformat())
        self._database.execute("REPLACE INTO reached (rowid, stop, utc) VALUES (1, ?, ?)", row)

    def _attach(self, folder: Path) -> None:
        self._database = connect(folder / DATABASE)
        self._opened.callback(self._database.close)
        self._database.execute("PRAGMA journal_mode = WAL")  # readers and writer never wait
        self._database.execute("PRAGMA synchronous = NORMAL")
        self._signal = SignalFiles(folder, self._database, self._info, self._scales)
        self._opened.callback(self._signal.close)
        self._events = EventWriter(self._database)
        self.is_open = True

    def _write_chunk(self, chunk: Chunk, start: int, gap_cause: str) -> None:
        if start < self._signal.stop:
            raise FileExistsError(message("another program has written to the recording meanwhile"))
        self._note_gap(self._signal.stop, start, gap_cause)
        samples, stored = chunk.samples, to_stored(chunk.samples, self._scales)
        self._signal.append(start, stored)
        present = np.isfinite(samples)
        inexact = (stored != samples) if self._info.whole_counts else (stored == INVALID)
        if (inexact & present).any():
            self._add_block("exact_samples", start, len(samples), samples.astype("<f8").tobytes())
        if chunk.lead_off is not None and chunk.lead_off.any():
            self._add_block("lead_off", start, len(samples), np.packbits(chunk.lead_off).tobytes())
            present |= chunk.lead_off
        if not present.all():
            edges = np.flatnonzero(np.diff(~present.any(axis=1), prepend=False, append=False))
            for first, last in edges.reshape(-1, 2).tolist():
                self._note_gap(start + first, start + last, "lost")

    def _add_block(self, table: str, start: int, length: int, data: bytes) -> None:
        self._database.execute(f"INSERT INTO {table} VALUES (?, ?, ?)", (start, length, data))

    def _note_gap(self, start: int, stop: int, cause: str) -> None:
        if stop > start:
            longer = "UPDATE gaps SET stop = ? WHERE stop = ? AND cause = ?"
            if not self._database.execute(longer, (stop, start, cause)).rowcount:
                self._database.execute("INSERT INTO gaps VALUES (?, ?, ?)", (stop, start, cause))


def _describe(info: StreamInfo, scales: list[float]) -> str:
    leads = [
        asdict(lead) | {"scale": scale} for lead, scale in zip(info.leads, scales, strict=True)
    ]
    description = {
        "id": uuid.uuid4().hex,
        "made": datetime.now(UTC).isoformat(),
        "source": info.name,
        "origin": info.origin,
        "utc": info.utc and info.utc.isoformat(),
        "rate_hz": info.rate_hz,
        "whole_counts": bool(info.whole_counts),
        "low_cut_hz": info.low_cut_hz,
        "leads": leads,
    }
    return json.dumps(description, default=float)


def _joined(chunks: list[Chunk]) -> Iterator[Chunk]:
    """One chunk for each unbroken run."""
    breaks = [i for i in range(1, len(chunks)) if chunks[i].start != chunks[i - 1].stop]
    for first, last in pairwise([0, *breaks, len(chunks)] if chunks else []):
        run, flags = chunks[first:last], None
        if any(chunk.lead_off is not None for chunk in run):
            flags = np.concatenate([_flags(chunk) for chunk in run])
        samples = np.concatenate([chunk.samples for chunk in run])
        yield Chunk(run[0].start, samples, flags, run[0].gap_estimated)


def _flags(chunk: Chunk) -> Mask:
    return np.zeros(chunk.samples.shape, np.bool_) if chunk.lead_off is None else chunk.lead_off
