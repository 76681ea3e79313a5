"""Propose where the load lies in a record, from the way its pulse rises and falls."""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.kernel import Floats
from monitor.exercise.protocol import Load
from monitor.exercise.sheet import LEAST_REST_S, Span

ONSETS_S = (8.0, 20.0, 50.0)
RECOVERIES_S = (15.0, 30.0, 60.0, 120.0)
"""Time constants of the pulse on its way up and down, from a child's to an unfit adult's."""
LEAST_LOAD_S, LEAST_RECOVERY_S = 20.0, 10.0
LEAST_RISE_BPM, LEAST_EXPLAINED = 10.0, 0.6
PEAK_OVER = 11  # seconds with a rate, so that a burst of false beats is no peak
COARSE_STEPS = 24


class _Fit(NamedTuple):
    explained: float
    """The share of the trend's variance."""
    rise_bpm: float
    span: Span


def propose_load(
    times_s: Floats, rates_bpm: Floats, load: Load, duration_s: float | None = None
) -> Span | None:
    """The load whose response best fits the trend around its peak; None if none fits well.

    A counted load has the protocol's length, unless `duration_s` gives another.
    """
    known = np.isfinite(rates_bpm)
    times_s, rates_bpm = times_s[known], rates_bpm[known]
    if len(times_s) < LEAST_REST_S + LEAST_LOAD_S + LEAST_RECOVERY_S:
        return None
    if duration_s is None and load.repetitions is not None:
        duration_s = load.duration_s
    longest_s = duration_s or load.duration_s
    highs_bpm = np.median(sliding_window_view(rates_bpm, PEAK_OVER), axis=1)
    peak_s = times_s[highs_bpm.argmax() + PEAK_OVER // 2]
    near = np.abs(times_s - peak_s) <= longest_s + 90
    times_s, rates_bpm = times_s[near], rates_bpm[near]
    first_s, last_s = max(times_s[0], LEAST_REST_S), times_s[-1] - LEAST_RECOVERY_S

    def best_of(starts_s: Floats, stops_s: Floats) -> _Fit | None:
        spans: Iterable[Span] = (
            product(starts_s, stops_s)
            if duration_s is None
            else zip(starts_s, starts_s + duration_s, strict=True)
        )
        fits = (
            _fit(times_s, rates_bpm, (float(start_s), float(stop_s)), graded=duration_s is None)
            for start_s, stop_s in spans
            if first_s <= start_s and stop_s <= last_s
            if duration_s is not None or LEAST_LOAD_S <= stop_s - start_s <= longest_s
        )
        return max(fits, default=None)

    step_s = max(round((last_s - first_s) / COARSE_STEPS), 1)
    grid_s = np.arange(first_s, last_s, step_s)
    best = best_of(grid_s, grid_s)
    while best is not None and step_s > 1:
        step_s = (step_s + 1) // 2
        around_s = step_s * np.arange(-2.0, 3.0)
        best = best_of(best.span[0] + around_s, best.span[1] + around_s) or best
    if best is None or best.explained < LEAST_EXPLAINED or best.rise_bpm < LEAST_RISE_BPM:
        return None
    return best.span


def _fit(times_s: Floats, rates_bpm: Floats, span: Span, *, graded: bool) -> _Fit:
    """The pulse nears a higher level under load, climbs on if that is graded, then falls back."""
    loaded_s = np.clip(times_s - span[0], 0, span[1] - span[0])
    since_s = np.maximum(times_s - span[1], 0)
    best = _Fit(0.0, 0.0, span)
    for onset_s, recovery_s in product(ONSETS_S, RECOVERIES_S):
        left = np.exp(-since_s / recovery_s)
        rises = [1 - np.exp(-loaded_s / onset_s), *[loaded_s / (span[1] - span[0])] * graded]
        # The first two terms are the level before and the level after, which seldom agree.
        terms = np.array([np.ones_like(left), 1 - left, *(rise * left for rise in rises)])
        weights = np.linalg.lstsq(terms @ terms.T, terms @ rates_bpm)[0]
        rise_bpm = float(weights[2:] @ [rise[-1] for rise in rises])
        explained = 1 - np.var(rates_bpm - weights @ terms) / max(np.var(rates_bpm), 1e-9)
        # A short load is followed by a fall most of the way back, unlike a stretch of a long one.
        if rise_bpm > max(weights[1] if graded else 2 * abs(weights[1]), 0):
            best = max(best, _Fit(float(explained), rise_bpm, span))
    return best
