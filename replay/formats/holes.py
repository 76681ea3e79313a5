"""Find where samples are missing from a table, by its time stamps or by its counter."""

from typing import NamedTuple

import numpy as np

from dsp.kernel import Floats, Indices

LOOK_MARKS, LOOK_BURSTS = 64, 8
MIN_BURSTS = 4


class Holes(NamedTuple):
    marks: Indices
    """The rows whose stamps tell the time."""
    after: Indices
    """Which of the marks is the first after each hole."""
    rows: Indices
    """The first row after each hole."""


def find_holes(marks: Indices, places: Indices, stamps: Floats) -> Holes:
    """Where time stays ahead of the rows' `places`. Rows that were merely late catch up again."""
    at, times = places[marks], stamps[marks] - stamps[marks[0]]
    steps, rows = np.diff(times), np.diff(at)
    usual = float(np.median(steps))
    spread = float(np.median(np.abs(steps - usual)))
    slack = max(usual / 2, 6 * spread, 1.01 * resolution(steps))
    steady = steps <= usual + slack
    period = steps[steady].sum() / rows[steady].sum()
    span = max(min(len(marks) // 8, 4 * LOOK_MARKS), 1)
    pace = float(np.median((times[span:] - times[:-span]) / (at[span:] - at[:-span])))
    firsts = marks[1:][steps > max(1.5 * pace, usual + slack)]
    if period < 0.6 * pace and len(firsts) >= MIN_BURSTS:
        return _between_bursts(firsts, places, stamps)
    late = np.flatnonzero(~steady) + 1
    after = lasting_rises(times - at * period, late, max(slack, 0.75 * period), LOOK_MARKS, period)
    return Holes(marks, after, marks[after])


def _between_bursts(firsts: Indices, places: Indices, stamps: Floats) -> Holes:
    """Stamps given on arrival time a burst's last row only. A file may end mid-burst."""
    marks = firsts - 1
    at, times = places[marks], stamps[marks] - stamps[marks[0]]
    span = max(min(len(marks) // 8, LOOK_BURSTS), 1)
    period = float(np.median((times[span:] - times[:-span]) / (at[span:] - at[:-span])))
    lateness = times - at * period
    rises = np.diff(lateness)
    wait = float(np.median(np.diff(times)))
    least = max(0.6 * wait, 6 * float(np.median(np.abs(rises))))
    after = lasting_rises(lateness, np.flatnonzero(rises > least) + 1, least, LOOK_BURSTS, wait)
    return Holes(marks, after, marks[after - 1] + 1)


def lasting_rises(
    lateness: Floats, candidates: Indices, least: float, look: int, step: float
) -> Indices:
    """The candidates from which even the least lateness is greater than it was before.

    It is judged over `look` values, which lie `step` apart, and longer after a longer delay.
    """
    found = [0]
    for at in candidates.tolist():
        if (excess := lateness[at] - lateness[at - 1]) > least:
            before = lateness[max(at - look, found[-1]) : at].min()
            after = lateness[at : at + look + int(min(2 * excess / step, 1e5))].min()
            if after - before > least:
                found.append(at)
    return np.array(found[1:], dtype=np.int64)


def resolution(steps: Floats) -> float:
    """The last decimal place that the stamps were rounded to, if they were."""
    some = steps[:2000]
    place = 10.0 ** np.floor(np.log10(np.median(some) * 1.001))
    return float(place) if np.abs(some / place - np.round(some / place)).max() < 0.01 else 0.0


def missing_by_counter(counter: Floats) -> Indices | None:
    """The samples missing before each row by a counter; None if the column is no such thing."""
    rows = np.flatnonzero(np.isfinite(counter) & (np.abs(counter) < 2**32))
    counts = counter[rows].astype(np.int64)
    excess = np.diff(counts) - np.diff(rows)
    falls = np.diff(counts) < 0
    if 2 * np.sum(excess == 0) <= len(excess) or (counts != counter[rows]).any():
        return None
    missing = np.zeros(len(counter), np.int64)
    if not falls.any():
        missing[rows[1:]] = excess.clip(0)
        return missing
    # Loss may hide the highest count, but seldom at every lap.
    highest, lowest = np.median(counts[:-1][falls]), np.median(counts[1:][falls])
    wrap = int(highest - lowest) + 1
    if (excess[falls] == -wrap).sum() < max(falls.sum() / 2, 2):
        wrap = 1 << int(counts.max()).bit_length()
        if counts.max() < 0.9 * wrap or counts.min() < 0:
            return None  # it was set back, as between two recordings
    lost = np.where(np.diff(counts) == 0, 0, excess % wrap)
    torn = np.flatnonzero((lost[:-1] > 0) & (lost[:-1] + lost[1:] == wrap))
    lost[torn] = lost[torn + 1] = 0
    missing[rows[1:]] = lost
    return missing
