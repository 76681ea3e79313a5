"""The rate of a signal and the holes in it, from time stamps that may be coarse or uneven."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from drivers.messages import message
from drivers.options import is_ecg_rate
from drivers.stamps import count_lost
from dsp.kernel import Floats, Indices
from replay.formats.holes import LOOK_MARKS, find_holes, resolution
from replay.formats.signals import StoredRun, gaps_note

UNSTATED_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "days": 86400.0}
"""Far enough apart that no two of them can give an ECG's rate."""
_UNIT_NAMES = {
    "s": message("s", context="unit"),
    "ms": message("ms", context="unit"),
    "µs": message("µs", context="unit"),
    "ns": message("ns", context="unit"),
    "days": message("days", context="unit of time stamps"),
}
MAX_DRIFT_S = 0.02
MAX_HOLE_S = 86400.0
STUMBLE_S = 0.025
STUMBLE_EVERY_S = 10.0  # holes this short and this common are uneven sampling, not loss
HEAVY_LOSS = 0.1
_TOO_FEW = message("its time stamps are too few")


class TimingError(ValueError):
    """The stamps give no rate. The message is a clause that says why."""


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    unit: str | None
    """Which of `UNSTATED_UNITS` was inferred."""
    positions: Floats
    """Where each row lies on the even grid of samples."""
    breaks: tuple[int, ...]
    """The rows that follow a hole."""

    @property
    def even(self) -> bool:
        steps = np.diff(self.positions)
        steps[np.array(self.breaks, dtype=int) - 1] = 1
        return bool((steps == 1).all())

    def lay_out(self, columns: Sequence[Floats]) -> tuple[list[StoredRun], list[Floats]]:
        """The runs between holes, and the columns at an even rate within each."""
        edges = np.array([0, *self.breaks, len(self.positions)])
        starts = np.ceil(self.positions[edges[:-1]] - 1e-6).astype(int)
        counts = np.floor(self.positions[edges[1:] - 1] + 1e-6).astype(int) + 1 - starts
        firsts = np.cumsum(counts) - counts
        runs = list(map(StoredRun, starts.tolist(), firsts.tolist(), counts.tolist()))
        if self.even:
            return runs, list(columns)
        grid = np.arange(counts.sum()) + np.repeat(starts - firsts, counts)
        return runs, [np.interp(grid, self.positions, column) for column in columns]

    def rate_note(self, stated_hz: float = 0.0) -> str:
        """For a rate that the stamps gave. `stated_hz` is the one that they contradict."""
        if self.unit and stated_hz:
            return message(
                "The rate is {rate_hz:g} Hz by the time stamps, taken to be in {unit}, not the"
                " {stated_hz:g} Hz that the file states.",
                rate_hz=self.rate_hz,
                unit=_UNIT_NAMES[self.unit],
                stated_hz=stated_hz,
            )
        if self.unit:
            return message(
                "The rate is {rate_hz:g} Hz by the time stamps, taken to be in {unit}.",
                rate_hz=self.rate_hz,
                unit=_UNIT_NAMES[self.unit],
            )
        if stated_hz:
            return message(
                "The rate is {rate_hz:g} Hz by the time stamps, not the {stated_hz:g} Hz that the"
                " file states.",
                rate_hz=self.rate_hz,
                stated_hz=stated_hz,
            )
        return message("The rate is {rate_hz:g} Hz by the time stamps.", rate_hz=self.rate_hz)

    def notes(self) -> list[str]:
        notes: list[str] = []
        if not self.even:
            notes.append(message("The rows are unevenly spaced, and were resampled."))
        if self.breaks:
            rows = np.array(self.breaks)
            lost_s = np.sum(self.positions[rows] - self.positions[rows - 1] - 1) / self.rate_hz
            notes.append(gaps_note(len(rows), float(lost_s)))
        return notes


def read_timing(
    stamps: Floats,
    unit_s: float | None,
    *,
    row_rate_hz: float = 0.0,
    counted: Indices | None = None,
) -> Timing:
    """`row_rate_hz`, if the rate is known, keeps the rows as they are but for the holes.

    `counted` has the samples that a counter shows to be missing before each row.
    """
    stamps = _in_order(stamps)
    missing = _missing_by_grid(stamps, unit_s, row_rate_hz) if counted is None else counted
    places = np.arange(len(stamps)) + np.cumsum(missing)
    # Where stamps repeat, only the row at which one changes tells the time.
    marks = np.flatnonzero(np.diff(stamps, prepend=-np.inf) > 0)
    if len(marks) < len(stamps) / 2:
        marks = marks[1:]
    if len(marks) < 2:
        raise TimingError(message("its time stamps hardly advance"))
    marks, holes, follow = find_holes(marks, places, stamps)
    times = stamps[marks] - stamps[marks[0]]
    period, origins = _fit(places[marks], times, holes)
    unit = None
    if unit_s is None and not row_rate_hz:
        unit = _infer_unit(period)
        unit_s = UNSTATED_UNITS[unit]
    rate_hz = 1 / (period * unit_s) if unit_s else row_rate_hz

    delays = np.diff(np.maximum.accumulate(np.round((origins - origins[0]) / period)))
    if not delays.max(initial=0) <= MAX_HOLE_S * rate_hz:
        raise TimingError(
            message(
                "its time stamps jump by over a day at row {row} of the data",
                row=follow[delays.argmax()] + 1,
            )
        )
    lost = missing.astype(float)
    lost[follow] += delays
    positions = np.arange(len(stamps)) + np.cumsum(lost)
    errors = (times - origins[0]) / period - positions[marks]
    if not row_rate_hz:
        positions = _follow_drift(positions, marks, errors, rate_hz)
        stumbles = (lost > 0) & (lost <= STUMBLE_S * rate_hz) & (missing == 0)
        if stumbles.sum() > max(positions[-1] / rate_hz / STUMBLE_EVERY_S, 5):
            lost[stumbles] = 0
    scatter = min(3 * float(np.diff(errors).std()), MAX_DRIFT_S * rate_hz) / positions[-1]
    return Timing(round_rate(rate_hz, scatter), unit, positions, _rows_after(lost))


def even_timing(rate_hz: float, rows: int, counted: Indices | None = None) -> Timing:
    """For rows that have no stamps of any use."""
    lost = np.zeros(rows) if counted is None else counted.astype(float)
    return Timing(rate_hz, None, np.arange(rows, dtype=float) + np.cumsum(lost), _rows_after(lost))


def _rows_after(lost: Floats) -> tuple[int, ...]:
    return tuple(np.flatnonzero(lost > 0).tolist())


def _missing_by_grid(stamps: Floats, unit_s: float | None, row_rate_hz: float) -> Indices:
    """The samples missing before each row, if the stamps are good enough to count them."""
    steps, none = np.diff(stamps), np.zeros(len(stamps), np.int64)
    if not (steps > 0).all():
        return none
    shortest = float(np.quantile(steps, 0.05, method="lower"))
    if unit_s and row_rate_hz:
        period = 1 / (unit_s * row_rate_hz)
    elif shortest > 1.5 * resolution(steps):
        period = shortest
    else:
        return none  # steps of 1, 2, 2 ms are 600 Hz, rounded
    period_s = period * unit_s if unit_s else 1 / 250  # only the precision asked for depends on it
    lost = count_lost(steps * period_s / period, period_s)
    # Without a stated rate, a few short holes are as likely to be a sketch that stumbled.
    if not row_rate_hz and lost.sum() < HEAVY_LOSS * len(lost):
        return none
    return np.append(0, lost)


def round_rate(rate_hz: float, uncertainty: float) -> float:
    """The plainest figure within a relative uncertainty: 360 for a period of 0.00277778 s."""
    for decimals in range(6):
        if abs(round(rate_hz, decimals) - rate_hz) <= rate_hz * max(uncertainty, 1e-7):
            return float(round(rate_hz, decimals))
    return rate_hz


def _infer_unit(period: float) -> str:
    for unit, unit_s in UNSTATED_UNITS.items():
        if is_ecg_rate(1 / (period * unit_s)):
            return unit
    raise TimingError(
        message(
            "its time stamps step by {period:.4g}, which gives an ECG's rate in no unit of time",
            period=period,
        )
    )


def _in_order(stamps: Floats) -> Floats:
    """Mend what a serial log does to its stamps: blanks, torn lines, and a wrapped counter."""
    known = np.flatnonzero(np.isfinite(stamps))
    if len(known) < 3:
        raise TimingError(_TOO_FEW)
    if len(known) < len(stamps):
        return np.asarray(_spread(_in_order(stamps[known]), known, len(stamps)))
    steps = np.diff(stamps)
    usual = float(np.median(np.abs(steps[steps != 0]))) if steps.any() else 0.0
    if abs(steps[0]) > 1000 * usual:
        return np.insert(_in_order_within(stamps[1:], usual), 0, stamps[1] - usual)
    return _in_order_within(stamps, usual)


def _in_order_within(stamps: Floats, usual_step: float) -> Floats:
    if (np.diff(stamps) >= 0).all():
        return stamps
    from scipy.ndimage import median_filter

    if np.diff(stamps).min() < -(2**31):
        stamps = np.unwrap(stamps, period=2**32)
    stamps = median_filter(stamps, size=5, mode="nearest")
    ordered = np.maximum.accumulate(stamps)
    behind = np.flatnonzero(ordered - stamps > LOOK_MARKS * usual_step)
    if len(behind) > 1:  # one alone is a torn last line
        raise TimingError(
            message("its time stamps run backwards at row {row} of the data", row=behind[0] + 1)
        )
    return ordered


def _spread(values: Floats, rows: Indices, count: int) -> Floats:
    """Interpolate between the rows that have a stamp, and carry on at that pace past the ends."""
    pace = float(np.median(np.diff(values) / np.diff(rows)))
    every = np.arange(count)
    return np.interp(every, rows, values - pace * rows) + pace * every


def _fit(marks: Indices, times: Floats, holes: Indices) -> tuple[float, Floats]:
    """Parallel lines through the runs between holes: their slope, and the time of each at row 0."""
    firsts = np.array([0, *holes])
    counts = np.diff(firsts, append=len(marks))
    mean_rows, mean_times = (np.add.reduceat(each, firsts) / counts for each in (marks, times))
    rows = marks - np.repeat(mean_rows, counts)
    if not rows.any():
        raise TimingError(_TOO_FEW)
    period = float(rows @ (times - np.repeat(mean_times, counts)) / (rows @ rows))
    return period, mean_times - period * mean_rows


def _follow_drift(positions: Floats, marks: Indices, errors: Floats, rate_hz: float) -> Floats:
    """Move the rows to their stamps, if the rate wanders too far for them to be taken as even."""
    # A stamp that is merely late is soon made up for; the delays of late samples add up.
    lag = max(min(len(errors) // 4, 200), 1)
    adds_up = np.var(errors[lag:] - errors[:-lag]) > lag / 4 * np.var(np.diff(errors))
    if adds_up and len(marks) == len(positions) and np.abs(errors).max() > 1:
        return np.asarray(positions + errors - errors[0])
    edges = np.linspace(0, len(marks), max(int(len(positions) / rate_hz / 2), 1) + 1).astype(int)
    blocks = [slice(*ends) for ends in pairwise(np.unique(edges).tolist())]
    drift = [errors[block].mean() for block in blocks]
    if np.abs(drift).max() <= MAX_DRIFT_S * rate_hz:
        return positions
    centres = [marks[block].mean() for block in blocks]
    moved = np.maximum.accumulate(positions + np.interp(np.arange(len(positions)), centres, drift))
    return np.asarray(moved - moved[0])
