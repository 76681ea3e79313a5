"""Save an exercise test: its sheet and figures in its recording, result.json and report.pdf."""

import json
import logging
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.messages import message
from monitor.exercise import wording
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.history import SHEET_KEY, SUMMARY_KEY, earlier_tests
from monitor.exercise.notes import alerts_of, remarks
from monitor.exercise.summary import summarise
from monitor.recording.reader import Recording

if TYPE_CHECKING:
    from monitor.report.page import Page

RESULT_FILE, REPORT_FILE = "result.json", "report.pdf"

log = logging.getLogger(__name__)


def _update(result: ExerciseResult, folder: Path) -> None:
    """Bring a test's own recording up to date. Its earlier sheets stay in the database."""
    recording = Recording(folder)
    recording.store(SHEET_KEY, result.sheet.to_json())
    recording.store(SUMMARY_KEY, summarise(result))
    _write_files(result, folder)


def deliver(result: ExerciseResult, recording: Path | None, out: Path | None) -> None:
    """Save a test in its recording, and put its two files in `out`, as far as there are such."""
    if recording is not None:
        _update(result, recording)
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
        if recording is None:
            _write_files(result, out)
        elif not out.samefile(recording):
            for name in (RESULT_FILE, REPORT_FILE):
                shutil.copyfile(recording / name, out / name)


def report_is_outdated(result: ExerciseResult, folder: Path) -> bool:
    """Whether corrections in review have changed a test since its files were written."""
    saved = Recording(folder).load(SUMMARY_KEY)
    return bool(saved) and saved.get("review") != summarise(result)["review"]


def report_pages(result: ExerciseResult) -> list["Page"]:
    from monitor.report.exercise import exercise_pages

    return exercise_pages(result, earlier_tests(result.sheet))


def write_report(result: ExerciseResult, path: Path) -> None:
    from monitor.report.page import save_pdf

    save_pdf(report_pages(result), path)


def _write_files(result: ExerciseResult, folder: Path) -> None:
    text = json.dumps(summarise(result), indent=2, ensure_ascii=False, allow_nan=False)
    partial = folder / f"{RESULT_FILE}.part"
    partial.write_text(text + "\n", encoding="utf-8", errors="replace")
    partial.replace(folder / RESULT_FILE)
    write_report(result, folder / REPORT_FILE)


def conclude(
    result: ExerciseResult, folder: Path | None, out: Path | None, *, save: bool = True
) -> None:
    """Say what a test showed and where it is. Without `save`, only `out` is written to."""
    deliver(result, folder if save else None, out)
    for headline in wording.headlines(result):
        log.info(message("{title}: {value} ({detail})", **headline._asdict()))
    for alert in alerts_of(result):
        log.warning(message("WARNING: {alert}", alert=alert))
    for note in remarks(result):
        log.info(note)
    if folder is None and out is None:
        log.info(
            message(
                "A test cannot be saved from RR intervals. Give --out for a report and result.json."
            )
        )
    if folder is not None and save:
        log.info(message("The test is saved in {folder}", folder=folder))
    elif folder is not None and report_is_outdated(result, folder):
        log.warning(
            message(
                "The report in {folder} is from before the review; --regrade replaces it.",
                folder=folder,
            )
        )
    elif folder is not None:
        log.info(message("The report in {folder} is left as it was.", folder=folder))
    if out is not None:
        log.info(message("report.pdf and result.json are in {folder}", folder=out))
