"""The usual page of twelve leads: four columns of three, and lead II throughout."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from dsp.kernel import Floats
from dsp.twelve_lead import LEADS
from monitor.analysis.tracing import WIDE_HZ, Tracing
from monitor.analysis.twelve_lead import (
    SPAN_S,
    Reading,
    in_standard_order,
    read_twelve,
    standard_columns,
)
from monitor.core.formatting import UNKNOWN, figure
from monitor.core.language import in_words
from monitor.pipeline.stages.shape import FAITHFUL_LOW_CUT_HZ
from monitor.report.page import INK, MARGIN_MM, MUTED, RED, Page, shortened, wrapped
from monitor.report.rhythm_strip import BACKING, draw_beats, shade_troubles
from monitor.report.strip import GAINS, MM_PER_MV, MM_PER_S, draw_pulse, ecg_paper, speed_of

LEFT_MM, TOP_MM, ROW_MM = 27.0, 45.0, 35.0
COLUMNS, ROWS = 4, 3
REACH_MM = 32.0  # a tall QRS may run into the next row, as on any cardiograph, but not through it
FIGURE_MM = 33.0


def twelve_lead_page(
    title: str, subtitle: str, tracing: Tracing, from_s: float, when: str, warnings: Sequence[str]
) -> Page:
    page = Page(title, subtitle, landscape=True)
    reading, info = read_twelve(tracing, from_s), tracing.info
    for place, (name, value) in enumerate(_figures(reading, when)):
        page.text(MARGIN_MM + place * FIGURE_MM, 28.5, name, size=7, color=MUTED)
        page.text(MARGIN_MM + place * FIGURE_MM, 32, value, size=11 if place else 9, weight="bold")
    said = " ".join([*warnings, *map(in_words, reading.lacks)])
    said = shortened(said, page.right_mm - MARGIN_MM)
    page.text(MARGIN_MM, 39, said, color=RED if warnings else INK)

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
    scale = f"{gain:g} mm/mV" if info.calibrated else "uncalibrated"
    stress = "normal" if gain == MM_PER_MV and info.measured_hz is None else "bold"
    page.text(page.right_mm, foot_mm, f"{speed_of(info)}, {scale}", ha="right", weight=stress)
    for number, line in enumerate(wrapped(_method(tracing, reading, columns), 225, size=6.5)):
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
        ("10 s from", when),
        ("Rate", figure(reading.rate_bpm, 0, "bpm")),
        ("PR", figure(measures.pr_ms, 0, "ms")),
        ("QRS", figure(measures.qrs_ms, 0, "ms")),
        ("QT", figure(measures.qt_ms, 0, "ms")),
        ("QTc, Fridericia", figure(measures.qtc_fridericia_ms, 0, "ms")),
        ("QTc, Bazett", figure(measures.qtc_bazett_ms, 0, "ms")),
        ("QRS axis", UNKNOWN if axis is None else f"{round(axis):+d}°".replace("-", "−")),
    ]


def _method(tracing: Tracing, reading: Reading, columns: dict[str, int]) -> str:
    sentences = [f"Filter {tracing.band(WIDE_HZ)}. The columns follow each other in time."]
    if reading.beats:
        sentences.append(
            f"Intervals are those of the median of {reading.beats} normal beats, from the onset in"
            " the earliest leads to the end in the latest."
        )
    if derived := [name for name in LEADS if name not in columns]:
        sentences.append(f"Computed from I and II: {', '.join(derived)}.")
    if (tracing.info.low_cut_hz or 0.0) > FAITHFUL_LOW_CUT_HZ:
        sentences.append("The source's own high-pass bends the ST segment.")
    return " ".join([*sentences, "Print at 100 %."])
