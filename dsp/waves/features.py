"""What the network is shown of a beat: the beat itself, and the mean of recent ones like it."""

import numpy as np

from dsp.kernel import Singles, vector_kernel
from dsp.waves.frames import CENTRE, LENGTH

CHANNELS = 4
REMEMBERED = 8
QRS_REACH = 25  # points on either side of R
MAX_UNLIKENESS = 0.25  # squared difference of two QRS slopes, as a share of their energy
SLOPE_KNEE = 0.01  # of the QRS height; steeper slopes are compressed, so that P and T stand out


def no_recent_beats(lead_count: int) -> Singles:
    """Room for the last frames of each lead, levelled."""
    return np.zeros((lead_count, REMEMBERED, LENGTH), np.float32)


@vector_kernel
def describe(frames: Singles, recent: Singles, number: int) -> tuple[Singles, Singles]:
    """Remember the beat of this number; give its `[leads, LENGTH, CHANNELS]` features and mean.

    The channels are the level and slope of the beat, then of the mean of its like. They are
    scaled by the height of the QRS, so the unit of the signal drops out.
    """
    features = np.zeros((len(frames), LENGTH, CHANNELS), np.float32)
    means = np.zeros(frames.shape, np.float32)
    for lead in range(len(frames)):
        beat = recent[lead, number % REMEMBERED]
        _level(frames[lead], beat)
        low = high = beat[CENTRE]
        for point in range(CENTRE - QRS_REACH, CENTRE + QRS_REACH):
            low, high = min(low, beat[point]), max(high, beat[point])
        if not high > low:
            continue
        mean, count = means[lead], 0
        for other in range(REMEMBERED):
            if _alike(beat, recent[lead, other]):
                count += 1
                for point in range(LENGTH):
                    mean[point] += recent[lead, other, point]
        for point in range(LENGTH):
            mean[point] /= max(count, 1)
        _fill(features[lead], 0, beat, np.float32(1 / (high - low)))
        _fill(features[lead], 2, mean, np.float32(1 / (high - low)))
    return features, means


@vector_kernel
def _level(frame: Singles, levelled: Singles) -> None:
    """Take away the least-squares line."""
    mean = slope = 0.0
    middle = (LENGTH - 1) / 2
    for point in range(LENGTH):
        mean += frame[point]
        slope += frame[point] * (point - middle)
    mean, slope = mean / LENGTH, slope * 12 / (LENGTH**3 - LENGTH)
    for point in range(LENGTH):
        levelled[point] = frame[point] - mean - slope * (point - middle)


@vector_kernel
def _alike(beat: Singles, other: Singles) -> bool:
    difference = energy = 0.0
    for point in range(CENTRE - QRS_REACH, CENTRE + QRS_REACH):
        ours, theirs = beat[point + 2] - beat[point - 2], other[point + 2] - other[point - 2]
        difference += (ours - theirs) ** 2
        energy += ours**2 + theirs**2
    return difference < MAX_UNLIKENESS * energy


@vector_kernel
def _fill(features: Singles, channel: int, trace: Singles, scale: np.float32) -> None:
    for point in range(1, LENGTH - 1):
        level = np.float32(4) * scale * trace[point]
        slope = scale * (trace[point + 1] - trace[point - 1]) / np.float32(SLOPE_KNEE)
        features[point, channel] = level / np.sqrt(np.float32(1) + abs(level))
        features[point, channel + 1] = slope / np.sqrt(np.float32(4) * (np.float32(1) + abs(slope)))
