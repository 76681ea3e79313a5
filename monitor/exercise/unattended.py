"""Tests that nobody guides: a live source that goes through one by itself, or a file."""

import logging
from dataclasses import replace
from pathlib import Path

from drivers.source import InputError
from monitor.bed import Bed
from monitor.exercise import wording
from monitor.exercise.evaluation import Result
from monitor.exercise.history import deliver, read_sheet
from monitor.exercise.notes import notes
from monitor.exercise.observation import LEAST_REST_S
from monitor.exercise.procedure import COUNTDOWN_S
from monitor.exercise.session import Session, simulated_subject
from monitor.exercise.sheet import Sheet, Subject
from monitor.recording.reader import Recording
from replay.exercise import LOAD_S
from replay.formats.recording import recognises

log = logging.getLogger(__name__)


def start_unattended(bed: Bed, sheet: Sheet, load_s: float | None) -> Session:
    """Add a test to a bed that has not been started."""
    if load_s is None and simulated_subject(bed) is not None:
        # At full speed the subject is made too far ahead to be told of a load at short notice.
        load_s = max(LOAD_S[0], sheet.protocol.rest.min_s + COUNTDOWN_S)
    if load_s is not None and load_s < (least_s := LEAST_REST_S + COUNTDOWN_S):
        raise InputError(
            f"--load-at must leave {least_s:g} s for rest and countdown, not {load_s:g}"
        )
    session = Session(bed, sheet, attended=False, load_s=load_s)
    bed.sinks.append(session)
    return session


def saved_sheet(source: str, given: Sheet) -> tuple[Path, Sheet] | None:
    """The folder and sheet of the test that a SOURCE names, corrected by any details given."""
    recording = Recording(Path(source)) if recognises(Path(source)) else None
    if recording is None or (saved := read_sheet(recording)) is None:
        return None
    details = {key: value for key, value in vars(given.subject).items() if value}
    subject = Subject(**vars(saved.subject) | details)
    pressures = {**saved.pressures, **given.pressures}
    return recording.folder, replace(saved, subject=subject, pressures=pressures)


def conclude(result: Result, folder: Path | None, out: Path | None) -> None:
    """Save a test, and say what it showed and where it is."""
    deliver(result, folder, out)
    for headline in wording.headlines(result):
        log.info("%s: %s (%s)", *headline)
    for note in notes(result):
        log.info("%s", note)
    if folder is not None:
        log.info("The test is saved in %s", folder)
    if out is not None:
        log.info("report.pdf and result.json are in %s", out)
