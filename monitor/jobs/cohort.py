"""Carry out an ST-T cohort study, and leave its tables and its page in a folder."""

from collections.abc import Callable
from pathlib import Path

from drivers.messages import message
from drivers.source import InputError
from monitor.analysis.methods.cohort import Cohort, Study, run_study, write_cohort
from monitor.report.methods import cohort_page
from monitor.report.page import save_pdf


def study_cohort(study: Study, folder: Path, on_progress: Callable[[float], None]) -> Cohort:
    if folder.exists() and not folder.is_dir():
        raise InputError(message("{folder} is a file; the results need a folder", folder=folder))
    cohort = run_study(study, on_progress)
    page = cohort_page(cohort)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_cohort(cohort, folder)
        save_pdf([page], folder / "cohort.pdf")
    except OSError as error:
        raise InputError(
            message("cannot write to {folder}: {error}", folder=folder, error=error)
        ) from error
    return cohort
