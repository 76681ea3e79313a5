"""Tell the irregularity of atrial fibrillation from that of ectopy and breathing."""

import numpy as np

from dsp.kernel import Floats

LAGS = 6
MIN_INTERVALS = 24


def irregularity(rr_ms: Floats) -> float | None:
    """How far an interval usually lies from an earlier one, as a share of the median interval.

    Bigeminy, trigeminy and breathing repeat after a few beats, so the best of several lags counts.
    Lone ectopic beats do not move a median. NaN marks an interval to leave out.
    """
    kept = rr_ms[~np.isnan(rr_ms)]
    if len(kept) < max(MIN_INTERVALS, len(rr_ms) / 2):
        return None
    earlier = np.arange(len(kept) - LAGS) + np.arange(LAGS)[:, None]
    steps = np.sort(abs(kept[earlier] - kept[LAGS:]), axis=1)
    return float(steps[:, steps.shape[1] // 2].min() / np.sort(kept)[len(kept) // 2])
