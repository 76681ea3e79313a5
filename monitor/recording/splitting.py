"""Cut a recording in two at a gap, when what follows the gap is another patient's."""

import json
import sqlite3
import uuid
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from drivers.source import StreamInfo
from monitor.events import Anchor
from monitor.recording.journal import add_document
from monitor.recording.library import NAMING, first_unused
from monitor.recording.reader import Recording
from monitor.recording.signal_files import SignalFiles, cut_signal, stored_blocks
from monitor.recording.staging import staged
from replay.formats.recording import DATABASE, connect
from replay.formats.recording_messages import (
    Document,
)

_TIME_COLUMNS, _SAMPLE_COLUMNS = ("t", "seen"), ("start", "stop")
_SAMPLE_TABLES = {"gaps": "stop", "lead_off": "start", "exact_samples": "start", "reached": "stop"}
"""Each with the column that tells on which side of a gap a row lies."""


@dataclass(frozen=True)
class Seam:
    """The gap at which a recording was resumed."""

    start: int
    stop: int
    last_document: int
    """The id of the last one stored before it."""


def copy_after(folder: Path, seam: Seam, wanted: Path, on_progress: Callable[[], object]) -> Path:
    """Make a new recording, without documents, of all that follows the gap. Gives its folder."""
    old = Recording(folder)
    utc = _clock_after(old, seam)
    description = old.record.description | {
        "id": uuid.uuid4().hex,
        "made": datetime.now(UTC).isoformat(),
        "utc": utc and utc.isoformat(),
    }
    info, scales = replace(old.info, utc=utc), old.record.scales.tolist()
    wanted.parent.mkdir(0o700, parents=True, exist_ok=True)
    with (
        NAMING,
        staged(target := first_unused(wanted)) as staging,
        closing(connect(staging / DATABASE)) as database,
    ):
        database.execute("ATTACH ? AS old", (str(folder / DATABASE),))
        with database, closing(SignalFiles(staging, database, info, scales)) as signal:
            database.execute("INSERT INTO main.stream VALUES (?)", (json.dumps(description),))
            segments = old.rows("SELECT start, length FROM segments ORDER BY 1")
            for start, block in stored_blocks(folder, segments, len(scales), seam.stop):
                signal.append(start - seam.stop, block)
                on_progress()
            signal.publish()
            signal.sync()
            _copy_rows(database, seam, info)
    return target


def cut_before(folder: Path, seam: Seam) -> None:
    """Leave a recording as it was before the gap, never to be resumed again."""
    old = Recording(folder)
    with closing(connect(folder / DATABASE)) as database:
        database.execute("PRAGMA secure_delete = ON")  # or deleted rows could still be read
        with database:
            for table in _event_tables(database):
                database.execute(f"DELETE FROM {table} WHERE t > ?", (_middle_s(seam, old.info),))
            database.execute("DELETE FROM documents WHERE id > ?", (seam.last_document,))
            database.execute("DELETE FROM reached")
            add_document(database, "discharged", Document.of(True))
        cut_signal(folder, database, old.info, old.record.scales.tolist(), seam.start)
        with suppress(sqlite3.OperationalError):  # someone is reading it
            database.execute("PRAGMA journal_mode = DELETE")


def _clock_after(old: Recording, seam: Seam) -> datetime | None:
    origin_s = seam.stop / old.info.rate_hz
    for anchor in old.events(Anchor, _middle_s(seam, old.info))[:1]:
        return anchor.utc - timedelta(seconds=anchor.t - origin_s)
    return old.info.utc and old.info.utc + timedelta(seconds=origin_s)


def _middle_s(seam: Seam, info: StreamInfo) -> float:
    return (seam.start + seam.stop) / 2 / info.rate_hz


def _copy_rows(database: sqlite3.Connection, seam: Seam, info: StreamInfo) -> None:
    shifts = dict.fromkeys(_TIME_COLUMNS, seam.stop / info.rate_hz)
    shifts |= dict.fromkeys(_SAMPLE_COLUMNS, seam.stop)
    conditions = dict.fromkeys(_event_tables(database), f"t > {_middle_s(seam, info)}")
    for table, column in _SAMPLE_TABLES.items():
        conditions[table] = f"{column} {'>' if column == 'stop' else '>='} {seam.stop}"
    for table, condition in conditions.items():
        if not (names := _columns(database, table, "old")):  # an earlier release made it
            continue
        values = [f'max("{n}" - {shifts[n]}, 0)' if n in shifts else f'"{n}"' for n in names]
        quoted = ", ".join(f'"{name}"' for name in names)
        database.execute(
            f"INSERT OR REPLACE INTO main.{table} ({quoted})"
            f" SELECT {', '.join(values)} FROM old.{table} WHERE {condition}"
        )


def _event_tables(database: sqlite3.Connection) -> list[str]:
    tables = database.execute("SELECT name FROM main.sqlite_master WHERE type = 'table'").fetchall()
    return [table for (table,) in tables if "t" in _columns(database, table, "main")]


def _columns(database: sqlite3.Connection, table: str, schema: str) -> list[str]:
    return [row[1] for row in database.execute(f"PRAGMA {schema}.table_info({table})")]
