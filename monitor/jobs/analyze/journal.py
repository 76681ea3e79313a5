"""Keep a record's events as a recording would, so that its figures are a recording's too."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from drivers.messages import message
from monitor.events import End, Event, Gap
from monitor.pipeline.sinks import Sink
from monitor.recording.journal import EventWriter, Journal, create_database
from replay.formats.recording import connect


class ScratchJournal(Sink):
    """The events wait on disk, so a long record needs no memory for them."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "events.sqlite"
        self.journal = Journal(self._path)
        self.gaps: list[Gap] = []
        self.end = End(0.0, 0, 0)
        create_database(self._path)
        self._database = connect(self._path)
        self._database.execute("PRAGMA synchronous = OFF")
        self._writer = EventWriter(self._database)

    def take_events(self, events: Sequence[Event]) -> None:
        with _as_file_errors(self._path):
            self._writer.add(events)
        for event in events:
            if isinstance(event, Gap):
                self.gaps.append(event)
            elif isinstance(event, End):
                self.end = event

    def stop(self) -> None:
        with _as_file_errors(self._path), closing(self._database):
            self._database.commit()

    def abandon(self) -> None:
        self._database.close()

    def close(self) -> None:
        """Remove the file, once the figures have been read from it."""
        self._database.close()
        self._path.unlink()


@contextmanager
def _as_file_errors(path: Path) -> Iterator[None]:
    """A full disk is reported as it is for any other file."""
    try:
        yield
    except sqlite3.OperationalError as error:
        raise OSError(
            message("cannot write into {folder}: {error}", folder=path.parent, error=error)
        ) from error
