"""The trends of a stay on paper, one under another on one time axis."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dsp.kernel import Floats
from monitor.analysis.episodes import EpisodeKind
from monitor.analysis.figure_tables import lasting
from monitor.analysis.figures import EXTREME_SPAN_S, Figures
from monitor.analysis.trends import Curve, Trend, read_trends, time_ticks
from monitor.core import spans
from monitor.core.formatting import TIME_STEPS_S, power_of_ten
from monitor.core.language import in_window, tr
from monitor.recording.contents import RecordingContents
from monitor.report import page as paper
from monitor.report.flow import Flow
from monitor.report.measuring import text_width_mm

LEFT_MM, TITLE_MM, TICKS_MM = paper.MARGIN_MM + 22, 4.2, 7.5
RATE_MM, TREND_MM, BAR_MM = 30.0, 16.0, 3.2
KEY_MM = 11.0  # what a legend takes for each curve, beside its name
TITLE_LINE_MM = 3.4
MOST_POINTS = 720
CURVE_STYLES = ((paper.BLUE, "-"), (paper.AMBER, (0, (4, 1))), (paper.GREEN, (0, (1, 0.7))))


def draw_clinical_trends(flow: Flow, stay: RecordingContents, figures: Figures) -> None:
    """All on one page."""
    rate, st, ectopy = (each for each in read_trends(stay, figures) if not each.research)
    others = [averaged(ectopy, stay.duration_s), st]
    rows = _event_rows(figures)
    heights_mm = (RATE_MM, BAR_MM * len(rows), *[TREND_MM] * len(others))
    flow.heading(tr("Trends"), then_mm=sum(heights_mm) + len(heights_mm) * (TITLE_MM + TICKS_MM))
    _draw_rate(flow, stay, figures, rate)
    _draw_bars(_lane(flow, stay, heights_mm[1], tr("Events")), rows, stay.duration_s)
    draw_trends(flow, stay, others)


def draw_trends(
    flow: Flow, stay: RecordingContents, trends: Sequence[Trend], height_mm: float = TREND_MM
) -> None:
    for trend in trends:
        title, unit, caveat = map(in_window, (trend.title, trend.unit, trend.caveat))
        title = f"{title}, {unit} ({caveat})" if caveat else f"{title}, {unit}"
        names = [in_window(curve.name) for curve in trend.curves if trend.limits and curve.name]
        legend_mm = sum(text_width_mm(name, 7) + KEY_MM for name in names)
        _draw_trend(_lane(flow, stay, height_mm, title, legend_mm), trend)


def averaged(trend: Trend, duration_s: float) -> Trend:
    """Over steps that paper can show, if the recording is so long that it would be a smear."""
    if (step_s := _step_s(duration_s)) <= 120:
        return trend
    edges_s, curves = np.arange(0, duration_s + step_s, step_s), []
    for curve in trend.curves:
        known = np.isfinite(curve.values)
        counts, sums = (
            np.histogram(curve.times_s[known], edges_s, weights=weights)[0]
            for weights in (None, curve.values[known])
        )
        means = sums / np.where(counts > 0, counts, np.nan)
        curves.append(replace(curve, times_s=edges_s[1:] - step_s / 2, values=means))
    return replace(trend, curves=curves, caveat=tr("the mean of each {step}", step=lasting(step_s)))


def _step_s(duration_s: float) -> float:
    fitting = (step for step in TIME_STEPS_S if step * MOST_POINTS >= duration_s)
    return max(next(fitting, TIME_STEPS_S[-1]), EXTREME_SPAN_S)


def _draw_rate(flow: Flow, stay: RecordingContents, figures: Figures, trend: Trend) -> None:
    """From the same ten seconds as the slowest and the fastest, so that it reaches just those."""
    rates_bpm = figures.short_rates_bpm
    group = round(_step_s(stay.duration_s) / EXTREME_SPAN_S)
    groups = np.pad(rates_bpm, (0, -len(rates_bpm) % group), constant_values=np.nan)
    lows, highs = (pick.reduce(groups.reshape(-1, group), axis=1) for pick in (np.fmin, np.fmax))
    edges_s = np.minimum(group * EXTREME_SPAN_S * np.arange(len(lows) + 1), stay.duration_s)
    means = np.where(np.isnan(lows), np.nan, figures.rates_bpm(edges_s, 0.0, clean=True))
    times_s, title = np.repeat(edges_s, 2)[1:-1], tr("Heart rate over each 10 s, bpm")
    if group > 1:
        step = lasting(group * EXTREME_SPAN_S)
        title = tr(
            "Heart rate, bpm: the mean of each {step}, and its slowest and fastest 10 s", step=step
        )
    axes = _lane(flow, stay, RATE_MM, title)
    lows, means, highs = (np.repeat(each, 2) for each in (lows, means, highs))
    _draw_trend(axes, replace(trend, curves=[Curve("", times_s, means)]))
    axes.fill_between(times_s, lows, highs, color=paper.BLUE, alpha=0.25, linewidth=0)
    if limits := replace(trend, curves=[Curve("", times_s, v) for v in (lows, highs)]).limits:
        axes.set_ylim(limits)


def _event_rows(figures: Figures) -> list[tuple[str, str, Floats]]:
    """The name, the colour and the spans of each."""

    def of_kind(kind: EpisodeKind) -> Floats:
        return spans.united((each.start_s, each.stop_s) for each in figures.episodes_by_kind[kind])

    stay = figures.recorded
    red_s = spans.united((e.alarm.t, e.stop_s) for e in stay.alarms if e.alarm.priority == "high")
    whole_s = np.array([[0.0, math.floor(stay.duration_s)]])
    return [
        (tr("red alarms"), paper.RED, red_s),
        (tr("V runs"), paper.RED, of_kind("v_run")),
        (tr("pauses"), paper.AMBER, of_kind("pause")),
        *([(tr("AF"), paper.VIOLET, of_kind("af"))] if stay.rhythms else []),
        (tr("S runs"), paper.BLUE, of_kind("s_run")),
        (tr("marks"), paper.GREEN, spans.united((note.t, note.t) for note in stay.notes)),
        (tr("not analysed"), paper.MUTED, spans.without(whole_s, figures.analysed_s)),
    ]


def _lane(
    flow: Flow, stay: RecordingContents, height_mm: float, title: str, legend_mm: float = 0.0
) -> Axes:
    """The title leaves `legend_mm` free at the right."""
    font: dict[str, Any] = {"size": 7.5, "weight": "bold"}
    lines = paper.wrapped(title, paper.RIGHT_MM - LEFT_MM - min(legend_mm, 100), **font)
    title_mm = TITLE_MM + TITLE_LINE_MM * (len(lines) - 1)
    page, y_mm = flow.room(title_mm + height_mm + TICKS_MM)
    for place, line in enumerate(lines):
        page.text(LEFT_MM, y_mm + place * TITLE_LINE_MM, line, **font)
    axes = page.axes(LEFT_MM, y_mm + title_mm, paper.RIGHT_MM - LEFT_MM, height_mm)
    ticks = time_ticks(stay, most=9)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlim(0, max(stay.duration_s, 1e-3))
    axes.tick_params(length=2, pad=1.5)
    axes.grid(color=paper.SHADE, linewidth=0.5)
    axes.set_axisbelow(True)
    return axes


def _draw_trend(axes: Axes, trend: Trend) -> None:
    if (limits := trend.limits) is None:
        axes.set_yticks([])
        reason = tr("Not shown: {reason}", reason=trend.why_empty)
        reason = "\n".join(paper.wrapped(reason, paper.RIGHT_MM - LEFT_MM - 4))
        axes.text(
            0.5, 0.5, reason, transform=axes.transAxes, ha="center", va="center", color=paper.MUTED
        )
        return
    for curve, (colour, dashes) in zip(trend.curves, CURVE_STYLES, strict=False):
        style: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 0.7}
        axes.plot(curve.times_s, trend.heights(curve), label=in_window(curve.name), **style)
    axes.set_ylim(limits)
    whole = trend.logarithmic or trend.least_span > 1
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=whole, steps=[1, 2, 5, 10]))
    if trend.logarithmic:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda decade, _: power_of_ten(decade)))
    if trend.curves[0].name:
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, borderpad=0.2
        )


def _draw_bars(axes: Axes, rows: list[tuple[str, str, Floats]], duration_s: float) -> None:
    """Each step is as dark as it is full. One event in a week shows, and many do not fill a row."""
    edges_s = np.linspace(0, duration_s, MOST_POINTS // 2 + 1)
    picture = np.zeros((len(rows), len(edges_s) - 1, 4))
    for row, (_, colour, spans_s) in enumerate(rows):
        filled = spans.totals_between(spans_s, edges_s) / np.diff(edges_s)
        touched = (filled > 1e-9) | (np.histogram(spans_s[:, 0], edges_s)[0] > 0)
        least = 0.15 if colour == paper.MUTED else 0.6
        picture[row] = to_rgba(colour)
        picture[row, :, 3] = touched * (least + (1 - least) * filled.clip(0, 1))
    extent = (0, duration_s, len(rows) - 0.5, -0.5)
    axes.imshow(picture, extent=extent, aspect="auto", interpolation="none", zorder=1)
    axes.hlines(np.arange(len(rows) - 1) + 0.5, 0, duration_s, color="white", linewidth=2)
    axes.set_yticks(np.arange(len(rows)), [name for name, _, _ in rows])
    axes.set(xlim=(0, duration_s), ylim=extent[2:])
