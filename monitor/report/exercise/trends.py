"""The rate and the synphase indices through a test, on paper."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from monitor.core.formatting import elapsed
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.recovery import IndexCourse, index_axis_top
from monitor.report.page import (
    AMBER,
    BLUE,
    BODY_WIDTH_MM,
    GREEN,
    INK,
    MARGIN_MM,
    MUTED,
    RIGHT_MM,
    VIOLET,
    Page,
)

LEAST_RATE_SPAN_BPM = 30  # so that a pulse that hardly moved looks it


def draw_trends(page: Page, y_mm: float, end_mm: float, result: ExerciseResult) -> None:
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
    shares = (0.48, 0.26, 0.26) if result.seen.has_ecg else (1.0,)
    for share in shares:
        axes = page.axes(MARGIN_MM + 13, y_mm, BODY_WIDTH_MM - 13, share * room_mm - 2)
        y_mm += share * room_mm
        axes.set_xlim(first_s - zero_s, max(last_s, first_s + 10) - zero_s)
        axes.xaxis.set_major_locator(MultipleLocator(60 if np.ptp(axes.get_xlim()) > 150 else 15))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: elapsed(time_s)))
        axes.yaxis.set_major_locator(MaxNLocator(5 if not plots else 3, steps=[1, 2, 5, 10]))
        axes.yaxis.set_label_coords(-0.045, 0.5)
        axes.tick_params(labelbottom=len(plots) == len(shares) - 1)
        if load is not None:
            axes.axvspan(load[0] - zero_s, 0, color=MUTED, alpha=0.16, linewidth=0)
        plots.append(axes)
    _rate_trend(plots[0], result, zero_s)
    if result.seen.has_ecg:
        _index_trend(plots[1], "Synph.,\n× rest", result.fixed_index, zero_s, AMBER)
        _index_trend(plots[2], "Aligned,\n× rest", result.aligned_index, zero_s, VIOLET)
    plots[-1].set_xlabel("time" if load is None else "time from the end of the load", labelpad=2)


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
