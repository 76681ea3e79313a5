"""What time stamps, one to a sample, tell of samples that were lost or sent twice."""

import numpy as np
from numpy.typing import NDArray

from drivers.source import Samples

Times = NDArray[np.float64]

EXACT_S = 1e-6  # stamps this regular were worked out, not read from a clock
TWIN_S = 1e-7
MOST_ERROR, MOST_USUAL_ERROR = 0.4, 0.12  # of a period
PROOF_STEPS = 32
MIN_WHOLE_SHARE = 0.8
LONGEST_LOSS_S = 3600.0


def count_lost(steps_s: Times, stated_period_s: float) -> NDArray[np.int64]:
    """The samples missing within each step, by stamps that lie on a grid; else none.

    Stamps given on arrival lie on no grid: their steps are no whole periods, or catch up again.
    """
    none = np.zeros(len(steps_s), np.int64)
    period_s = _period_s(steps_s, stated_period_s)
    if period_s is None:
        return none
    periods = np.rint(steps_s / period_s)
    errors_s, single = np.abs(steps_s - periods * period_s), periods == 1
    usual_s = float(np.median(errors_s[single]))
    if usual_s > MOST_USUAL_ERROR * period_s:
        return none
    allowed_s = min(max(6 * usual_s, EXACT_S), MOST_ERROR * period_s)
    # The period is itself a measurement, whose error a long step multiplies.
    fits = errors_s <= allowed_s + np.minimum(periods * usual_s / single.sum() ** 0.5, allowed_s)
    skips = fits & (periods > 1) & (steps_s < LONGEST_LOSS_S)
    irregular, early = ~(fits & single), periods < 1
    by_chance = skips.sum() < irregular.sum() * (MIN_WHOLE_SHARE if allowed_s > EXACT_S else 0.5)
    if by_chance or early.sum() > skips.sum() / 10:
        return none
    return np.where(skips, periods - 1, 0).astype(np.int64)


def _period_s(steps_s: Times, stated_s: float) -> float | None:
    """The step between neighbours. If none has the stated length, the rate is another one."""
    forward_s = steps_s[steps_s > stated_s / 2]
    if not len(forward_s) or len(forward_s) < len(steps_s) / 2:
        return None
    shortest_s = float(np.quantile(forward_s, 0.05, method="lower"))
    if abs(shortest_s / stated_s - 1) < MOST_ERROR:
        shortest_s = stated_s
    elif len(steps_s) < PROOF_STEPS:
        return None
    singles_s = forward_s[np.abs(forward_s / shortest_s - 1) < 0.5]
    return float(singles_s.mean() if _is_rounded(singles_s) else np.median(singles_s))


def _is_rounded(steps_s: Times) -> bool:
    """Whether they are whole milliseconds, as 3, 3, 2, 3 are for 360 Hz."""
    return bool(np.abs(steps_s * 1000 - np.rint(steps_s * 1000)).max() < 1000 * EXACT_S)


def has_twins(stamps_s: Times) -> bool:
    return bool((np.diff(np.sort(stamps_s)) <= TWIN_S).any())


def find_repeats(stamps_s: Times, values: Samples, period_s: float) -> NDArray[np.bool_]:
    """The rows that have the stamp and the values of an earlier row."""
    repeats = np.zeros(len(stamps_s), np.bool_)
    if (np.diff(stamps_s) > EXACT_S).all():
        return repeats
    order = np.argsort(stamps_s, kind="stable")
    steps_s, ranked = np.diff(stamps_s[order]), values[order]
    twin = steps_s <= TWIN_S
    same = ((ranked[1:] == ranked[:-1]) | np.isnan(ranked[1:] + ranked[:-1])).all(axis=1)
    # Where a burst or a coarse clock gives many samples one stamp, equal values are chance.
    if twin.all() or (twin & ~same).any() or steps_s[~twin].min() > 1.5 * period_s:
        return repeats
    groups = np.cumsum(np.append(0, ~twin))
    earliest = np.minimum.reduceat(order, np.flatnonzero(np.append(True, ~twin)))
    repeats[order] = order != earliest[groups]
    return repeats
