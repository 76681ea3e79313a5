"""The reports of saved tests, for printing."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from monitor.exercise.history import SavedTest, reopen
from monitor.jobs.save_test import report_pages

if TYPE_CHECKING:
    from monitor.report.page import Page


def reports_of(tests: Sequence[SavedTest]) -> Iterator[list["Page"]]:
    return (report_pages(reopen(test.folder, test.sheet)) for test in tests)
