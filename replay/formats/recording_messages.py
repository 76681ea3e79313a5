"""The messages that a recording keeps beside its English, so that it reads in any language.

A message is tied to the place of its text, never to the words alone: what a person typed stays as
typed, even if it reads like a message. One that is damaged leaves the English.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from drivers.messages import Packed, packed, unpacked

MESSAGES_KEY = "messages"
"""That of a document which holds the messages of the document just before it."""

Place = list[str | int]
"""The keys and indices that lead to a text in a document."""


class Document(NamedTuple):
    """A value as it is stored: its JSON, and that of its messages if it has any."""

    text: str
    messages: str | None = None

    @classmethod
    def of(cls, value: object) -> "Document":
        text, found = json.dumps(value), list(_messages_within(value, []))
        return cls(text, json.dumps(found) if found else None)

    def value(self) -> Any:
        root = [json.loads(self.text)]
        with suppress(LookupError, RecursionError, TypeError, ValueError):
            for place, stored in json.loads(self.messages or "[]"):
                holder, key = root, 0
                for step in place:
                    holder, key = holder[key], step
                holder[key] = unpacked(stored, holder[key])
        return root[0]


def read_documents(
    database: sqlite3.Connection, key: str, *, last_only: bool = False
) -> list[Document]:
    """The oldest first."""
    query = (
        "SELECT own.json, said.json FROM documents own"
        " LEFT JOIN documents said ON said.id = own.id + 1 AND said.key = ?"
        " WHERE own.key = ? ORDER BY own.id DESC LIMIT ?"
    )
    rows = database.execute(query, (MESSAGES_KEY, key, 1 if last_only else -1)).fetchall()
    return [Document(*row) for row in reversed(rows)]


def keeps_messages(database: sqlite3.Connection) -> bool:
    """False for a recording of a release that had no table for them."""
    return bool(database.execute("PRAGMA table_info(messages)").fetchall())


class EventMessages:
    """Those of one table of events. Each is given out once, to the first row that it fits."""

    def __init__(self, database: sqlite3.Connection, table: str) -> None:
        self._stored: dict[tuple[float, str], list[str]] = defaultdict(list)
        if keeps_messages(database):
            query = "SELECT t, text, json FROM messages WHERE source = ? ORDER BY rowid DESC"
            for time_s, text, stored in database.execute(query, (table,)):
                self._stored[time_s, text].append(stored)

    def take(self, time_s: float, text: str) -> str:
        if stored := self._stored.get((time_s, text)):
            with suppress(RecursionError, TypeError, ValueError):
                return unpacked(json.loads(stored.pop()), text)
        return text


def _messages_within(value: object, place: Place) -> Iterator[tuple[Place, Packed]]:
    if isinstance(value, str):
        if (stored := packed(value)) is not None:
            yield place, stored
    elif isinstance(value, dict):
        for key, part in value.items():
            name = key if isinstance(key, str) else json.dumps(key)  # as JSON writes a key
            yield from _messages_within(part, [*place, name])
    elif isinstance(value, list | tuple):
        for index, part in enumerate(value):
            yield from _messages_within(part, [*place, index])
