"""Saved tests side by side: in the reader's language, and as a table, which is always English."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from drivers.messages import message
from monitor.core.formatting import UNKNOWN, figure
from monitor.core.language import in_window, tr
from monitor.core.workbooks import Sheet, write_spreadsheet
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.history import SavedTest
from monitor.exercise.pressure import AT_REST
from monitor.exercise.pulse import Bin
from monitor.exercise.reaction import ruffier_grade
from monitor.exercise.recovery import pulse_still_up_bpm
from monitor.exercise.summary import summarise
from monitor.exercise.wording import (
    RUFFIER_NAMES,
    Rows,
    date_text,
    reaction_name,
    recovery_beside_pulse,
    recovery_text,
)

COMPARED = (
    message("Rest", context="phase"),
    message("After", context="pulse after the load"),
    message("Rise", context="pulse"),
    message("Recovery", context="column heading"),
    message("BP rest"),
    message("BP min 1"),
    message("Result", context="exercise test"),
)
"""`After` is the first count of the recovery, from which the rise is worked out."""
TABLE_FIGURES = (
    *("rest_bpm", "peak_bpm", "after_bpm", "rise_percent", "recovery_s", "recovery_outcome"),
    *("synphase_recovery_s", "synphase_outcome", "one_minute_recovery_bpm", "time_constant_s"),
    *("reaction", "ruffier_index", "dickson_index"),
)


def compared_cells(test: SavedTest) -> list[str]:
    """The figures of `COMPARED`."""
    summary = test.summary
    return [
        figure(summary.get("rest_bpm")),
        figure(summary.get("after_bpm")),
        figure(summary.get("rise_percent"), unit="%"),
        recovery_text(summary.get("recovery_s"), summary.get("recovery_outcome", "")),
        *(str(test.sheet.pressures.get(minute, UNKNOWN)) for minute in (AT_REST, 1)),
        verdict_text(test),
    ]


def verdict_text(test: SavedTest) -> str:
    if not test.summary:
        return tr("Not evaluated")
    reaction, index = test.summary["reaction"], test.summary["ruffier_index"]
    if reaction is None and index is not None:
        grade = ruffier_grade(index, test.sheet.subject.age)
        if grade is None:
            return tr("Ruffier {index:.1f}", index=index)
        return tr("Ruffier {index:.1f}: {grade}", index=index, grade=RUFFIER_NAMES[grade])
    if reaction is None and test.sheet.stopped:
        return tr("Stopped", context="exercise test")
    return UNKNOWN if test.sheet.protocol.reaction is None else in_window(reaction_name(reaction))


def outdated_text(test: SavedTest) -> str:
    """Empty unless today's rules would give another grade."""
    if not test.grade_is_outdated:
        return ""
    return tr("By today's rules: {reaction}.", reaction=reaction_name(test.todays_reaction.type))


def synphase_text(test: SavedTest) -> str:
    summary = test.summary
    time_s = summary.get("synphase_recovery_s")
    bins = [Bin(each["from_s"], each["to_s"], each["bpm"]) for each in summary.get("bins", ())]
    up_bpm = pulse_still_up_bpm(bins, summary.get("rest_bpm"), time_s, test.sheet.protocol)
    return recovery_beside_pulse(time_s, summary.get("synphase_outcome", ""), up_bpm)


def comparison_rows(result: ExerciseResult, earlier: Sequence[SavedTest]) -> Rows:
    """This test and the earlier ones, under a header row; nothing if there are none."""
    if not earlier:
        return []
    this = replace(earlier[0], sheet=result.sheet, summary=summarise(result))
    return [
        [tr("Date"), *map(in_window, COMPARED)],
        [tr("This test"), *compared_cells(this)],
        *([date_text(test.when), *compared_cells(test)] for test in earlier),
    ]


def table_of(tests: Sequence[SavedTest]) -> list[dict[str, object]]:
    """A row for each test, by column heading."""
    minutes = sorted({AT_REST}.union(*(test.sheet.pressure_minutes for test in tests)))
    return [_table_row(test, minutes) for test in tests]


def export_table(tests: Sequence[SavedTest], path: Path) -> None:
    rows = table_of(tests)
    columns = list(rows[0]) if rows else []
    write_spreadsheet(path, Sheet("Tests", columns, (row.values() for row in rows)))


def _table_row(test: SavedTest, minutes: list[int]) -> dict[str, object]:
    sheet, subject = test.sheet, test.sheet.subject
    return {
        "time": f"{test.when.astimezone():%Y-%m-%d %H:%M:%S}",
        "name": subject.name,
        "id": subject.code,
        "age": subject.age,
        "sex": subject.sex,
        "protocol": sheet.protocol.name,
        "simulated": "yes" if sheet.simulated else "no",
        "stopped": sheet.stopped,
        **{key: test.summary.get(key) for key in TABLE_FIGURES},
        **{
            f"{part}_{minute or 'rest'}": getattr(sheet.pressures.get(minute), part, None)
            for minute in minutes
            for part in ("systolic", "diastolic")
        },
        "notes": " ".join([*test.summary.get("notes", ()), subject.notes]).strip(),
        "recording": str(test.folder),
        "warnings": " ".join(test.alerts),
        "reaction_today": test.todays_reaction.type if test.summary else None,
        "reaction_quality_index": test.summary.get("reaction_quality_index"),
        "ruffier_grade": ruffier_grade(test.summary.get("ruffier_index"), subject.age),
        "conclusion": sheet.conclusion,
        "physician": sheet.physician,
        "group": sheet.group,
    }
