"""The rate and the synphase indices through a test, on paper."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from monitor.core.formatting import elapsed
from monitor.core.language import tr
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.recovery import IndexCourse
from monitor.exercise.trends import TrendLine, index_line, rate_line
from monitor.report.exercise.heading import heading_with_legend
from monitor.report.page import (
    AMBER,
    BLUE,
    BODY_WIDTH_MM,
    GREEN,
    INK,
    MARGIN_MM,
    MUTED,
    VIOLET,
    Page,
)


def draw_trends(page: Page, y_mm: float, end_mm: float, result: ExerciseResult) -> None:
    legend = tr(
        "grey: the load; green: the resting range; ▼ the count or 10 s window that shows recovery"
    )
    heading_with_legend(page, y_mm, tr("Trends", context="exercise test"), legend)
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
        _index_trend(plots[1], tr("Synph.,\n× rest"), result.fixed_index, zero_s, AMBER)
        _index_trend(plots[2], tr("Aligned,\n× rest"), result.aligned_index, zero_s, VIOLET)
    plots[-1].set_xlabel(
        tr("time") if load is None else tr("time from the end of the load"), labelpad=2
    )


def _rate_trend(axes: Axes, result: ExerciseResult, zero_s: float) -> None:
    axes.set_ylabel(tr("Rate, bpm"))
    trend = rate_line(*result.pulse.trend(*result.whole), result.rate_band)
    axes.plot(trend.times_s - zero_s, trend.values, color=BLUE, label=tr("rate", context="pulse"))
    _frame(axes, trend, result.recovery.time_s, tr("no rate was measured"))
    if known := [each for each in result.bins if each.bpm is not None]:
        middles_s = [(each.from_s + each.to_s) / 2 for each in known]
        counted_bpm = np.array([each.bpm for each in known])
        axes.plot(
            middles_s,
            counted_bpm,
            "o",
            color=INK,
            markersize=2.2,
            label=tr("counts", context="of the pulse"),
        )
        axes.legend(loc="upper right", ncols=2, borderpad=0)


def _index_trend(axes: Axes, name: str, course: IndexCourse, zero_s: float, colour: str) -> None:
    axes.set_ylabel(name)
    trend = index_line(course.series, course.band)
    axes.plot(trend.times_s - zero_s, trend.values, color=colour)
    _frame(axes, trend, course.mark_s, tr("no resting range: too little clean signal at rest"))


def _frame(axes: Axes, trend: TrendLine, recovered_s: float | None, why_empty: str) -> None:
    if trend.limits is None:
        axes.set_yticks([])
        axes.text(0.5, 0.5, why_empty, transform=axes.transAxes, ha="center", color=MUTED)
        return
    axes.set_ylim(trend.limits)
    if trend.rest_band is not None:
        low, high = trend.rest_band
        axes.axhspan(low, high, color=GREEN, alpha=0.16, linewidth=0)
        if recovered_s is not None:
            axes.annotate("▼", (recovered_s, high), (0, 3), textcoords="offset points", ha="center")
