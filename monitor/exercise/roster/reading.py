"""Read a roster from a text table or a workbook, as people keep and save them."""

import csv
import io
import re
import unicodedata
import zipfile
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from drivers.messages import message
from drivers.source import InputError
from monitor.exercise.roster import details
from monitor.exercise.roster.columns import (
    NAME_PARTS,
    Columns,
    Detail,
    closes_the_list,
    columns_by_content,
    columns_by_heading,
    counts_rows,
)
from monitor.exercise.sheet import AGE_RANGE, Subject
from replay.formats.cells import Row, is_workbook, workbook_rows
from replay.formats.decoding import BinaryFileError, read_head, read_text

DELIMITERS = "\t;|,"
OLDER_CODE_PAGES = ("cp1251", "cp866", "koi8_u", "mac_cyrillic")
TITLE_ROWS, MOST_PEOPLE = 30, 1000
MOST_BYTES = 2 << 20


@dataclass(frozen=True)
class Roster:
    name: str
    people: tuple[Subject, ...]
    notices: tuple[str, ...] = ()
    """All that was left out or had to be assumed."""


def read_roster(path: Path, today: date | None = None) -> Roster:
    """A detail that cannot be read is left empty, with a notice; the person stays on the list."""
    if len(read_head(path, MOST_BYTES)) == MOST_BYTES and not is_workbook(path):
        raise InputError(
            message("{path} is too large to be the list of a class or team", path=path)
        )
    rows, columns, notices = _find_list(path)
    reader = _RowReader(rows, columns, today or date.today(), notices)
    people: list[Subject] = []
    for row in rows:
        if (person := reader.person(row)) is not None:
            people.append(_told_apart(person, people, row.line, notices))
        if len(people) > MOST_PEOPLE:
            raise InputError(
                message(
                    "{path} lists over {most} people; give one class or team",
                    path=path,
                    most=MOST_PEOPLE,
                )
            )
    if not people:
        raise InputError(message("{path} has headings, but no names under them", path=path))
    return Roster(path.stem, tuple(people), tuple(dict.fromkeys(notices)))


def _find_list(path: Path) -> tuple[list[Row], Columns, list[str]]:
    """The rows under the headings, in whichever reading of the file shows the most of those."""
    notices: list[str] = []
    doubt = None
    if is_workbook(path):
        tables, guessed = [_squared(list(enumerate(workbook_rows(path), 1)))], []
        if _sheet_count(path) > 1:
            notices.append(
                message("The workbook has several sheets, and only the longest was read.")
            )
    else:
        try:
            tables = _readings(read_text(path))
        except BinaryFileError as error:
            raise InputError(
                message("{path} is neither text nor .xlsx; save it as one of those", path=path)
            ) from error
        except InputError as error:
            tables, doubt = [], error
        guessed = _in_older_code_pages(read_head(path, MOST_BYTES))
    headed = [
        (columns, table[place + 1 :])
        for table in tables + guessed
        for place, row in enumerate(table[:TITLE_ROWS])
        if (columns := columns_by_heading(row.cells))
    ]
    if headed:
        columns, rows = max(headed, key=lambda found: len(found[0]))
        return rows, columns, notices
    if doubt is not None:
        raise doubt
    bare = [(columns_by_content([row.cells for row in rows]), rows) for rows in tables]
    columns, rows = max(bare, key=lambda found: len(found[0]))
    if not columns:
        raise InputError(
            message("{path} has no column of names; head one Name, ПІБ or ФИО", path=path)
        )
    notices.append(
        message("No heading was recognised, so each column was judged by what it holds.")
    )
    return rows, columns, notices


def _readings(text: str) -> list[list[Row]]:
    lined_up_with_spaces = _split(re.sub(" {2,}", "\t", text), "\t")
    return [*(_split(text, delimiter) for delimiter in DELIMITERS), lined_up_with_spaces]


def _in_older_code_pages(raw: bytes) -> list[list[Row]]:
    """Nothing marks these, but only the right one turns Cyrillic headings into words."""
    if "\ufffd" not in raw.decode("utf-8", "replace"):
        return []
    return [
        table
        for page in OLDER_CODE_PAGES
        for table in _readings(raw.decode(page, "replace"))
        if any(
            not row.cells[place].isascii()
            for row in table[:TITLE_ROWS]
            for place in columns_by_heading(row.cells).values()
        )
    ]


def _split(text: str, delimiter: str) -> list[Row]:
    """A cell in quotation marks may run over lines, but an unclosed one must not swallow any."""
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
        lines = io.StringIO(re.sub(r'" +(?=[\t;|,\n])', '"', text), newline=None)
        reader = csv.reader(
            lines, delimiter=delimiter, quoting=quoting, skipinitialspace=True, strict=True
        )
        try:
            return _squared([(reader.line_num, cells) for cells in reader])
        except csv.Error:
            continue
    return []


def _squared(lines: list[tuple[int, list[str]]]) -> list[Row]:
    rows = [Row(line, [_tidy(cell) for cell in cells]) for line, cells in lines]
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows if any(cells)]


def _tidy(cell: str) -> str:
    text = re.sub("[\u200b\ufeff\x00]", "", unicodedata.normalize("NFC", cell))
    return "" if text.strip() in ("-", "–", "—") else " ".join(text.split())


def _sheet_count(path: Path) -> int:
    with zipfile.ZipFile(path) as book:
        return sum(bool(re.fullmatch(r"xl/worksheets/\w+\.xml", name)) for name in book.namelist())


def _told_apart(person: Subject, others: list[Subject], line: int, notices: list[str]) -> Subject:
    """Namesakes with nothing else to tell them apart would be shown each other's tests."""
    given = person
    if person.code and any(other.code == person.code for other in others):
        notices.append(
            message(
                "Line {line}: the ID {code} is given twice, so it is left out here.",
                line=line,
                code=person.code,
            )
        )
        given = person = replace(person, code="")
    count = 1
    while any(person.is_same_person(other) for other in others):
        count += 1
        person = replace(given, name=f"{given.name} ({count})")
    if count > 1:
        notices.append(
            message(
                "Line {line}: this name is given twice, so it is listed as {name}.",
                line=line,
                name=person.name,
            )
        )
    return person


class _RowReader:
    """What is true of a whole column, such as the order of day and month, applies to each row."""

    def __init__(self, rows: list[Row], columns: Columns, today: date, notices: list[str]) -> None:
        self._columns, self._today, self._notices = dict(columns), today, notices
        if counts_rows([self._cell(row, "code") for row in rows if self._name(row)]):
            del self._columns["code"]
        births = [self._cell(row, detail) for row in rows for detail in ("born", "age")]
        self._month_first = details.month_comes_first(births, today)
        if self._month_first is None:
            notices.append(
                message("The dates could be read in two ways; the day was taken to come first.")
            )
        self._numbered = 2 * sum(row.cells[0].rstrip(".)").isdecimal() for row in rows) > len(rows)

    def person(self, row: Row) -> Subject | None:
        name = self._name(row)
        if len(columns_by_heading(row.cells)) >= len(self._columns):  # repeated on each page
            return None
        detailed = self._has_more_than_a_name(row)
        subheading = self._numbered and not detailed
        if subheading or closes_the_list(name, has_details=detailed) or not details.words_of(name):
            if words := " ".join(filter(details.words_of, row.cells)):
                self._notices.append(
                    message(
                        "Line {line} is left out, as it names nobody: {words}",
                        line=row.line,
                        words=words,
                    )
                )
            return None
        if "\ufffd" in name:
            self._notices.append(
                message("Line {line}: a letter of {name} cannot be read.", line=row.line, name=name)
            )
        sex = details.read_sex(cell := self._cell(row, "sex"))
        if cell and sex is None:
            self._notices.append(
                message(
                    "Line {line}: the sex of {name} cannot be read: {cell}",
                    line=row.line,
                    name=name,
                    cell=cell,
                )
            )
        age, born = self._age_and_birth(row, name)
        code, notes = self._cell(row, "code"), self._cell(row, "notes")
        return Subject(name, code, age, sex or "", notes, born)

    def _age_and_birth(self, row: Row, name: str) -> tuple[int | None, str]:
        """A date of birth comes before an age, which may have been written a year ago."""
        cells = [cell for detail in ("born", "age") if (cell := self._cell(row, detail))]
        for cell in cells:
            born = details.read_date(cell, self._today, month_first=bool(self._month_first))
            if born and AGE_RANGE[0] <= details.age_on(self._today, born) <= AGE_RANGE[1]:
                return details.age_on(self._today, born), born.isoformat()
        for cell in cells:
            if (age := details.read_age(cell)) is not None:
                return age, ""
        for year in filter(None, map(details.read_year, cells)):
            if AGE_RANGE[0] <= (age := self._today.year - year - 1) <= AGE_RANGE[1]:
                self._notices.append(
                    message("With only a year of birth, the lower of two ages is taken.")
                )
                return age, ""
        if cells:
            self._notices.append(
                message(
                    "Line {line}: the age of {name} cannot be read: {cell}",
                    line=row.line,
                    name=name,
                    cell=cells[0],
                )
            )
        return None, ""

    def _cell(self, row: Row, detail: Detail) -> str:
        return row.cells[self._columns[detail]] if detail in self._columns else ""

    def _name(self, row: Row) -> str:
        """Its parts in the order of their columns; a column of whole names makes those needless."""
        parts = [part for part in NAME_PARTS if part in self._columns]
        if {"name", "given"} <= set(parts):
            parts = ["name"] if "family" in parts else parts
        parts.sort(key=self._columns.__getitem__)
        name = " ".join(filter(None, (self._cell(row, part) for part in parts)))
        return re.sub(r"^\d+[.)]\s*(?=\D)", "", name)

    def _has_more_than_a_name(self, row: Row) -> bool:
        named = {self._columns[part] for part in NAME_PARTS if part in self._columns}
        return any(cell for place, cell in enumerate(row.cells) if place not in named)
