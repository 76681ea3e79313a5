"""The usual page of twelve leads: four columns of three, and lead II throughout."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from drivers.messages import joined, message
from dsp.kernel import Floats
from dsp.twelve_lead import LEADS
from monitor.analysis.figure_tables import INTERVAL_NAMES
from monitor.analysis.tracing import WIDE_HZ, Tracing
from monitor.analysis.twelve_lead import (
    SPAN_S,
    Reading,
    in_standard_order,
    read_twelve,
    standard_columns,
)
from monitor.core.formatting import UNKNOWN, figure
from monitor.core.language import in_window, tr
from monitor.pipeline.stages.shape import FAITHFUL_LOW_CUT_HZ
from monitor.report.measuring import text_width_mm
from monitor.report.page import INK, MARGIN_MM, MUTED, RED, Page, wrapped
from monitor.report.rhythm_strip import BACKING, draw_beats, shade_troubles
from monitor.report.strip import GAINS, MM_PER_MV, MM_PER_S, draw_pulse, ecg_paper, scale_of

LEFT_MM, TOP_MM, ROW_MM = 27.0, 45.0, 35.0
COLUMNS, ROWS = 4, 3
REACH_MM = 32.0  # a tall QRS may run into the next row, as on any cardiograph, but not through it
FIGURE_MM = 33.0
BENT_ST = message("The source's high-pass filter distorts the ST segment.")


def twelve_lead_page(
    title: str, subtitle: str, tracing: Tracing, from_s: float, when: str, warnings: Sequence[str]
) -> Page:
    page = Page(title, subtitle, landscape=True)
    reading, info = read_twelve(tracing, from_s), tracing.info
    for place, (name, value) in enumerate(_figures(reading, when)):
        left_mm, room_mm = MARGIN_MM + place * FIGURE_MM, FIGURE_MM - 2
        page.text(left_mm, 28.5, name, width_mm=room_mm, size=7, color=MUTED)
        page.text(left_mm, 32, value, width_mm=room_mm, size=11 if place else 9, weight="bold")
    room_mm = page.right_mm - MARGIN_MM
    first, *rest = wrapped(joined([*warnings, *reading.lacks], " "), room_mm)
    colour = RED if warnings else INK
    page.text(MARGIN_MM, 37.3 if rest else 39, first, color=colour)
    page.text(MARGIN_MM, 40.8, " ".join(rest), width_mm=room_mm, color=colour)

    columns = standard_columns(info)
    times_s, signal = tracing.ecg(from_s, from_s + SPAN_S, WIDE_HZ)
    signal = in_standard_order(signal, columns)
    reach = np.fmax.reduce(np.abs(signal), axis=None, initial=0.0)
    gain = next((each for each in GAINS if each * reach <= REACH_MM), GAINS[-1])
    if not info.calibrated:
        gain = 15 / (max(reach, tracing.usual_heights.max()) or 1.0)
    axes = ecg_paper(page, LEFT_MM, TOP_MM, SPAN_S * MM_PER_S, (ROWS + 1) * ROW_MM)
    step_s = SPAN_S / COLUMNS
    pieces = [(lead, lead % ROWS, lead // ROWS * step_s, step_s) for lead in range(len(LEADS))]
    for lead, row, into_s, span_s in [*pieces, (LEADS.index("II"), ROWS, 0.0, SPAN_S)]:
        level_mm, left_mm = (ROWS - row) * ROW_MM + 15, into_s * MM_PER_S
        span = (from_s + into_s, from_s + into_s + span_s)
        shown = (times_s >= span[0]) & (times_s < span[1])
        x_mm = (times_s[shown] - from_s) * MM_PER_S
        _draw_piece(axes, LEADS[lead], x_mm, gain * signal[shown, lead], left_mm, level_mm)
        if LEADS[lead] in columns:
            lane_mm = (level_mm - 15, level_mm - 15 + ROW_MM)
            shade_troubles(axes, tracing, columns[LEADS[lead]], span, left_mm, *lane_mm)
        if info.calibrated and not into_s:
            draw_pulse(axes, level_mm, gain)
    draw_beats(axes, tracing, from_s, SPAN_S, -3.0)

    foot_mm = TOP_MM + (ROWS + 1) * ROW_MM + 5
    scale = scale_of(info, gain)
    stress = "normal" if gain == MM_PER_MV and info.measured_hz is None else "bold"
    page.text(page.right_mm, foot_mm, scale, ha="right", weight=stress)
    room_mm -= text_width_mm(scale, weight=stress) + 5
    for number, line in enumerate(wrapped(_method(tracing, reading, columns), room_mm, size=6.5)):
        page.text(MARGIN_MM, foot_mm + 2.9 * number, line, size=6.5, color=MUTED)
    return page


def _draw_piece(
    axes: Axes, name: str, x_mm: Floats, heights_mm: Floats, left_mm: float, level_mm: float
) -> None:
    heights_mm = level_mm + heights_mm.clip(-REACH_MM, REACH_MM)
    axes.plot(x_mm, heights_mm, color=INK, linewidth=0.5, clip_on=False)
    axes.text(left_mm + 1.2, level_mm + 13, name, size=9, weight="bold", bbox=BACKING, zorder=1)
    if left_mm:  # or the step to the next lead would pass for a wave
        ticks_mm = level_mm + np.array([-5, -2, np.nan, 2, 5])
        axes.plot([left_mm] * 5, ticks_mm, color=INK, linewidth=1.1)


def _figures(reading: Reading, when: str) -> list[tuple[str, str]]:
    measures, axis = reading.measures, reading.measures.axis_degrees
    return [
        (tr("10 s from"), when),
        (tr("Heart rate", context="short"), figure(reading.rate_bpm, 0, "bpm")),
        *((name, figure(getattr(measures, key), 0, "ms")) for key, name in INTERVAL_NAMES.items()),
        (tr("QRS axis"), UNKNOWN if axis is None else f"{round(axis):+d}°".replace("-", "−")),
    ]


def _method(tracing: Tracing, reading: Reading, columns: dict[str, int]) -> str:
    sentences = [
        tr("Filter {band}. The columns follow each other in time.", band=tracing.band(WIDE_HZ))
    ]
    if reading.beats:
        sentences.append(
            tr(
                "Intervals are measured on the median beat (normal beats used: {beats}), from the"
                " earliest onset to the latest end across the leads.",
                beats=reading.beats,
            )
        )
    if derived := [name for name in LEADS if name not in columns]:
        sentences.append(tr("Computed from I and II: {leads}.", leads=derived))
    if (tracing.info.low_cut_hz or 0.0) > FAITHFUL_LOW_CUT_HZ:
        sentences.append(in_window(BENT_ST))
    return " ".join([*sentences, tr("Print at 100 % to keep the scale.")])
