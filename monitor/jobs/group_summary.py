"""Save the summary of a class or team: as a page to print, or as a spreadsheet."""

from pathlib import Path

from monitor.core.language import speaking
from monitor.core.language.catalogues import ENGLISH
from monitor.core.workbooks import Sheet, write_spreadsheet
from monitor.exercise.comparison import table_of
from monitor.exercise.roster.progress import Group

FIRST_COLUMNS = ("name", "id", "age", "sex", "warnings", "reaction")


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
        with speaking(ENGLISH):  # the warning of an earlier test carries its date
            warnings = " ".join(member.alerts)
        rows.append((next(tested) if member.tests else details) | {"warnings": warnings})
    columns = list(dict.fromkeys([*FIRST_COLUMNS, *(key for row in rows for key in row)]))
    cells = [[row.get(column) for column in columns] for row in rows]
    warned = {row for row, member in enumerate(members) if member.is_warned}
    write_spreadsheet(path, Sheet("Group", columns, cells, warned))
