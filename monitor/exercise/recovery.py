"""When the pulse, and the synphase index, came back to rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dsp.synphase import WINDOW_S
from monitor.exercise.protocol import Protocol
from monitor.exercise.pulse import Bin
from monitor.exercise.sheet import Span

BINS_AT_REST = 2
INDEX_HOLD_S = 20.0
INDEX_MARGIN, INDEX_DEVIATIONS = 0.2, 3.0
SD_PER_MAD = 1.4826
MIN_REST_WINDOWS = 10

Outcome = Literal[
    "recovered",
    "not_recovered",
    "no_response",
    "too_noisy",
    "signal_lost",
    "not_measured",
    "needs_ecg",
]
Series = Sequence[tuple[float, float | None]]
"""The end of each window and its index."""


@dataclass(frozen=True)
class Recovery:
    """Times are from the end of the load. The bounds hold what is known when the time is not."""

    outcome: Outcome
    earliest_s: float | None = None
    latest_s: float | None = None

    @property
    def time_s(self) -> float | None:
        return self.latest_s if self.outcome == "recovered" else None


@dataclass(frozen=True)
class RestBand:
    median: float
    top: float

    @property
    def ratio(self) -> float:
        return self.top / self.median


@dataclass(frozen=True)
class IndexCourse:
    """One synphase index through the test."""

    series: Series
    band: RestBand | None
    recovery: Recovery

    @property
    def mark_s(self) -> float | None:
        """Where the window that shows recovery lies on the curve, which is drawn by window ends."""
        return None if self.recovery.time_s is None else self.recovery.time_s + WINDOW_S


def rate_band(rest_bpm: float | None, protocol: Protocol) -> tuple[float, float] | None:
    """As it is drawn. Only its top is a criterion."""
    margin_bpm = protocol.recovery.margin_bpm
    return None if rest_bpm is None else (rest_bpm - margin_bpm, rest_bpm + margin_bpm)


def pulse_recovery(bins: Sequence[Bin], top_bpm: float) -> Recovery:
    """The end of the first of two successive bins at no more than `top_bpm`."""
    at_rest = [None if each.bpm is None else each.bpm <= top_bpm for each in bins]
    return _first_return([each.to_s for each in bins], at_rest, BINS_AT_REST)


def pulse_still_up_bpm(
    bins: Sequence[Bin], rest_bpm: float | None, index_back_s: float | None, protocol: Protocol
) -> float | None:
    """How far the pulse was above rest in the window where an index was back; None if not far."""
    if rest_bpm is None or index_back_s is None:
        return None
    middle_s = index_back_s + WINDOW_S / 2
    bpm = next((each.bpm for each in bins if each.from_s <= middle_s < each.to_s), None)
    return bpm - rest_bpm if bpm and bpm - rest_bpm > protocol.rest.steady_bpm else None


def rest_band(series: Series, rest: Span) -> RestBand | None:
    """From the windows that lie wholly in the rest."""
    values = [v for t, v in series if v is not None and rest[0] + WINDOW_S <= t <= rest[1]]
    if len(values) < MIN_REST_WINDOWS or not np.median(values):
        return None
    median = float(np.median(values))
    deviation = SD_PER_MAD * float(np.median(np.abs(np.array(values) - median)))
    return RestBand(median, median + max(INDEX_MARGIN * median, INDEX_DEVIATIONS * deviation))


def index_recovery(series: Series, band: RestBand, load: Span) -> Recovery:
    """The start of the first window after the load from which the index stays in its band."""
    inside = [(t, None if value is None else value <= band.top) for t, value in series]
    loaded = [state for t, state in inside if load[0] < t < load[1] + WINDOW_S]
    after = [(t - WINDOW_S - load[1], state) for t, state in inside if t >= load[1] + WINDOW_S]
    if len(after) < 2:
        return Recovery("not_measured")
    if False not in loaded:
        if 2 * loaded.count(None) <= len(loaded):
            return Recovery("no_response")
        # Motion hid the load itself, so only an index still raised after it shows a response.
        if next((state for _, state in after if state is not None), True):
            return Recovery("too_noisy")
    starts_s = [start_s for start_s, _ in after]
    held = round(INDEX_HOLD_S / (starts_s[1] - starts_s[0])) + 1
    return _first_return(starts_s, [state for _, state in after], held)


def _first_return(times_s: Sequence[float], at_rest: Sequence[bool | None], held: int) -> Recovery:
    """Find `held` successive values at rest. Unknown ones just before them leave the time open."""
    if not times_s:
        return Recovery("not_measured")
    open_from = 0  # just after the last value known to be raised
    for first, state in enumerate(at_rest):
        if state is False:
            open_from = first + 1
        elif at_rest[first : first + held] == [True] * held:
            outcome: Outcome = "recovered" if open_from == first else "too_noisy"
            return Recovery(outcome, times_s[open_from], times_s[first])
    if open_from == len(times_s):
        step_s = times_s[-1] - times_s[-2] if len(times_s) > 1 else times_s[0]
        return Recovery("not_recovered", times_s[-1] + step_s)
    return Recovery(
        "too_noisy" if None in at_rest[open_from:] else "not_recovered", times_s[open_from]
    )
