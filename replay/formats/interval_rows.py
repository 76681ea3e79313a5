"""RR lists in which a row holds all the intervals of one second, as straps report them."""

import re
from dataclasses import dataclass

from drivers.lead_names import is_ecg_name
from replay.formats.beat_list import USUAL_RR_MS
from replay.formats.cells import DELIMITERS, SPACES, parse_number, split_line
from replay.formats.headings import read_heading

HEADER_WITHIN_LINES = 50
MIN_FITTING_SHARE = 0.95

_APART = re.compile(r"[\s;|/:,]+")


@dataclass(frozen=True)
class IntervalHeader:
    line: int
    delimiter: str
    width: int
    places: tuple[int, ...]
    """The column of the intervals, and its sequels such as `RR2`."""


def find_interval_header(lines: list[str], delimiter: str | None) -> IntervalHeader | None:
    for at, line in enumerate(lines[:HEADER_WITHIN_LINES]):
        mark = delimiter or next((each for each in DELIMITERS[:-1] if each in line), SPACES)
        headings = [read_heading(cell) for cell in split_line(line[:2000], mark)]
        names = {place: h.name for place, h in enumerate(headings) if h.is_interval}
        if names and len(headings) > 1 and not any(is_ecg_name(h.name) for h in headings):
            stems = {place: re.sub(r"[\W\d_]", "", name) for place, name in names.items()}
            places = tuple(place for place, stem in stems.items() if stem == stems[min(stems)])
            width = max(place for place, each in enumerate(headings) if each.name) + 1
            return IntervalHeader(at, mark, width, places)
    return None


def one_interval_a_row(header: IntervalHeader, lines: list[str]) -> list[str]:
    """The same table with a row for each interval; as it is, unless some row holds several."""
    if header.delimiter == SPACES:
        return lines
    first = header.places[0]
    given = [
        split_line(each, header.delimiter) for each in lines[header.line + 1 :] if each.strip()
    ]
    listed = any(cell.startswith("[") for cells in given[:100] for cell in cells[first : first + 1])
    # Further intervals stand past the last heading, or else push the other columns to the right.
    for rows in (given, [_with_surplus_last(cells, header) for cells in given]):
        held = [_intervals_in(cells, header) for cells in rows]
        if listed or _are_intervals(held):
            break
    else:
        return lines

    def row(cells: list[str], interval: str) -> str:
        cells = [*cells, *[""] * header.width][: header.width]
        cells[first] = interval
        kept = (cell for place, cell in enumerate(cells) if place not in header.places[1:])
        return header.delimiter.join(f'"{c}"' if header.delimiter in c else c for c in kept)

    headings = split_line(lines[header.line], header.delimiter)
    unfolded = [
        row(cells, each) for cells, several in zip(rows, held, strict=True) for each in several
    ]
    return [*lines[: header.line], row(headings, headings[first]), *unfolded]


def _with_surplus_last(cells: list[str], header: IntervalHeader) -> list[str]:
    start = header.places[-1] + 1
    stop = start + sum(map(bool, cells[header.width :]))
    return [*cells[:start], *cells[stop:], *cells[start:stop]]


def _intervals_in(cells: list[str], header: IntervalHeader) -> list[str]:
    named = [cells[place] for place in header.places if place < len(cells)]
    return _APART.split(" ".join([*named, *cells[header.width :]]).strip("[]() "))


def _are_intervals(held: list[list[str]]) -> bool:
    """`860,547` may be one number. It is two if both fit a heart, and not every cell is like it."""
    counts = {len(several) for several in held if several != [""]}
    if len(counts) < 2:
        return False
    values = [parse_number(each) or 0.0 for several in held if len(several) > 1 for each in several]
    values = [value for value in values if value] or [0.0]  # a spare column may hold 0
    low, high = USUAL_RR_MS
    return any(
        sum(low <= value * ms <= high for value in values) >= MIN_FITTING_SHARE * len(values)
        for ms in (1, 1000)
    )
