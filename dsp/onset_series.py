"""Series of intervals between the onsets of like waves (PP, QQ, ...) and their distributions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.kernel import Floats

MIN_INTERVALS = 3
MIN_SHARE = 0.1  # a wave that is found more rarely says nothing of the rhythm


@dataclass(frozen=True)
class OnsetSeries:
    """Ask for its statistics only if it `is_enough`."""

    intervals_ms: Floats
    """One for each cycle after the first; NaN where the wave is absent at either end."""

    @cached_property
    def known_ms(self) -> Floats:
        """In rising order."""
        return np.sort(self.intervals_ms[np.isfinite(self.intervals_ms)])

    @property
    def needed(self) -> int:
        return max(MIN_INTERVALS, round(MIN_SHARE * len(self.intervals_ms)))

    @property
    def is_enough(self) -> bool:
        return len(self.known_ms) >= self.needed

    @property
    def mean_ms(self) -> float:
        return float(self.known_ms.mean())

    @property
    def variance_ms2(self) -> float:
        return float(self.known_ms.var(ddof=1))

    def histogram(self) -> tuple[Floats, Floats]:
        """The edges of the bins in ms, and the share of intervals in each, per ms."""
        bins = round(2 * len(self.known_ms) ** (1 / 3))  # Rice's rule
        margin_ms = 0.5  # gives a perfectly steady rhythm some width too
        extent_ms = (self.known_ms[0] - margin_ms, self.known_ms[-1] + margin_ms)
        heights, edges_ms = np.histogram(self.known_ms, bins, extent_ms, density=True)
        return edges_ms, heights

    def density(self) -> tuple[Floats, Floats]:
        """Intervals in ms and the Gaussian kernel estimate there, at Silverman's bandwidth."""
        known_ms = self.known_ms
        quartiles_ms = np.quantile(known_ms, (0.25, 0.75))
        spread_ms = min(self.variance_ms2**0.5, np.ptp(quartiles_ms) / 1.34)
        width_ms = max(0.9 * spread_ms * len(known_ms) ** -0.2, np.ptp(known_ms) / 150, 1.0)
        grid_ms = np.linspace(known_ms[0] - 3 * width_ms, known_ms[-1] + 3 * width_ms, 200)
        bells = np.exp(-0.5 * ((grid_ms[:, None] - known_ms) / width_ms) ** 2)
        return grid_ms, bells.mean(axis=1) / (width_ms * np.sqrt(2 * np.pi))

    def distribution(self) -> tuple[Floats, Floats]:
        """Each distinct interval in ms, and the share of intervals that are no longer."""
        values_ms, counts = np.unique(self.known_ms, return_counts=True)
        return values_ms, np.cumsum(counts) / counts.sum()
