"""The cells of a table, as spreadsheets save them and people type them."""

import csv
import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from drivers.messages import message
from drivers.source import InputError
from replay.formats.decoding import read_head, read_text

SPACES = " "
"""As a delimiter, any run of blanks."""
DELIMITERS = ("\t", ";", "|", ",", SPACES)
ZIP_MARK = b"PK\x03\x04"

_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_ACCOUNTANTS_MINUS = re.compile(r"([\d.,]+) ?-|\((\d*[.,]\d+)\)")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_PADDING = " \t\u00a0\u200b\ufeff\x00\x1a"


class Row(NamedTuple):
    line: int
    """Counted from 1, for messages."""
    cells: list[str]


def read_rows(path: Path) -> list[Row]:
    """A small text table or workbook, less its empty rows and columns. Rows have one width."""
    if is_workbook(path):
        table = list(workbook_rows(path))
    else:
        lines = read_text(path).split("\n")
        delimiter = declared_delimiter(lines[0])
        if delimiter is not None:
            lines[0] = ""
        delimiter = delimiter or find_delimiter(lines)
        table = [split_line(line, delimiter) for line in lines]
    used = sorted({place for cells in table for place, cell in enumerate(cells) if cell})
    return [
        Row(line, [cells[place] if place < len(cells) else "" for place in used])
        for line, cells in enumerate(table, 1)
        if any(cells)
    ]


def parse_number(cell: str, decimal: str | None = None) -> float | None:
    """A finite number or None. Only `decimal`, the known mark, makes `1,234` a thousand."""
    text = unicodedata.normalize("NFKC", cell).strip(_PADDING)
    text = _SPACED_THOUSANDS.sub("", text).replace("−", "-").replace("–", "-")
    if signed := _ACCOUNTANTS_MINUS.fullmatch(text):
        text = f"-{signed[1] or signed[2]}"
    for grouping, other in (",.", ".,"):
        grouped = _GROUPED[grouping].match(text)
        certain = other in text or decimal == other or text.count(grouping) > 1
        if grouped and certain and text[grouped.end() :][:1] in ("", other):
            text = text.replace(grouping, "")
            break
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        return None
    return number if math.isfinite(number := float(text)) else None


def declared_delimiter(first_line: str) -> str | None:
    """That of Excel's `sep=;` line."""
    declared = _DECLARED_DELIMITER.fullmatch(first_line)
    return declared and declared[1]


def find_delimiter(lines: Sequence[str]) -> str:
    """The first delimiter that splits most lines; a tab, which splits none, for one column."""
    filled = [line.strip(" ") for line in lines if line.strip() and not line.startswith("#")]
    filled = [line for line in filled if re.search(r"\d", line)] or filled
    for delimiter in DELIMITERS:
        rows = [split_line(line, delimiter) for line in filled]
        split = Counter(len(cells) > 1 for cells in rows)
        if split[True] >= max(split[False], 1) and not _cuts_decimals(rows, delimiter):
            return delimiter
    return "\t"


def split_line(line: str, delimiter: str) -> list[str]:
    line = line.replace("\x00", "")
    if delimiter == SPACES:
        line = line.replace("\t", " ").strip()
    quote = "'" if line.startswith("'") and line.rstrip().endswith("'") else '"'
    if quote not in line:
        cells = line.split(None if delimiter == SPACES else delimiter)
    else:
        try:
            rows = csv.reader([line], delimiter=delimiter, quotechar=quote, skipinitialspace=True)
            cells = next(rows)
        except csv.Error:
            cells = [line]
    return [cell.strip(_PADDING) for cell in cells]


def is_workbook(path: Path) -> bool:
    return read_head(path, len(ZIP_MARK)) == ZIP_MARK


def workbook_rows(path: Path) -> Iterator[list[str]]:
    """The fullest sheet of an .xlsx file, with formulas as their values."""
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other things that hold no data
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet = max(book.worksheets, key=lambda each: each.max_row or 0)
            sheet.reset_dimensions()  # some programs state them wrongly
            for values in sheet.iter_rows(values_only=True):
                yield [_cell_text(value) for value in values]
    except Exception as error:  # openpyxl raises whatever its parsers trip over
        raise InputError(
            message("{path} is an archive or a damaged workbook, not an .xlsx", path=path)
        ) from error


def _cuts_decimals(rows: list[list[str]], delimiter: str) -> bool:
    """Whether commas are the decimal marks of `0,004 -0,125`, in which spaces part the cells."""
    cut = sum(any(re.fullmatch(r"\d+ +[-+]?\d+", cell) for cell in cells) for cells in rows)
    return delimiter == "," and 2 * cut > len(rows)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())
