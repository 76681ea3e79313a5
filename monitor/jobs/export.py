"""Export a recording: choose the writer of a format, and put its files in place."""

import logging
import os
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from drivers.messages import message
from drivers.source import InputError, warnings_among
from monitor.recording.export.edf import write_edf
from monitor.recording.export.excerpt import Excerpt
from monitor.recording.export.tables import write_rr, write_samples, write_xlsx
from monitor.recording.export.wfdb import write_wfdb
from replay.formats.recording import DATABASE, RECORD_NAME, recognises
from replay.scratch import clear_abandoned, remove_folder, scratch_folder

STAGING_PREFIX = ".cardioscope-export-"

log = logging.getLogger(__name__)


def _write_report(excerpt: Excerpt, path: Path) -> None:
    from monitor.report.long import report_pages
    from monitor.report.page import save_pdf

    save_pdf(report_pages(excerpt.stay), path)


WRITERS: dict[str, Callable[[Excerpt, Path], None]] = {
    "wfdb": write_wfdb,
    "edf": write_edf,
    "csv": write_samples,
    "rr": write_rr,
    "xlsx": write_xlsx,
    "pdf": _write_report,
}


def export_to(excerpt: Excerpt, format_name: str, out: Path, *, overwrite: bool) -> list[Path]:
    """Write a format's files and give their paths. They appear only once all are whole."""
    prefix = _staging_prefix(out)
    if format_name == "wfdb" and out.suffix != ".hea":
        out = out.parent / f"{out.name}.hea"
    _check_free(out, overwrite)
    for doubt in warnings_among(excerpt.stay.record.info.notes):
        log.warning(doubt)
    with ExitStack() as stack:
        try:
            out.parent.mkdir(parents=True, exist_ok=True)
            clear_abandoned(out.parent, STAGING_PREFIX)
            staging = stack.enter_context(scratch_folder(out.parent, prefix))
        except OSError as error:
            raise InputError(
                message("cannot write to {folder}: {error}", folder=out.parent, error=error)
            ) from error
        WRITERS[format_name](excerpt, staging / out.name)
        targets = {path: out.parent / path.name for path in sorted(staging.iterdir())}
        for target in targets.values():
            _check_free(target, overwrite)
        return [path.replace(target) for path, target in targets.items()]


def clear_unfinished(out: Path) -> None:
    """Remove the half-written files of an export to `out` that was killed."""
    for staging in out.parent.glob(f"{_staging_prefix(out)}*"):
        remove_folder(staging)


def _staging_prefix(out: Path) -> str:
    return f"{STAGING_PREFIX}{zlib.crc32(os.fsencode(out.name)):08x}-"


def _check_free(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(
            message(
                "{path} is a folder; --out must name a file",
                window="{path} is a folder; name a file",
                path=path,
            )
        )
    if recognises(path.parent) and path.name.lower().startswith((RECORD_NAME, DATABASE)):
        raise InputError(
            message("{path} would take the place of a recording's own file", path=path)
        )
    if path.exists() and not overwrite:
        raise InputError(
            message(
                "{path} exists; choose another --out, or give --overwrite",
                window="{path} exists; choose another name",
                path=path,
            )
        )
