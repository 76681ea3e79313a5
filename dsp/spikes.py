"""Notice a pacemaker that has stopped capturing, where its spikes ring and pass for beats."""

import numpy as np

from dsp.kernel import Floats, kernel

BEFORE_S, AFTER_S = 0.08, 0.16
SMOOTHING_S = 0.04
BODY_OF_SPIKE = 0.25  # the most that smoothing leaves of a spike; of a QRS it leaves about half
BODY_OF_USUAL = 1 / 3
LEARNING_RATE = 0.1


class SpikeSieve:
    def __init__(self, rate_hz: float, lead_count: int) -> None:
        self._width = round(SMOOTHING_S * rate_hz)
        self._usual_bodies = np.zeros(lead_count)

    def is_bare_spike(self, window: Floats) -> bool:
        """Judge the next beat by its unfiltered samples, from `BEFORE_S` to `AFTER_S`."""
        return _is_bare_spike(window, self._width, self._usual_bodies)


@kernel
def _is_bare_spike(window: Floats, width: int, usual_bodies: Floats) -> bool:
    """Every lead must have a tall deflection with next to no body, where it used to have one."""
    spikes = others = 0
    for lead in range(window.shape[1]):
        total, lowest, highest, lowest_sum, highest_sum = 0.0, np.inf, -np.inf, np.inf, -np.inf
        for row in range(len(window)):
            value = window[row, lead]
            if np.isnan(value):
                break
            lowest, highest = min(lowest, value), max(highest, value)
            total += value - (window[row - width, lead] if row >= width else 0.0)
            if row >= width:
                lowest_sum, highest_sum = min(lowest_sum, total), max(highest_sum, total)
        body = (highest_sum - lowest_sum) / width
        if not body > 0:
            continue
        if body < min(BODY_OF_SPIKE * (highest - lowest), BODY_OF_USUAL * usual_bodies[lead]):
            spikes += 1
        else:
            others += 1
            usual_bodies[lead] += LEARNING_RATE * (body - usual_bodies[lead])
    return spikes > 0 and others == 0
