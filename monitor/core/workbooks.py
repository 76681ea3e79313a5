"""Write .xlsx workbooks. Excel opens them right in any script, which it does not do with CSV."""

import math
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import numpy as np

from monitor.core.tables import plain_number, write_table

MOST_ROWS = 2**20 - 1  # of a sheet, under its headings
MOST_CHARACTERS = 32_767  # of a cell
WIDEST_COLUMN, ROWS_FOR_WIDTHS = 60, 200
CREATOR, WARNING_COLOUR = "Cardioscope", "C62F3B"

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[str]
    rows: Iterable[Iterable[object]]
    warned: Collection[int] = ()
    """The rows to show in red, from 0."""


def write_spreadsheet(path: Path, sheet: Sheet) -> None:
    """A workbook, unless the name ends in .csv."""
    if path.suffix.lower() == ".csv":
        write_table(path, sheet.columns, sheet.rows)
    else:
        write_workbook(path, [sheet])


def write_workbook(path: Path, sheets: Iterable[Sheet], title: str = "") -> None:
    """Row by row, and no half file. A table too long for one sheet goes on in the next."""
    from openpyxl import Workbook

    book, partial = Workbook(write_only=True), path.with_name(path.name + ".part")
    book.properties.creator, book.properties.title = CREATOR, title or None
    try:
        for sheet in sheets:
            _add(book, sheet)
        book.save(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def has_title(path: Path, title: str) -> bool:
    """Whether a file is a workbook that was written here under that title."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as book:
        return f">{title}<".encode() in book.read("docProps/core.xml")
    return False


def _add(book: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    rows: Iterator[tuple[int, list[object]]] = enumerate(list(map(_plain, r)) for r in sheet.rows)
    bold, red = Font(bold=True), Font(color=WARNING_COLOUR)
    for part in count(1):
        first = list(islice(rows, min(ROWS_FOR_WIDTHS, MOST_ROWS)))
        if part > 1 and not first:
            return
        page = book.create_sheet(sheet.name if part == 1 else f"{sheet.name} {part}")
        page.freeze_panes = "B2"
        headings = list(map(_plain, sheet.columns))
        for place, cells in enumerate(zip(headings, *(row for _, row in first), strict=True), 1):
            longest = max(len(str(cell or "")) for cell in cells)
            page.column_dimensions[get_column_letter(place)].width = min(longest + 3, WIDEST_COLUMN)
        page.append([_cell(page, heading, bold) for heading in headings])
        for number, row in chain(first, islice(rows, MOST_ROWS - len(first))):
            font = red if number in sheet.warned else None
            page.append([_cell(page, v, font) if font or isinstance(v, str) else v for v in row])


def _cell(page: Any, value: object, font: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(page, value)
    if font is not None:
        cell.font = font
    if isinstance(value, str):  # never a formula or an error, not even after it is edited
        cell.data_type, cell.quotePrefix = "s", True
    return cell


def _plain(value: object) -> object:
    if isinstance(value, float | np.floating):
        return float(plain_number(float(value))) if math.isfinite(value) else None
    if isinstance(value, str):
        text = value.replace("\r\n", "\n").replace("\r", "\n")
        return _NOT_IN_XML.sub("\ufffd", text)[:MOST_CHARACTERS] or None
    if isinstance(value, datetime) and value.tzinfo:  # Excel has no time zones
        return value.astimezone().replace(tzinfo=None)
    return value
