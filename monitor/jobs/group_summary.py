"""Save the summary of a class or team: as a page to print, or as a spreadsheet."""

from pathlib import Path

from monitor.core.tables import write_table
from monitor.exercise.comparison import table_of
from monitor.exercise.roster.progress import Group

FIRST_COLUMNS = ("name", "id", "age", "sex", "warnings", "reaction")
WIDEST_COLUMN = 60


def write_group_report(group: Group, path: Path) -> None:
    from monitor.report.exercise.group import group_pages
    from monitor.report.page import save_pdf

    save_pdf(group_pages(group), path)


def write_group_spreadsheet(group: Group, path: Path) -> None:
    """A row a person, warnings first. A workbook, unless the name ends in .csv."""
    members = group.gravest_first()
    tested = iter(table_of([member.tests[0] for member in members if member.tests]))
    rows = []
    for member in members:
        who = member.subject
        details = {"name": who.name, "id": who.code, "age": who.age, "sex": who.sex}
        rows.append(
            (next(tested) if member.tests else details) | {"warnings": " ".join(member.alerts)}
        )
    columns = list(dict.fromkeys([*FIRST_COLUMNS, *(key for row in rows for key in row)]))
    cells = [[row.get(column) for column in columns] for row in rows]
    if path.suffix.lower() == ".csv":
        write_table(path, columns, cells)
    else:
        _write_workbook(path, [list(columns), *cells], [member.is_warned for member in members])


def _write_workbook(path: Path, rows: list[list[object]], warned: list[bool]) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    sheet = book.active
    for line, row in enumerate(rows, start=1):
        font = Font(bold=line == 1, color="C62F3B" if line > 1 and warned[line - 2] else None)
        for place, value in enumerate(row, start=1):
            cell = sheet.cell(line, place, None if value == "" else value)
            cell.font = font
            if value and isinstance(value, str):  # never a formula, not even after it is edited
                cell.data_type, cell.quotePrefix = "s", True
    for column in sheet.columns:
        longest = max(len(str(cell.value or "")) for cell in column)
        sheet.column_dimensions[column[0].column_letter].width = min(longest + 3, WIDEST_COLUMN)
    sheet.freeze_panes = "B2"
    partial = path.with_name(path.name + ".part")
    try:
        book.save(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
