"""ECG paper at a true 25 mm/s and 10 mm/mV, and a strip of one lead on it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from drivers.source import StreamInfo
from dsp.kernel import Floats
from monitor.core.language import tr
from monitor.events import Beat
from monitor.report.measuring import text_width_mm
from monitor.report.page import BODY_WIDTH_MM, INK, MARGIN_MM, MUTED, RIGHT_MM, Page

MM_PER_S, MM_PER_MV = 25.0, 10.0
GAINS = (MM_PER_MV, 5.0, 2.5)
"""A lead that is too tall for its strip is halved until it fits, and the strip says so."""
STRIP_S = BODY_WIDTH_MM / MM_PER_S
"""How much fits across a page."""


def ecg_paper(page: Page, x_mm: float, y_mm: float, width_mm: float, height_mm: float) -> Axes:
    """Ruled in millimetres, which are also the units of the axes."""
    axes = page.axes(x_mm, y_mm, width_mm, height_mm)
    axes.set(xlim=(0, width_mm), ylim=(0, height_mm))
    axes.set_axis_off()
    for step_mm, colour, line_width in ((1, "#f8dfdf", 0.25), (5, "#eab0b0", 0.45)):
        across = [
            (x, y) for x in np.arange(0, width_mm + 0.1, step_mm) for y in (0, height_mm, np.nan)
        ]
        up = [(x, y) for y in np.arange(0, height_mm + 0.1, step_mm) for x in (0, width_mm, np.nan)]
        lines = LineCollection([across + up], colors=colour, linewidths=line_width, zorder=0)
        lines.set_clip_on(False)
        axes.add_collection(lines)
    return axes


def draw_pulse(axes: Axes, foot_mm: float, gain: float) -> None:
    """1 mV by 0.2 s in the left margin, to check the print's scale by."""
    pulse_mm = np.array([0, 0, 1, 1, 0, 0]) * gain + foot_mm
    axes.plot([-8, -7, -7, -2, -2, -1], pulse_mm, color=INK, linewidth=0.6, clip_on=False)


def scale_of(info: StreamInfo, gain: float) -> str:
    """The paper's speed and gain in words."""
    speed = tr("25 mm/s") if info.measured_hz is None else tr("NOT 25 mm/s")
    return f"{speed}, {tr('{gain:g} mm/mV', gain=gain) if info.calibrated else tr('uncalibrated')}"


def draw_strip(
    page: Page,
    y_mm: float,
    title: str,
    signal: Floats,
    info: StreamInfo,
    *,
    start_s: float = 0.0,
    beats: Sequence[Beat] = (),
    height_mm: float = 25.0,
) -> float:
    """Draw the first `STRIP_S` of one filtered lead under a title. Gives the y below it."""
    width_mm = BODY_WIDTH_MM
    signal = signal[: round(STRIP_S * info.rate_hz)]
    present = signal[np.isfinite(signal)]
    low, high = (present.min(), present.max()) if len(present) else (0.0, 0.0)
    gain = next((each for each in GAINS if each * (high - low) <= height_mm), GAINS[-1])
    mm_per_unit = gain if info.calibrated else 0.7 * height_mm / (high - low or 1.0)
    scale = scale_of(info, gain)
    page.text(
        MARGIN_MM, y_mm, title, width_mm=width_mm - text_width_mm(scale, 7) - 3, weight="bold"
    )
    page.text(RIGHT_MM, y_mm, scale, ha="right", size=7, color=MUTED)

    axes = ecg_paper(page, MARGIN_MM, y_mm + 4, width_mm, height_mm)
    heights_mm = (signal - (low + high) / 2) * mm_per_unit + height_mm / 2 - 1
    axes.plot(
        np.arange(len(signal)) / info.rate_hz * MM_PER_S, heights_mm, color=INK, linewidth=0.6
    )
    if info.calibrated:
        draw_pulse(axes, 5 * ((height_mm - 10) // 10), gain)
    for beat in beats:
        if 0.05 < beat.t - start_s < STRIP_S - 0.05:
            x_mm = (beat.t - start_s) * MM_PER_S
            axes.text(x_mm, height_mm - 0.5, beat.label, ha="center", va="top", size=6, color=MUTED)
    return y_mm + height_mm + 7
