"""Write CSV that spreadsheets open safely, and name files after any text."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Self

import numpy as np

MAX_NAME_BYTES = 150

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+\.?\d*(e[-+]?\d+)?")
_NOT_IN_NAMES = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]+')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


class TableWriter:
    """A UTF-8 table in which what is not known is empty, and no text is read as a formula."""

    def __init__(self, path: Path, columns: Sequence[str], *, append: bool = False) -> None:
        self._file = path.open(
            "a" if append else "w", encoding="utf-8", errors="replace", newline=""
        )
        self._writer = csv.writer(self._file, lineterminator="\n")
        if self._file.tell() == 0:
            self.write(columns)

    def write(self, row: Iterable[object]) -> None:
        self._writer.writerow([_cell(value) for value in row])

    def write_rows(self, rows: Iterable[Iterable[object]]) -> None:
        for row in rows:
            self.write(row)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with TableWriter(path, columns) as table:
        table.write_rows(rows)


def safe_name(text: str) -> str:
    """A file name that Windows, macOS and Linux all take. Letters of any script are kept."""
    name = _NOT_IN_NAMES.sub("_", unicodedata.normalize("NFC", text))
    name = name.encode()[:MAX_NAME_BYTES].decode(errors="ignore").strip(" .")
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name or "unnamed"


def plain_number(number: float) -> float | str:
    """Without digits that mean nothing."""
    return round(number, 6) if abs(number) >= 1 else f"{number + 0.0:.6g}"


def _cell(value: object) -> object:
    if type(value) is float:  # millions a day: as `plain_number`, in a third of the time
        if 1.0 <= (size := abs(value)) < 1e9:
            digits = f"{value:.6f}".rstrip("0")
            return digits + "0" if digits[-1] == "." else digits
        if 0.0 < size < 1.0:
            return f"{value:.6g}"
        return plain_number(value) if size < math.inf else ""
    if value is None:
        return ""
    if isinstance(value, str):
        return _text_cell(value)
    if isinstance(value, float | np.floating):
        return _cell(float(value))
    return value.isoformat() if isinstance(value, datetime) else value


def _text_cell(value: str) -> str:
    if value.isalnum():
        return value
    text = value.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(value) and not _NUMBER.fullmatch(value) else text
