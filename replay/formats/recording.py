"""The signal of one of our own recordings; docs/recording-format.md describes the folder."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from drivers.messages import as_warning, is_warning, message, message_of, warning
from drivers.options import SourceOptions, is_ecg_rate, select
from drivers.source import Chunk, InputError, Lead, Marker, Samples, StreamInfo
from replay.formats.recording_messages import (
    EventMessages,
    read_documents,
)
from replay.record import Record

VERSION = 1
APPLICATION_ID = int.from_bytes(b"CRDS")
DATABASE = "recording.sqlite"
RECORD_NAME = "ecg"
SAMPLE_TYPE = np.dtype("<i4")  # WFDB's format 32, whose invalid value no converter can give
INVALID = -(2**31)
UNCONFIRMED = warning(
    "Nobody confirmed that the patient after a restart was the same as before it."
)
SIMULATED = message("Recorded from the simulated patient.")
_DATABASE_CAUSES = {
    str(cause): cause
    for cause in (
        message("attempt to write a readonly database"),
        message("database disk image is malformed"),
        message("database is locked"),
        message("database or disk is full"),
        message("disk I/O error"),
        message("file is not a database"),
        message("unable to open database file"),
    )
}
"""SQLite gives these in English whatever the language."""


def recognises(path: Path) -> bool:
    return (path if path.name == DATABASE else path / DATABASE).is_file()


def open_record(path: Path, options: SourceOptions) -> "RecordedSignal":
    return RecordedSignal(path.parent if path.name == DATABASE else path, options)


def segment_name(start: int) -> str:
    """The WFDB name of the stretch of signal that begins at a given sample."""
    return f"{RECORD_NAME}_{start}"


def connect(path: Path) -> sqlite3.Connection:
    """Open a database that exists, for writing too where that is allowed. It never makes one."""
    uri = path.absolute().as_uri()
    if path.drive.startswith("\\\\"):  # SQLite wants the server of a Windows share in the path
        uri = uri.replace("file://", "file:////", 1)
    return sqlite3.connect(f"{uri}?mode=rw", uri=True)


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """One short transaction, so that a reader suits any thread and never holds up the recorder."""
    try:
        with closing(_connect_even_on_a_full_disk(path)) as database, database:
            yield database
    except sqlite3.Error as error:
        raise InputError(
            message(
                "cannot use the recording {folder}: {error}",
                folder=path.parent,
                error=cause_of(error),
            )
        ) from error


def cause_of(error: Exception) -> str:
    """As `message_of`, for an error that may be the database's."""
    said = message_of(error)
    return _DATABASE_CAUSES.get(said, said) if isinstance(error, sqlite3.Error) else said


class RecordedSignal(Record):
    """As much of a recording as had been written when it was opened."""

    def __init__(self, folder: Path, options: SourceOptions | None = None) -> None:
        """With options it is a source to analyse afresh, and else what its stored events are of."""
        as_recorded, self.folder, options = options is None, folder, options or SourceOptions()
        with opened(folder / DATABASE) as database:
            _check_version(database, folder)
            stream = database.execute("SELECT json FROM stream").fetchone()
            segments = database.execute("SELECT start, length FROM segments ORDER BY 1").fetchall()
            blocks = "SELECT 1 FROM exact_samples UNION ALL SELECT 1 FROM lead_off LIMIT 1"
            self._has_blocks = bool(database.execute(blocks).fetchall())
            notes = database.execute("SELECT t, text FROM notes ORDER BY t").fetchall()
            said = EventMessages(database, "notes")
            warnings = read_documents(database, "warnings", last_only=True)
            unconfirmed = read_documents(database, "unconfirmed", last_only=True)
        try:
            self.description: dict[str, Any] = json.loads(stream[0])
            offered = _read_info(self.description, folder.resolve().name)
            doubts = warnings[0].value() if warnings else {}
            offered, self.doubted_from_s = _in_doubt(offered, doubts), doubts.get("from_s")
            """Since when its sampling rate may have been far from the stated one."""
            if unconfirmed and unconfirmed[0].value():
                offered = replace(offered, notes=(*offered.notes, UNCONFIRMED))
            rate_hz = offered.rate_hz
            if not as_recorded and doubts.get("about_rate"):
                offered = _at_better_rate(offered, doubts, options.rate_hz)
            self.scales = np.array([lead["scale"] for lead in self.description["leads"]], float)
            """For each lead, what a sample is multiplied by to give the integer that is stored."""
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                message("the description of the recording {folder} is damaged", folder=folder)
            ) from error
        self._segments = [(start, start + self._held(start, length)) for start, length in segments]
        length = self._segments[-1][1] if segments else 0
        if missing := sum(count for _, count in segments) - sum(b - a for a, b in self._segments):
            damage = warning(
                "{missing_s:.1f} s are missing from the signal files.",
                missing_s=missing / offered.rate_hz,
            )
            offered = replace(offered, notes=(*offered.notes, damage))
        every_lead = tuple(str(column) for column in range(len(offered.leads)))
        options = replace(options, leads=options.leads or every_lead)
        self._selection = select(replace(offered, length=length), options)
        self.info = self._selection.info
        self.markers = tuple(Marker(round(t * rate_hz), said.take(t, text)) for t, text in notes)

    def read(self, start: int, stop: int) -> Chunk:
        width = len(self.scales)
        samples, done = np.empty((stop - start, width)), start
        for first, last in self._segments:
            if first < stop and start < last:
                begins, ends = max(first, start), min(last, stop)
                samples[done - start : begins - start], done = np.nan, ends
                self._read_segment(first, begins, samples[begins - start : ends - start])
        samples[done - start :] = np.nan
        if not self._has_blocks:
            return self._selection.take(Chunk(start, samples))
        flags = np.zeros(samples.shape, dtype=np.bool_)
        with opened(self.folder / DATABASE) as database:
            for first, count, data in _blocks(database, "exact_samples", start, stop):
                _lay_over(samples, np.frombuffer(data, "<f8").reshape(count, width), first - start)
            for first, count, data in _blocks(database, "lead_off", start, stop):
                bits = np.unpackbits(np.frombuffer(data, np.uint8), count=count * width)
                _lay_over(flags, bits.reshape(count, width), first - start)
        return self._selection.take(Chunk(start, samples, flags if flags.any() else None))

    def _held(self, start: int, length: int) -> int:
        """How many of a segment's samples its file has; fewer only after a power cut or damage."""
        path = self.folder / f"{segment_name(start)}.dat"
        if not path.is_file():
            raise InputError(
                message(
                    "the recording {folder} lacks its signal file {name}",
                    folder=self.folder,
                    name=path.name,
                )
            )
        return min(length, path.stat().st_size // (SAMPLE_TYPE.itemsize * len(self.scales)))

    def _read_segment(self, first: int, start: int, into: Samples) -> None:
        """With as few passes over the samples as can be, since review reads days of them."""
        with (self.folder / f"{segment_name(first)}.dat").open("rb") as file:
            file.seek((start - first) * len(self.scales) * SAMPLE_TYPE.itemsize)
            stored = np.fromfile(file, SAMPLE_TYPE, into.size).reshape(into.shape)
        into[:] = stored
        for lead in np.flatnonzero(self.scales != 1):
            into[:, lead] /= self.scales[lead]
        if stored.min(initial=0) == INVALID:
            into[stored == INVALID] = np.nan


def _connect_even_on_a_full_disk(path: Path) -> sqlite3.Connection:
    database = connect(path)
    try:
        database.execute("PRAGMA schema_version")
    except sqlite3.DatabaseError:  # sharing the database takes a file, and there may be no room
        database.close()
        database = connect(path)
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
    return database


def _check_version(database: sqlite3.Connection, folder: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(
            message("{path} is not the database of a Cardioscope recording", path=folder / DATABASE)
        )
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > VERSION:
        raise InputError(
            message(
                "the recording {folder} has format version {version}, and this Cardioscope reads"
                " up to version {newest}; update Cardioscope to open it",
                folder=folder,
                version=version,
                newest=VERSION,
            )
        )


def _read_info(stream: dict[str, Any], name: str) -> StreamInfo:
    leads = tuple(
        Lead(lead["name"], lead["unit"], lead["counts_per_unit"], lead["zero"], rails)
        for lead in stream["leads"]
        for rails in [lead["rails"] and tuple(lead["rails"])]
    )
    return StreamInfo(
        name,
        "file",
        stream["rate_hz"],
        leads,
        whole_counts=stream["whole_counts"],
        low_cut_hz=stream["low_cut_hz"],
        utc=stream["utc"] and datetime.fromisoformat(stream["utc"]),
        notes=(SIMULATED,) if stream["origin"] == "simulator" else (),
    )


def _in_doubt(info: StreamInfo, doubts: dict[str, Any]) -> StreamInfo:
    said = [*doubts.get("warnings", ()), doubts.get("about_rate")]
    notes = (
        *info.notes,
        *(text if is_warning(text) else as_warning(text) for text in said if text),
    )
    return replace(info, notes=notes, measured_hz=doubts.get("measured_hz"))


def _at_better_rate(info: StreamInfo, doubts: dict[str, Any], given_hz: float | None) -> StreamInfo:
    """Read at the rate that the user gives, or at the measured one if that held throughout."""
    measured_hz = info.measured_hz
    if given_hz is not None and given_hz != info.rate_hz:
        note = warning(
            "It was recorded as {stated_hz:g} Hz, and is read at {given_hz:g} Hz.",
            stated_hz=info.rate_hz,
            given_hz=given_hz,
        )
    elif measured_hz and not doubts["from_s"] and is_ecg_rate(measured_hz) and given_hz is None:
        note = warning(
            "The device stated {stated_hz:g} Hz. It is read at the {measured_hz:g} Hz that"
            " were measured, so intervals and HRV are approximate.",
            stated_hz=info.rate_hz,
            measured_hz=measured_hz,
        )
    else:
        return info
    notes = (*(each for each in info.notes if each != doubts["about_rate"]), note)
    return replace(info, rate_hz=given_hz or measured_hz or 0.0, notes=notes, measured_hz=None)


def _blocks(
    database: sqlite3.Connection, table: str, start: int, stop: int
) -> list[tuple[int, int, bytes]]:
    """The blocks of a table that may overlap a stretch. No two overlap each other."""
    before = f"SELECT coalesce(max(start), 0) FROM {table} WHERE start <= ?"
    query = f"SELECT start, length, data FROM {table} WHERE start >= ({before}) AND start < ?"
    return database.execute(query, (start, stop)).fetchall()


def _lay_over(target: np.ndarray[Any, Any], block: np.ndarray[Any, Any], row: int) -> None:
    first, last = max(row, 0), min(row + len(block), len(target))
    if first < last:
        target[first:last] = block[first - row : last - row]
