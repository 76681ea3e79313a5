"""Work out from a table's first lines where its data begin and how they are written."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from drivers.messages import message
from drivers.source import InputError
from replay.formats.cells import SPACES, find_delimiter, parse_number, split_line
from replay.formats.channel_lists import name_channels
from replay.formats.headings import Heading, Preamble, is_unit, read_heading, read_preamble
from replay.formats.signals import check_channel_count
from replay.formats.stamps import is_stamp

MISSING = ("", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None", "-", "!")

_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d) ?([^\W\d]+)")
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+(,\d+)?([eE][-+]?\d+)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Column:
    place: int
    heading: Heading
    stamps: bool
    """Whether it holds clock times instead of numbers."""
    decimal: str | None
    first_cell: str


@dataclass(frozen=True)
class TableLayout:
    first_line: int
    """That of the data, counted from 0."""
    delimiter: str
    width: int
    columns: tuple[Column, ...]
    """Those that hold numbers or times."""
    preamble: Preamble


def read_layout(path: Path, lines: list[str], delimiter: str | None, header: str) -> TableLayout:
    """`header`, unless it is empty, stands in for a line of headings."""
    delimiter = delimiter or _delimiter_of(lines)
    rows = [[] if line.startswith("#") else split_line(line, delimiter) for line in lines]
    filled = [cells for cells in rows if any(cells)]
    check_channel_count(path, max(map(len, filled), default=0))
    late = filled[len(filled) // 2 :]
    tally = Counter(at for cells in late for at, cell in enumerate(cells) if _is_value(cell))
    dense = [at for at, count in tally.items() if 2 * count >= max(tally.values())]
    first_line = _first_data_line(rows, dense) if dense else None
    if first_line is None or 4 * max(tally.values()) < len(late):
        raise InputError(
            message("{path} is not an ECG file: it holds no table of numbers", path=path)
        )

    body = [cells for cells in rows[first_line:] if any(cells)]
    width = max(Counter(map(len, body)).most_common(1)[0][0], max(dense) + 1)
    above = [line for line in lines[:first_line] if line.strip(" \t,;")]
    preamble = read_preamble(above)
    headings = preamble.headings or _headings(path, [header] if header else above, delimiter, dense)
    headings = name_channels(above, list(headings), dense)
    columns = []
    for at in range(max(width, len(headings))):
        cells = [each[at] for each in body if at < len(each) and each[at] not in MISSING]
        values = [cell for cell in cells if _is_value(cell)]
        heading = headings[at] if at < len(headings) else Heading()
        if 2 * len(values) > len(cells) or (heading.name and not cells):
            columns.append(_column(at, heading, values))
    return TableLayout(first_line, delimiter, max(width, len(headings)), tuple(columns), preamble)


def read_value(cell: str, decimal: str | None = None) -> float | None:
    """A number, with or without its unit."""
    parts = _WITH_UNIT.fullmatch(cell.strip())
    return parse_number(parts[1] if parts and is_unit(parts[2]) else cell, decimal)


def _is_value(cell: str) -> bool:
    return read_value(cell) is not None or is_stamp(cell)


def _delimiter_of(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip()]
    late = filled[len(filled) // 2 :]
    delimiter = find_delimiter(late)
    if delimiter == SPACES and sum(read_value(x) is not None for x in late) > len(late) / 2:
        return "\t"  # the blank lies within a single value: "1 024", "0.12 mV"
    return "\t" if delimiter == "," and _is_one_column(filled) else delimiter


def _is_one_column(lines: list[str]) -> bool:
    """Whether `12,125` is one number or two. Only a time or a signal can stand second or first."""
    numbers = [line.strip() for line in lines if _DECIMAL_COMMA.fullmatch(line.strip())]
    pairs = [line.replace("−", "-").lower().partition("e")[0].split(",") for line in numbers]
    pairs = [pair for pair in pairs if len(pair) == 2]
    if len(numbers) < 0.9 * sum(line.strip()[-1].isdigit() for line in lines[len(lines) // 2 :]):
        return False
    if len(pairs) < 3 or any(a == "-0" or (b[0] == "0" and len(b) > 1) for a, b in pairs):
        return bool(pairs)
    whole, rest = np.array(pairs, dtype=float).T
    if len(np.unique(whole)) < 8:
        return True
    smooth = np.abs(np.diff(rest)).mean() < 0.6 * np.abs(rest - np.median(rest)).mean()
    return not (smooth or (np.diff(whole) >= 0).mean() > 0.98)


def _first_data_line(rows: list[list[str]], dense: list[int]) -> int | None:
    """The first of several lines on end that have no words where the values belong."""
    streak: list[int] = []
    for line, cells in enumerate(rows):
        if not any(cells):
            continue
        given = [cells[at] for at in dense if at < len(cells) and cells[at] not in MISSING]
        # The first needs its time or number: ",0" is how pandas heads a column without a name.
        whole = bool(streak) or (len(cells) > max(dense) and bool(cells[min(dense)]))
        streak = [*streak, line] if whole and all(map(_is_value, given)) else []
        if len(streak) == 5:
            break
    return streak[0] if streak else None


def _headings(path: Path, above: list[str], delimiter: str, dense: list[int]) -> list[Heading]:
    """From the nearest line above the data that has a word for each column, and one of units."""
    units: list[str] = []
    for line in reversed(above):
        cells = _split_header(line.lstrip("#% "), delimiter, max(dense) + 1)
        words = [cells[at] for at in dense if at < len(cells) and cells[at]]
        if not units and any(map(is_unit, words)) and all(map(_may_be_unit, words)):
            units = cells
        elif any(map(_is_value, words)) or set(words) == {"-"}:
            continue  # a spoilt row of data, a setting, or units where there are none
        elif len(words) >= max(len(dense) - 1, min(len(dense), 2)):
            return list(map(read_heading, cells, [*units, *[""] * len(cells)]))
        elif delimiter == "," and len(words) > 1 and line is above[-1]:
            raise InputError(
                message(
                    "{path} has {headings} headings over {columns} columns; if its commas are also"
                    " decimal marks, save it with semicolons",
                    path=path,
                    headings=len(words),
                    columns=len(dense),
                )
            )
    return list(map(read_heading, units))


def _may_be_unit(cell: str) -> bool:
    return (
        is_unit(cell)
        or re.search(r"^[\d.,]+ \w+$|mm:ss|^[(\[].*[)\]]$|^-$|^mmHg$", cell) is not None
    )


def _split_header(line: str, delimiter: str, width: int) -> list[str]:
    """Rejoin a heading that holds the delimiter itself: `Time (s)`, `Час, мс`, `Lead II`."""
    cells = split_line(line, delimiter)
    if delimiter not in (SPACES, ",") or len(cells) == width:
        return cells
    if delimiter == SPACES and len(wide := re.split(r"\s{2,}", line.strip())) == width:
        return wide
    joined: list[str] = []
    for cell in cells:
        if joined and len(cells) > width and (is_unit(cell) or joined[-1].casefold() == "lead"):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    if delimiter == SPACES and len(joined) > width:
        return []  # a title
    # Among blanks, one heading stands over both the date and the time of a stamp.
    return [""] * (width - len(joined)) + joined if delimiter == SPACES else joined


def _column(place: int, heading: Heading, values: list[str]) -> Column:
    stamps = 2 * sum(read_value(cell) is None for cell in values) > len(values)
    if values and (parts := _WITH_UNIT.fullmatch(values[-1])):
        heading = replace(heading, unit=parts[2])
    decimal = None if stamps else _decimal_of(values)
    return Column(place, heading, stamps, decimal, values[0] if values else "")


def _decimal_of(cells: list[str]) -> str | None:
    """`1,234` is a thousand only in a column that also has the likes of `998`, and no `0,5`."""
    marked = [cell for cell in cells if "," in cell or "." in cell]
    if not marked:
        return None
    for cell in marked:
        if not _THOUSANDS_OR_DECIMALS.fullmatch(cell):
            last = max(",.", key=cell.rfind)
            return last if cell.count(last) == 1 else ",.".replace(last, "")
    mark = marked[0][-4]
    grouped = any(re.fullmatch(r"[-+−]?\d{3}", cell) for cell in cells)
    return ",.".replace(mark, "") if grouped else mark
