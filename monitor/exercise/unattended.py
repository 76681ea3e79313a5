"""Tests that nobody guides: a live source that goes through one by itself, or a file."""

from dataclasses import replace
from pathlib import Path

from drivers.messages import message
from drivers.source import InputError
from monitor.exercise.history import read_sheet
from monitor.exercise.procedure import COUNTDOWN_S
from monitor.exercise.session import Session, simulated_subject
from monitor.exercise.sheet import LEAST_REST_S, ExerciseSheet, Subject
from monitor.live.bed import Bed
from monitor.recording.reader import Recording
from replay.exercise import LOAD_S
from replay.formats.recording import recognises


def start_unattended(bed: Bed, sheet: ExerciseSheet, load_s: float | None) -> Session:
    """Add a test to a bed that has not been started."""
    if load_s is None and simulated_subject(bed) is not None:
        # At full speed the subject is made too far ahead to be told of a load at short notice.
        load_s = max(LOAD_S[0], sheet.protocol.rest.min_s + COUNTDOWN_S)
    if load_s is not None and load_s < (least_s := LEAST_REST_S + COUNTDOWN_S):
        raise InputError(
            message(
                "--load-at must leave {least_s:g} s for rest and countdown, not {load_s:g}",
                least_s=least_s,
                load_s=load_s,
            )
        )
    session = Session(bed, sheet, attended=False, load_s=load_s)
    bed.sinks.append(session)
    return session


def saved_sheet(source: str, given: ExerciseSheet) -> tuple[Path, ExerciseSheet] | None:
    """The folder and sheet of the test that a SOURCE names, corrected by any details given."""
    recording = Recording(Path(source)) if recognises(Path(source)) else None
    if recording is None or (saved := read_sheet(recording)) is None:
        return None
    details = {key: value for key, value in vars(given.subject).items() if value}
    subject = Subject(**vars(saved.subject) | details)
    pressures = {**saved.pressures, **given.pressures}
    return recording.folder, replace(
        saved,
        subject=subject,
        pressures=pressures,
        room=given.room or saved.room,
        physician=given.physician or saved.physician,
        conclusion=given.conclusion or saved.conclusion,
    )
