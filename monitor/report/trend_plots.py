"""The trends of a stay on paper, one under another on one time axis."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from monitor.analysis.figures import Figures
from monitor.analysis.trends import Bars, Trend, event_bars, read_trends, time_ticks
from monitor.core.formatting import power_of_ten
from monitor.recording.contents import RecordingContents
from monitor.report import page as paper
from monitor.report.page import Page

LEFT_MM, TITLE_MM, ALARMS_MM = paper.MARGIN_MM + 13, 8.0, 16.0
BAR_COLOURS = {
    "high": paper.RED,
    "medium": paper.AMBER,
    "low": paper.BLUE,
    "af": paper.VIOLET,
    "gap": paper.MUTED,
}
CURVE_STYLES = ((paper.BLUE, "-"), (paper.AMBER, (0, (4, 1))), (paper.GREEN, (0, (1, 0.7))))


def draw_trends(page: Page, stay: RecordingContents, figures: Figures, top_mm: float) -> None:
    """Fill the page from `top_mm` down."""
    trends = read_trends(stay, figures)
    step_mm = (paper.BODY_BOTTOM_MM - top_mm - ALARMS_MM - TITLE_MM - 4) / len(trends)
    for place, trend in enumerate(trends):
        y_mm = top_mm + place * step_mm
        title = f"{trend.title}, {trend.unit}" + (f" ({trend.caveat})" if trend.caveat else "")
        _draw_trend(_lane(page, stay, y_mm, step_mm - TITLE_MM, title), trend)
    axes = _lane(
        page,
        stay,
        top_mm + len(trends) * step_mm,
        ALARMS_MM,
        "Alarms by priority, and other events",
    )
    _draw_bars(axes, event_bars(figures), stay.duration_s)
    axes.tick_params(labelbottom=True)


def _lane(page: Page, stay: RecordingContents, y_mm: float, height_mm: float, title: str) -> Axes:
    page.text(LEFT_MM, y_mm, title, size=7.5, weight="bold")
    axes = page.axes(LEFT_MM, y_mm + 4.2, paper.RIGHT_MM - LEFT_MM, height_mm)
    ticks = time_ticks(stay, most=9)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlim(0, max(stay.duration_s, 1e-3))
    axes.tick_params(labelbottom=False)
    axes.grid(color=paper.SHADE, linewidth=0.5)
    axes.set_axisbelow(True)
    return axes


def _draw_trend(axes: Axes, trend: Trend) -> None:
    if (limits := trend.limits) is None:
        axes.set_yticks([])
        reason = f"Not shown: {trend.why_empty}"
        axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", color=paper.MUTED)
        return
    for curve, (colour, dashes) in zip(trend.curves, CURVE_STYLES, strict=False):
        style = {"color": colour, "linestyle": dashes, "linewidth": 0.7, "label": curve.name}
        axes.plot(curve.times_s, trend.heights(curve), **style)  # type: ignore[arg-type]
    axes.set_ylim(limits)
    whole = trend.logarithmic or trend.least_span > 1
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=whole, steps=[1, 2, 5, 10]))
    if trend.logarithmic:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda decade, _: power_of_ten(decade)))
    if trend.curves[0].name:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, borderpad=0.2
        )


def _draw_bars(axes: Axes, rows: list[Bars], duration_s: float) -> None:
    least_s = duration_s / 500  # so that a short alarm in a long stay can be seen
    for height, bars in enumerate(rows):
        spans = [(start_s, max(span_s, least_s)) for start_s, span_s in bars.spans_s]
        axes.broken_barh(spans, (height - 0.35, 0.7), color=BAR_COLOURS[bars.role], linewidth=0)
    axes.set_yticks(np.arange(len(rows)), [bars.name for bars in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
