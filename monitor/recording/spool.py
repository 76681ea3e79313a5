"""The thread between a stream and the disk, and the bounded backlog that it works off."""

import errno
import logging
import shutil
import sqlite3
import threading
import time
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from drivers.messages import MessageKind, message
from drivers.source import Chunk, StreamInfo
from monitor.events import Alarm, Anchor, Event, Note, Rhythm
from monitor.recording.interrupted import Interrupted
from monitor.recording.library import NAMING, first_unused
from monitor.recording.lock import FileLock
from monitor.recording.reader import Recording
from monitor.recording.signal_files import lock_path
from monitor.recording.splitting import Seam, copy_after, cut_before
from monitor.recording.staging import PREFIX
from monitor.recording.writer import PendingWrites, Writer
from replay.formats.recording import cause_of, recognises
from replay.formats.recording_messages import (
    Document,
)

WRITE_EVERY_S = 0.5
SYNC_EVERY_S = 5.0
RETRY_S = 1.0
STALL_S = 5.0
REMAKE_AFTER_S = 30.0  # how long a folder that has gone is given to come back
BACKLOG_S = 300.0
BACKLOG_EVENTS = 20_000
RESUME_BYTES = 4e6
LOW_SPACE_HOURS, LOW_SPACE_BYTES = 12.0, 200e6
EVENT_BYTES_PER_S = 400
LOW_SPACE = MessageKind("{free_mb:.0f} MB free, about {hours:.1f} h")

log = logging.getLogger(__name__)


class Spool:
    """Writes one stream into one folder. Adding to it never touches the disk."""

    def __init__(self, wanted: Path, info: StreamInfo) -> None:
        self.info = info
        """Its clock time may be corrected until the first samples are added."""
        self.folder: Path | None = None
        self.low_space: str | None = None
        self._wanted = wanted
        self._writer: Writer | None = None
        self._interrupted: Interrupted | None = None
        self._documents: dict[str, Document] = {}
        self._waiting = PendingWrites()
        self._unwritten_s = self._in_hand_s = 0.0
        """Seconds of signal: all that is not yet stored, and the part that is being written."""
        self._behind_since = self._synced_at = 0.0
        self._busy_since: float | None = None
        self._failure: tuple[str, float] | None = None
        """What went wrong, and when it first did."""
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        failure, busy_since = self._failure, self._busy_since
        if failure is not None:
            return failure[0]
        stalled = busy_since is not None and time.monotonic() - busy_since > STALL_S
        return message("the disk does not respond") if stalled else None

    def carry_on(self, interrupted: Interrupted, origin: int) -> None:
        """Write into an earlier recording, whose sample 0 is `origin`. Before the first samples."""
        self._interrupted, self.info = interrupted, replace(self.info, first_sample=origin)

    def split(self, seam: Seam, wanted: Path) -> None:
        """Move all that follows a gap to a new recording, and go on in that one."""
        with self._changed:
            self._waiting = self._waiting.then(PendingWrites(split=(seam, wanted)))

    def add_samples(self, chunk: Chunk) -> None:
        with self._changed:
            if not self._unwritten_s:
                self._behind_since = time.monotonic()
            self._waiting.chunks.append(chunk)
            self._waiting.arrived = datetime.now(UTC)
            self._unwritten_s += self._seconds([chunk])
            if self._unwritten_s - self._in_hand_s > BACKLOG_S:
                self._shed()
            if self.folder is None and self._is_due():
                self._changed.notify_all()

    def add_events(self, events: list[Event]) -> None:
        with self._changed:
            self._waiting.events += events
            if len(waiting := self._waiting.events) > BACKLOG_EVENTS:
                self._shed_trends(waiting[-BACKLOG_EVENTS // 4].t)
            if self._is_due():
                self._changed.notify_all()

    def add_document(self, key: str, document: Document) -> None:
        with self._changed:
            self._waiting.documents.append((key, document))

    def keep_pace(self) -> None:
        """Hold back a replay that outruns the disk, though never to below real time."""
        with self._changed:
            while self._failure is None:
                behind_s = time.monotonic() - self._behind_since
                if (ahead_s := self._unwritten_s - behind_s - 2 * WRITE_EVERY_S) <= 0:
                    return
                self._changed.wait(ahead_s)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()

    def wait_closed(self, timeout_s: float) -> bool:
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _seconds(self, chunks: list[Chunk]) -> float:
        return sum(len(chunk.samples) for chunk in chunks) / self.info.rate_hz

    def _shed(self) -> None:
        """Give up the older half of the waiting signal, with its trends."""
        waiting = self._waiting
        if dropped := len(waiting.chunks) // 2:
            self._unwritten_s -= self._seconds(waiting.chunks[:dropped])
            del waiting.chunks[:dropped]
            self._shed_trends(waiting.chunks[0].start / self.info.rate_hz)
            waiting.follows_loss = True

    def _shed_trends(self, until_s: float) -> None:
        """Alarms, notes, anchors and rhythms are few and matter most, so they stay."""
        self._waiting.events = [
            event
            for event in self._waiting.events
            if event.t > until_s or isinstance(event, Alarm | Note | Anchor | Rhythm)
        ][-BACKLOG_EVENTS // 2 :]

    def _run(self) -> None:
        closing = False
        while not closing:
            with self._changed:
                self._changed.wait_for(self._is_due, RETRY_S if self._failure else WRITE_EVERY_S)
                closing = self._closing
                waiting = self._waiting
                if not (waiting.chunks or (self.folder and (waiting.events or waiting.documents))):
                    continue
                batch, self._waiting = waiting, PendingWrites()
                self._in_hand_s = self._unwritten_s
            self._busy_since = time.monotonic()
            self._offer(batch)
            self._busy_since = None
        self._finish()

    def _is_due(self) -> bool:
        # The first samples of a resumed recording are not kept waiting: it may be in a crash loop.
        resuming = self._interrupted is not None and self.folder is None and self._waiting.chunks
        enough = bool(resuming) or self._unwritten_s >= WRITE_EVERY_S
        return self._closing or (self._failure is None and enough)

    def _offer(self, batch: PendingWrites) -> None:
        stored = False
        try:
            writer = self._store(batch)
            stored = True
            self._take_off_backlog(batch)
            if writer.is_open and time.monotonic() - self._synced_at >= SYNC_EVERY_S:
                writer.sync()
                self._synced_at = time.monotonic()
            self._watch_space()
        except Exception as error:  # whatever it was, monitoring goes on and this is tried again
            self._fail(error)
            if not stored:
                self._put_back(batch)

    def _store(self, batch: PendingWrites) -> Writer:
        if self._writer is None and (interrupted := self._interrupted) is not None:
            interrupted.mend()
            recording, origin = interrupted.recording, self.info.first_sample
            self._writer = Writer.for_existing(recording, origin, interrupted.lock)
            self.folder = self._wanted = recording.folder
            log.info(message("Resuming the recording in {folder}", folder=self.folder))
        if batch.split is not None:
            self._move_on(batch, *batch.split)
        writer = self._writer = self._writer or Writer.for_new(self.info, batch)
        if self.folder is None:
            self._wanted.parent.mkdir(0o700, parents=True, exist_ok=True)
            self._create(writer, batch)
        elif batch.chunks and self._is_gone(self.folder):
            documents = [*self._documents.items(), *batch.documents]
            self._create(writer, replace(batch, documents=documents, follows_loss=True))
        else:
            if self._failure is not None and not self._closing:
                _check_room(self.folder)
            if not writer.is_open:
                writer.open(self.folder)
            writer.write(batch)
        self._documents.update(batch.documents)
        return writer

    def _move_on(self, batch: PendingWrites, seam: Seam, wanted: Path) -> None:
        """The copy is whole before the original is cut, so a failure between them loses nothing."""
        assert self._writer is not None
        assert self.folder is not None
        self._writer.close()
        folder = copy_after(self.folder, seam, wanted, self._note_progress)
        origin, left, writer = self.info.first_sample + seam.stop, self.folder, self._writer
        self._writer = Writer.for_existing(Recording(folder), origin, FileLock(lock_path(folder)))
        self.folder = self._wanted = folder
        self.info, batch.split = replace(self.info, first_sample=origin), None
        self._documents.clear()
        log.info(message("Recording to {folder}", folder=folder))
        cut_before(left, seam)
        writer.release()

    def _note_progress(self) -> None:
        self._busy_since = time.monotonic()

    def _create(self, writer: Writer, batch: PendingWrites) -> None:
        with NAMING:
            folder = first_unused(self._wanted)
            writer.create(folder, batch)
        self.folder = folder
        if not any(part.startswith(PREFIX) for part in folder.parts):  # it will be moved
            log.info(message("Recording to {folder}", folder=folder))

    def _is_gone(self, folder: Path) -> bool:
        failed_for_s = 0.0 if self._failure is None else time.monotonic() - self._failure[1]
        return failed_for_s > REMAKE_AFTER_S and not recognises(folder)

    def _take_off_backlog(self, batch: PendingWrites) -> None:
        with self._changed:
            if self._failure is not None:
                log.info(message("Recording has resumed."))
            self._failure = None
            self._unwritten_s, self._in_hand_s = self._seconds(self._waiting.chunks), 0.0
            self._behind_since = time.monotonic()
            self._changed.notify_all()

    def _fail(self, error: Exception) -> None:
        reason = cause_of(error)
        with self._changed:
            if self._failure is None:
                log.error(
                    message("Recording failed, and will resume when it can: {cause}", cause=reason)
                )
            self._failure = self._failure or (reason, time.monotonic())
            self._changed.notify_all()
        if self._writer is not None:
            self._writer.close()

    def _put_back(self, batch: PendingWrites) -> None:
        with self._changed:
            self._waiting, self._in_hand_s = batch.then(self._waiting), 0.0

    def _watch_space(self) -> None:
        assert self.folder is not None
        free = shutil.disk_usage(self.folder).free
        hours = free / (4 * self.info.rate_hz * len(self.info.leads) + EVENT_BYTES_PER_S) / 3600
        low = hours < LOW_SPACE_HOURS or free < LOW_SPACE_BYTES
        self.low_space = LOW_SPACE(free_mb=free / 1e6, hours=hours) if low else None

    def _finish(self) -> None:
        if self._waiting.chunks:
            log.error(
                message("The last {lost_s:.0f} s could not be recorded.", lost_s=self._unwritten_s)
            )
        if self._writer is not None and self.folder is not None:
            try:
                if not self._writer.is_open:
                    self._writer.open(self.folder)
                self._writer.finish()
            except (OSError, sqlite3.Error) as error:
                self._fail(error)
            self._writer.release()


def _check_room(folder: Path) -> None:
    """Closing the database frees a little, which must not end the alarm of a full disk."""
    space = shutil.disk_usage(folder)
    if space.free < min(RESUME_BYTES, space.total / 8):
        raise OSError(errno.ENOSPC, message("the disk is still full"))
