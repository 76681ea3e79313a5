"""Text tables and workbooks: device exports, serial logs, spreadsheets and RR lists."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from drivers.lead_names import is_ecg_name, read_unit
from drivers.messages import message, message_of, warning
from drivers.options import MIN_RATE_HZ, RATE_RANGE, SourceOptions, is_ecg_rate, rate_needed
from drivers.source import InputError, Lead, StreamInfo, measurable
from dsp.kernel import Floats, Indices
from replay.formats.beat_list import BeatList, from_intervals, looks_like_intervals
from replay.formats.headings import Preamble
from replay.formats.holes import missing_by_counter
from replay.formats.series import (
    UNIX_YEARS_S,
    Series,
    find_sentinels,
    is_whole,
    keep_rows,
    sort_columns,
)
from replay.formats.signals import FileRecord, Signal, choose_signals
from replay.formats.stamps import read_moment
from replay.formats.table import Table, read_table
from replay.formats.timing import UNSTATED_UNITS, Timing, TimingError, even_timing, read_timing
from replay.record import Record

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".log", ".dat", ".asc", ".rr", ".ibi", ".gz")
RATE_AGREEMENT = 0.02


def recognises(path: Path) -> bool:
    return path.is_file()


def open_record(path: Path, options: SourceOptions) -> Record | BeatList:
    return open_table(path, read_table(path), options)


def open_table(path: Path, table: Table, options: SourceOptions) -> Record | BeatList:
    every = [
        Series(column.heading, column.place, values, column.first_cell if column.stamps else None)
        for column, values in zip(table.columns, map(measurable, table.values), strict=True)
        if np.isfinite(values).any()
    ]
    clocks, data = sort_columns(every)
    if not data:
        raise InputError(message("{path} holds times or row numbers, but no signal", path=path))
    remarks = list(table.notes)
    if (intervals := _find_intervals(clocks, data, table.preamble, options)) is not None:
        return _read_intervals(path, _without_sentinels(intervals, remarks), clocks, remarks)

    signals = [_describe(series, table.preamble, alone=len(data) == 1) for series in data]
    choice = choose_signals(path, signals, options)
    clocks, chosen = keep_rows(clocks, [data[column] for column in choice.columns])
    chosen = [_without_sentinels(series, remarks) for series in chosen]
    if (rows := len(chosen[0].values)) < MIN_RATE_HZ:
        raise InputError(
            message(
                "{path} holds less than a second of any ECG (rows of numbers: {rows})",
                path=path,
                rows=rows,
            )
        )
    timing, clock, notes = _time_rows(path, clocks, rows, table.preamble, options)
    runs, columns = timing.lay_out([series.values for series in chosen])
    if blank := int(np.isnan([series.values for series in chosen]).sum()):
        notes.append(message("Cells that hold no number are kept as gaps: {blank}.", blank=blank))
    offered = StreamInfo(
        path.stem,
        "file",
        timing.rate_hz,
        choice.leads,
        whole_counts=all(map(is_whole, columns)),
        low_cut_hz=table.preamble.low_cut_hz,
        utc=(clock and _start(clock, timing)) or table.preamble.utc,
        notes=(*notes, *timing.notes(), *remarks, *choice.notes),
    )
    return FileRecord(offered, options, runs, lambda a, b: [column[a:b] for column in columns])


def _find_intervals(
    clocks: list[Series], data: list[Series], preamble: Preamble, options: SourceOptions
) -> Series | None:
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


def _describe(series: Series, preamble: Preamble, *, alone: bool) -> Signal:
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
    if low < 0 or not 2**7 <= high < 2**24 or not is_whole(values):
        return None
    top = 2.0 ** int(high).bit_length() - 1
    resting = values[1:][(values[1:] == values[:-1])]
    clipped = np.isin((0, top), resting).any() and np.nanmedian(values) > top / 8
    return (0.0, top) if clipped else None


def _without_sentinels(series: Series, notes: list[str]) -> Series:
    if not (sentinels := find_sentinels(series.values)):
        return series
    note = message("The value {value:.10g} is taken to mean a missing value.", value=sentinels[0])
    notes += [note] * (note not in notes)
    return replace(
        series, values=np.where(np.isin(series.values, sentinels), np.nan, series.values)
    )


def _read_intervals(path: Path, series: Series, clocks: list[Series], notes: list[str]) -> BeatList:
    unit_s, times = series.heading.unit_s, None
    if clock := next((each for each in clocks if not each.counts_rows), None):
        times = clock.values if clock.first_stamp is None else clock.clock_times_s()
    beats = from_intervals(path, series.values, unit_s and 1000 * unit_s, times)
    return replace(beats, notes=(*beats.notes, *notes))


def _time_rows(
    path: Path, clocks: list[Series], rows: int, preamble: Preamble, options: SourceOptions
) -> tuple[Timing, Series | None, list[str]]:
    """By `--rate`, else by the stated rate unless the stamps belie it, else by the stamps."""
    known_hz = options.rate_hz or preamble.rate_hz or 0.0
    stated = message("The rate is {rate_hz:g} Hz, as the file states.", rate_hz=known_hz)
    notes: list[str] = [] if options.rate_hz else [stated]
    problem: str = message("it has no time column and states none")
    counted, clocks = _counted_missing(clocks), [each for each in clocks if not each.wraps]
    for clock in (each for each in clocks if known_hz or not each.counts_rows):
        try:
            timing = _timing_by(clock, known_hz, counted)
            if options.rate_hz or abs(timing.rate_hz - known_hz) < RATE_AGREEMENT * known_hz:
                return replace(timing, rate_hz=known_hz), clock, notes
            timing = _timing_by(clock, 0.0, counted) if known_hz else timing
        except TimingError as error:
            problem = message_of(error)
            continue
        if is_ecg_rate(timing.rate_hz):
            return timing, clock, [timing.rate_note(known_hz)]
        problem = message(
            "its time stamps give {rate_hz:.4g} Hz, outside {rates}",
            rate_hz=timing.rate_hz,
            rates=RATE_RANGE,
        )
    if not known_hz:
        raise rate_needed(
            message("{path} has no usable rate: {problem}", path=path, problem=problem)
        )
    if clocks:
        notes.append(
            warning("Warning: {problem}, so the rows are taken as evenly spaced.", problem=problem)
        )
    return even_timing(known_hz, rows, counted), None, notes


def _timing_by(clock: Series, known_hz: float, counted: Indices | None) -> Timing:
    times, unit_s = clock.values, clock.heading.unit_s
    if clock.first_stamp is not None:
        times, unit_s = clock.clock_times_s(), 1.0
    return read_timing(times, unit_s, row_rate_hz=known_hz, counted=counted)


def _counted_missing(clocks: list[Series]) -> Indices | None:
    """Before each row, by the first counter that shows any loss."""
    for clock in (each for each in clocks if each.counts_rows):
        missing = missing_by_counter(clock.values)
        if missing is not None and missing.any():
            return missing
    return None


def _start(clock: Series, timing: Timing) -> datetime | None:
    if clock.first_stamp is not None:
        return read_moment(clock.first_stamp)
    first_s = clock.values[0] * (clock.heading.unit_s or UNSTATED_UNITS.get(timing.unit or "", 0))
    is_unix = UNIX_YEARS_S[0] < first_s < UNIX_YEARS_S[1] and timing.unit != "days"
    return datetime.fromtimestamp(first_s, UTC) if is_unix else None
