"""The first page: verdict, figures, pulse table, trends, notes and room to sign."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from monitor.core.formatting import elapsed
from monitor.exercise import wording
from monitor.exercise.evaluation import ExerciseResult, IndexCourse
from monitor.exercise.history import SavedTest, comparison_rows
from monitor.exercise.notes import STOP_SIGN, STOPPED, notes
from monitor.exercise.recovery import index_axis_top
from monitor.report.page import (
    AMBER,
    BLUE,
    BODY_BOTTOM_MM,
    BODY_WIDTH_MM,
    GREEN,
    INK,
    MARGIN_MM,
    MUTED,
    RED,
    RIGHT_MM,
    ROW_MM,
    SHADE,
    VIOLET,
    Page,
    shortened,
    wrapped,
)

LINE_MM = 3.8
MOST_NOTE_LINES, MOST_PULSE_ROWS, MOST_EARLIER = 8, 12, 3
LEAST_RATE_SPAN_BPM = 30  # so that a pulse that hardly moved looks it
SIGNING_MM, LEAST_TRENDS_MM = 20.0, 62.0


def titled_page(result: ExerciseResult) -> Page:
    """Either page, parted from the other, still says whose it is and how far to trust it."""
    sheet = result.sheet
    page = Page(shortened(sheet.protocol.name, 120, size=15, weight="bold"))
    subject = replace(sheet.subject, name=shortened(sheet.subject.name, 95, size=9.5))
    page.text(MARGIN_MM, 20.2, shortened(str(subject), 150, size=9.5), size=9.5)
    page.text(RIGHT_MM, 20.5, wording.date_text(sheet.utc), ha="right")
    flags = ["SIMULATED"] * sheet.simulated + ["STOPPED"] * bool(sheet.stopped)
    page.text(RIGHT_MM, 14, "   ".join(flags), ha="right", size=11, weight="bold", color=RED)
    return page


def results_page(result: ExerciseResult, earlier: Sequence[SavedTest]) -> Page:
    page, sheet, info = titled_page(result), result.sheet, result.seen.record.info
    about = f"{sheet.protocol.load.description}. Signal: {sheet.source}, {info.rate_hz:.5g} Hz."
    page.text(MARGIN_MM, 28, shortened(about), color=MUTED)
    y_mm = _headlines(page, 33.5, result)
    y_mm = _figures(page, y_mm + 4, result)
    y_mm = _pulse_table(page, y_mm + 2.5, result)

    lines, trends_top_mm = _note_lines(result), y_mm + 2.5
    notes_mm = bool(lines) * (7 + LINE_MM * len(lines))
    end_mm = BODY_BOTTOM_MM - SIGNING_MM - notes_mm
    fitting = int((end_mm - trends_top_mm - LEAST_TRENDS_MM - 8) / ROW_MM) - 1
    earlier = earlier[: min(max(fitting, 0), MOST_EARLIER)]
    end_mm -= bool(earlier) * (8 + ROW_MM * (len(earlier) + 1))
    _trends(page, trends_top_mm, end_mm, result)
    if lines:
        page.heading(end_mm, "Notes")
        for n, line in enumerate(lines):
            colour = RED if line.startswith((STOPPED, STOP_SIGN)) else INK
            page.text(MARGIN_MM, end_mm + 5 + n * LINE_MM, line, color=colour)
    if earlier:
        _earlier(page, end_mm + notes_mm, earlier)
    _signing(page)
    return page


def _note_lines(result: ExerciseResult) -> list[str]:
    remark = result.sheet.subject.notes
    lines = [line for note in notes(result) for line in wrapped(note)]
    lines += wrapped(f"Operator: {remark}") if remark else []
    if len(lines) > MOST_NOTE_LINES:
        lines[MOST_NOTE_LINES - 1 :] = ["The notes go on in result.json."]
    return lines


def _headlines(page: Page, y_mm: float, result: ExerciseResult) -> float:
    width_mm, height_mm = (BODY_WIDTH_MM - 6) / 4, 20.0
    for n, headline in enumerate(wording.headlines(result)):
        x_mm = MARGIN_MM + n * (width_mm + 2)
        box = page.axes(x_mm, y_mm, width_mm, height_mm)
        box.set(facecolor=SHADE, xticks=[], yticks=[])
        box.spines[:].set_visible(False)
        size = 13 if len(headline.value) <= 12 else 10.5
        page.text(x_mm + 2.5, y_mm + 2, headline.title, color=MUTED)
        page.text(x_mm + 2.5, y_mm + 10.8, headline.value, size=size, weight="bold", va="baseline")
        page.text(
            x_mm + 2.5,
            y_mm + 13,
            "\n".join(wrapped(headline.detail, width_mm - 4, size=6.8)),
            size=6.8,
            color=MUTED,
        )
    return y_mm + height_mm


def _figures(page: Page, y_mm: float, result: ExerciseResult) -> float:
    page.heading(y_mm, "Figures")
    bottom_mm = page.table(MARGIN_MM, y_mm + 5.5, (46, 26), wording.figure_rows(result))
    x_mm, below_mm = MARGIN_MM + 78, y_mm + 5.5
    page.heading(y_mm, "Criteria", x_mm)
    if rows := wording.criteria_rows(result):
        widths_mm = (24, 32, 30, 16) if len(rows[0]) == 4 else (24, 39, 39)
        below_mm = page.table(x_mm, below_mm, widths_mm, rows, header=True)
    basis = wrapped(result.sheet.protocol.basis, RIGHT_MM - x_mm, size=6.8)[:3]
    page.text(x_mm, below_mm, "\n".join(basis), size=6.8, color=MUTED)
    return max(bottom_mm, below_mm + 3 * len(basis))


def _pulse_table(page: Page, y_mm: float, result: ExerciseResult) -> float:
    rows = wording.pulse_rows(result)[:MOST_PULSE_ROWS]
    page.heading(y_mm, "Pulse")
    legend = f"beats in {result.sheet.protocol.recovery.bin_s:g} s (bpm); pressure in mmHg"
    page.text(RIGHT_MM, y_mm + 0.5, legend, ha="right", size=7, color=MUTED)
    columns = len(rows[0])
    return page.table(MARGIN_MM, y_mm + 5.5, [BODY_WIDTH_MM / columns] * columns, rows, header=True)


def _trends(page: Page, y_mm: float, end_mm: float, result: ExerciseResult) -> None:
    page.heading(y_mm, "Trends")
    legend = (
        "grey: the load; green: the rest band; ▼ the count, or the 10 s window, that shows recovery"
    )
    page.text(RIGHT_MM, y_mm + 0.5, legend, ha="right", size=7, color=MUTED)
    load, y_mm = result.span("load"), y_mm + 5.5
    first_s, last_s = result.whole
    zero_s = first_s if load is None else load[1]
    room_mm = end_mm - y_mm - 10
    plots: list[Axes] = []
    for share in (0.48, 0.26, 0.26):
        axes = page.axes(MARGIN_MM + 13, y_mm, BODY_WIDTH_MM - 13, share * room_mm - 2)
        y_mm += share * room_mm
        axes.set_xlim(first_s - zero_s, max(last_s, first_s + 10) - zero_s)
        axes.xaxis.set_major_locator(MultipleLocator(60 if np.ptp(axes.get_xlim()) > 150 else 15))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: elapsed(time_s)))
        axes.yaxis.set_major_locator(MaxNLocator(5 if not plots else 3, steps=[1, 2, 5, 10]))
        axes.yaxis.set_label_coords(-0.045, 0.5)
        axes.tick_params(labelbottom=len(plots) == 2)
        if load is not None:
            axes.axvspan(load[0] - zero_s, 0, color=MUTED, alpha=0.16, linewidth=0)
        plots.append(axes)
    _rate_trend(plots[0], result, zero_s)
    _index_trend(plots[1], "Synphase,\n× rest", result.fixed_index, zero_s, AMBER)
    _index_trend(plots[2], "Aligned,\n× rest", result.aligned_index, zero_s, VIOLET)
    plots[2].set_xlabel("time" if load is None else "time from the end of the load", labelpad=2)


def _rate_trend(axes: Axes, result: ExerciseResult, zero_s: float) -> None:
    times_s, rates_bpm = result.pulse.trend(*result.whole)
    axes.plot(times_s - zero_s, rates_bpm, color=BLUE, label="rate")
    if known := [each for each in result.bins if each.bpm is not None]:
        middles_s = [(each.from_s + each.to_s) / 2 for each in known]
        counted_bpm = np.array([each.bpm for each in known])
        axes.plot(middles_s, counted_bpm, "o", color=INK, markersize=2.2, label="counts")
        axes.legend(loc="upper right", ncols=2, borderpad=0)
    if (band := result.rate_band) is not None:
        _mark_rest(axes, *band, result.recovery.time_s)
    low_bpm, high_bpm = axes.get_ylim()
    axes.set(ylabel="Rate, bpm", ylim=(low_bpm - 3, max(high_bpm, low_bpm + LEAST_RATE_SPAN_BPM)))


def _index_trend(axes: Axes, name: str, course: IndexCourse, zero_s: float, colour: str) -> None:
    axes.set_ylabel(name)
    if course.band is None:
        axes.set_yticks([])
        reason = "no rest band: too few clean windows at rest"
        axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", color=MUTED)
        return
    times_s, values = np.array(course.series, dtype=float).T
    ratios = values / course.band.median
    axes.plot(times_s - zero_s, ratios, color=colour)
    _mark_rest(axes, 0.0, course.band.ratio, course.mark_s)
    axes.set_ylim(0, index_axis_top(ratios, course.band))


def _mark_rest(axes: Axes, low: float, high: float, recovered_s: float | None) -> None:
    axes.axhspan(low, high, color=GREEN, alpha=0.16, linewidth=0)
    if recovered_s is not None:
        axes.annotate("▼", (recovered_s, high), (0, 3), textcoords="offset points", ha="center")


def _earlier(page: Page, y_mm: float, earlier: Sequence[SavedTest]) -> None:
    page.heading(y_mm, "Earlier tests of this subject")
    rows = comparison_rows(earlier)
    page.table(MARGIN_MM, y_mm + 5.5, (32, 16, 16, 20, 32, 32, 32), rows, header=True)


def _signing(page: Page) -> None:
    y_mm = BODY_BOTTOM_MM - SIGNING_MM
    page.heading(y_mm + 2, "Conclusion")
    page.rule(y_mm + 6, MARGIN_MM + 25)
    for n, label in enumerate(("Physician", "Signature", "Date")):
        x_mm = MARGIN_MM + n * (BODY_WIDTH_MM + 6) / 3
        page.rule(y_mm + 17, x_mm, x_mm + (BODY_WIDTH_MM - 12) / 3)
        page.text(x_mm, y_mm + 18, label, size=7, color=MUTED)
