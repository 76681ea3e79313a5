"""The joining of a new stream to an interrupted recording, and its undoing."""

import logging
import sqlite3
import threading
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

from drivers.messages import message
from drivers.source import InputError
from monitor.events import Note
from monitor.recording.doubts import Doubts
from monitor.recording.interrupted import Interrupted
from monitor.recording.lock import FileLock
from monitor.recording.signal_files import lock_path
from monitor.recording.splitting import Seam, copy_after, cut_before
from monitor.recording.spool import Spool
from replay.formats.recording_messages import Document

RESUMED = message("Monitoring began again after a restart.")
CLOSE_S = 60.0

log = logging.getLogger(__name__)


class Resumption:
    def __init__(self, interrupted: Interrupted, sure: bool) -> None:
        self.interrupted, self.sure = interrupted, sure
        recording = interrupted.recording
        self.folder = recording.folder
        self.doubts = Doubts.read(recording.load("warnings"))
        self.carrier: Spool | None = None
        """That of the first stream with samples, whether or not it could be joined."""
        self.joined = False
        unconfirmed = recording.load("unconfirmed")
        self.seam = None if unconfirmed is None else Seam(**unconfirmed)
        """Where to split: at the first restart after which nobody has vouched for the patient."""
        ((self._last_document,),) = recording.rows("SELECT coalesce(max(id), 0) FROM documents")

    def is_carried_by(self, spool: Spool | None) -> bool:
        return self.joined and self.carrier is spool

    def join(self, spool: Spool, first_sample: int, taken: datetime) -> bool:
        """Have a spool carry the recording on, if it is the first to ask and its stream fits."""
        if self.carrier is not None:
            return False
        self.carrier, interrupted = spool, self.interrupted
        if interrupted.fitted(spool.info) != spool.info:
            log.warning(
                message(
                    "The device differs from the one in {folder}, so a new recording begins.",
                    folder=self.folder,
                )
            )
            interrupted.lock.release()
            return False
        place, self.joined = interrupted.place_of(taken), True
        spool.carry_on(interrupted, first_sample - place)
        spool.add_events([Note(first_sample / spool.info.rate_hz, RESUMED)])
        self.seam = self.seam or Seam(interrupted.recording.length, place, self._last_document)
        spool.add_document("unconfirmed", Document.of(None if self.sure else asdict(self.seam)))
        return True

    def split_apart(self, wanted: Path) -> None:
        """Split a recording that is not being written, on a thread that waits for the disk."""
        if not self.joined:
            self.interrupted.lock.release()
        threading.Thread(target=self._split_apart, args=(wanted,), name="splitting").start()

    def _split_apart(self, wanted: Path) -> None:
        if self.joined and self.carrier is not None:
            self.carrier.wait_closed(CLOSE_S)
        try:
            lock = FileLock(lock_path(self.folder))
            if self.seam is None:
                self.interrupted.recording.store("discharged", True)
            else:
                copy_after(self.folder, self.seam, wanted, lambda: None)
                cut_before(self.folder, self.seam)
            lock.release()
        except (OSError, InputError, sqlite3.Error) as error:
            log.error(
                message(
                    "{folder} could not be split, and may hold two patients: {error}",
                    folder=self.folder,
                    error=error,
                )
            )
