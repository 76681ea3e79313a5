"""The sink that records."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from drivers.messages import Message, message_of
from drivers.source import Chunk, InputError, StreamInfo
from monitor.core.provenance import this_program
from monitor.core.timeline import Timeline
from monitor.events import Anchor, Event, Rhythm, Synphase
from monitor.pipeline.sinks import Sink
from monitor.recording.doubts import Doubts
from monitor.recording.interrupted import Interrupted
from monitor.recording.journal import TABLES, Journal
from monitor.recording.labels import Labels
from monitor.recording.library import check_unused, default_folder, first_unused
from monitor.recording.resumption import Resumption
from monitor.recording.spool import Spool
from monitor.settings import Settings
from replay.formats.recording import DATABASE
from replay.formats.recording_messages import Document

CLOSE_S = 10.0

log = logging.getLogger(__name__)


class Recorder(Sink):
    """Makes a recording of each stream, from its first samples on. No device waits for the disk."""

    def __init__(
        self, folder: Path | None = None, labels: Labels | None = None, *, beside: bool = False
    ) -> None:
        """Without a folder, a new one is made among the user's recordings.

        A folder that is in use is refused, unless the recording may be made `beside` it.
        """
        if folder is not None:
            check_unused(first_unused(folder) if beside else folder)
        self.origin_s = 0.0
        """The stream time at which the recording's own time is 0."""
        self._wanted = folder and folder.resolve()
        self._spool: Spool | None = None
        self._closed: list[Spool] = []
        self._early_documents: dict[str, Document] = {}
        self._running = self._has_samples = False
        self._labels = labels or Labels()
        self._resumption: Resumption | None = None
        self._earlier_folder: Path | None = None
        self._lock = threading.RLock()  # the operator may answer just as the first samples come

    @property
    def folder(self) -> Path | None:
        """That of the latest stream, once it has been made; before it, the one to be resumed."""
        if self._spool is not None and self._spool.folder is not None:
            return self._spool.folder
        if (resumption := self._resumption) is None:
            return None
        awaited = resumption.carrier is None or resumption.is_carried_by(self._spool)
        return resumption.folder if awaited else None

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
        document = Document.of(value)
        if self._running and self._has_samples and self._spool is not None:
            self._spool.add_document(key, document)
        else:
            self._early_documents[key] = document

    def relabel(self, labels: Labels) -> None:
        self._labels = labels
        self.store("labels", asdict(labels))

    def carry_on(self, interrupted: Interrupted, *, sure: bool) -> None:
        """Add the next stream to an earlier recording, if it is of the same device.

        Unless `sure` that it is the same patient, `confirm` or `split` is to follow.
        """
        self._resumption = Resumption(interrupted, sure)

    def fitted(self, info: StreamInfo) -> StreamInfo:
        """A stream as it must be read to go on with the recording that waits for it, if it can."""
        resumption = self._resumption
        if resumption is None or resumption.carrier is not None:
            return info
        return resumption.interrupted.fitted(info) or info

    def confirm(self) -> None:
        """The patient is the one from before the restart."""
        with self._lock:
            if (resumption := self._resumption) is not None:
                resumption.sure = True
                if resumption.carrier is not None:
                    spool = resumption.carrier if resumption.joined else None
                    self._store_in(spool, resumption.folder, "unconfirmed", None)

    def split(self, labels: Labels) -> None:
        """The patient is another: all since the restart becomes a recording of its own."""
        with self._lock:
            resumption, self._resumption, self._labels = self._resumption, None, labels
            wanted = self._wanted or default_folder(labels)
            if resumption is not None and self._running and resumption.is_carried_by(self._spool):
                assert self._spool is not None
                assert resumption.seam is not None
                self._spool.split(resumption.seam, wanted)
                self.origin_s += resumption.seam.stop / self._spool.info.rate_hz
                self._describe(Doubts())
                return
            if resumption is not None:
                resumption.split_apart(wanted)
            self.relabel(labels)

    def discharge(self) -> None:
        """The patient has left, so nothing may ever be added to their recording."""
        with self._lock:
            resumption, self._resumption = self._resumption, None
            if self._has_samples:
                self._store_in(self._spool, self.folder, "discharged", True)
            elif resumption is not None and resumption.carrier is None:
                self._store_in(None, resumption.folder, "discharged", True)
                resumption.interrupted.lock.release()
            else:
                self._store_in(None, self._earlier_folder, "discharged", True)

    def wait_closed(self, timeout_s: float = CLOSE_S) -> bool:
        """After `stop`, wait for the disk. False if it has not answered in time."""
        self._closed = [spool for spool in self._closed if not spool.wait_closed(timeout_s)]
        if self._resumption is not None and not self._closed:
            self._resumption.interrupted.lock.release()
        return not self._closed

    def start(self, timeline: Timeline) -> None:
        with self._lock:
            self._timeline, self.origin_s = timeline, timeline.now_s
            self._earlier_folder = self.folder or self._earlier_folder
            self._has_samples, self._synphase_due_s = False, 0.0
            utc = timeline.clock_at(self.origin_s)
            info = replace(timeline.info, first_sample=timeline.now, utc=utc)
            self._spool = Spool(self._wanted or default_folder(self._labels), info)
            self._running = True
        self.take_events([replace(on, t=self.origin_s) for on in timeline.active_alarms.values()])
        if (rhythm := timeline.latest(Rhythm)) is not None:
            self.take_events([rhythm])

    def resume(self, timeline: Timeline) -> None:
        self._timeline = timeline

    def take_samples(self, chunk: Chunk) -> None:
        assert self._spool is not None
        if not self._has_samples:
            with self._lock:
                chunk = self._begin(chunk, self._spool)
        self._spool.add_samples(chunk)

    def take_events(self, events: Sequence[Event]) -> None:
        assert self._spool is not None
        if self._has_samples:
            with self._lock:
                self._note_changes()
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

    def _begin(self, first: Chunk, spool: Spool) -> Chunk:
        """Settle where the stream goes, and when it began: maybe long before its first samples."""
        first_s, taken = first.start / spool.info.rate_hz, datetime.now(UTC)
        if (anchor := self._timeline.latest(Anchor)) is not None:
            taken = anchor.utc - timedelta(seconds=anchor.t - first_s)
            utc = anchor.utc - timedelta(seconds=anchor.t - self.origin_s)
            spool.info = replace(spool.info, utc=utc)
        self._has_samples, earlier = True, Doubts()
        if self._resumption is not None and self._resumption.join(spool, first.start, taken):
            self.origin_s = spool.info.first_sample / spool.info.rate_hz
            first, earlier = replace(first, gap_estimated=True), self._resumption.doubts
        self._describe(earlier)
        for key in list(self._early_documents):
            spool.add_document(key, self._early_documents.pop(key))
        return first

    def _describe(self, earlier: Doubts) -> None:
        self._settings: Settings | None = None
        self._earlier_doubts = self._doubts = earlier
        self._early_documents.pop("labels", None)
        self.relabel(self._labels)
        self.store("program", this_program())
        if isinstance(name := self._timeline.info.name, Message):
            self.store("source", name)
        if self._wanted is not None:
            self.store("series", self._wanted.name)
        self._note_changes()

    def _note_changes(self) -> None:
        timeline, time_s = self._timeline, self._timeline.now_s - self.origin_s
        if (settings := timeline.settings) is not self._settings:
            self._settings = settings
            self.store("settings", {"t": time_s, **asdict(settings)})
        doubts = self._earlier_doubts.with_those_of(timeline, time_s, self._doubts)
        if doubts != self._doubts:
            self._doubts = doubts
            self.store("warnings", asdict(doubts))

    def _store_in(self, spool: Spool | None, folder: Path | None, key: str, value: object) -> None:
        """By way of its spool while that runs, and else directly."""
        if spool is not None and spool is self._spool and self._running:
            spool.add_document(key, Document.of(value))
        elif folder is not None:
            try:
                Journal(folder / DATABASE).store(key, value)
            except InputError as error:
                log.error(message_of(error))
