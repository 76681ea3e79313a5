"""The output folder: a name for each source, and nothing of the user's overwritten."""

import json
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from drivers.kinds import SIMULATED, kind_of
from drivers.messages import message
from drivers.source import InputError
from monitor.core.tables import safe_name, write_table
from monitor.core.workbooks import Sheet, has_title, write_workbook
from monitor.jobs.analyze.job import Job, Outcome, Summary
from replay.folders import identity, is_path
from replay.formats.wfdb import header_of

PROGRAM = "Cardioscope"
SUMMARY = "summary.json"
TABLE_FIGURES = {
    **{name: (name,) for name in ("rate_hz", "leads", "unit", "duration_s", "lost_samples")},
    "beats": ("beats", "count"),
    **{f"{label.lower()}_beats": ("beats", "labels", label) for label in "SVQ"},
    **{name: ("beats", name) for name in ("mean_hr_bpm", "min_hr_bpm", "max_hr_bpm")},
    **{name: ("hrv", name) for name in ("sdnn_ms", "rmssd_ms", "pnn50_percent", "sdann_ms")},
    **{name: ("hrv", name) for name in ("ulf_ms2", "vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf")},
    "synphase_index": ("synphase", "median_index"),
    **{name: ("waves", f"median_{name}") for name in ("pr_ms", "qrs_ms", "qt_ms")},
    "qtc_fridericia_ms": ("waves", "median_qtc_fridericia_ms"),
    "alarms": ("alarms",),
    "notes": ("notes",),
    "af_burden_percent": ("rhythm", "af_burden_percent"),
    **{f"{kind}s": ("episodes", "counts", kind) for kind in ("pause", "v_run", "s_run")},
}
"""The batch table's columns, and the keys that lead to each in summary.json."""
TABLE_COLUMNS = ("name", "source", "status", "error", *TABLE_FIGURES)
BOOK_TITLE = "Cardioscope batch summary"
"""By which a later run knows the workbook for its own."""

_SAME_RUN = ("version", "weights", "settings", "rate_hz", "leads", "duration_s", "beats", "review")

log = logging.getLogger(__name__)


def plan_jobs(sources: Sequence[str], out: Path) -> list[Job]:
    """Name a folder for each source. A name that another source has gets a number."""
    jobs, taken = [], set()
    for source in sources:
        # Windows and macOS take names that differ only in case for the same.
        name = next(
            name
            for name in _numbered(safe_name(_name_of(source)))
            if name.casefold() not in taken and _is_free(out / name, source)
        )
        taken.add(name.casefold())
        jobs.append(Job(source, name))
    return jobs


def publish(staged: Path, folder: Path, summary: Summary) -> None:
    """Move finished results into place. Only files that an earlier run wrote are replaced."""
    if not folder.exists():
        staged.rename(folder)
        return
    earlier = read_summary(folder) or {"files": []}
    ours = {path.name for path in folder.iterdir() if path.name in earlier["files"]}
    for name in summary["files"]:
        if name not in ours and (folder / name).exists():
            raise InputError(
                message(
                    "{path} is in the way; move it, or choose another --out",
                    window="{path} is in the way; move it, or choose another folder",
                    path=folder / name,
                )
            )
    left_over = ours - set(summary["files"])
    if all(
        earlier.get(key) == summary.get(key) for key in _SAME_RUN
    ):  # other parts of this analysis
        write_summary(staged, earlier | summary | {"files": sorted({*ours, *summary["files"]})})
    else:
        for name in left_over:
            (folder / name).unlink()
    for name in sorted(summary["files"], key=lambda name: name == SUMMARY):
        (staged / name).replace(folder / name)


def write_summary(folder: Path, summary: Summary) -> None:
    text = json.dumps(summary, indent=2, ensure_ascii=False)
    (folder / SUMMARY).write_text(f"{text}\n", encoding="utf-8", errors="replace")


def read_summary(folder: Path) -> Summary | None:
    """That of an earlier run, if the folder holds one."""
    with suppress(OSError, ValueError):
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if isinstance(summary, dict) and summary.get("program") == PROGRAM and "files" in summary:
            return summary
    return None


def write_batch_table(outcomes: Sequence[Outcome], staging: Path, out: Path) -> Path:
    """Give the CSV file. The same table lies beside it as a workbook."""
    pairs = ((out / f"{name}.csv", out / f"{name}.xlsx") for name in _numbered("summary"))
    table, book = next(
        pair for pair in pairs if all(not path.exists() or is_batch_table(path) for path in pair)
    )
    sheet = Sheet("Summary", TABLE_COLUMNS, [_table_row(outcome) for outcome in outcomes])
    write_table(staging / ".table", sheet.columns, sheet.rows)
    write_workbook(staging / ".book", [sheet], BOOK_TITLE)
    (staging / ".table").replace(table)
    try:
        (staging / ".book").replace(book)
    except PermissionError:  # Windows, while Excel has it open
        log.warning(
            message("{path} is open in another program, so it still holds the last run.", path=book)
        )
    return table


def is_batch_table(path: Path) -> bool:
    if path.suffix.lower() == ".xlsx":
        return has_title(path, BOOK_TITLE)
    start = ",".join(TABLE_COLUMNS[:4]).encode()
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(start)) == start
    return False


def _name_of(source: str) -> str:
    if not is_path(source):
        return (
            source
            if kind_of(source) is SIMULATED
            else source.rpartition("/")[2].removesuffix(".hea")
        )
    path = Path(source).absolute()
    return path.resolve().name if path.is_dir() else (header_of(path) or path).stem


def _numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}-{number}" for number in count(2))


def _is_free(folder: Path, source: str) -> bool:
    if not folder.is_dir():
        return not folder.exists()
    if (earlier := read_summary(folder)) is not None:
        return earlier.get("source") == identity(source)
    return not (folder / SUMMARY).exists() and str(folder.resolve()) != identity(source)


def _table_row(outcome: Outcome) -> list[object]:
    job, summary = outcome.job, outcome.summary
    status = ("ok", None) if summary else ("failed", " ".join(outcome.gist.split()))
    cells: list[object] = [job.name, job.source, *status]
    for keys in TABLE_FIGURES.values():
        value: Any = summary
        for key in keys:
            value = (value or {}).get(key)
        if isinstance(value, dict):  # alarms
            value = [f"{name} ×{total['count']}" for name, total in value.items()] or ["none"]
        cells.append(
            (" " if keys == ("notes",) else ", ").join(value) if isinstance(value, list) else value
        )
    return cells
