"""The ECG as a cyclic random process, after Lutsyk, Lytvynenko, Lupenko and Zozulia.

`boundaries_s` has a row for each cycle: the times at which its zones begin, then its end. A cycle
follows the one before it if it begins where that one ends.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from dsp.kernel import Floats, Indices, Mask

GRID_HZ = 2000.0
FINEST = 10  # the phase grid is at most this many times finer than the samples
MOST_POINTS = 4000
MIN_CYCLES = 5


@dataclass(frozen=True)
class CyclicStatistics:
    """Moments at each phase. Skewness and kurtosis are NaN where the cycles do not differ."""

    phases_s: Floats
    zones_s: Floats
    """The zone boundaries on the phase axis, on which each zone has its mean length."""
    cycles: Floats
    """The aligned cycles, a row each."""
    runs: Indices
    """Cycles with the same number here follow one another without a break."""
    mean: Floats
    variance: Floats
    skewness: Floats
    kurtosis: Floats
    """3 for a normal distribution."""

    def second_moment(self, lag: int, *, centred: bool, step: int = 1) -> Floats | None:
        """Rows are `t1`, and columns `t2` in the cycle `lag` later, at every `step`-th phase.

        None if too few cycles lie that far apart without a break between them.
        """
        earlier = np.flatnonzero(self.runs[lag:] == self.runs[: max(len(self.runs) - lag, 0)])
        if len(earlier) < MIN_CYCLES - 1:
            return None
        values = self.cycles[:, ::step] - (self.mean[::step] if centred else 0.0)
        return np.asarray(values[earlier].T @ values[earlier + lag] / len(earlier))


def cyclic_statistics(signal: Floats, rate_hz: float, boundaries_s: Floats) -> CyclicStatistics:
    """Put the cycles on one phase axis and take their moments. Sample 0 is at time 0."""
    if len(boundaries_s) < MIN_CYCLES:
        raise ValueError(f"cyclic statistics need {MIN_CYCLES} cycles, not {len(boundaries_s)}")
    zones_s = (boundaries_s - boundaries_s[:, :1]).mean(axis=0)
    step_s = max(1 / min(GRID_HZ, FINEST * rate_hz), zones_s[-1] / MOST_POINTS)
    phases_s = np.arange(0, zones_s[-1], step_s)
    rows = np.array([np.interp(phases_s, zones_s, cycle_s * rate_hz) for cycle_s in boundaries_s])
    cycles = map_coordinates(signal, rows[None], order=3, mode="mirror")

    mean = cycles.mean(axis=0)
    deviations = cycles - mean
    squares = deviations**2
    spread = squares.mean(axis=0)
    variance = spread * len(cycles) / (len(cycles) - 1)
    spread[spread <= (1e-9 * np.abs(mean).max()) ** 2] = np.nan
    return CyclicStatistics(
        phases_s,
        zones_s,
        cycles,
        runs=np.cumsum(np.append(False, ~_follows(boundaries_s))),
        mean=mean,
        variance=variance,
        skewness=np.einsum("np,np->p", squares, deviations) / len(cycles) / spread**1.5,
        kurtosis=np.einsum("np,np->p", squares, squares) / len(cycles) / spread**2,
    )


def rhythm_function(boundaries_s: Floats, lag: int = 1) -> tuple[Floats, Floats]:
    """The corners `t` and `T(t, lag)`: the time to the same phase `lag` cycles later.

    It is linear between them, and NaN for a cycle that a break parts from that later one.
    """
    runs = np.cumsum(np.append(False, ~_follows(boundaries_s)))
    times_s = boundaries_s[: max(len(runs) - lag, 0)]
    delays_s = boundaries_s[lag:] - times_s
    delays_s[runs[lag:] != runs[: len(times_s)]] = np.nan
    return times_s.ravel(), delays_s.ravel()


def fixed_period_boundaries(boundaries_s: Floats) -> Floats:
    """The cycles as a strictly periodic model would cut them, to compare with."""
    period_s = float((boundaries_s[:, -1] - boundaries_s[:, 0]).mean())
    count = int((boundaries_s[-1, -1] - boundaries_s[0, 0]) / period_s + 1e-9)
    edges_s = boundaries_s[0, 0] + period_s * np.arange(count + 1)
    return np.column_stack([edges_s[:-1], edges_s[1:]])


def _follows(boundaries_s: Floats) -> Mask:
    return np.asarray(np.abs(boundaries_s[1:, 0] - boundaries_s[:-1, -1]) < 1e-6)
