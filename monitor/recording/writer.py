"""Put batches of samples and events into a recording's folder. All of this may wait on the disk."""

import json
import shutil
import sqlite3
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from drivers.source import Chunk, StreamInfo
from dsp.kernel import Mask
from monitor.events import Event
from monitor.recording.journal import EventWriter, add_document, create_database
from monitor.recording.signal_files import SignalFiles, choose_scales, to_stored
from replay.formats.recording import DATABASE, INVALID, connect


@dataclass
class PendingWrites:
    """What waits to be written, still in the stream's own time."""

    chunks: list[Chunk] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    documents: list[tuple[str, str]] = field(default_factory=list)
    """Keys and JSON texts."""
    follows_loss: bool = False
    """Whether samples before these arrived and could not be kept."""


class Writer:
    """Each batch is stored whole or not at all, so after any failure it can be offered again."""

    def __init__(self, info: StreamInfo, first: PendingWrites) -> None:
        """`info.first_sample` is the stream index that becomes the recording's sample 0."""
        self._info = info
        first_samples = np.concatenate([chunk.samples for chunk in first.chunks])
        self._scales = choose_scales(info, first_samples)
        self._description = _describe(info, self._scales)
        self._opened = ExitStack()
        self.is_open = False

    def create(self, folder: Path, batch: PendingWrites) -> None:
        """Make a recording of a first batch. It appears whole or not at all."""
        in_place = folder.is_dir()
        if in_place and any(folder.iterdir()):
            raise FileExistsError(f"{folder} is not empty")
        staging = Path(tempfile.mkdtemp(prefix=".", dir=folder if in_place else folder.parent))
        try:
            create_database(staging / DATABASE)
            try:
                self._attach(staging)
                self._database.execute("INSERT INTO stream VALUES (?)", (self._description,))
                self.write(batch)
            finally:
                self.close()
            if in_place:
                with suppress(PermissionError):  # a disk without permissions, such as FAT
                    folder.chmod(0o700)
                for path in sorted(staging.iterdir()):  # the database comes last
                    path.rename(folder / path.name)
            else:
                staging.rename(folder)
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def open(self, folder: Path) -> None:
        """Take up the recording that `create` made, and no other."""
        with closing(connect(folder / DATABASE)) as database:
            if database.execute("SELECT json FROM stream").fetchone() != (self._description,):
                raise FileExistsError(f"{folder} now holds another recording")
        self._attach(folder)

    def write(self, batch: PendingWrites) -> None:
        if not self._signal.is_in_place():
            raise FileNotFoundError("the signal file was replaced")
        origin = self._info.first_sample
        with self._database:
            for number, chunk in enumerate(_joined(batch.chunks)):
                lost = "estimated" if chunk.gap_estimated else "lost"
                cause = "unrecorded" if batch.follows_loss and not number else lost
                self._write_chunk(chunk, chunk.start - origin, cause)
            if batch.chunks:
                self._signal.publish()
            self._events.add(batch.events, origin / self._info.rate_hz)
            for key, text in batch.documents:
                add_document(self._database, key, text)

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
