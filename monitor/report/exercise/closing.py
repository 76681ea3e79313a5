"""The foot of the first page: notes, earlier tests and the conclusion. Nothing of them is cut."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from monitor.core.language import tr
from monitor.exercise.comparison import comparison_rows
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.history import SavedTest
from monitor.exercise.notes import remarks
from monitor.report.page import (
    BODY_WIDTH_MM,
    INK,
    MARGIN_MM,
    RED,
    ROW_MM,
    Page,
    wrapped,
)

LINE_MM, HEADING_MM, SIGNING_MM = 3.8, 7.0, 11.0
MOST_EARLIER = 3
EARLIER_WIDTHS_MM = (30, 12, 14, 16, 30, 20, 20, 38)


@dataclass(frozen=True)
class Section:
    """Lines of text, or the rows of a table. With neither, it is a line to write on."""

    title: str
    lines: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    colour: str = INK

    @property
    def height_mm(self) -> float:
        return HEADING_MM + (LINE_MM * len(self.lines) + ROW_MM * len(self.rows) or 2.0)

    def draw(self, page: Page, y_mm: float) -> float:
        page.heading(y_mm, self.title)
        for n, line in enumerate(self.lines):
            page.text(MARGIN_MM, y_mm + 5 + n * LINE_MM, line, color=self.colour)
        if self.rows:
            page.table(MARGIN_MM, y_mm + 5.5, EARLIER_WIDTHS_MM, self.rows, header=True)
        elif not self.lines:
            page.rule(y_mm + 5, MARGIN_MM + 25)
        return y_mm + self.height_mm

    def split(self, room_mm: float) -> tuple["Section | None", "Section | None"]:
        """The part that fits, and the part that goes on a later page."""
        if self.height_mm <= room_mm:
            return self, None
        count = int((room_mm - HEADING_MM) / LINE_MM) - 1
        if count < 1 or not self.lines:
            return None, self
        first = replace(self, lines=[*self.lines[:count], tr("Continued on the next page.")])
        return first, replace(self, lines=self.lines[count:])


def lines_of(paragraphs: Sequence[str], width_mm: float = BODY_WIDTH_MM) -> list[str]:
    return [line for each in paragraphs for line in wrapped(each, width_mm)]


def closing_sections(
    result: ExerciseResult, earlier: Sequence[SavedTest], room_mm: float
) -> tuple[list[Section], list[Section]]:
    """Those for the first page and those for later ones. The conclusion has first claim."""
    remark = result.sheet.subject.notes
    notes = lines_of([*remarks(result), *[tr("Operator: {remark}", remark=remark)] * bool(remark)])
    rows = comparison_rows(result, earlier[:MOST_EARLIER])
    claims = [Section(tr("Conclusion"), lines_of(result.sheet.conclusion.splitlines()))]
    claims += [Section(tr("Notes", context="remarks"), notes)] * bool(notes)
    claims += [Section(tr("Compared with earlier tests"), rows=rows)] * bool(rows)
    here, later = [], []
    for section in claims:
        first, rest = section.split(room_mm)
        if first is not None:
            here.append(first)
            room_mm -= first.height_mm
        if rest is not None:
            later.append(rest)
    return [*here[1:], *here[:1]], later


def further_alerts(lines: Sequence[str]) -> list[Section]:
    return [Section(tr("Warnings"), lines, colour=RED)] * bool(lines)


def by_page(sections: Sequence[Section], room_mm: float) -> Iterator[list[Section]]:
    waiting = list(sections)
    while waiting:
        page, left_mm = [], room_mm
        while waiting and (parts := waiting[0].split(left_mm))[0] is not None:
            page.append(parts[0])
            left_mm -= parts[0].height_mm
            waiting[:1] = filter(None, parts[1:])
        yield page
