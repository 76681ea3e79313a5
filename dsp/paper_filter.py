"""The filter for a printed ECG. It runs forwards and backwards, so unlike the monitor's it leaves
the ST segment where it is."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import butter, iirnotch, sosfiltfilt

from dsp.kernel import Floats

LOW_HZ = 0.5
NOTCH_WIDTH_HZ = 1.0  # a wider one rings around each QRS
SETTLES_S = 5.0
_TWICE = (2**0.5 - 1) ** 0.25  # how far a second pass moves the corner of a Butterworth section


def paper_filter(
    signal: Floats, rate_hz: float, high_hz: float, mains_hz: Sequence[float]
) -> Floats:
    """A `[count, leads]` signal from `LOW_HZ` to `high_hz`. A missing sample stays missing."""
    aliases_hz = [min(hum_hz, rate_hz - hum_hz) for hum_hz in mains_hz]
    smoothing = [
        np.concatenate(iirnotch(alias_hz, alias_hz / NOTCH_WIDTH_HZ, rate_hz))
        for alias_hz in aliases_hz
        if alias_hz < rate_hz / 2 - NOTCH_WIDTH_HZ
    ]
    if high_hz < rate_hz / 2:
        warped = np.tan(np.pi * high_hz / rate_hz) / _TWICE
        smoothing.append(butter(2, 2 / np.pi * np.arctan(warped), output="sos")[0])
    wander = butter(2, LOW_HZ * _TWICE, fs=rate_hz, output="sos")
    filtered = np.full(signal.shape, np.nan)
    for lead, values in enumerate(signal.T):
        edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            piece = values[start:stop]
            # Mirrored, since the usual odd extension would take a QRS at the end for wander.
            pad = round(SETTLES_S * rate_hz)
            level = sosfiltfilt(wander, np.pad(piece, pad, "symmetric"), padlen=0)[pad:-pad]
            piece = piece - level
            if smoothing:
                piece = sosfiltfilt(smoothing, piece, padlen=min(len(piece) - 1, pad))
            filtered[start:stop, lead] = piece
    return filtered
