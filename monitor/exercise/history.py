"""Saved tests. Each is a recording that also holds its sheet, result.json and report.pdf."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from drivers.source import InputError
from monitor.core.alarm_limits import AlarmLimits
from monitor.core.tables import write_table
from monitor.exercise.evaluation import ExerciseResult, evaluate
from monitor.exercise.observation import observe
from monitor.exercise.pressure import AT_REST
from monitor.exercise.sheet import ExerciseSheet
from monitor.exercise.wording import COMPARED, Rows, comparison_cells, date_text
from monitor.pipeline.sinks import Sink
from monitor.recording.labels import Labels
from monitor.recording.library import list_recordings
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.settings import Settings

SHEET_KEY, SUMMARY_KEY = "exercise", "exercise_result"
TABLE_FIGURES = (
    *("rest_bpm", "peak_bpm", "after_bpm", "rise_percent", "recovery_s", "recovery_outcome"),
    *("synphase_recovery_s", "synphase_outcome", "one_minute_recovery_bpm", "time_constant_s"),
    *("reaction", "ruffier_index", "dickson_index"),
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SavedTest:
    folder: Path
    sheet: ExerciseSheet
    when: datetime
    summary: dict[str, Any]
    """As in result.json; empty for a test that was cut off before it could be evaluated."""


def read_sheet(recording: Recording) -> ExerciseSheet | None:
    """None if the recording is not a test."""
    if (saved := recording.load(SHEET_KEY)) is None:
        return None
    try:
        sheet = ExerciseSheet.from_json(saved)
    except (AttributeError, InputError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"the test in {recording.folder} cannot be read: {error}") from None
    if sheet.phases.end_s is not None:
        return sheet
    return replace(sheet, stopped=sheet.stopped or "The program ended before the test did")


def reopen(
    folder: Path, sheet: ExerciseSheet | None = None, sinks: Iterable[Sink] = ()
) -> ExerciseResult:
    """Evaluate a saved test, by its own sheet unless a newer one is given."""
    recording = Recording(folder)
    if (sheet := sheet or read_sheet(recording)) is None:
        raise InputError(f"{folder} is a recording, but not of an exercise test")
    settings = Settings()
    if used := recording.load("settings"):
        limits = AlarmLimits(**used["limits"] | {"off": tuple(used["limits"]["off"])})
        settings = Settings(used["mains"], used["paced"], limits=limits)
    return evaluate(recording.record, sheet, settings, sinks)


def record_test(result: ExerciseResult) -> tuple[ExerciseResult, Path]:
    """Copy the stretch of a file that a test covers into a new recording, timed from its start."""
    subject, seen = result.sheet.subject, result.seen
    recorder = Recorder(labels=Labels(patient=subject.name or subject.code))
    observe(seen.record, result.sheet, seen.settings, [recorder])
    if not recorder.wait_closed() or recorder.folder is None:
        raise InputError(recorder.problem or "the test could not be recorded")
    return reopen(recorder.folder, result.sheet.moved(-recorder.origin_s)), recorder.folder


def list_tests() -> list[SavedTest]:
    """Newest first."""
    tests = []
    for recording in list_recordings(holding=SHEET_KEY):
        try:
            if (sheet := read_sheet(recording)) is not None:
                summary = recording.load(SUMMARY_KEY) or {}
                tests.append(
                    SavedTest(recording.folder, sheet, sheet.utc or recording.made, summary)
                )
        except InputError as error:
            log.warning("Left out of the list: %s", error)
    return sorted(tests, key=lambda test: test.when, reverse=True)


def earlier_tests(
    sheet: ExerciseSheet, among: Iterable[SavedTest] | None = None
) -> list[SavedTest]:
    """The same person's evaluated tests by the same protocol, newest first."""
    if not (sheet.subject.name or sheet.subject.code):
        return []
    return [
        test
        for test in (list_tests() if among is None else among)
        if test.summary
        and test.sheet.subject.is_same_person(sheet.subject)
        and (test.sheet.protocol.name, test.sheet.simulated)
        == (sheet.protocol.name, sheet.simulated)
        and (test.when < sheet.utc if sheet.utc else test.sheet.source != sheet.source)
    ]


def comparison_rows(tests: Sequence[SavedTest]) -> Rows:
    """The main figures of each test, under a header row; nothing if there are no tests."""
    rows = [[date_text(test.when), *comparison_cells(test.summary)] for test in tests]
    return rows and [["Date", *COMPARED], *rows]


def export_table(tests: Sequence[SavedTest], path: Path) -> None:
    """A row for each test."""
    minutes = sorted({AT_REST}.union(*(test.sheet.pressure_minutes for test in tests)))
    columns = [
        *("time", "name", "id", "age", "sex", "protocol", "simulated", "stopped", *TABLE_FIGURES),
        *(f"{part}_{minute or 'rest'}" for minute in minutes for part in ("systolic", "diastolic")),
        *("notes", "recording"),
    ]
    write_table(path, columns, (_table_row(test, minutes) for test in tests))


def _table_row(test: SavedTest, minutes: list[int]) -> list[object]:
    sheet, subject = test.sheet, test.sheet.subject
    return [
        f"{test.when.astimezone():%Y-%m-%d %H:%M:%S}",
        *(subject.name, subject.code, subject.age, subject.sex, sheet.protocol.name),
        *("yes" if sheet.simulated else "no", sheet.stopped),
        *(test.summary.get(key) for key in TABLE_FIGURES),
        *(mmhg for minute in minutes for mmhg in sheet.pressures.get(minute, (None, None))),
        " ".join([*test.summary.get("notes", ()), subject.notes]).strip(),
        str(test.folder),
    ]
