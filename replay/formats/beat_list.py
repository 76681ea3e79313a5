"""Beats without a signal: lists of RR intervals, and WFDB annotations."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from drivers.messages import message, warning
from drivers.source import InputError
from dsp.kernel import Floats, Mask
from replay.formats.holes import lasting_rises
from replay.formats.signals import check_duration, gaps_note

USUAL_RR_MS = (200.0, 2500.0)
MAX_RR_MS = 10_000.0  # a longer interval is a break in the recording
MAX_DISTURBED_RR_MS = 1999.0  # with noise marked in it, a longer one is a break too, and no pause
PREMATURE_RATIO = 0.8
MISSED_RATIO = 1.75
MIN_INTERVALS = 3
LOOK_BEATS = 8
STAMP_UNITS_MS = (1e-6, 1e-3, 1.0, 1e3, 6e4, 864e5)
SLOWEST_PACE = 3.5  # one interval a second, at 200 bpm
MOST_UNLISTED_SHARE, STAMP_SLACK_S = 0.03, 3.0


@dataclass(frozen=True)
class BeatList:
    name: str
    times_s: Floats
    rr_ms: Floats
    """The interval that each beat ends; NaN for the first, and for one after a break."""
    labels: NDArray[np.str_]
    notes: tuple[str, ...]

    @property
    def gaps_s(self) -> list[tuple[float, float]]:
        """The start and the length of each stretch in which beats were not recorded."""
        after = np.flatnonzero(np.isnan(self.rr_ms[1:]))
        return list(
            zip(self.times_s[after].tolist(), np.diff(self.times_s)[after].tolist(), strict=True)
        )


def read_annotations(path: Path) -> BeatList:
    from replay.scoring import read_reference

    reference = read_reference(path.with_suffix(""), path.suffix[1:])
    times_s, firsts = np.unique(reference.times_s, return_index=True)
    if len(times_s) <= MIN_INTERVALS:
        raise InputError(
            message(
                "{path} marks only {count} beat",
                "{path} marks only {count} beats",
                count=len(times_s),
                path=path,
            )
        )
    check_duration(path, times_s[-1])
    labels = np.where(reference.labels[firsts] == "F", "Q", reference.labels[firsts])
    rr_ms = np.diff(times_s, prepend=np.nan) * 1000
    disturbed = np.diff(np.searchsorted(reference.disturbances_s, times_s), prepend=0) > 0
    rr_ms[disturbed & (rr_ms >= MAX_DISTURBED_RR_MS)] = np.nan
    note = message(
        "There is no signal; the beats and their labels are those of {file}.", file=path.name
    )
    return BeatList(path.stem, times_s, np.where(rr_ms > MAX_RR_MS, np.nan, rr_ms), labels, (note,))


def from_intervals(
    path: Path, intervals: Floats, ms_per_unit: float | None, stamps: Floats | None = None
) -> BeatList:
    """An interval that is missing, or that no heart has, breaks the series.

    So do `stamps`, one for each interval in any unit, where they run ahead of the intervals.
    """
    usable = intervals > 0
    if usable.sum() < MIN_INTERVALS:
        raise InputError(
            message(
                "{path} holds only {count} RR interval",
                "{path} holds only {count} RR intervals",
                count=usable.sum(),
                path=path,
            )
        )
    usual = float(np.median(intervals[usable]))
    ms_per_unit = ms_per_unit or _ms_per_unit(usual)
    if ms_per_unit is None or ms_per_unit != _ms_per_unit(usual):
        raise InputError(
            message(
                "the RR intervals of {path} are about {usual:g}, which fits no heart; check their"
                " unit",
                path=path,
                usual=usual,
            )
        )
    check_duration(path, float(intervals[usable].max()) * ms_per_unit / 1000)
    if intervals[last := np.flatnonzero(usable)[-1]] * ms_per_unit > MAX_RR_MS:
        # No beat follows, so it is no break: it is a row of totals.
        return from_intervals(path, intervals[:last], ms_per_unit, _first(stamps, last))
    doubts: list[str] = []
    usual_ms, rr_ms = usual * ms_per_unit, np.where(usable, intervals, np.nan) * ms_per_unit
    ends_ms = None if stamps is None else _stamps_ms(rr_ms[usable], stamps[usable])
    if ends_ms is not None:
        # The stamps show what is missing; a row with no interval may just have had no beat.
        holes = _dropouts_ms(rr_ms[usable], ends_ms)
        doubts = _doubt_coverage(rr_ms[usable] + holes * (holes > 3 * usual_ms), ends_ms)
        at = np.flatnonzero(holes)
        spans_ms, rr_ms = (
            np.insert(rr_ms[usable], at, holes[at]),
            np.insert(rr_ms[usable], at, np.nan),
        )
    else:
        known = np.flatnonzero(np.isfinite(intervals))
        rr_ms = rr_ms[known[0] : known[-1] + 1]
        spans_ms = np.where(np.isnan(rr_ms), usual_ms, rr_ms)
    times_s = np.cumsum([0.0, *spans_ms]) / 1000
    check_duration(path, times_s[-1])
    rr_ms = np.append(np.nan, np.where(rr_ms > MAX_RR_MS, np.nan, rr_ms))
    early, late = _out_of_step(rr_ms)
    notes = [
        message("Read as a list of RR intervals in ms.")
        if ms_per_unit == 1
        else message("Read as a list of RR intervals in seconds."),
        *doubts,
    ]
    if early.any():
        notes.append(
            message(
                "{count} premature beat is labelled Q and left out of HRV.",
                "{count} premature beats are labelled Q and left out of HRV.",
                count=early.sum(),
            )
        )
    if late.any():
        notes.append(
            message(
                "{count} interval is as long as two, as if a beat was missed; the beat that ends it"
                " is labelled Q and left out of HRV.",
                "{count} intervals are as long as two, as if a beat was missed; the beats that end"
                " them are labelled Q and left out of HRV.",
                count=late.sum(),
            )
        )
    beats = BeatList(path.stem, times_s, rr_ms, np.where(early | late, "Q", "N"), tuple(notes))
    if not (gaps := beats.gaps_s):
        return beats
    lost_s = sum(duration_s for _, duration_s in gaps)
    note = gaps_note(len(gaps), lost_s)
    return replace(beats, notes=(*notes, note))


def _first(stamps: Floats | None, count: int) -> Floats | None:
    return None if stamps is None else stamps[:count]


def _stamps_ms(rr_ms: Floats, stamps: Floats) -> Floats | None:
    """Counted from the first. None unless they keep roughly the intervals' pace in some unit."""
    timed = np.flatnonzero(np.isfinite(stamps))
    if len(timed) <= MIN_INTERVALS:
        return None
    summed_ms, known = np.cumsum(rr_ms)[timed], stamps[timed]
    span = max(min(len(timed) // 4, 10), 1)
    pace = np.median((known[span:] - known[:-span]) / (summed_ms[span:] - summed_ms[:-span]))
    unit_ms = next((ms for ms in STAMP_UNITS_MS if 0.75 < pace * ms < SLOWEST_PACE), None)
    return None if unit_ms is None else (stamps - known[0]) * unit_ms


def _doubt_coverage(spans_ms: Floats, ends_ms: Floats) -> list[str]:
    """Some loggers keep one interval a second, and drop the others unannounced."""
    first, last = np.flatnonzero(np.isfinite(ends_ms))[[0, -1]]
    listed_s, elapsed_s = spans_ms[first + 1 : last + 1].sum() / 1000, ends_ms[last] / 1000
    if elapsed_s - listed_s < max(MOST_UNLISTED_SHARE * elapsed_s, STAMP_SLACK_S):
        return []
    return [
        warning(
            "Warning: the intervals and long gaps add up to {listed_s:.0f} s, but their time stamps"
            " span {elapsed_s:.0f} s. Intervals are missing throughout, so HRV cannot be trusted.",
            listed_s=listed_s,
            elapsed_s=elapsed_s,
        )
    ]


def _dropouts_ms(rr_ms: Floats, ends_ms: Floats) -> Floats:
    """The time that is missing before each interval."""
    timed = np.flatnonzero(np.isfinite(ends_ms))
    lateness_ms = ends_ms[timed] - np.cumsum(rr_ms)[timed]
    rises_ms, usual_ms = np.diff(lateness_ms), float(np.median(rr_ms))
    # Stamps given on arrival scatter, and fall as far as they rise; a dropout only rises.
    least_ms = usual_ms / 2 + max(-float(np.quantile(rises_ms, 0.02)), 0.0)
    found = lasting_rises(lateness_ms, np.arange(1, len(timed)), least_ms, LOOK_BEATS, usual_ms)
    dropouts_ms = np.zeros(len(rr_ms))
    for at in found.tolist():
        before = lateness_ms[max(at - LOOK_BEATS, found[found < at].max(initial=0)) : at]
        dropouts_ms[timed[at]] = lateness_ms[at : at + LOOK_BEATS].min() - before.min()
    return dropouts_ms


def looks_like_intervals(values: Floats) -> bool:
    """Tell an unnamed RR list from ECG samples of a like size, such as counts around 512."""
    values = values[np.isfinite(values)][:100_000]
    if len(values) < MIN_INTERVALS or _ms_per_unit(float(np.median(values))) is None:
        return False
    if np.quantile(values, 0.01) < np.median(values) / 5:
        return False
    steps = np.diff(values)
    if np.count_nonzero(steps) < len(steps) / 2 and len(steps) > 1000:
        return False  # a flat line
    # An ECG moves in rare, steep strokes that last several samples. An ectopic beat also stands
    # out of an RR list, but its step is undone at once.
    spiky = np.mean(steps**4) > 5 * np.mean(steps**2) ** 2
    strokes = np.abs(steps[:-1]) > 2 * steps.std()
    if spiky and np.sum((steps[:-1] * steps[1:])[strokes]) > -0.1 * np.sum(
        steps[:-1][strokes] ** 2
    ):
        return False
    # Hum can bury those strokes, but no heart holds one pure tone for as long as the mains does.
    power = np.abs(np.fft.rfft(steps)) ** 2
    tone = np.convolve(power, np.ones(max(len(power) // 250, 3)), "same").max()
    return bool(len(steps) < 2000 or tone < 0.4 * power.sum())


def _ms_per_unit(usual: float) -> float | None:
    return next(
        (ms for ms in (1.0, 1000.0) if USUAL_RR_MS[0] <= usual * ms <= USUAL_RR_MS[1]), None
    )


def _out_of_step(rr_ms: Floats) -> tuple[Mask, Mask]:
    """Beats that are early against those before, and those far later than any neighbours."""
    early, late = np.zeros((2, len(rr_ms)), np.bool_)
    breaks = np.flatnonzero(np.isnan(rr_ms)).tolist()
    for first, last in pairwise([*breaks, len(rr_ms)]):  # the rate may be another after a break
        if len(run := rr_ms[first + 1 : last]):
            padded = np.concatenate([[np.median(run[:9])] * 9, run, [np.median(run[-9:])] * 9])
            windows = sliding_window_view(padded, 9)
            before, after = np.median(windows[:-10], axis=1), np.median(windows[10:], axis=1)
            early[first + 1 : last] = run < PREMATURE_RATIO * np.minimum(before, padded[8:-10])
            late[first + 1 : last] = run > MISSED_RATIO * np.maximum(before, after)
    late[1:] &= ~early[:-1]  # the pause after a premature beat
    return early, late
