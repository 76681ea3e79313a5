"""Fill in losses that are too short to hide a beat; docs/alarms.md explains how."""

import math

import numpy as np

from dsp.kernel import Floats, kernel, vector_kernel

LONGEST_S = 0.042
STRAIGHT_S = 0.006  # no wave bends much within this
FLANK_S = 0.04
PAST_S = 4.5  # holds a beat of the slowest heart
MISFIT = 0.1  # of the flanks' own variance


def is_bridged(duration_s: float) -> bool:
    """Whether analysis carries on across a gap of this length."""
    return duration_s <= LONGEST_S


def bridge(samples: Floats, rate_hz: float, first: int = 0, *, final: bool = True) -> int:
    """Fill the short runs of NaN in `[count, leads]` samples, in place, from row `first` on.

    An infinite value is missing too, but is never filled. Unless the samples are `final`, a run
    near their end has to wait for more: the result is the row at which the first such run begins.
    """
    spans = [math.floor(span_s * rate_hz) for span_s in (LONGEST_S, STRAIGHT_S, FLANK_S, PAST_S)]
    waiting = len(samples)
    for column in samples.T:
        lead = column.copy()
        waiting = min(waiting, _bridge_lead(lead, first, final, *spans))
        column[first:] = lead[first:]
    return waiting


@kernel
def _bridge_lead(
    lead: Floats, first: int, final: bool, longest: int, straight: int, flank: int, past: int
) -> int:
    stop = first
    while stop < len(lead):
        start = stop
        while stop < len(lead) and np.isnan(lead[stop]):
            stop += 1
        if 0 < stop - start <= longest and start > 0 and np.isfinite(lead[start - 1]):
            reach = flank if stop - start > straight else 1
            if stop + reach > len(lead) and not final:
                return start
            if stop < len(lead) and np.isfinite(lead[stop]):
                lag = _best_lag(lead, start, stop, flank, past) if reach > 1 else 0
                _fill(lead, start, stop, lag)
        stop += 1
    return len(lead)


@vector_kernel
def _best_lag(lead: Floats, start: int, stop: int, flank: int, past: int) -> int:
    """How far back the signal last had the same two flanks; 0 if it never did.

    Only the flanks are compared, so a complex is restored where its own edges show, and never
    because one was due.
    """
    rows, count = np.empty(stop - start + 2 * flank, np.int64), 0
    total = squares = 0.0
    for row in range(max(start - flank, 0), min(stop + flank, len(lead))):
        if np.isfinite(lead[row]):
            rows[count], count = row, count + 1
            difference = lead[row] - lead[stop]
            total, squares = total + difference, squares + difference * difference
    best, least = 0, MISFIT * (squares / count - (total / count) ** 2)
    for lag in range(rows[count - 1] - rows[0] + 1, min(past, rows[0]) + 1):
        total = squares = 0.0
        for i in range(count):
            difference = lead[rows[i]] - lead[rows[i] - lag]
            total, squares = total + difference, squares + difference * difference
        misfit = squares / count - (total / count) ** 2
        if misfit < least:
            whole = True
            for row in range(start - lag, stop - lag):
                whole &= np.isfinite(lead[row])
            if whole:
                best, least = lag, misfit
    return best


@kernel
def _fill(lead: Floats, start: int, stop: int, lag: int) -> None:
    """What lay `lag` samples earlier, tilted to meet both ends; with no lag, a straight line."""
    before = lead[start - 1] - (lead[start - 1 - lag] if lag else 0.0)
    after = lead[stop] - (lead[stop - lag] if lag else 0.0)
    for row in range(start, stop):
        line = before + (after - before) * (row - start + 1) / (stop - start + 1)
        lead[row] = line + (lead[row - lag] if lag else 0.0)
