"""The first page: verdict, figures, pulse table, trends, notes and room to sign."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from monitor.core.language import tr
from monitor.exercise import wording
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.history import SavedTest
from monitor.exercise.notes import alerts_of
from monitor.report.exercise.closing import (
    LINE_MM,
    SIGNING_MM,
    by_page,
    closing_sections,
    further_alerts,
)
from monitor.report.exercise.heading import heading_with_legend
from monitor.report.exercise.trends import draw_trends
from monitor.report.measuring import text_width_mm
from monitor.report.page import (
    BODY_BOTTOM_MM,
    BODY_TOP_MM,
    BODY_WIDTH_MM,
    MARGIN_MM,
    MUTED,
    RED,
    RIGHT_MM,
    SHADE,
    Page,
    shortened,
    wrapped,
)

MOST_ALERT_LINES, MOST_PULSE_ROWS = 5, 12
LEAST_TRENDS_MM = 52.0
ALERT_GROUND = "#fdecee"


def titled_page(result: ExerciseResult) -> Page:
    """Any page, parted from the others, still says whose it is and how far to trust it."""
    sheet = result.sheet
    flags = {
        tr("SIMULATED"): sheet.simulated,
        tr("STOPPED", context="exercise test"): sheet.stopped,
        tr("WARNING", context="exercise test"): sheet.warnings,
    }
    raised = "   ".join(flag for flag, holds in flags.items() if holds)
    room_mm = BODY_WIDTH_MM - text_width_mm(raised, size=10, weight="bold") - 4
    page = Page(shortened(sheet.protocol.name, room_mm, size=15, weight="bold"))
    page.text(MARGIN_MM, 8.5, shortened(sheet.room), color=MUTED)
    subject = replace(sheet.subject, name=shortened(sheet.subject.name, 95, size=9.5))
    page.text(MARGIN_MM, 20.2, subject.description, width_mm=148, size=9.5)
    page.text(RIGHT_MM, 20.5, wording.date_text(sheet.utc), ha="right")
    page.text(RIGHT_MM, 14, raised, ha="right", size=10, weight="bold", color=RED)
    return page


def results_pages(result: ExerciseResult, earlier: Sequence[SavedTest]) -> list[Page]:
    """One, unless there is more to say than it holds."""
    page, sheet = titled_page(result), result.sheet
    kind = (
        tr("{rate_hz:.5g} Hz", rate_hz=result.seen.ecg.info.rate_hz)
        if result.seen.has_ecg
        else tr("RR intervals")
    )
    source = tr("simulated patient") if sheet.simulated else sheet.source
    about = tr(
        "Load: {load}. Signal: {source}, {kind}.",
        load=sheet.protocol.load.description,
        source=source,
        kind=kind,
    )
    page.text(MARGIN_MM, 28, about, width_mm=BODY_WIDTH_MM, color=MUTED)
    alerts = [
        line
        for alert in alerts_of(result)
        for line in wrapped(alert, BODY_WIDTH_MM - 5, weight="bold")
    ]
    y_mm = _alerts(page, 33.5, alerts)
    y_mm = _headlines(page, y_mm, result)
    y_mm = _figures(page, y_mm + 4, result)
    y_mm = _pulse_table(page, y_mm + 2.5, result) + 2.5

    end_mm = BODY_BOTTOM_MM - SIGNING_MM
    here, later = closing_sections(result, earlier, end_mm - y_mm - LEAST_TRENDS_MM)
    end_mm -= sum(section.height_mm for section in here)
    draw_trends(page, y_mm, end_mm, result)
    for section in here:
        end_mm = section.draw(page, end_mm)
    page.signing(sheet.physician)
    pages, later = [page], further_alerts(alerts[MOST_ALERT_LINES:]) + later
    for sections in by_page(later, BODY_BOTTOM_MM - BODY_TOP_MM):
        pages.append(titled_page(result))
        y_mm = BODY_TOP_MM
        for section in sections:
            y_mm = section.draw(pages[-1], y_mm)
    return pages


def _alerts(page: Page, y_mm: float, lines: list[str]) -> float:
    """Framed and bold, so that they stand out in black and white too."""
    if not lines:
        return y_mm
    if len(lines) > MOST_ALERT_LINES:
        lines = [*lines[:MOST_ALERT_LINES], tr("The warnings continue on the next page.")]
    height_mm = LINE_MM * len(lines) + 3
    box = page.axes(MARGIN_MM, y_mm, BODY_WIDTH_MM, height_mm)
    box.set(facecolor=ALERT_GROUND, xticks=[], yticks=[])
    box.spines[:].set(visible=True, color=RED, linewidth=1.4)
    for n, line in enumerate(lines):
        page.text(MARGIN_MM + 2.5, y_mm + 2 + n * LINE_MM, line, weight="bold", color=RED)
    return y_mm + height_mm + 2


def _headlines(page: Page, y_mm: float, result: ExerciseResult) -> float:
    width_mm, headlines = (BODY_WIDTH_MM - 6) / 4, wording.headlines(result)
    details = [wrapped(each.detail, width_mm - 4, size=6.8) for each in headlines]
    height_mm = 14 + 3.0 * max(2, *map(len, details))
    for n, (headline, detail) in enumerate(zip(headlines, details, strict=True)):
        x_mm = MARGIN_MM + n * (width_mm + 2)
        box = page.axes(x_mm, y_mm, width_mm, height_mm)
        box.set(facecolor=SHADE, xticks=[], yticks=[])
        box.spines[:].set_visible(False)
        write = partial(page.text, x_mm + 2.5, width_mm=width_mm - 4.5)
        size = 13 if len(headline.value) <= 14 else 10.5
        write(y_mm + 2, headline.title, color=MUTED)
        write(y_mm + 10.8, headline.value, size=size, weight="bold", va="baseline")
        page.text(x_mm + 2.5, y_mm + 13, "\n".join(detail), size=6.8, color=MUTED)
    return y_mm + height_mm


def _figures(page: Page, y_mm: float, result: ExerciseResult) -> float:
    page.heading(y_mm, tr("Measurements", context="exercise test"))
    bottom_mm = page.table(MARGIN_MM, y_mm + 5.5, (48, 25), wording.figure_rows(result))
    x_mm, below_mm = MARGIN_MM + 78, y_mm + 5.5
    page.heading(y_mm, tr("Criteria"), x_mm)
    if rows := wording.criteria_rows(result):
        below_mm = page.table(x_mm, below_mm, (34, 26, 26, 16), rows, header=True)
    basis = [
        line
        for text in wording.basis_lines(result)
        for line in wrapped(text, RIGHT_MM - x_mm, size=6.8)[:3]
    ]
    page.text(x_mm, below_mm, "\n".join(basis), size=6.8, color=MUTED)
    return max(bottom_mm, below_mm + 3 * len(basis))


def _pulse_table(page: Page, y_mm: float, result: ExerciseResult) -> float:
    rows = wording.pulse_rows(result)[:MOST_PULSE_ROWS]
    bin_s = result.sheet.protocol.recovery.bin_s
    legend = tr("beats in {bin_s:g} s (bpm); pressure in mmHg", bin_s=bin_s)
    heading_with_legend(page, y_mm, tr("Pulse and blood pressure"), legend)
    columns = len(rows[0])
    return page.table(MARGIN_MM, y_mm + 5.5, [BODY_WIDTH_MM / columns] * columns, rows, header=True)
