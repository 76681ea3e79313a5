"""Read a table of any size into columns of numbers."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from drivers.messages import message
from drivers.options import MAX_LEADS
from drivers.source import InputError
from dsp.kernel import Floats
from replay.formats.cells import (
    SPACES,
    declared_delimiter,
    find_delimiter,
    is_workbook,
    split_line,
    workbook_rows,
)
from replay.formats.decoding import UNKNOWN, BinaryFileError, open_text
from replay.formats.headings import Preamble
from replay.formats.interval_rows import find_interval_header, one_interval_a_row
from replay.formats.layout import MISSING, Column, TableLayout, read_layout, read_value
from replay.formats.serial_log import read_serial_log
from replay.formats.stamps import MAX_STAMP_CHARS, read_stamps

HEAD_LINES = 1000
BLOCK_CHARS = 1 << 22
MAX_LINE_CHARS = 32_000_000
MAX_VALUES = 200_000_000
MIN_ROW_VALUES = 200  # in each of several lines, for them to be signals that run across
MAX_RR_LIST_CHARS = 1 << 25
UNKNOWN_LETTERS = message("Some letters are in an unknown encoding; save the file as UTF-8.")

_STAMP_TYPE = f"S{MAX_STAMP_CHARS}"
# An empty row, a comment, or a line such as "BPM: 72" that stands for no sample.
_NO_DATA = re.compile(r"\n(?:[ \t;,|]*|#[^\n]*|[A-Za-z][\w ]*[:=] *[\d.]+ *)(?=\n)")


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    values: list[Floats]
    """For each column; NaN for a cell that is empty or holds words."""
    preamble: Preamble
    notes: tuple[str, ...] = ()


def read_table(path: Path) -> Table:
    if is_workbook(path):
        text = "".join("\t".join(cells) + "\n" for cells in workbook_rows(path))
        return _read(path, io.StringIO(text), "\t")
    try:
        with open_text(path) as file:
            table = _read(path, file, None)
            return replace(table, notes=(UNKNOWN_LETTERS,)) if file.encoding == UNKNOWN else table
    except BinaryFileError as error:
        raise InputError(
            message(
                "{path} holds binary data, not text, and is not EDF, BDF, XDF, MATLAB, .xlsx or"
                " WFDB with its .hea",
                path=path,
            )
        ) from error


def _read(path: Path, file: TextIO, delimiter: str | None) -> Table:
    lines = _head(path, file)
    if lines and (declared := declared_delimiter(lines[0])):
        lines[0], delimiter = "", declared
    if not any(line.strip() for line in lines):
        raise InputError(message("{path} is empty", path=path))
    if (turned := _turn_upright(lines, delimiter)) is not None:
        return _read(path, io.StringIO(turned), "\t")
    more: list[str] = []
    if (header := find_interval_header(lines, delimiter)) is not None:
        more_text = file.read(MAX_RR_LIST_CHARS) + _line(path, file)
        rows = one_interval_a_row(header, [*lines, *more_text.split("\n")])
        lines, more = rows[:HEAD_LINES], ["\n".join(rows[HEAD_LINES:])]
    log = read_serial_log(lines)
    lines = [log.as_table(line) for line in lines]
    layout = read_layout(path, lines, delimiter, log.header)

    blocks, count, rest = [], 0, map(log.as_table, chain(more, _blocks(path, file)))
    for text in chain(["\n".join(lines[layout.first_line :])], rest):
        blocks.append(_parse(path, text, layout))
        count += sum(map(len, blocks[-1]))
        if count > MAX_VALUES:
            raise InputError(
                message(
                    "{path} holds over {most:,} values; save it as EDF or WFDB",
                    path=path,
                    most=MAX_VALUES,
                )
            )
    values = [np.concatenate(parts) for parts in zip(*blocks, strict=True)]
    return Table(layout.columns, values, layout.preamble)


def _head(path: Path, file: TextIO) -> list[str]:
    lines, size = [], 0
    for line in islice(iter(lambda: _line(path, file), ""), HEAD_LINES):
        lines.append(line.rstrip("\n").lstrip("\ufeff"))
        if (size := size + len(line)) > 2 * MAX_LINE_CHARS:
            raise InputError(message("{path} is too wide to be a table of ECG leads", path=path))
    return lines


def _blocks(path: Path, file: TextIO) -> Iterator[str]:
    while text := file.read(BLOCK_CHARS):
        yield text + _line(path, file)


def _line(path: Path, file: TextIO) -> str:
    line = file.readline(MAX_LINE_CHARS + 1)
    if len(line) > MAX_LINE_CHARS:
        raise InputError(
            message("{path} has a line of over {most:,} characters", path=path, most=MAX_LINE_CHARS)
        )
    return line


def _turn_upright(lines: list[str], delimiter: str | None) -> str | None:
    """Rewrite signals that run along a line as columns; None if they do not."""
    filled = [line.strip().strip("[]") for line in lines if line.strip(" \t;,")]
    if not filled or len(filled) > 4 * MAX_LEADS:
        return None
    delimiter = delimiter or find_delimiter([filled[-1][:2000]])
    rows = [split_line(line, delimiter) for line in filled]
    counts = [sum(read_value(cell) is not None for cell in row[:1000]) for row in rows]
    needed = 4 if sum(count > 1 for count in counts) == 1 else MIN_ROW_VALUES
    across = [row for row, count in zip(rows, counts, strict=True) if count >= needed]
    if not across or counts[-1] < needed:
        return None
    titles = [line.replace("\t", " ") for line in filled[: -len(across)]]
    return "\n".join(chain(titles, map("\t".join, zip_longest(*across, fillvalue=""))))


def _parse(path: Path, text: str, layout: TableLayout) -> list[Floats]:
    import pandas as pd

    spaced = layout.delimiter == SPACES
    decimal = next((each.decimal for each in layout.columns if each.decimal), ".")
    kinds = {each.place: "object" for each in layout.columns if each.decimal not in (None, decimal)}
    kinds |= {each.place: _STAMP_TYPE for each in layout.columns if each.stamps}
    names = layout.delimiter.join(map(str, range(layout.width)))
    text = _NO_DATA.sub("", f"{names}\n{text}\n").replace("\x00", "")
    try:
        frame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if spaced else layout.delimiter,
            decimal=decimal,
            usecols=[each.place for each in layout.columns],
            dtype={str(place): kind for place, kind in kinds.items()},
            index_col=False,
            skipinitialspace=True,
            na_values=MISSING,
            low_memory=False,
        )
    except ValueError as error:
        raise InputError(
            message("{path} is a damaged table: it ends within quotation marks", path=path)
        ) from error
    return [_numbers(frame[str(each.place)], each) for each in layout.columns]


def _numbers(cells: Any, column: Column) -> Floats:
    """From a pandas series, which holds text if any cell is not a plain number."""
    if column.stamps:
        return read_stamps(cells.to_numpy().astype(_STAMP_TYPE, copy=False))
    if cells.dtype.kind in "iuf":
        values: Floats = cells.to_numpy(dtype=float)
        return values
    codes, distinct = cells.factorize()
    parsed = [read_value(str(cell).strip("'"), column.decimal) for cell in distinct.tolist()]
    parsed.append(None)  # for an empty cell, whose code is -1
    return np.asarray(np.array(parsed, dtype=float)[codes])
