"""The printed report of an exercise test: its results on one page, the evidence on another."""

from collections.abc import Sequence
from pathlib import Path

from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.history import SavedTest
from monitor.report.exercise.evidence import evidence_page
from monitor.report.exercise.results import results_page
from monitor.report.page import save_pdf


def write_exercise_report(result: ExerciseResult, earlier: Sequence[SavedTest], path: Path) -> None:
    save_pdf([results_page(result, earlier), evidence_page(result)], path)
