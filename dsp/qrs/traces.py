"""The detector's view of the signal: every lead at 125 Hz, whatever its own rate.

All filters here are symmetric and short. They shift no peak, and an artefact leaves no tail.
"""

from typing import Any

import numpy as np

from dsp.kernel import Floats, kernel

GRID_HZ = 125.0
KEPT = 320  # grid points behind the newest that a decision may still need
CAPACITY = KEPT + 700
HUGE = 1e15

# The rows of `traces[lead]`.
MEAN = 0  # of the samples within each grid step
SPREAD = 1  # their range, which gives a pacemaker spike away
SMOOTH = 2  # low-passed, with zeros at 50 and 60 Hz
BAND = 3  # the same less its local mean: the QRS band
ENVELOPE = 4
ROWS = 5

SMOOTH_REACH, BAND_REACH, ENVELOPE_REACH = 3, 6, 4
LAG = SMOOTH_REACH + BAND_REACH + ENVELOPE_REACH
"""How far the envelope ends before the newest grid point."""

RESAMPLER = np.dtype(
    [(name, "f8") for name in ("offset", "held", "total", "low", "high", "usual")]
    + [("present", "?")],
    align=True,
)


def _smoothing_taps() -> Floats:
    taps = np.array([-0.6, 2.2, -0.6])  # gives back some of the QRS band that the zeros take
    for hum_hz in (50, 60):
        taps = np.convolve(taps, [1, -2 * np.cos(2 * np.pi * hum_hz / GRID_HZ), 1])
    return np.asarray(taps / taps.sum())


SMOOTHING = _smoothing_taps()
_HANN = np.hanning(2 * ENVELOPE_REACH + 3)[1:-1] / (ENVELOPE_REACH + 1)


@kernel
def resample(
    samples: Floats,
    lead: int,
    state: Any,
    taken: int,
    made: int,
    step: float,
    rows: Floats,
    at: int,
) -> int:
    """Average one lead's samples into grid steps from column `at` on; give how many were filled.

    `taken` samples have already made `made` grid points, of `step` samples each. Through missing
    samples the last value is held, and the signal goes on from that level: a gap makes no edge.
    """
    offset, held, total, present = state.offset, state.held, state.total, state.present
    low, high, filled = state.low, state.high, 0
    edge = (made + 1) * step - taken
    for n in range(len(samples)):
        value = samples[n, lead]
        if abs(value) < HUGE:
            if not present:
                offset, present = value - held, True
            held = value - offset
        else:
            present = False
        low, high, used = min(low, held), max(high, held), float(n)
        while edge <= n + 1:
            rows[MEAN, at + filled] = (total + held * (edge - used)) * (1 / step)
            rows[SPREAD, at + filled] = high - low
            filled += 1
            total, low, high, used = 0.0, held, held, edge
            edge = (made + filled + 1) * step - taken
        total += held * (n + 1 - used)
    state.offset, state.held, state.total, state.present = offset, held, total, present
    state.low, state.high = low, high
    return filled


@kernel
def derive(rows: Floats, at: int, count: int) -> None:
    """Extend the filtered rows as far as `count` new means from column `at` allow."""
    at -= SMOOTH_REACH
    mean, smooth = rows[MEAN, at - SMOOTH_REACH :], rows[SMOOTH, at:]
    for i in range(count):
        total = 0.0
        for tap in range(2 * SMOOTH_REACH + 1):
            total += SMOOTHING[tap] * mean[i + tap]
        smooth[i] = total
    at -= BAND_REACH
    smooth, band = rows[SMOOTH, at - BAND_REACH :], rows[BAND, at:]
    for i in range(count):
        total = 0.0
        for tap in range(2 * BAND_REACH + 1):
            total += smooth[i + tap]
        band[i] = smooth[i + BAND_REACH] - total * (1 / (2 * BAND_REACH + 1))
    at -= ENVELOPE_REACH
    band, envelope = rows[BAND, at - ENVELOPE_REACH :], rows[ENVELOPE, at:]
    for i in range(count):
        total = 0.0
        for tap in range(2 * ENVELOPE_REACH + 1):
            total += _HANN[tap] * abs(band[i + tap])
        envelope[i] = total


@kernel
def add_salience(salience: Floats, envelope: Floats, state: Any) -> None:
    """Add how far a lead stands above its own last second, so a noisy lead counts for less."""
    usual = state.usual
    for i in range(len(salience)):
        usual += (envelope[i] - usual) * (1 / GRID_HZ) + 1e-100
        salience[i] += (envelope[i] / usual) ** 2
    state.usual = usual


@kernel
def height(rows: Floats, at: int) -> float:
    """The peak-to-peak size of the complex around a column."""
    low = high = rows[SMOOTH, at]
    for value in rows[SMOOTH, at - 10 : at + 11]:
        low, high = min(low, value), max(high, value)
    return float(high - low)
