"""Samples and RR intervals as CSV."""

import heapq
from collections import defaultdict
from pathlib import Path

import numpy as np

from dsp.bridge import is_bridged
from monitor.core.tables import TableWriter, write_table
from monitor.recording.export.excerpt import Excerpt


def write_samples(excerpt: Excerpt, path: Path) -> None:
    """A row for each sample. A lost one keeps its row, with empty cells."""
    info = excerpt.info
    events: dict[int, list[str]] = defaultdict(list)
    for mark in excerpt.marks():
        events[excerpt.sample_at(mark.time_s)].append(mark.sentence)
    columns = ["time_s", *(f"{name} ({info.unit})" for name in info.lead_names), "event"]
    with TableWriter(path, columns) as table:
        index = 0
        for samples in excerpt.blocks():
            for values in info.scale(samples).tolist():
                event = "; ".join(events[index]) if index in events else None
                table.write((round(index / info.rate_hz, 6), *values, event))
                index += 1


def write_rr(excerpt: Excerpt, path: Path) -> None:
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
    write_table(path, ["time_s", "rr_ms", "label", "nn", "event"], rows)
