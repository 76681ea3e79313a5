"""ECG paper on a screen: its grid, its gains and its pen."""

import math
from itertools import pairwise

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QLineF, QRect
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QWidget

from dsp.kernel import Floats
from monitor.ui.common import theme

GAINS_MM_PER_MV = (1.25, 2.5, 5.0, 10.0, 20.0, 40.0)


def pixels_per_mm(widget: QWidget) -> float:
    """By the screen's own account of its size, unless that cannot be right."""
    claimed = widget.physicalDpiX() / 25.4
    return claimed if 2.0 <= claimed <= 8.0 else 96 / 25.4


def draw_grid(painter: QPainter, box: QRect, px_per_mm: float) -> None:
    """Squares of 5 mm, and a brighter line at every 25 mm."""
    painter.fillRect(box, QColor(theme.BACKGROUND))
    for step_mm, colour in ((5, theme.GRID_MINOR), (25, theme.GRID_MAJOR)):
        painter.setPen(QPen(QColor(colour), 0))
        for x in np.arange(box.left(), box.right(), step_mm * px_per_mm):
            painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
        for y in np.arange(box.top(), box.bottom(), step_mm * px_per_mm):
            painter.drawLine(QLineF(box.left(), y, box.right(), y))


def auto_gain(
    recent: Floats,
    height_mm: float,
    fixed: float | None,
    calibrated: bool,
    current: tuple[float, float] | None,
) -> tuple[float, float]:
    """The mm per unit and the centre value that fit a lead to a lane; `current` if it will do."""
    recent = recent[np.isfinite(recent)]
    if len(recent) < 100 or not np.ptp(recent):
        return current or (fixed or 10.0, 0.0)
    # The median of thirds, so that one artefact does not shrink the trace.
    thirds = recent[: len(recent) // 3 * 3].reshape(3, -1)
    low, high = sorted(thirds.min(axis=1))[1], sorted(thirds.max(axis=1))[1]
    span = float(high - low) or float(np.ptp(recent))
    gain = fixed or _largest_gain(0.8 * height_mm / span, calibrated)
    centre = float(low + high) / 2
    if current is not None:
        fills = span * current[0] / height_mm
        centred = abs(centre - current[1]) * current[0] < 0.15 * height_mm
        if centred and (current[0] == gain or (not fixed and 0.3 < fills < 1.0)):
            return current
    return gain, centre


def draw_trace(
    painter: QPainter,
    first_x: float,
    step_px: float,
    ys: Floats,
    colour: str,
    group: int,
    *,
    thin: bool = False,
) -> None:
    """Draw each column of `ys` as a line that breaks at NaN, thinned to two points a `group`."""
    if group > 2:
        ys, step_px = _extremes(ys, group), step_px * group / 2
    if len(ys) < 2:
        return
    xs = first_x + step_px * np.arange(len(ys))
    # Qt draws smooth hairlines many times faster than smooth wide lines, so overlap a few.
    ratio = painter.device().devicePixelRatioF()
    nudges = [(-0.35, -0.35), (0.35, 0.35)] + ([(-0.35, 0.35), (0.35, -0.35)] if ratio > 1 else [])
    nudges = [(0.0, 0.0)] if thin and ratio <= 1 else nudges
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(colour), 0))
    missing = np.isnan(ys)
    for lead, broken in enumerate(np.ravel(missing.any(axis=0))):
        edges = (np.flatnonzero(np.diff(missing[:, lead])) + 1).tolist() if broken else []
        for first, last in pairwise([0, *edges, len(ys)]):
            if not missing[first, lead]:
                line = create_qpolygonf(last - first)
                points = ndarray_from_qpolygonf(line)
                points[:, 0], points[:, 1] = xs[first:last], ys[first:last, lead]
                for nudge in nudges:
                    painter.drawPolyline(line.translated(*nudge))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _extremes(ys: Floats, group: int) -> Floats:
    """The lowest and highest of each group, in the order they came, so no R peak is cut."""
    groups = ys[: len(ys) // group * group].reshape(-1, group, ys.shape[1])
    low, high, rising = groups.min(axis=1), groups.max(axis=1), groups[:, 0] <= groups[:, -1]
    pairs = np.stack([np.where(rising, low, high), np.where(rising, high, low)], axis=1)
    return pairs.reshape(-1, ys.shape[1])


def _largest_gain(limit: float, calibrated: bool) -> float:
    if calibrated:
        return max(
            (gain for gain in GAINS_MM_PER_MV[:-1] if gain <= limit), default=GAINS_MM_PER_MV[0]
        )
    decade = 10.0 ** math.floor(math.log10(limit))
    return max(step * decade for step in (1, 2, 5) if step * decade <= limit * 1.000001)
