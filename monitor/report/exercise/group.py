"""The summary of a class or team: a row a person, warnings first."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from drivers.messages import joined, message
from monitor.core.formatting import UNKNOWN, date_text, figure
from monitor.core.language import in_window, tr
from monitor.exercise.comparison import COMPARED, compared_cells, outdated_text, verdict_text
from monitor.exercise.reaction import ruffier_grade
from monitor.exercise.room import in_this_room
from monitor.exercise.roster.progress import Group, Member
from monitor.exercise.sheet import SEX_NAMES
from monitor.exercise.wording import RUFFIER_NAMES
from monitor.report.exercise.closing import SIGNING_MM
from monitor.report.page import (
    AMBER,
    BODY_BOTTOM_MM,
    BODY_WIDTH_MM,
    INK,
    MARGIN_MM,
    MUTED,
    RED,
    RIGHT_MM,
    Page,
    in_report_language,
    shortened,
    wrapped,
)

WIDTHS_MM = (51, 7, 11, 11, 10, 13, 21, 15, 16, 25)
TOP_MM = 43.0
ROOM_MM = BODY_BOTTOM_MM - SIGNING_MM - TOP_MM
USUAL_LINE_MM, LEAST_LINE_MM = 5.6, 3.4
SIZE, SMALL = 7.2, 6.6
LEGEND = message(
    "Rates in bpm; After is the first count of the recovery, and Rise is from Rest to After."
    " Pressures in mmHg. A warning is a reason to refer, not a diagnosis."
)


class _Entry(NamedTuple):
    cells: list[str]
    colour: str
    under: list[tuple[str, str]]
    """Lines below the row, each with its colour."""


@in_report_language()
def group_pages(group: Group) -> list[Page]:
    """One page holds 66 lines, so a class with its warnings; a longer list goes on."""
    entries = [_entry(member, group) for member in group.gravest_first()]
    line_count = sum(1 + len(entry.under) for entry in entries)
    line_mm = min(max(ROOM_MM / max(line_count, 1), LEAST_LINE_MM), USUAL_LINE_MM)
    pages, y_mm = [_titled(group)], TOP_MM
    for entry in entries:
        if y_mm + line_mm * (1 + len(entry.under)) > TOP_MM + ROOM_MM + 0.01 and y_mm > TOP_MM:
            pages.append(_titled(group))
            y_mm = TOP_MM
        y_mm = _draw(pages[-1], y_mm, line_mm, entry)
    pages[-1].signing(_stated(group, "physician"))
    return pages


def _titled(group: Group) -> Page:
    tests = group.tests
    days = sorted({test.when.astimezone().date() for test in tests})
    title = tr("Group summary: {group}", group=group.name) if group.name else tr("Group summary")
    page = Page(shortened(title, 140, size=15, weight="bold"))
    about = [*map(in_window, _protocols(group)), _stated(group, "room")]
    page.text(MARGIN_MM, 20.2, ". ".join(filter(None, about)), width_mm=135, size=9.5)
    when = " – ".join(dict.fromkeys(map(date_text, days[:1] + days[-1:])))
    page.text(RIGHT_MM, 20.5, when, ha="right")
    if any(test.sheet.simulated for test in tests):
        page.text(RIGHT_MM, 14, tr("SIMULATED"), ha="right", size=11, weight="bold", color=RED)
    totals, *more = wrapped(" ".join(_totals(group)))
    page.text(MARGIN_MM, 27.6, totals)
    page.text(MARGIN_MM, 31, " ".join(more), width_mm=BODY_WIDTH_MM)
    y_mm = 34.8 if more else 32.4
    page.text(MARGIN_MM, y_mm, LEGEND, width_mm=BODY_WIDTH_MM, size=6.2, color=MUTED)
    _draw_cells(
        page,
        TOP_MM - 4.6,
        [tr("Name", context="of a subject"), tr("Age"), tr("Sex"), *COMPARED],
        weight="bold",
    )
    page.rule(TOP_MM - 1)
    return page


def _totals(group: Group) -> Iterator[str]:
    yield tr("Tested: {tested} of {total}.", tested=len(group.tests), total=len(group.members))
    yield tr("With warnings: {warned}.", warned=sum(member.is_warned for member in group.members))
    verdicts: Counter[str] = Counter()
    for test in group.tests:
        if test.summary.get("reaction"):
            verdicts[verdict_text(test)] += 1
        elif grade := ruffier_grade(test.summary.get("ruffier_index"), test.sheet.subject.age):
            verdicts[tr("Ruffier's adult scale, {grade}", grade=RUFFIER_NAMES[grade])] += 1
    yield from (f"{verdict}: {count}." for verdict, count in verdicts.most_common())


def _protocols(group: Group) -> list[str]:
    return list(dict.fromkeys(test.sheet.protocol.name for test in group.tests))


def _stated(group: Group, detail: str) -> str:
    """The rooms or the physicians that the tests name; failing those, the remembered one."""
    sheets = [test.sheet for test in group.tests]
    named = [getattr(sheet, detail) for sheet in sheets if getattr(sheet, detail)]
    return ", ".join(dict.fromkeys(named or [getattr(in_this_room(s), detail) for s in sheets[:1]]))


def _entry(member: Member, group: Group) -> _Entry:
    subject = member.tests[0].sheet.subject if member.tests else member.subject
    name, *name_goes_on = wrapped(subject.name or subject.code or UNKNOWN, WIDTHS_MM[0], size=SIZE)
    cells = [name, figure(subject.age), SEX_NAMES.get(subject.sex, UNKNOWN)]
    under = [(line, INK) for line in name_goes_on[:2]]
    if not member.tests:
        return _Entry([*cells, *[""] * (len(COMPARED) - 1), tr("Not tested")], MUTED, under)
    test = member.tests[0]
    protocol = test.sheet.protocol.name if len(_protocols(group)) > 1 else ""
    for text, colour in (
        (joined(member.alerts, " "), RED),
        (outdated_text(test), AMBER),
        (protocol, MUTED),
    ):
        if text:
            under += [(line, colour) for line in wrapped(text, BODY_WIDTH_MM - 4, size=SMALL)]
    cells += compared_cells(test)
    return _Entry(cells, RED if member.is_warned else INK, under)


def _draw(page: Page, y_mm: float, line_mm: float, entry: _Entry) -> float:
    y_mm += (line_mm - LEAST_LINE_MM) / 2
    _draw_cells(page, y_mm - 0.5, entry.cells, color=entry.colour)
    for n, (line, colour) in enumerate(entry.under, start=1):
        page.text(MARGIN_MM + 4, y_mm - 0.5 + n * LEAST_LINE_MM, line, size=SMALL, color=colour)
    y_mm += (line_mm + LEAST_LINE_MM) / 2 + LEAST_LINE_MM * len(entry.under)
    page.rule(y_mm - 1)
    return y_mm


def _draw_cells(page: Page, y_mm: float, cells: Sequence[str], **style: str) -> None:
    """On one baseline, whatever the letters of a name."""
    y_mm, x_mm = y_mm + 2.2, MARGIN_MM + WIDTHS_MM[0]
    page.text(MARGIN_MM, y_mm, cells[0], size=SIZE, va="baseline", **style)
    for cell, width_mm in zip(cells[1:], WIDTHS_MM[1:], strict=True):
        x_mm += width_mm
        page.text(
            x_mm, y_mm, cell, width_mm=width_mm - 1, size=SIZE, ha="right", va="baseline", **style
        )
