"""The first page: findings, the tables of figures, the conclusion and the place to sign."""

from functools import partial

from drivers.messages import message
from drivers.source import warnings_among
from monitor.core.language import in_window, tr
from monitor.report.flow import Flow
from monitor.report.measuring import CELL_GAP_MM, text_width_mm
from monitor.report.page import BODY_WIDTH_MM, MARGIN_MM, MUTED, RED, Page, wrapped
from monitor.report.summary.answers import Answers, Table

LINE_MM, HEADING_MM, BETWEEN_MM, GUTTER_MM = 4.3, 5.2, 2.6, 6.0
COLUMN_MM = (BODY_WIDTH_MM - GUTTER_MM) / 2
VALUE_ENDS_MM, DETAIL_GAP_MM = 51.0, 2.5
DETAIL_SIZE, LEAST_DETAIL_SIZE = 6.5, 5.7
SIGNING_MM, WRITING_MM = 11.0, 7.0
NO_CONCLUSION = message(
    "None has been entered. Until a physician signs it, this report is automatic and unconfirmed."
)


def draw_first_page(flow: Flow, answers: Answers) -> None:
    page, notes = flow.new_page(), answers.stay.record.info.notes
    page.signing(answers.stay.conclusion.physician)
    flow.bottom_mm -= SIGNING_MM
    warnings = warnings_among(notes)
    for warning in warnings:
        flow.text(warning, weight="bold", color=RED)
    if findings := list(answers.findings()):
        flow.heading(tr("Check first"))
        for finding in findings:
            flow.text(finding, weight="bold", size=7.5)
            flow.skip(0.6)
    flow.skip(3.5)
    heights_mm = [
        sum(HEADING_MM + LINE_MM * len(lines) + BETWEEN_MM for _, lines in column)
        for column in answers.columns
    ]
    tables_page, top_mm = flow.room(max(heights_mm))
    for place, column in enumerate(answers.columns):
        _draw_column(tables_page, MARGIN_MM + place * (COLUMN_MM + GUTTER_MM), top_mm, column)
    inferred = [in_window(note) for note in notes if note not in warnings]
    flow.text(tr("Limits and basis"), weight="bold", size=7, color=MUTED)
    flow.remark(" ".join([*answers.basis(), *inferred]))
    _draw_conclusion(flow, answers.stay.conclusion.text)
    if flow.pages[-1] is page:
        flow.end_page()


def _draw_column(page: Page, x_mm: float, y_mm: float, tables: list[Table]) -> None:
    """By the baseline, since the sizes differ. Long names move the values to the right."""
    every = [line for _, lines in tables for line in lines]
    need_mm = max(
        text_width_mm(name) + text_width_mm(value, weight="bold") for name, value, _ in every
    )
    details_mm = (
        max(text_width_mm(line.detail, LEAST_DETAIL_SIZE) for line in every) + DETAIL_GAP_MM
    )
    ends_mm = max(min(need_mm + CELL_GAP_MM, COLUMN_MM - details_mm), VALUE_ENDS_MM)
    for title, lines in tables:
        page.heading(y_mm, title, x_mm, COLUMN_MM)
        y_mm += HEADING_MM
        for name, value, detail in lines:
            write = partial(page.text, y_mm=y_mm + 2.5, va="baseline")
            name_mm = ends_mm - text_width_mm(value, weight="bold") - CELL_GAP_MM
            write(x_mm, text=name, width_mm=name_mm)
            write(x_mm + ends_mm, text=value, ha="right", weight="bold")
            detail_mm = COLUMN_MM - ends_mm - DETAIL_GAP_MM
            write(
                x_mm + COLUMN_MM - detail_mm,
                text=detail,
                width_mm=detail_mm,
                size=DETAIL_SIZE,
                color=MUTED,
            )
            y_mm += LINE_MM
            page.rule(y_mm - 0.6, x_mm, x_mm + COLUMN_MM)
        y_mm += BETWEEN_MM


def _draw_conclusion(flow: Flow, text: str) -> None:
    """Whole, however long. Without one, there are lines to write on."""
    flow.heading(tr("Conclusion"), then_mm=9)
    if not text.strip():
        flow.remark(NO_CONCLUSION)
        while flow.left_mm >= WRITING_MM and len(flow.pages) == 1:
            page, y_mm = flow.room(WRITING_MM)
            page.rule(y_mm + WRITING_MM - 1)
        return
    lines = [
        line for part in text.strip().expandtabs(4).splitlines() for line in wrapped(part, size=9)
    ]
    for number, line in enumerate(lines, start=1):
        if flow.left_mm < 9 and (number < len(lines) or flow.left_mm < 4.5):
            flow.pages[-1].text(
                MARGIN_MM, flow.y_mm, tr("Continued overleaf."), size=7, color=MUTED
            )
            flow.new_page()
            flow.heading(tr("Conclusion, continued"))
        page, y_mm = flow.room(4.5)
        page.text(MARGIN_MM, y_mm + 2.8, line, size=9, va="baseline")
