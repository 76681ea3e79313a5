"""The printed report of an exercise test: its results on one page, the evidence on another."""

from collections.abc import Sequence

from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.history import SavedTest
from monitor.report.exercise.evidence import evidence_page
from monitor.report.exercise.results import results_pages
from monitor.report.page import Page, in_report_language


@in_report_language()
def exercise_pages(result: ExerciseResult, earlier: Sequence[SavedTest]) -> list[Page]:
    pages = results_pages(result, earlier)
    return [*pages, evidence_page(result)] if result.seen.has_ecg else pages
