"""Text tables and workbooks: device exports, serial logs, spreadsheets and RR lists."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from drivers.lead_names import is_ecg_name, read_unit
from drivers.messages import warning
from drivers.options import MIN_RATE_HZ, RATE_RANGE, SourceOptions, is_ecg_rate, rate_needed
from drivers.source import InputError, Lead, StreamInfo
from dsp.kernel import Floats
from replay.formats.beat_list import BeatList, from_intervals, looks_like_intervals
from replay.formats.headings import Heading, Preamble
from replay.formats.signals import FileRecord, Signal, choose_signals
from replay.formats.stamps import DAY_S, read_moment
from replay.formats.table import read_table
from replay.formats.timing import UNSTATED_UNITS, Timing, TimingError, read_timing
from replay.record import Record

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".log", ".dat", ".asc", ".rr", ".ibi")
RATE_AGREEMENT = 0.02
UNIX_YEARS_S = (1e9, 4e9)  # 2001 to 2096


@dataclass(frozen=True)
class _Series:
    heading: Heading
    place: int
    values: Floats
    first_stamp: str | None
    """For a column of clock times."""
    counts_rows: bool = False


def recognises(path: Path) -> bool:
    return path.is_file()


def open_record(path: Path, options: SourceOptions) -> Record | BeatList:
    table = read_table(path)
    every = [
        _Series(column.heading, column.place, values, column.first_cell if column.stamps else None)
        for column, values in zip(table.columns, table.values, strict=True)
        if np.isfinite(values).any()
    ]
    clocks, data = _sort_columns(every)
    if not data:
        raise InputError(f"{path} holds times or row numbers, but no signal")
    if (intervals := _find_intervals(clocks, data, table.preamble, options)) is not None:
        unit_s = intervals.heading.unit_s
        return from_intervals(path, _trimmed(intervals.values), unit_s and 1000 * unit_s)

    signals = [_describe(series, table.preamble, alone=len(data) == 1) for series in data]
    choice = choose_signals(path, signals, options)
    clocks, chosen = _keep_rows(clocks, [data[column] for column in choice.columns])
    if (rows := len(chosen[0].values)) < MIN_RATE_HZ:
        raise InputError(f"{path} holds less than a second of any ECG (rows of numbers: {rows})")
    timing, clock, notes = _time_rows(path, clocks, rows, table.preamble, options)
    runs, columns = timing.lay_out([series.values for series in chosen])
    if blank := int(np.isnan([series.values for series in chosen]).sum()):
        notes.append(f"Cells that hold no number are kept as gaps: {blank}.")
    offered = StreamInfo(
        path.stem,
        "file",
        timing.rate_hz,
        choice.leads,
        whole_counts=all(map(_is_whole, columns)),
        low_cut_hz=table.preamble.low_cut_hz,
        utc=(clock and _start(clock, timing)) or table.preamble.utc,
        notes=(*notes, *timing.notes(), *choice.notes),
    )
    return FileRecord(offered, options, runs, lambda a, b: [column[a:b] for column in columns])


def _sort_columns(every: list[_Series]) -> tuple[list[_Series], list[_Series]]:
    """The times, the most exact first and row counters last, and the data."""
    clocks, data = [], []
    for series in every:
        heading, values = series.heading, series.values
        climbs = _climbs(values)
        if series.first_stamp is not None or (heading.is_time and climbs):
            clocks.append(series)
        elif heading.is_interval or is_ecg_name(heading.name):
            data.append(series)
        elif not climbs:
            # Time may run backwards or stand still; but X is also a lead, and t anything.
            is_time = heading.is_time and len(heading.name) > 1 and len(every) > 1
            (clocks if is_time else data).append(series)
        elif not (heading.is_counter or _counts_rows(values)):
            clocks.append(series)
        elif not (np.diff(values) < 0).any():  # one that wraps round is of no use
            clocks.append(replace(series, counts_rows=True))
    clocks.sort(key=lambda c: (c.counts_rows, c.first_stamp is not None, c.heading.unit_s is None))
    return clocks, data


def _climbs(values: Floats) -> bool:
    """Whether a column rises nearly throughout, as no signal does, or wraps as a counter does."""
    steps = np.diff(values[np.isfinite(values)][:20_000])
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return (rises > 1 and falls <= rises / 50) or (steps == 1).sum() > 0.9 * len(steps) > 0


def _counts_rows(values: Floats) -> bool:
    """Steps of one might be milliseconds too, but only if they count from 1970."""
    known = values[np.isfinite(values)][:20_000]
    return bool(np.median(np.diff(known)) == 1 and known[0] < 1000 * UNIX_YEARS_S[0])


def _find_intervals(
    clocks: list[_Series], data: list[_Series], preamble: Preamble, options: SourceOptions
) -> _Series | None:
    if any(is_ecg_name(series.heading.name) for series in data):
        return None
    for series in data:
        # Beside a signal, an RR column is sparse or repeats itself until the next beat.
        changes = np.abs(np.diff(series.values)) > 0
        if series.heading.is_interval and (len(data) == 1 or changes.sum() > len(changes) / 4):
            return series
    series = data[0]
    if len(data) == 1 and series.heading.unit_s:
        return series
    if len(data) > 1 or options.rate_hz or preamble.rate_hz or series.heading.unit:
        return None
    if clocks and not clocks[0].counts_rows and len(series.values) > 2:
        ratio = np.nanmedian(np.diff(clocks[0].values)) / (np.nanmedian(series.values) or np.inf)
        if not any(0.9 < ratio * scale < 1.1 for scale in (1, 1000)):
            return None
    return series if looks_like_intervals(series.values) else None


def _describe(series: _Series, preamble: Preamble, *, alone: bool) -> Signal:
    heading, values = series.heading, series.values
    name = heading.name or f"column {series.place + 1}"
    # What stands over a single column may be a title or a setting instead of its name.
    is_named = heading.name and len(name.split()) <= 3 and not re.search("[:=]", name)
    if alone and (not is_named or (preamble.unit and not is_ecg_name(name))):
        name = preamble.lead_name or "ECG"
    unit = read_unit(heading.unit or preamble.unit)
    lead = heading.lead or Lead(name, unit, rails=_rails(values) if unit == "counts" else None)
    is_flag = len(np.unique(values[:: max(len(values) // 5000, 1)])) <= 2
    is_sparse = np.isfinite(values).mean() < 0.1
    return Signal(lead, may_be_ecg=alone or is_ecg_name(name) or not (is_flag or is_sparse))


def _rails(values: Floats) -> tuple[float, float] | None:
    """The range of a converter of 8 bits or more, if the counts rest against an end of it."""
    low, high = np.nanmin(values), np.nanmax(values)
    if low < 0 or not 2**7 <= high < 2**24 or not _is_whole(values):
        return None
    top = 2.0 ** int(high).bit_length() - 1
    resting = values[1:][(values[1:] == values[:-1])]
    clipped = np.isin((0, top), resting).any() and np.nanmedian(values) > top / 8
    return (0.0, top) if clipped else None


def _is_whole(values: Floats) -> bool:
    return not (np.abs(values - np.round(values)) > 0).any()


def _trimmed(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    return values[known[0] : known[-1] + 1]


def _keep_rows(clocks: list[_Series], leads: list[_Series]) -> tuple[list[_Series], list[_Series]]:
    """Leave out footers and lines of words, and put a table sorted newest first in order."""
    kept = np.logical_or.reduce([np.isfinite(series.values) for series in leads])
    timed = np.isfinite(clocks[0].values) if clocks else np.ones_like(kept)
    ends = np.flatnonzero(kept & timed if timed.mean() > 0.5 else kept)
    rows = np.flatnonzero(kept | timed)
    rows = rows[rows <= ends[-1]] if len(ends) else rows
    if clocks and _climbs(-clocks[0].values) and not _climbs(clocks[0].values):
        rows = rows[::-1]
    elif len(rows) == len(kept):
        return clocks, leads
    return (
        [replace(series, values=series.values[rows]) for series in clocks],
        [replace(series, values=series.values[rows]) for series in leads],
    )


def _time_rows(
    path: Path, clocks: list[_Series], rows: int, preamble: Preamble, options: SourceOptions
) -> tuple[Timing, _Series | None, list[str]]:
    """By `--rate`, else by the stated rate unless the stamps belie it, else by the stamps."""
    known_hz = options.rate_hz or preamble.rate_hz or 0.0
    notes = [] if options.rate_hz else [f"The rate is {known_hz:g} Hz, as the file states."]
    problem = "it has no time column and states none"
    for clock in (each for each in clocks if known_hz or not each.counts_rows):
        try:
            timing = _timing_by(clock, known_hz)
            if options.rate_hz or abs(timing.rate_hz - known_hz) < RATE_AGREEMENT * known_hz:
                return replace(timing, rate_hz=known_hz), clock, notes
            timing = _timing_by(clock, 0.0) if known_hz else timing
        except TimingError as error:
            problem = f"its time stamps {error}"
            continue
        if is_ecg_rate(timing.rate_hz):
            unit = f", taken to be in {timing.unit}" if timing.unit else ""
            note = f"The rate is {timing.rate_hz:g} Hz by the time stamps{unit}"
            belied = f", not the {known_hz:g} Hz that the file states" if known_hz else ""
            return timing, clock, [f"{note}{belied}."]
        problem = f"its time stamps give {timing.rate_hz:.4g} Hz, outside {RATE_RANGE}"
    if not known_hz:
        raise rate_needed(f"{path} has no usable rate: {problem}")
    if clocks:
        notes.append(warning(f"Warning: {problem}, so the rows are taken as evenly spaced."))
    return Timing(known_hz, None, np.arange(rows, dtype=float), ()), None, notes


def _timing_by(clock: _Series, known_hz: float) -> Timing:
    if clock.first_stamp is None:
        return read_timing(clock.values, clock.heading.unit_s, row_rate_hz=known_hz)
    times_s, known = clock.values.copy(), np.isfinite(clock.values)
    steps = np.diff(times_s[known], prepend=times_s[known][:1])
    for lap_s in (DAY_S, 3600.0):  # midnight; and the hour, in a spreadsheet's mm:ss.0
        times_s[known] += lap_s * np.cumsum(np.abs(steps + lap_s) < 60)
    return read_timing(times_s, 1.0, row_rate_hz=known_hz)


def _start(clock: _Series, timing: Timing) -> datetime | None:
    if clock.first_stamp is not None:
        return read_moment(clock.first_stamp)
    first_s = clock.values[0] * (clock.heading.unit_s or UNSTATED_UNITS.get(timing.unit or "", 0))
    is_unix = UNIX_YEARS_S[0] < first_s < UNIX_YEARS_S[1] and timing.unit != "days"
    return datetime.fromtimestamp(first_s, UTC) if is_unix else None
