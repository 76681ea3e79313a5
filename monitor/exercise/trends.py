"""The rate and the synphase indices through a test, described once for the screen and paper."""

from dataclasses import dataclass

import numpy as np

from dsp.kernel import Floats
from monitor.exercise.recovery import RestBand, Series

RATE_MARGIN_BPM = 5.0
LEAST_RATE_SPAN_BPM = 30.0  # so that a pulse that hardly moved looks it


@dataclass(frozen=True)
class TrendLine:
    times_s: Floats
    values: Floats
    """NaN where the value is not known."""
    rest_band: tuple[float, float] | None = None
    limits: tuple[float, float] | None = None
    """The range to plot; None if there is nothing to draw."""


def rate_line(times_s: Floats, rates_bpm: Floats, band: tuple[float, float] | None) -> TrendLine:
    if not np.isfinite(rates_bpm).any():
        return TrendLine(times_s, rates_bpm)
    shown_bpm = np.append(rates_bpm, band or ())
    low_bpm = float(np.nanmin(shown_bpm)) - RATE_MARGIN_BPM
    high_bpm = max(float(np.nanmax(shown_bpm)) + RATE_MARGIN_BPM, low_bpm + LEAST_RATE_SPAN_BPM)
    return TrendLine(times_s, rates_bpm, band, (low_bpm, high_bpm))


def index_line(series: Series, band: RestBand | None) -> TrendLine:
    """An index as a multiple of its median at rest."""
    if band is None:
        return TrendLine(np.empty(0), np.empty(0))
    times_s, values = np.array(series, dtype=float).T
    ratios = values / band.median
    # Motion can raise an index a hundredfold, which would flatten the band that matters.
    top = 1.15 * float(np.clip(np.nanmax(ratios), band.ratio, 4 * band.ratio))
    return TrendLine(times_s, ratios, (0.0, band.ratio), (0.0, top))
