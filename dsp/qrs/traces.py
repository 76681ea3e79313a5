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
SALIENCE_LAG = 10
"""And how far the salience ends before that."""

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
def extend(
    samples: Floats, step: float, traces: Floats, salience: Floats, resamplers: Any, progress: Any
) -> None:
    """Append samples to the traces, first dropping old columns if they would not fit."""
    at = progress.made - progress.origin
    if at + len(samples) / step + 1 > len(salience):
        for row in traces.reshape(-1, len(salience)):
            _keep_newest(row, at)
        _keep_newest(salience, at)
        progress.origin += at - KEPT
        at = KEPT
    count = 0
    for lead in range(len(traces)):
        rows, state = traces[lead], resamplers[lead]
        level, outputs = _bridge(samples, lead, state), (rows[MEAN, at:], rows[SPREAD, at:])
        count = _resample(level, state, progress.taken, progress.made, step, *outputs)
        _derive(rows, at, count)
        first = at - LAG - SALIENCE_LAG
        fresh = salience[first : first + count]
        if lead == 0:
            fresh[:] = 0.0
        _add_salience(fresh, rows[ENVELOPE, first:], state)
    progress.taken += len(samples)
    progress.made += count


@kernel
def _keep_newest(row: Floats, stop: int) -> None:
    newest = row[stop - KEPT :]
    for i in range(KEPT):
        row[i] = newest[i]


@kernel
def _bridge(samples: Floats, lead: int, state: Any) -> Floats:
    """One lead with its gaps closed: the last value is held, and the signal goes on from there."""
    level = np.empty(len(samples))
    offset, held, present = state.offset, state.held, state.present
    for n in range(len(samples)):
        value = samples[n, lead]
        if not abs(value) < HUGE:
            present = False
        elif present:
            held = value - offset
        else:
            offset, present = value - held, True
        level[n] = held
    state.offset, state.held, state.present = offset, held, present
    return level


@kernel
def _resample(
    level: Floats, state: Any, taken: int, made: int, step: float, means: Floats, spreads: Floats
) -> int:
    """Average samples into grid steps, and give how many were filled.

    `taken` samples have already made `made` grid points, of `step` samples each.
    """
    total, low, high = state.total, state.low, state.high
    # Unsigned indices spare the inner loop numba's test for negative ones.
    one, filled, n = np.uint64(1), np.uint64(0), np.uint64(0)
    while True:
        edge = (made + np.int64(filled) + 1) * step - taken
        last = np.uint64(np.int64(np.ceil(edge)) - 1)  # the sample in which this step ends
        while n <= last and n < np.uint64(len(level)):
            value = level[n]
            total += value
            low, high = (value if value < low else low), (value if value > high else high)
            n += one
        if n <= last:
            break
        spreads[filled] = high - low
        low = high = level[last]
        beyond = level[last] * (np.int64(last) + 1 - edge)
        means[filled], total = (total - beyond) * (1 / step), beyond
        filled += one
    state.total, state.low, state.high = total, low, high
    return np.int64(filled)  # type: ignore[return-value]


@kernel
def _derive(rows: Floats, at: int, count: int) -> None:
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
def _add_salience(salience: Floats, envelope: Floats, state: Any) -> None:
    """Add how far a lead stands above its own last second, so a noisy lead counts for less.

    That second reaches `SALIENCE_LAG` ahead. Else, after a silence, the foot of a complex would
    stand out more than its top.
    """
    usual = state.usual
    for i in range(len(salience)):
        usual = usual * (1 - 1 / GRID_HZ) + (envelope[i + SALIENCE_LAG] * (1 / GRID_HZ) + 1e-100)
        salience[i] += (envelope[i] / usual) ** 2
    state.usual = usual


@kernel
def height(rows: Floats, at: int) -> float:
    """The peak-to-peak size of the complex around a column."""
    low = high = rows[SMOOTH, at]
    for value in rows[SMOOTH, at - 10 : at + 11]:
        low, high = (value if value < low else low), (value if value > high else high)
    return float(high - low)
