"""Whether two complexes have the same shape and size."""

import numpy as np

from dsp.kernel import Floats, kernel

SLACK = 0.1  # of the span, each way: two marks of one shape need not fall on the same wave
SHIFTS = 9
LARGEST_DIFFERENCE = 0.5


def resembles(samples: Floats, reference: Floats) -> bool:
    """Both are `[count, leads]`. A lead with a sample missing counts as no difference."""
    return _resembles(samples, reference, round(SLACK * len(reference)))


@kernel
def _resembles(samples: Floats, reference: Floats, slack: int) -> bool:
    rows, energy = len(reference) - 2 * slack, 0.0
    for lead in range(reference.shape[1]):
        energy += _scatter(reference[slack:], reference[slack:], 0.0, rows, lead)
    for shift in range(SHIFTS):
        shifted, error = samples[round(2 * slack * shift / (SHIFTS - 1)) :], 0.0
        for lead in range(reference.shape[1]):
            error += _scatter(shifted, reference[slack:], 1.0, rows, lead)
        if error <= LARGEST_DIFFERENCE**2 * energy:
            return True
    return False


@kernel
def _scatter(samples: Floats, less: Floats, share: float, rows: int, lead: int) -> float:
    """The squared departures from their mean, of samples less a share of others; 0 for NaN."""
    total = squares = 0.0
    for row in range(rows):
        value = samples[row, lead] - share * less[row, lead]
        total, squares = total + value, squares + value * value
    return 0.0 if np.isnan(total) else max(squares - total * total / rows, 0.0)
