"""Sets of times, each as an array with a row of start and stop for every span, in seconds."""

from collections.abc import Iterable

import numpy as np

from dsp.kernel import Floats, Mask

TOUCHING_S = 1e-6


def united(spans_s: Iterable[tuple[float, float]] | Floats) -> Floats:
    """The same times in order, with spans that overlap or touch made one."""
    rows = np.array(spans_s if isinstance(spans_s, np.ndarray) else list(spans_s), float)
    rows = rows.reshape(-1, 2)
    if not len(rows):
        return rows
    rows = rows[rows[:, 0].argsort()]
    reached_s = np.maximum.accumulate(rows[:, 1])
    begins = np.append(True, rows[1:, 0] > reached_s[:-1] + TOUCHING_S)
    return np.column_stack([rows[begins, 0], reached_s[np.roll(begins, -1)]])


def seconds_ending(ends_s: Floats) -> Floats:
    return np.column_stack([ends_s - 1.0, ends_s])


def without(spans_s: Floats, holes_s: Floats) -> Floats:
    """What is left of united spans when united holes are cut out."""
    edges_s = np.unique(np.concatenate([spans_s.ravel(), holes_s.ravel()]))
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    kept = holds(spans_s, middles_s) & ~holds(holes_s, middles_s)
    return united(np.column_stack([edges_s[:-1], edges_s[1:]])[kept])


def holds(spans_s: Floats, times_s: Floats) -> Mask:
    return np.asarray(np.searchsorted(spans_s.ravel(), times_s, side="right") % 2 == 1)


def touches(spans_s: Floats, starts_s: Floats, stops_s: Floats) -> Mask:
    """Which of some other spans overlap the united ones."""
    begun = np.searchsorted(spans_s[:, 0], stops_s)
    return np.asarray(begun > np.searchsorted(spans_s[:, 1], starts_s, side="right"))


def total_s(spans_s: Floats) -> float:
    return float(np.diff(spans_s).sum())


def totals_between(spans_s: Floats, edges_s: Floats) -> Floats:
    """How much of united spans lies between each two edges."""
    so_far_s = np.repeat(np.append(0.0, np.diff(spans_s).cumsum()), 2)[1:-1]
    reached_s = np.interp(edges_s, spans_s.ravel(), so_far_s) if len(spans_s) else 0 * edges_s
    return np.diff(reached_s)
