"""The events and documents of a recording, in its SQLite file."""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from drivers.messages import Message, message_of, packed
from dsp.kernel import Floats
from monitor.events import (
    Alarm,
    Anchor,
    Beat,
    BeatLabel,
    Doubt,
    Event,
    Hrv,
    Note,
    Relabel,
    Rhythm,
    Shape,
    Synphase,
    Vitals,
)
from monitor.recording import corrections
from monitor.recording.corrections import BeatCorrection, Correction, Corrections
from monitor.recording.labels import one_line
from replay.formats.recording import APPLICATION_ID, VERSION, connect, opened
from replay.formats.recording_messages import (
    MESSAGES_KEY,
    Document,
    EventMessages,
    keeps_messages,
    read_documents,
)

Kind = TypeVar("Kind", bound=Event)

TABLES: dict[type[Event], str] = {
    Beat: "beats",
    Relabel: "relabels",
    Doubt: "doubts",
    Rhythm: "rhythms",
    Vitals: "vitals",
    Synphase: "synphase",
    Hrv: "hrv",
    Shape: "shape",
    Alarm: "alarms",
    Note: "notes",
    Anchor: "anchors",
}
"""A column holds the event's field of the same name."""
_WORDED: dict[type[Event], str] = {Alarm: "detail", Note: "text"}
"""The fields that may hold a message."""

_ENCODERS: dict[str, Callable[[Any], object]] = {
    "lead_quality": " ".join,
    "st_mv": lambda levels: json.dumps([_rounded(level) for level in levels]),
    "utc": datetime.isoformat,
    "text": one_line,
    "detail": lambda detail: detail and one_line(detail),
}
_TIMES = ("t", "seen")
_CHANGED = {*_TIMES, *_ENCODERS}
_STORABLE = {float, int, str, type(None)}
_DECODERS: dict[str, Callable[[Any], object]] = {
    "lead_quality": lambda text: tuple(text.split()),
    "st_mv": lambda text: tuple(json.loads(text)),
    "utc": datetime.fromisoformat,
    "active": bool,
}


def create_database(path: Path) -> None:
    """Make the empty tables, in a new file that only its owner can read."""
    path.touch(0o600, exist_ok=False)
    marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION};"
    with closing(connect(path)) as database:
        database.executescript(f"PRAGMA synchronous = OFF; BEGIN; {marks} {_schema()} COMMIT;")


def add_missing_tables(database: sqlite3.Connection) -> None:
    """Make a recording of an earlier release ready for all that this one stores."""
    missing = _schema().replace("CREATE TABLE", "CREATE TABLE IF NOT EXISTS")
    database.executescript(f"BEGIN; {missing} COMMIT;")


class EventWriter:
    """Adds rows within its caller's transaction."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._columns = {
            kind: [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
            for kind, table in TABLES.items()
        }
        self._keeps_messages = keeps_messages(database)

    def add(self, events: Iterable[Event], origin_s: float = 0.0) -> None:
        """Store the kinds that have a table, with their times counted from `origin_s`."""
        rows: dict[type[Event], list[list[object]]] = defaultdict(list)
        for event in events:
            if isinstance(event, Rhythm) and event.t < origin_s:  # it holds from the start
                event = replace(event, t=origin_s, seen=max(event.seen, origin_s))
            if (columns := self._columns.get(type(event))) and event.t >= origin_s:
                rows[type(event)].append(_row(event, columns, origin_s))
                if type(event) in _WORDED and self._keeps_messages:
                    self._add_message(event, origin_s)
        for kind, values in rows.items():
            places = ", ".join("?" * len(values[0]))
            statement = f"INSERT OR REPLACE INTO {TABLES[kind]} VALUES ({places})"
            self._database.executemany(statement, values)

    def _add_message(self, event: Event, origin_s: float) -> None:
        said = getattr(event, _WORDED[type(event)])
        if said and (stored := packed(_in_one_line(message_of(said)))) is not None:
            place = (float(event.t - origin_s), TABLES[type(event)], one_line(said))
            statement = "INSERT INTO messages VALUES (?, ?, ?, ?)"
            self._database.execute(statement, (*place, json.dumps(stored)))


def add_document(database: sqlite3.Connection, key: str, document: Document) -> None:
    statement = "INSERT INTO documents VALUES (NULL, ?, ?, ?)"
    database.execute(statement, (_now(), key, document.text))
    if document.messages is not None:
        database.execute(statement, (_now(), MESSAGES_KEY, document.messages))


class Journal:
    """Reads the file afresh at each call, so it suits any thread and a recording that grows."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def rows(self, query: str, *values: object) -> list[Any]:
        with opened(self._path) as database:
            return database.execute(query, values).fetchall()

    def numbers(self, query: str, *values: object) -> Floats:
        """A row for each column of a query, with NaN for NULL."""
        with opened(self._path) as database:
            cursor = database.execute(query, values)
            blocks = [np.empty((0, len(cursor.description)))]
            while rows := cursor.fetchmany(10_000):
                blocks.append(np.array(rows, dtype=float))
        return np.ascontiguousarray(np.concatenate(blocks).T)

    def stores(self, kind: type[Event]) -> bool:
        """False for a table that came after the release which made the recording."""
        return self._has_table(TABLES[kind])

    def events(
        self, kind: type[Kind], from_s: float = -math.inf, to_s: float = math.inf
    ) -> list[Kind]:
        if not self.stores(kind):
            return []
        query = f"SELECT * FROM {TABLES[kind]} WHERE t >= ? AND t < ? ORDER BY t"
        with opened(self._path) as database:
            cursor = database.execute(query, (from_s, to_s))
            names = [column[0] for column in cursor.description]
            rows = (dict(zip(names, row, strict=True)) for row in cursor)
            if (worded := _WORDED.get(kind)) is not None:
                said = EventMessages(database, TABLES[kind])
                rows = (row | {worded: said.take(row["t"], row[worded])} for row in rows)
            return [_event(kind, row) for row in rows]

    def load(self, key: str) -> Any:
        """The value last stored under a key, or None."""
        with opened(self._path) as database:
            found = read_documents(database, key, last_only=True)
        return found[0].value() if found else None

    def load_all(self, key: str) -> list[Any]:
        """Every value that a key has had, the oldest first."""
        with opened(self._path) as database:
            return [document.value() for document in read_documents(database, key)]

    def store(self, key: str, value: object) -> None:
        """Store anything that JSON can hold, with its messages. Earlier values stay in the file."""
        with opened(self._path) as database:
            add_document(database, key, Document.of(value))

    def add_note(self, note: Note) -> None:
        with opened(self._path) as database:
            EventWriter(database).add([note])

    def add_events(self, events: Iterable[Event]) -> None:
        with opened(self._path) as database:
            add_missing_tables(database)
            EventWriter(database).add(events)

    def correct(self, correction: Correction) -> None:
        """Store one step, whole or not at all. What the monitor found is kept."""
        with opened(self._path) as database:
            add_missing_tables(database)
            database.execute("BEGIN IMMEDIATE")  # two windows must not take the same step number
            corrections.add_step(database, correction, _now())

    def edit_beat(self, time_s: float, label: BeatLabel | None) -> None:
        """Add or relabel the beat at a time, or with None remove it."""
        self.correct(BeatCorrection(np.array([time_s]), label or "removed"))

    def undo_edit(self) -> Correction | None:
        """Take back the last step, and give it."""
        with opened(self._path) as database:
            add_missing_tables(database)
            database.execute("BEGIN IMMEDIATE")
            return corrections.remove_step(database)

    def corrections(self) -> Corrections:
        if not self._has_table("edit_steps"):
            return Corrections.read(self.numbers(corrections.EDITS_WITHOUT_STEPS), [])
        edits = self.numbers(corrections.EDITS_WITH_STEPS)
        return Corrections.read(edits, self.rows(corrections.MARKS))

    def edits(self) -> dict[float, BeatLabel | None]:
        """The last word on each beat that was edited."""
        return dict(self.corrections().by_time)

    def _has_table(self, name: str) -> bool:
        return bool(self.rows("SELECT 1 FROM sqlite_master WHERE name = ?", name))


def _schema() -> str:
    return files(__package__).joinpath("schema.sql").read_text(encoding="utf-8")


def _row(event: Event, columns: list[str], origin_s: float) -> list[object]:
    """Most cells need no change, and a day has millions."""
    row = [getattr(event, name) for name in columns]
    for place, name in enumerate(columns):
        if name in _CHANGED or type(row[place]) not in _STORABLE:
            row[place] = _cell(name, row[place], origin_s)
    return row


def _cell(name: str, value: Any, origin_s: float) -> object:
    if name in _TIMES:
        return float(value - origin_s)
    if name in _ENCODERS:
        return _ENCODERS[name](value)
    return value.item() if isinstance(value, np.generic) else value


def _in_one_line(said: str) -> str:
    """As `one_line`, but a message stays one."""
    if not isinstance(said, Message):
        return one_line(said)
    if said == one_line(said):
        return said
    texts = {name: each for name, each in said.values.items() if isinstance(each, str)}
    return said.kind(**said.values | {name: _in_one_line(each) for name, each in texts.items()})


def _event(kind: type[Kind], cells: dict[str, Any]) -> Kind:
    """Columns that a later release added are passed over."""
    values: dict[str, Any] = {
        name: _DECODERS[name](cell) if name in _DECODERS else cell
        for name, cell in cells.items()
        if name in kind.__dataclass_fields__
    }
    return kind(**values)


def _rounded(level_mv: float | None) -> float | None:
    return None if level_mv is None or math.isnan(level_mv) else round(float(level_mv), 4)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
