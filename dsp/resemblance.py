"""Whether two complexes have the same shape and size."""

import numpy as np

from dsp.kernel import Floats

SLACK = 0.1  # of the span, each way: two marks of one shape need not fall on the same wave
SHIFTS = 9
LARGEST_DIFFERENCE = 0.5


def resembles(samples: Floats, reference: Floats) -> bool:
    """Both are `[count, leads]`. Missing samples count as no difference."""
    slack = round(SLACK * len(reference))
    core = reference[slack : len(reference) - slack]
    core = core - core.mean(axis=0)
    starts = np.linspace(0, 2 * slack, SHIFTS).round().astype(int)
    shifted = samples[starts[:, None] + np.arange(len(core))]
    errors = np.nansum((shifted - shifted.mean(axis=1, keepdims=True) - core) ** 2, axis=(1, 2))
    return bool(errors.min() <= LARGEST_DIFFERENCE**2 * np.nansum(core**2))
