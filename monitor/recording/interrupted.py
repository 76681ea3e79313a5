"""Find the recording to carry on after a restart, and what it says of its patient."""

import logging
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from drivers.messages import message
from drivers.source import InputError, StreamInfo
from monitor.core.timeline import clock_at
from monitor.events import Alarm, Anchor, Event, Rhythm
from monitor.recording.journal import EventWriter, Journal, add_missing_tables
from monitor.recording.lock import FileLock
from monitor.recording.reader import Recording
from monitor.recording.signal_files import cut_signal, lock_path
from replay.formats.recording import DATABASE, connect, recognises, segment_name

SAME_RATE = 0.01  # a board that states no rate is measured anew, and never quite alike

log = logging.getLogger(__name__)


class NotOursError(InputError):
    """Another program is writing to the recording, or could begin to."""


@dataclass(frozen=True)
class Interrupted:
    """A recording that this program alone may now write to."""

    recording: Recording
    lock: FileLock
    ended: datetime
    """When its last sample came."""

    def fitted(self, info: StreamInfo) -> StreamInfo | None:
        """The stream at the recording's own rate, or None if it is a different one."""
        known = self.recording.info
        same = (
            info.origin == self.recording.record.description["origin"]
            and abs(info.rate_hz / known.rate_hz - 1) <= SAME_RATE
            and (info.leads, info.whole_counts) == (known.leads, known.whole_counts)
            and info.low_cut_hz == known.low_cut_hz
        )
        return replace(info, rate_hz=known.rate_hz) if same else None

    def place_of(self, taken: datetime) -> int:
        """The recording's index for a sample taken at a clock time: always after a gap."""
        away_s = (taken - self.ended).total_seconds()
        if away_s < -1:
            log.warning(
                message("The clock has been set back, so the length of the gap is not known.")
            )
        return self.recording.length + max(round(away_s * self.recording.info.rate_hz), 1)

    def mend(self) -> None:
        """Make the files agree on where the signal ends, and end what held there."""
        if not self.lock.holds(lock_path(self.recording.folder)):
            raise FileNotFoundError(message("the recording to be resumed has gone"))
        recording, end_s = self.recording, self.recording.duration_s
        latest = {alarm.name: alarm for alarm in recording.events(Alarm)}.values()
        ends: list[Event] = [
            Alarm(max(on.t, end_s), on.name, on.priority, False) for on in latest if on.active
        ]
        if any(rhythm.name != "unknown" for rhythm in recording.events(Rhythm)[-1:]):
            ends.append(Rhythm(end_s, end_s, "unknown"))
        with closing(connect(recording.folder / DATABASE)) as database:
            add_missing_tables(database)
            scales = recording.record.scales.tolist()
            cut_signal(recording.folder, database, recording.info, scales, recording.length)
            with database:
                EventWriter(database).add(ends)


def take_up(folder: Path) -> Interrupted:
    """Claim a recording. Nothing in it is changed yet."""
    try:
        lock = FileLock(lock_path(folder))
    except OSError as error:
        kind = NotOursError if isinstance(error, BlockingIOError) else InputError
        raise kind(
            message("cannot resume {folder}: {error}", folder=folder, error=error)
        ) from error
    try:
        if not lock.binding:
            raise NotOursError(
                message(
                    "cannot resume {folder}: its disk does not support file locks", folder=folder
                )
            )
        recording = Recording(folder.resolve())
        return Interrupted(recording, lock, _ended(recording))
    except BaseException:
        lock.release()
        raise


def latest_of_series(folder: Path) -> Path | None:
    """The last recording that `--record` has made in a folder, or beside it as `folder-2`, ..."""
    folder = folder.resolve()
    prefix, beside = f"{folder.name}-", {}
    for path in folder.parent.iterdir() if folder.parent.is_dir() else ():
        number = path.name.removeprefix(prefix)
        if path.name.startswith(prefix) and number.isdecimal() and recognises(path):
            beside[int(number)] = path
    for _, path in sorted(beside.items(), reverse=True):
        with suppress(InputError):  # a damaged one cannot say whose it is
            if Journal(path / DATABASE).load("series") == folder.name:  # or another bed's own
                return path
    return folder if recognises(folder) else None


def _ended(recording: Recording) -> datetime:
    if recording.rows("SELECT 1 FROM sqlite_master WHERE name = 'reached'"):
        for stop, utc in recording.rows("SELECT stop, utc FROM reached"):
            unheld_s = (stop - recording.length) / recording.info.rate_hz  # after a power cut
            return datetime.fromisoformat(utc) - timedelta(seconds=unheld_s)
    if by_anchors := clock_at(recording.duration_s, recording.events(Anchor), None):
        return by_anchors
    ((start,),) = recording.rows("SELECT max(start) FROM segments")
    written_s = (recording.folder / f"{segment_name(start)}.dat").stat().st_mtime
    return datetime.fromtimestamp(written_s, UTC)
