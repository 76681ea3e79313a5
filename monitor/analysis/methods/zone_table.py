"""Read a table of zone boundaries: a cycle a row, with the times at which its zones begin."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.messages import message
from drivers.source import InputError
from replay.formats.cells import Row, parse_number, read_rows

CYCLE_LIMITS_S = (0.15, 6.0)
WAVES_CSV_COLUMNS = ("p_on", "p_off", "qrs_on", "time_s", "qrs_off", "t_on", "t_off")

_NO_TIME = re.compile(r"(cycle|beat|n|no\.?|#|№|number|nr\.?|id|index|цикл)")
_MILLISECONDS = re.compile(r"(^|[\W_])(ms|мс)\W*$")
_END = re.compile(r"(cycle[ _])?end([\W_]+m?s\W*)?")
_ABSENT = ("", "-", "–", "na", "n/a", "nan", "null", "none")


def read_zones(path: Path) -> NDArray[np.float64]:
    """Boundaries as `dsp.cyclic` takes them. A row with an empty cell leaves a hole.

    A cycle ends where the next row begins, unless the last column is headed `end`.
    """
    rows = [row for row in read_rows(path) if not row.cells[0].startswith("# ")]
    first = next((place for place, row in enumerate(rows) if _holds_times(row)), None)
    if first is None:
        raise InputError(
            message(
                "{path} holds no zone boundaries: give one row for each cycle, in seconds",
                path=path,
            )
        )
    names = [cell.casefold() for cell in rows[first - 1].cells] if first else []
    rows = rows[first:]
    columns = _time_columns(path, names, rows)
    times_s = np.array([[_time(path, row, column) for column in columns] for row in rows])
    if names:
        times_s /= [1000 if _MILLISECONDS.search(names[column]) else 1 for column in columns]
    if not (names and _END.fullmatch(names[columns[-1]])):
        times_s = np.column_stack([times_s, np.append(times_s[1:, 0], np.nan)])
    _check_order(path, rows, times_s)
    whole: NDArray[np.float64] = times_s[np.isfinite(times_s).all(axis=1)]
    if not len(whole) or whole.shape[1] < 2:
        raise InputError(message("{path} holds no whole cycle", path=path))
    length_s = float(np.median(whole[:, -1] - whole[:, 0]))
    if not CYCLE_LIMITS_S[0] <= length_s <= CYCLE_LIMITS_S[1]:
        raise InputError(
            message(
                "the cycles in {path} last about {length_s:g} s; give times in seconds, or end "
                "each heading with ms",
                path=path,
                length_s=length_s,
            )
        )
    return whole


def _holds_times(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return 2 * sum(parse_number(cell) is not None for cell in filled) >= len(filled)


def _time_columns(path: Path, names: list[str], rows: list[Row]) -> list[int]:
    if "lead" in names and len({row.cells[names.index("lead")] for row in rows}) > 1:
        raise InputError(message("{path} mixes several leads; keep the rows of one", path=path))
    if {"lead", *WAVES_CSV_COLUMNS} <= set(names):
        columns = [names.index(name) for name in WAVES_CSV_COLUMNS]
    else:
        places = range(len(rows[0].cells))
        columns = [place for place in places if not (names and _NO_TIME.fullmatch(names[place]))]
    columns = [column for column in columns if _has_a_number(rows, column)]
    if not columns:
        raise InputError(message("{path} has no column of times", path=path))
    return columns


def _has_a_number(rows: list[Row], column: int) -> bool:
    return any(parse_number(row.cells[column]) is not None for row in rows)


def _time(path: Path, row: Row, column: int) -> float:
    cell = row.cells[column]
    if cell.casefold() in _ABSENT:
        return np.nan
    if (time := parse_number(cell)) is None or time < 0:
        raise InputError(
            message(
                "{path}, line {line}: '{cell}' is not a time from the record's start",
                path=path,
                line=row.line,
                cell=cell,
            )
        )
    return time


def _check_order(path: Path, rows: list[Row], times_s: NDArray[np.float64]) -> None:
    reached_s = 0.0
    for row, cycle_s in zip(rows, times_s, strict=True):
        known_s = np.append(reached_s, cycle_s[np.isfinite(cycle_s)])
        if (np.diff(known_s) < 0).any() or cycle_s[-1] == cycle_s[0]:
            raise InputError(
                message(
                    "{path}, line {line}: times must rise along each row and on into the next",
                    path=path,
                    line=row.line,
                )
            )
        reached_s = known_s[-1]
