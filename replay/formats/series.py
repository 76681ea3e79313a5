"""The columns of a table: which are times, which count rows, and which are data."""

from dataclasses import dataclass, replace

import numpy as np

from drivers.lead_names import is_ecg_name
from dsp.kernel import Floats
from replay.formats.headings import Heading
from replay.formats.stamps import DAY_S

UNIX_YEARS_S = (1e9, 4e9)  # 2001 to 2096
NINES = (999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 999999.0, 9999999.0)
ALL_BITS = (-(2.0**15), 2.0**16 - 1, -(2.0**31), 2.0**31 - 1, 2.0**32 - 1)
HUGE = 1e30


@dataclass(frozen=True)
class Series:
    heading: Heading
    place: int
    values: Floats
    first_stamp: str | None
    """For a column of clock times."""
    counts_rows: bool = False

    @property
    def wraps(self) -> bool:
        return self.counts_rows and bool((np.diff(self.values) < 0).any())

    def clock_times_s(self) -> Floats:
        """Of a column of clock times, carried on past midnight, or a spreadsheet's mm:ss.0."""
        times_s, known = self.values.copy(), np.isfinite(self.values)
        steps = np.diff(times_s[known], prepend=times_s[known][:1])
        for lap_s in (DAY_S, 3600.0):
            times_s[known] += lap_s * np.cumsum(np.abs(steps + lap_s) < 60)
        return times_s


def sort_columns(every: list[Series]) -> tuple[list[Series], list[Series]]:
    """The times, the most exact first and row counters last, and the data."""
    clocks, data = [], []
    for series in every:
        heading, values = series.heading, series.values
        climbs = _climbs(values) or (heading.is_counter and _mostly_steps_by_one(values))
        if series.first_stamp is not None or (heading.is_time and climbs):
            clocks.append(series)
        elif heading.is_interval or is_ecg_name(heading.name):
            data.append(series)
        elif not climbs:
            # Time may run backwards or stand still; but X is also a lead, and t anything.
            is_time = heading.is_time and len(heading.name) > 1 and len(every) > 1
            (clocks if is_time else data).append(series)
        elif not (heading.is_counter or _counts_rows(values)):
            clocks.append(series)
        else:
            clocks.append(replace(series, counts_rows=True))
    clocks.sort(key=lambda c: (c.counts_rows, c.first_stamp is not None, c.heading.unit_s is None))
    return clocks, data


def _climbs(values: Floats) -> bool:
    """Whether a column rises nearly throughout, as no signal does, or wraps as a counter does."""
    steps = np.diff(values[np.isfinite(values)][:20_000])
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return (rises > 1 and falls <= rises / 50) or (steps == 1).sum() > 0.9 * len(steps) > 0


def _mostly_steps_by_one(values: Floats) -> bool:
    return bool(np.sum(np.diff(values) == 1) > len(values) / 2)


def _counts_rows(values: Floats) -> bool:
    """Steps of one might be milliseconds too, but only if they count from 1970."""
    known = values[np.isfinite(values)][:20_000]
    return bool(np.median(np.diff(known)) == 1 and known[0] < 1000 * UNIX_YEARS_S[0])


def keep_rows(clocks: list[Series], leads: list[Series]) -> tuple[list[Series], list[Series]]:
    """Leave out footers and lines of words, and put a table sorted newest first in order."""
    kept = np.logical_or.reduce([np.isfinite(series.values) for series in leads])
    timed = np.isfinite(clocks[0].values) if clocks else np.ones_like(kept)
    ends = np.flatnonzero(kept & timed if timed.mean() > 0.5 else kept)
    rows = np.flatnonzero(kept | timed)
    rows = rows[rows <= ends[-1]] if len(ends) else rows
    if clocks and _climbs(-clocks[0].values) and not _climbs(clocks[0].values):
        rows = rows[::-1]
    elif len(rows) == len(kept):
        return clocks, leads
    return (
        [replace(series, values=series.values[rows]) for series in clocks],
        [replace(series, values=series.values[rows]) for series in leads],
    )


def is_whole(values: Floats) -> bool:
    return not (np.abs(values - np.round(values)) > 0).any()


def find_sentinels(values: Floats) -> list[float]:
    """The numbers, such as -9999, that stand for no value: they lie far from all the others."""
    spelled = np.isin(np.abs(values), NINES) | np.isin(values, ALL_BITS) | (np.abs(values) > HUGE)
    others = values[~spelled & np.isfinite(values)]
    if len(others) > 1 and is_whole(others) and np.sum(others < 0) == np.sum(others == -1):
        spelled, others = (
            spelled | (values == -1),
            others[others >= 0],
        )  # beside a converter's counts
    if not spelled.any() or len(others) < 2 or (span := np.ptp(others)) == 0:
        return []
    low, high = others.min() - span, others.max() + span
    return [each for each in np.unique(values[spelled]).tolist() if not low <= each <= high]
