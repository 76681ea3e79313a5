"""The median of each value's neighbourhood."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.kernel import Floats

ROWS_AT_ONCE = 20_000  # the windows of a week's intervals would take 100 MB


def running_median(values: Floats, neighbours: int) -> Floats:
    """Of each value and so many on either side. At the ends the values are mirrored."""
    medians = np.empty(len(values))
    if len(values):
        around = sliding_window_view(np.pad(values, neighbours, "reflect"), 2 * neighbours + 1)
        for first in range(0, len(values), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            medians[rows] = np.sort(around[rows], axis=1)[:, neighbours]
    return medians
