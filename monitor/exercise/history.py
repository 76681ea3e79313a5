"""Saved tests. Each is a recording that also holds its sheet, result.json and report.pdf."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from drivers.messages import message
from drivers.source import InputError
from monitor.core.alarm_limits import OPTIONAL_ALARMS, AlarmLimits
from monitor.exercise.evaluation import ExerciseResult, evaluate
from monitor.exercise.notes import alerts
from monitor.exercise.observation import observe
from monitor.exercise.reaction import Reaction, grade
from monitor.exercise.recovery import Recovery
from monitor.exercise.safety import pressure_stop_signs
from monitor.exercise.sheet import ExerciseSheet, known_fields
from monitor.pipeline.sinks import Sink
from monitor.recording.labels import Labels
from monitor.recording.library import list_recordings
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.settings import Settings

SHEET_KEY, SUMMARY_KEY = "exercise", "exercise_result"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SavedTest:
    folder: Path
    sheet: ExerciseSheet
    when: datetime
    summary: dict[str, Any]
    """As in result.json; empty for a test that was cut off before it could be evaluated."""
    made: datetime
    """When it was saved, which for a test found in a file is not when it was done."""

    @property
    def alerts(self) -> list[str]:
        return alerts(self.sheet, self._stop_signs, self.summary.get("signal_warnings", ()))

    @property
    def is_warned(self) -> bool:
        """Whether something was found in the subject, as it need not be in a stopped test."""
        return bool(self.sheet.warnings or self._stop_signs)

    @cached_property
    def todays_reaction(self) -> Reaction:
        """From the figures as they were saved."""
        summary, recovery = self.summary, None
        if summary.get("bins"):
            recovery = Recovery(summary["recovery_outcome"], *summary["recovery_bounds_s"])
        return grade(self.sheet, summary.get("rise_percent"), recovery)

    @property
    def grade_is_outdated(self) -> bool:
        return bool(self.summary) and self.summary["reaction"] != self.todays_reaction.type

    @property
    def _stop_signs(self) -> list[str]:
        return self.summary["stop_signs"] if self.summary else pressure_stop_signs(self.sheet)


def read_sheet(recording: Recording) -> ExerciseSheet | None:
    """None if the recording is not a test."""
    if (saved := recording.load(SHEET_KEY)) is None:
        return None
    try:
        sheet = ExerciseSheet.from_json(saved)
    except (AttributeError, InputError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            message(
                "the test in {folder} cannot be read: {error}", folder=recording.folder, error=error
            )
        ) from None
    if sheet.phases.end_s is not None:
        return sheet
    return replace(sheet, stopped=sheet.stopped or message("The program ended before the test did"))


def reopen(
    folder: Path,
    sheet: ExerciseSheet | None = None,
    sinks: Iterable[Sink] = (),
    *,
    regrade: bool = False,
) -> ExerciseResult:
    """Evaluate a saved test, by its own sheet unless a newer one is given.

    Without `regrade` it keeps the grade that it was given, if that was for the same pressures.
    """
    recording = Recording(folder)
    if (sheet := sheet or read_sheet(recording)) is None:
        raise InputError(
            message("{folder} is a recording, but not of an exercise test", folder=folder)
        )
    settings = Settings()
    if used := recording.load("settings"):
        settings = Settings(used["mains"], used["paced"], limits=_saved_limits(used["limits"]))
    result = evaluate(recording.record, sheet, settings, sinks)
    summary = recording.load(SUMMARY_KEY)
    if summary and not regrade and summary["pressures"] == sheet.to_json()["pressures"]:
        return replace(result, given=Reaction.from_summary(summary))
    return result


def _saved_limits(saved: dict[str, Any]) -> AlarmLimits:
    """A later release may have saved limits and alarms that this one does not have."""
    off = tuple(name for name in saved.get("off", ()) if name in OPTIONAL_ALARMS)
    return AlarmLimits(**known_fields(AlarmLimits, saved | {"off": off}))


def record_test(result: ExerciseResult) -> tuple[ExerciseResult, Path]:
    """Copy the stretch of a file that a test covers into a new recording, timed from its start."""
    subject, seen = result.sheet.subject, result.seen
    recorder = Recorder(labels=Labels(patient=subject.name or subject.code))
    observe(seen.ecg, result.sheet, seen.settings, [recorder])
    if not recorder.wait_closed() or recorder.folder is None:
        raise InputError(recorder.problem or message("the test could not be recorded"))
    if seen.review and seen.review.stay:
        copy = Recording(recorder.folder)
        for step in seen.review.stay.corrections.until(seen.end_s).steps_from(recorder.origin_s):
            copy.correct(step)
    return reopen(recorder.folder, result.sheet.moved(-recorder.origin_s)), recorder.folder


def list_tests() -> list[SavedTest]:
    """Newest first."""
    tests = []
    for recording in list_recordings(holding=SHEET_KEY):
        try:
            if (sheet := read_sheet(recording)) is not None:
                summary, made = recording.load(SUMMARY_KEY) or {}, recording.made
                tests.append(SavedTest(recording.folder, sheet, sheet.utc or made, summary, made))
        except InputError as error:
            log.warning(message("Left out of the list: {error}", error=error))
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
