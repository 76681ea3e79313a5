"""A strip of several leads, with its beats, their intervals, and where the signal was poor."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from drivers.messages import message
from dsp.kernel import Floats
from monitor.analysis.tracing import Tracing
from monitor.core.language import in_window
from monitor.events import LeadQuality
from monitor.report.flow import Flow
from monitor.report.measuring import text_width_mm
from monitor.report.page import AMBER, BLUE, BODY_WIDTH_MM, INK, MARGIN_MM, MUTED, RED
from monitor.report.strip import (
    GAINS,
    MM_PER_MV,
    MM_PER_S,
    STRIP_S,
    draw_pulse,
    ecg_paper,
    scale_of,
)

ABOVE_MM, BELOW_MM = 4.0, 7.5
LEAST_LANE_MM, MOST_LANE_MM, MOST_MM = 15, 65, 110
UNCALIBRATED_MM = 15.0
MARGIN_NAME_MM = 9.0  # a lead's name that is wider goes on the strip itself
LABEL_COLOURS = {"N": MUTED, "S": BLUE, "V": RED, "Q": AMBER}
TROUBLES: dict[LeadQuality, str] = {
    "noisy": message("noisy", context="on a strip"),
    "saturated": message("saturated", context="on a strip"),
    "lead_off": message("lead off"),
    "no_data": message("no signal"),
}
BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}


@dataclass(frozen=True)
class Pointer:
    """Under the strip: a triangle at a moment, or a bar along a span."""

    from_s: float
    to_s: float
    text: str = ""


@dataclass(frozen=True)
class _Lane:
    lead: int
    foot_mm: float
    height_mm: float
    mm_per_unit: float
    middle: float


@dataclass(frozen=True, eq=False)
class RhythmStrip:
    """One or more rows of `STRIP_S` that follow each other, all to one scale."""

    tracing: Tracing
    leads: Sequence[int]
    from_s: float
    rows: int
    when: Callable[[float], str]
    pointer: Pointer | None = None

    @property
    def row_mm(self) -> float:
        return ABOVE_MM + self._paper_mm + BELOW_MM

    def draw(self, flow: Flow) -> None:
        for row in range(self.rows):
            page, y_mm = flow.room(self.row_mm)
            axes = ecg_paper(page, MARGIN_MM, y_mm + ABOVE_MM, BODY_WIDTH_MM, self._paper_mm)
            from_s = self.from_s + row * STRIP_S
            for lane in self._lanes:
                self._draw_lane(axes, lane, from_s)
            draw_beats(axes, self.tracing, from_s, STRIP_S, self._paper_mm + 0.8)
            self._draw_foot(axes, from_s)

    @property
    def _paper_mm(self) -> float:
        return sum(lane.height_mm for lane in self._lanes)

    @cached_property
    def _lanes(self) -> list[_Lane]:
        tracing, leads = self.tracing, list(self.leads)
        to_s = self.from_s + self.rows * STRIP_S
        signal = tracing.ecg(self.from_s, to_s, tracing.strip_hz)[1][:, leads]
        lows, highs = (pick.reduce(signal, initial=0.0) for pick in (np.fmin, np.fmax))
        spans = highs - lows
        if tracing.info.calibrated:
            fitting = (gain for gain in GAINS if _fit(_heights_mm(gain * spans)))
            gains = np.full(len(leads), next(fitting, GAINS[-1]))
        else:
            sizes = np.maximum(tracing.usual_heights[leads], spans / 2)
            gains = UNCALIBRATED_MM / np.where(sizes > 0, sizes, 1.0)
        heights_mm = np.minimum(_heights_mm(gains * spans), MOST_LANE_MM)
        feet_mm = heights_mm.sum() - heights_mm.cumsum()
        columns = (feet_mm, heights_mm, gains, (lows + highs) / 2)
        return [_Lane(*each) for each in zip(leads, *map(np.ndarray.tolist, columns), strict=True)]

    def _draw_lane(self, axes: Axes, lane: _Lane, from_s: float) -> None:
        tracing, top_mm = self.tracing, lane.foot_mm + lane.height_mm
        times_s, signal = tracing.ecg(from_s, from_s + STRIP_S, tracing.strip_hz)
        heights_mm = (signal[:, lane.lead] - lane.middle) * lane.mm_per_unit
        heights_mm += lane.foot_mm + lane.height_mm / 2
        axes.plot((times_s - from_s) * MM_PER_S, heights_mm, color=INK, linewidth=0.6)
        if tracing.info.calibrated:
            draw_pulse(axes, lane.foot_mm + 5 * ((lane.height_mm - 10) // 10), lane.mm_per_unit)
        name = tracing.info.lead_names[lane.lead][:30]
        font: dict[str, Any] = {"va": "top", "size": 7, "weight": "bold"}
        if text_width_mm(name, 7, "bold") <= MARGIN_NAME_MM:
            axes.text(-1, top_mm - 0.7, name, ha="right", **font)
        else:
            axes.text(0.7, top_mm - 0.7, name, bbox=BACKING, zorder=1, **font)
        shade_troubles(
            axes, tracing, lane.lead, (from_s, from_s + STRIP_S), 0, lane.foot_mm, top_mm
        )

    def _draw_foot(self, axes: Axes, from_s: float) -> None:
        info, gain = self.tracing.info, self._lanes[0].mm_per_unit
        usual = gain == MM_PER_MV and info.calibrated and info.measured_hz is None
        stress: dict[str, Any] = {"color": MUTED} if usual else {"color": INK, "weight": "bold"}
        scale, when = scale_of(info, gain), self.when(from_s)
        axes.text(BODY_WIDTH_MM, -3.6, scale, ha="right", va="top", size=6.5, **stress)
        axes.text(0, -3.6, when, va="top", size=6.5, color=MUTED)
        if (pointer := self.pointer) is not None:
            free_mm = (text_width_mm(when, 6.5), BODY_WIDTH_MM - text_width_mm(scale, 6.5, "bold"))
            _draw_pointer(axes, pointer, from_s, free_mm)


def draw_beats(axes: Axes, tracing: Tracing, from_s: float, span_s: float, y_mm: float) -> None:
    """The class of each beat, and between two the interval in ms where there is room."""
    for beat in tracing.beats:
        x_mm, rr_mm = (beat.t - from_s) * MM_PER_S, (beat.rr_ms or 0.0) / 1000 * MM_PER_S
        if 0 <= x_mm < span_s * MM_PER_S:
            weight = "normal" if beat.label == "N" else "bold"
            colour = LABEL_COLOURS[beat.label]
            axes.text(x_mm, y_mm, beat.label, ha="center", size=7, weight=weight, color=colour)
        timed = tracing.info.measured_hz is None
        if timed and rr_mm >= 7 and 2 < x_mm - rr_mm / 2 < span_s * MM_PER_S - 2:
            axes.text(x_mm - rr_mm / 2, y_mm, f"{beat.rr_ms:.0f}", ha="center", size=5, color=MUTED)


def shade_troubles(
    axes: Axes,
    tracing: Tracing,
    lead: int,
    span_s: tuple[float, float],
    left_mm: float,
    foot_mm: float,
    top_mm: float,
) -> None:
    """`left_mm` is where the span begins."""
    for start_s, stop_s, state in _troubles(tracing, lead, span_s):
        start_mm, stop_mm = (left_mm + (t - span_s[0]) * MM_PER_S for t in (start_s, stop_s))
        axes.fill_between([start_mm, stop_mm], foot_mm, top_mm, color=MUTED, alpha=0.14, lw=0)
        word = in_window(TROUBLES[state])
        if stop_mm - start_mm > text_width_mm(word, 6) + 1.4:
            axes.text(start_mm + 0.7, foot_mm + 0.8, word, size=6, style="italic", bbox=BACKING)


def _troubles(
    tracing: Tracing, lead: int, span_s: tuple[float, float]
) -> Iterator[tuple[float, float, LeadQuality]]:
    for start_s, stop_s, state in tracing.troubles(lead):
        if start_s < span_s[1] and stop_s > span_s[0]:
            yield max(start_s, span_s[0]), min(stop_s, span_s[1]), state


def _draw_pointer(
    axes: Axes, pointer: Pointer, from_s: float, free_mm: tuple[float, float]
) -> None:
    """Its text stays within `free_mm`, between the time and the scale."""
    start_mm, stop_mm = ((t - from_s) * MM_PER_S for t in (pointer.from_s, pointer.to_s))
    if stop_mm < 0 or start_mm > BODY_WIDTH_MM:
        return
    style: dict[str, Any] = {"color": BLUE, "clip_on": False, "markersize": 4}
    left_mm, right_mm = max(start_mm, 0), min(stop_mm, BODY_WIDTH_MM)
    axes.plot([left_mm, right_mm], [-1.6] * 2, linewidth=1, **style)
    at_end = "^" if start_mm == stop_mm else "|"
    axes.plot(left_mm, -1.6, marker="<" if start_mm < 0 else at_end, **style)
    axes.plot(right_mm, -1.6, marker=">" if stop_mm > BODY_WIDTH_MM else at_end, **style)
    text = in_window(pointer.text)
    reach_mm = text_width_mm(text, 7) / 2 + 3
    middle_mm = min(max((left_mm + right_mm) / 2, free_mm[0] + reach_mm), free_mm[1] - reach_mm)
    axes.text(middle_mm, -3.2, text, ha="center", va="top", size=7, color=BLUE)


def _heights_mm(spans_mm: Floats) -> Floats:
    return np.array([max(5 * math.ceil((each + 2) / 5), LEAST_LANE_MM) for each in spans_mm], float)


def _fit(heights_mm: Floats) -> bool:
    return bool(heights_mm.max() <= MOST_LANE_MM and heights_mm.sum() <= MOST_MM)
