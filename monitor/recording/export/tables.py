"""Samples and RR intervals as CSV, and both as a workbook."""

import heapq
import logging
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from drivers.messages import message
from dsp.bridge import is_bridged
from monitor.core import workbooks
from monitor.core.tables import write_table
from monitor.core.workbooks import Sheet
from monitor.recording.export.excerpt import Excerpt

log = logging.getLogger(__name__)


def write_samples(excerpt: Excerpt, path: Path) -> None:
    sheet = _samples(excerpt)
    write_table(path, sheet.columns, sheet.rows)


def write_rr(excerpt: Excerpt, path: Path) -> None:
    sheet = _beats(excerpt)
    write_table(path, sheet.columns, sheet.rows)


def write_xlsx(excerpt: Excerpt, path: Path) -> None:
    """The beats, the events, and the samples if one sheet can hold them."""
    marks = (
        (mark.time_s, mark.duration_s or None, mark.kind, mark.text) for mark in excerpt.marks()
    )
    sheets = [_beats(excerpt), Sheet("Events", ("time_s", "duration_s", "kind", "text"), marks)]
    if excerpt.length <= workbooks.MOST_ROWS:
        sheets.append(_samples(excerpt))
    else:
        log.warning(
            message(
                "The samples are left out: a sheet holds {most_s} s of them."
                " Export a part, or use CSV.",
                most_s=int(workbooks.MOST_ROWS / excerpt.info.rate_hz),
            )
        )
    workbooks.write_workbook(path, sheets)


def _samples(excerpt: Excerpt) -> Sheet:
    """A row for each sample. A lost one keeps its row, with empty cells."""
    info = excerpt.info
    events: dict[int, list[str]] = defaultdict(list)
    for mark in excerpt.marks():
        events[excerpt.sample_at(mark.time_s)].append(mark.sentence)
    columns = ["time_s", *(f"{name} ({info.unit})" for name in info.lead_names), "event"]

    def rows() -> Iterator[tuple[object, ...]]:
        blocks = (info.scale(samples).tolist() for samples in excerpt.blocks())
        for index, values in enumerate(row for block in blocks for row in block):
            event = "; ".join(events[index]) if index in events else None
            yield round(index / info.rate_hz, 6), *values, event

    return Sheet("Samples", columns, rows())


def _beats(excerpt: Excerpt) -> Sheet:
    """A row for each beat, and each gap that could hide one: an interval across it is empty."""
    stay = excerpt.stay
    normal = np.append(False, stay.intervals.normal)[: len(stay.beats)]
    normal = normal[stay.beats.rows(excerpt.from_s, excerpt.to_s)]
    beats = (
        (beat.t, beat.rr_ms, beat.label, int(is_nn), None)
        for beat, is_nn in zip(excerpt.beats(), normal, strict=True)
    )
    gaps = [
        (m.time_s, None, None, None, m.sentence)
        for m in excerpt.marks()
        if m.kind == "gap" and not is_bridged(m.duration_s)
    ]
    rows = heapq.merge(beats, gaps, key=lambda row: row[0])
    return Sheet("Beats", ("time_s", "rr_ms", "label", "nn", "event"), rows)
