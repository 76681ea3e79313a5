"""The sink that records."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import timedelta
from pathlib import Path

from drivers.source import Chunk
from monitor.core.provenance import this_program
from monitor.core.timeline import Timeline
from monitor.events import Anchor, Event, Rhythm, Synphase
from monitor.pipeline.sinks import Sink
from monitor.recording.journal import TABLES
from monitor.recording.labels import Labels
from monitor.recording.library import check_unused, default_folder
from monitor.recording.spool import Spool
from monitor.settings import Settings

CLOSE_S = 10.0


class Recorder(Sink):
    """Makes a recording of each stream, from its first samples on. No device waits for the disk."""

    def __init__(self, folder: Path | None = None, labels: Labels | None = None) -> None:
        """Without a folder, a new one is made among the user's recordings."""
        if folder is not None:
            check_unused(folder)
        self.origin_s = 0.0
        """The stream time at which the recording's own time is 0."""
        self._wanted = folder and folder.resolve()
        self._spool: Spool | None = None
        self._closed: list[Spool] = []
        self._early_documents: dict[str, str] = {}
        self._running = False
        self._labels = labels or Labels()

    @property
    def folder(self) -> Path | None:
        """That of the latest stream, once it has been made."""
        return self._spool.folder if self._spool else None

    @property
    def problem(self) -> str | None:
        """Why nothing is reaching the disk."""
        return self._spool.problem if self._spool else None

    @property
    def low_space(self) -> str | None:
        """How little room is left, if it is little."""
        return self._spool.low_space if self._spool else None

    def store(self, key: str, value: object) -> None:
        """Keep anything that JSON can hold in this recording, or between two in the next."""
        text = json.dumps(value)
        if self._running and self._spool is not None:
            self._spool.add_document(key, text)
        else:
            self._early_documents[key] = text

    def relabel(self, labels: Labels) -> None:
        self._labels = labels
        self.store("labels", asdict(labels))

    def wait_closed(self, timeout_s: float = CLOSE_S) -> bool:
        """After `stop`, wait for the disk. False if it has not answered in time."""
        self._closed = [spool for spool in self._closed if not spool.wait_closed(timeout_s)]
        return not self._closed

    def start(self, timeline: Timeline) -> None:
        self._timeline, self.origin_s = timeline, timeline.now_s
        self._settings: Settings | None = None
        self._has_samples, self._synphase_due_s = False, 0.0
        utc = timeline.clock_at(self.origin_s)
        info = replace(timeline.info, first_sample=timeline.now, utc=utc)
        self._spool = Spool(self._wanted or default_folder(self._labels), info)
        self._running = True
        self.relabel(self._labels)
        self.store("program", this_program())
        for key in list(self._early_documents):
            self._spool.add_document(key, self._early_documents.pop(key))
        self.take_events([replace(on, t=self.origin_s) for on in timeline.active_alarms.values()])
        if (rhythm := timeline.latest(Rhythm)) is not None:
            self.take_events([rhythm])

    def resume(self, timeline: Timeline) -> None:
        self._timeline = timeline

    def take_samples(self, chunk: Chunk) -> None:
        assert self._spool is not None
        if not self._has_samples and (anchor := self._timeline.latest(Anchor)):
            # The stream may have begun long before its device sent anything.
            utc = anchor.utc - timedelta(seconds=anchor.t - self.origin_s)
            self._spool.info = replace(self._spool.info, utc=utc)
        self._has_samples = True
        self._spool.add_samples(chunk)

    def take_events(self, events: Sequence[Event]) -> None:
        assert self._spool is not None
        self._note_settings()
        self._spool.add_events([event for event in events if self._is_kept(event)])
        if self._timeline.info.origin != "device":
            self._spool.keep_pace()

    def stop(self) -> None:
        if self._running and self._spool is not None:
            self._running = False
            self._spool.close()
            self._closed = [each for each in self._closed if not each.wait_closed(0)]
            self._closed.append(self._spool)
            if self._timeline.info.origin != "device":
                self.wait_closed()

    def _is_kept(self, event: Event) -> bool:
        if isinstance(event, Synphase):  # its hop can be as short as one sample
            if event.t < self._synphase_due_s:
                return False
            self._synphase_due_s = event.t + 0.99
        return type(event) in TABLES

    def _note_settings(self) -> None:
        if (settings := self._timeline.settings) is not self._settings:
            self._settings = settings
            self.store("settings", {"t": self._timeline.now_s - self.origin_s, **asdict(settings)})
