"""Draw rows of described plots, heat maps, tables and words on a page."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from monitor.core.language import current_language
from monitor.report import page as paper
from monitor.report.charts import Colour, Exhibit, HeatMap, Plot, Style, Table, Words
from monitor.report.measuring import text_width_mm
from monitor.report.page import BODY_BOTTOM_MM, BODY_TOP_MM, MARGIN_MM, RIGHT_MM, ROW_MM, Page

INKS: dict[Colour, str] = {
    "ink": paper.INK,
    "muted": "#8793a0",
    "blue": paper.BLUE,
    "green": paper.GREEN,
    "amber": paper.AMBER,
    "violet": paper.VIOLET,
    "red": paper.RED,
}
STYLES: dict[Style, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "dots": {"linestyle": "", "marker": ".", "markersize": 3},
    "crosses": {"linestyle": "", "marker": "x", "markersize": 3.5},
    "dotted line": {"marker": ".", "markersize": 4},
}
GUTTER_MM, HEAD_MM, LEFT_AXIS_MM, FOOT_MM = 4.0, 8.5, 11.0, 12.0
TALLEST_MM, NOTE_LINE_MM = 75.0, 3.6


class Box(NamedTuple):
    x_mm: float
    y_mm: float
    width_mm: float
    height_mm: float


def draw_rows(
    page: Page,
    rows: Sequence[Sequence[Exhibit]],
    y_mm: float = BODY_TOP_MM,
    notes: Sequence[str] = (),
) -> None:
    """Rows with a plot share the height that tables, words and the note above each row leave."""
    needs_mm = [_fixed_height_mm(row) for row in rows]
    lines = [paper.wrapped(note, size=7.5) for note in notes] or [[] for _ in rows]
    notes_mm = [NOTE_LINE_MM * len(each) + 1.5 * bool(each) for each in lines]
    spare_mm = BODY_BOTTOM_MM - y_mm - sum(notes_mm) - sum(need_mm or 0.0 for need_mm in needs_mm)
    share_mm = min(spare_mm / max(needs_mm.count(None), 1), TALLEST_MM)
    for row, need_mm, note, note_mm in zip(rows, needs_mm, lines, notes_mm, strict=True):
        for number, line in enumerate(note):
            page.text(MARGIN_MM, y_mm + number * NOTE_LINE_MM, line, size=7.5, color=paper.BLUE)
        y_mm += note_mm
        x_mm, height_mm = MARGIN_MM, need_mm or share_mm
        for exhibit, width_mm in zip(row, _widths_mm(row), strict=True):
            _draw(page, exhibit, Box(x_mm, y_mm, width_mm, height_mm))
            x_mm += width_mm + GUTTER_MM
        y_mm += height_mm


def _widths_mm(row: Sequence[Exhibit]) -> list[float]:
    room_mm = RIGHT_MM - MARGIN_MM - GUTTER_MM * (len(row) - 1)
    return [room_mm * each.width / sum(other.width for other in row) for each in row]


def _fixed_height_mm(row: Sequence[Exhibit]) -> float | None:
    lines = []
    for exhibit, width_mm in zip(row, _widths_mm(row), strict=True):
        if isinstance(exhibit.picture, Table):
            lines.append(len(exhibit.picture.rows))
        elif isinstance(exhibit.picture, Words):
            lines.append(_wrapped(exhibit.picture.text, width_mm).count("\n") + 1)
        else:
            return None
    return HEAD_MM + ROW_MM * max(lines) + 5


def _wrapped(text: str, width_mm: float) -> str:
    return "\n".join("\n".join(paper.wrapped(line, width_mm)) for line in text.split("\n"))


def _draw(page: Page, exhibit: Exhibit, box: Box) -> None:
    picture = exhibit.picture
    room_mm = min(box.width_mm + GUTTER_MM - 2, RIGHT_MM - box.x_mm)
    page.text(box.x_mm, box.y_mm, exhibit.title, width_mm=room_mm, weight="bold")
    if isinstance(picture, Words):
        page.text(box.x_mm, box.y_mm + 5.5, _wrapped(picture.text, box.width_mm), linespacing=1.5)
        return
    page.text(
        box.x_mm, box.y_mm + 3.8, picture.figures, width_mm=room_mm, size=7, color=paper.MUTED
    )
    if isinstance(picture, Table):
        needs_mm = [max(map(text_width_mm, cells)) + 3 for cells in zip(*picture.rows, strict=True)]
        widths_mm = [(box.width_mm - 2) * need_mm / sum(needs_mm) for need_mm in needs_mm]
        top_mm = box.y_mm + (HEAD_MM if picture.figures else 5.5)
        page.table(box.x_mm, top_mm, widths_mm, picture.rows, header=True)
        return
    bar_mm = 7.0 if isinstance(picture, HeatMap) else 0.0
    area = Box(
        box.x_mm + LEFT_AXIS_MM,
        box.y_mm + HEAD_MM,
        box.width_mm - LEFT_AXIS_MM - bar_mm,
        box.height_mm - HEAD_MM - FOOT_MM,
    )
    axes = page.axes(*area)
    axes.set_xlabel(picture.x_label, labelpad=2)
    axes.set_ylabel(picture.y_label, labelpad=2)
    axes.tick_params(length=2, pad=1.5)
    axes.locator_params("x", nbins=min(max(int(area.width_mm / 9), 2), 9), min_n_ticks=1)
    if isinstance(picture, Plot):
        _draw_plot(axes, picture, area.width_mm)
    else:
        bar = page.axes(area.x_mm + area.width_mm + 1, area.y_mm, 1.5, area.height_mm)
        _draw_heat_map(axes, bar, picture)


def _draw_plot(axes: Axes, plot: Plot, width_mm: float) -> None:
    for trace in plot.traces:
        style: dict[str, Any] = {"color": INKS[trace.colour], "label": trace.label}
        if trace.style == "area":
            axes.fill(trace.x, trace.y, alpha=0.3, linewidth=0, **style)
        else:
            axes.plot(trace.x, trace.y, linewidth=0.8, **style, **STYLES[trace.style])
    x_range, y_range = plot.ranges
    x_per_mm = (x_range[1] - x_range[0]) / width_mm
    for shade in plot.shades:
        axes.axvspan(shade.low, shade.high, color=INKS[shade.colour], alpha=0.1, linewidth=0)
        place: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "ha": "center"}
        clear_of_axis = x_range[0] + x_per_mm * (text_width_mm(shade.label, 5.5) / 2 + 0.3)
        middle = max((shade.low + shade.high) / 2, clear_of_axis)
        axes.text(middle, 0.98, shade.label, size=5.5, va="top", **place)
    axes.set(xlim=x_range, ylim=y_range)
    axes.ticklabel_format(useOffset=False)
    _name_the_multiplier(axes)
    if labels := sum(bool(trace.label) for trace in plot.traces):
        beside: dict[str, Any] = {
            "loc": "lower right",
            "bbox_to_anchor": (1, 0.97),
            "ncols": labels,
        }
        place = beside if labels > 2 and not plot.figures else {"loc": "best"}
        axes.legend(fontsize=6, handlelength=1.4, columnspacing=1, borderaxespad=0.1, **place)


def _name_the_multiplier(axes: Axes) -> None:
    """In the label of y, since above the axis it would lie on the plot's figures."""
    numbers = axes.yaxis.get_major_formatter()
    numbers.set_locs(list(axes.get_yticks()))
    if multiplier := numbers.get_offset():
        axes.set_ylabel(f"{multiplier} × {axes.get_ylabel()}")
        axes.yaxis.get_offset_text().set_visible(False)


def _draw_heat_map(axes: Axes, bar: Axes, heat_map: HeatMap) -> None:
    extent, (low, high) = (*heat_map.x_range, *heat_map.y_range), heat_map.levels
    image = axes.imshow(
        heat_map.values,
        origin="lower",
        aspect="auto",
        extent=extent,
        vmin=low,
        vmax=high,
        interpolation="none",
    )
    axes.figure.colorbar(image, cax=bar, format=paper.TickNumbers(current_language()))
    bar.tick_params(length=1.5, pad=1, labelsize=5.5)
