"""Fit asymmetric Gaussian waves to one cycle, by bounded Levenberg-Marquardt least squares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dsp.kernel import Floats, vector_kernel
from dsp.pulses import REACH, Pulse, parameters_of

# For each wave: how far its peak may move from the first guess, and its least and greatest width.
LIMITS_S = {
    "P": (0.05, 0.006, 0.10),
    "Q": (0.03, 0.002, 0.08),
    "R": (0.03, 0.002, 0.10),
    "S": (0.03, 0.002, 0.10),
    "T": (0.08, 0.012, 0.25),
    "U": (0.05, 0.012, 0.12),
}
LEAST_DEFLECTION = 0.015  # of the QRS's range; a smaller dip or bump is not a Q, R or S wave
RESTRAINT = 2.0  # on the depth of Q and S, which would else grow and cancel against a taller R
MOST_STEPS = 60
LEAST_GAIN = 1e-4  # the fit ends when a step lowers the squared error by less than this share

Grid = tuple[float, float]
"""The time of the first sample, and the step."""
Reach = NDArray[np.uint64]
"""Unsigned, since numba vectorises no loop whose index might count from the end."""


@dataclass(frozen=True)
class PulseFit:
    waves: tuple[Pulse, ...]
    level: float
    """The constant on which the waves stand."""
    error: float
    """RMS, as a share of the cycle's range."""


def guess_waves(
    times_s: Floats, samples: Floats, spans_s: Mapping[str, tuple[float, float]]
) -> tuple[Pulse, ...]:
    """First guesses for a cycle on a zero baseline, from the spans of its P, QRS, T and U."""
    waves: list[Pulse] = []
    for name, span_s in spans_s.items():
        rows = slice(*times_s.searchsorted(span_s))
        times, values = times_s[rows], samples[rows]
        if len(values) < 3:
            continue
        if name == "QRS":
            peaks = _qrs_peaks(values)
        else:  # a slow wave may stand on a slope, such as a raised ST segment
            bulge = values - np.linspace(values[0], values[-1], len(values))
            peaks = {name: int(np.abs(bulge).argmax())}
        waves += [_wave_at(wave, times, values, row) for wave, row in peaks.items()]
    return tuple(sorted(waves, key=lambda wave: wave.peak_s))


def fit_waves(times_s: Floats, samples: Floats, guess: Sequence[Pulse]) -> PulseFit:
    """Refine guessed waves on evenly spaced samples. They keep their order; Q, R and S, signs."""
    extent = float(samples.max() - samples.min())
    if not (extent > 0 and guess):
        raise ValueError("a fit needs a wave to start from, and finite samples that vary")
    start, low, high, restraints = _problem(tuple(guess))
    values = start.copy()
    values[::4] /= extent
    grid_s = float(times_s[0]), float(times_s[-1] - times_s[0]) / (len(times_s) - 1)
    squares = _minimise(grid_s, samples / extent, values, low, high, restraints)
    values[::4] *= extent
    *fitted, level = values.tolist()
    waves = tuple(Pulse(wave.name, *fitted[4 * i : 4 * i + 4]) for i, wave in enumerate(guess))
    return PulseFit(waves, level, (squares / len(samples)) ** 0.5)


@lru_cache(maxsize=8)  # the normal cycles of a stretch all start from one guess
def _problem(guess: tuple[Pulse, ...]) -> tuple[Floats, Floats, Floats, Floats]:
    """The first values, their limits and their restraints: four for each wave, then the level."""
    start = np.append(parameters_of(guess), 0.0)
    restraints = np.zeros(len(start))
    if any(wave.name == "R" for wave in guess):
        restraints[:-1:4] = [RESTRAINT * (wave.name in "QS") for wave in guess]
    return start, *_limits(guess), restraints


def _qrs_peaks(values: Floats) -> dict[str, int]:
    least, top = LEAST_DEFLECTION * np.ptp(values), int(values.argmax())
    if values[top] <= least or top in (0, len(values) - 1):
        return {"Q": int(values.argmin())}  # a QS complex
    dips = {"Q": int(values[:top].argmin()), "S": top + int(values[top:].argmin())}
    return {"R": top} | {name: row for name, row in dips.items() if values[row] < -least}


def _wave_at(name: str, times_s: Floats, values: Floats, peak: int) -> Pulse:
    """Its widths are read where the signal first falls to 1/e on either side."""
    fallen = np.flatnonzero(values * np.sign(values[peak]) < abs(values[peak]) / np.e)
    before, after = (
        fallen[fallen < peak].max(initial=0),
        fallen[fallen > peak].min(initial=len(values) - 1),
    )
    onset_s, peak_s, end_s = times_s[[before, peak, after]].tolist()
    return Pulse(name, float(values[peak]), peak_s, peak_s - onset_s, end_s - peak_s)


def _limits(guess: Sequence[Pulse]) -> tuple[Floats, Floats]:
    """Amplitudes are in ranges of the cycle."""
    low, high = [], []
    peaks_s = [-np.inf, *(wave.peak_s for wave in guess), np.inf]
    for wave, before_s, after_s in zip(guess, peaks_s, peaks_s[2:], strict=False):
        shift_s, narrowest_s, widest_s = LIMITS_S[wave.name]
        earliest_s = max(wave.peak_s - shift_s, (before_s + wave.peak_s) / 2)
        latest_s = min(wave.peak_s + shift_s, (wave.peak_s + after_s) / 2)
        low += [0.0 if wave.name == "R" else -1.2, earliest_s, narrowest_s, narrowest_s]
        high += [0.0 if wave.name in "QS" else 1.2, latest_s, widest_s, widest_s]
    return np.array([*low, -1.0]), np.array([*high, 1.0])


@vector_kernel
def _minimise(
    grid_s: Grid, samples: Floats, values: Floats, low: Floats, high: Floats, restraints: Floats
) -> float:
    """Move `values` to the least squared error times `_penalty`, and give that error."""
    count = len(values)
    rows = np.empty((count + 1, len(samples)))  # the derivative by each value, then the residuals
    reach = np.empty((count // 4, 3), np.uint64)  # each wave's first, first falling and last sample
    normal, system = np.empty((count, count + 1)), np.empty((count, count + 1))
    trial = np.empty(count)
    for n in range(len(samples)):
        rows[count - 1, n] = 1.0
    for i in range(count):
        values[i] = min(max(values[i], low[i]), high[i])
    squares = _evaluate(grid_s, samples, values, rows, reach)
    cost, damping, moved = squares * _penalty(values, restraints), 1e-2, True
    for _ in range(MOST_STEPS):
        if moved:
            _differentiate(grid_s, values, rows, reach)
            _normal_equations(rows, reach, normal)
            for i in range(count):
                pull = restraints[i] * squares * squares / max(cost, 1e-300)
                normal[i, i] += pull
                normal[i, count] -= pull * values[i]
        _damp(normal, damping, values, low, high, system)
        _solve(system)
        for i in range(count):
            trial[i] = min(max(values[i] + system[i, count], low[i]), high[i])
        trial_squares = _evaluate(grid_s, samples, trial, rows, reach)
        gain = cost - trial_squares * _penalty(trial, restraints)
        moved = gain > 0
        if moved:
            squares, cost = trial_squares, cost - gain
            for i in range(count):
                values[i] = trial[i]
        if damping > 1e6 or (moved and gain < LEAST_GAIN * cost and damping < 1):
            break
        damping = max(damping / 4, 1e-9) if moved else damping * 6
    return squares


@vector_kernel
def _penalty(values: Floats, restraints: Floats) -> float:
    """A factor on the squared error, so it biases nothing where the model fits exactly."""
    penalty = 1.0
    for i in range(len(values)):
        penalty += restraints[i] * values[i] ** 2
    return penalty


@vector_kernel
def _evaluate(grid_s: Grid, samples: Floats, values: Floats, rows: Floats, reach: Reach) -> float:
    """Fill in the residuals, and each wave's reach and shape. Give the squared error."""
    (from_s, step_s), count, length = grid_s, len(values), len(samples)
    for n in range(length):
        rows[count, n] = samples[n] - values[count - 1]
    for wave in range(len(reach)):
        i = 4 * wave
        peak = (values[i + 1] - from_s) / step_s
        first = min(max(int(peak - REACH * values[i + 2] / step_s), 0), length)
        last = max(min(int(peak + REACH * values[i + 3] / step_s) + 1, length), first)
        reach[wave, 0], reach[wave, 2] = first, last
        reach[wave, 1] = min(max(int(np.floor(peak)) + 1, first), last)
        for side in range(2):
            # Along even steps a Gaussian changes by a factor, and that by a constant one.
            by = step_s / values[i + 2 + side]
            widths = (reach[wave, side] - peak) * by
            shape, factor = np.exp(-widths * widths), np.exp(-(2 * widths + by) * by)
            change, amplitude = np.exp(-2 * by * by), values[i]
            for n in range(reach[wave, side], reach[wave, side + 1]):
                rows[i, n] = shape
                rows[count, n] -= amplitude * shape
                shape, factor = shape * factor, factor * change
    squares = 0.0
    for n in range(length):
        squares += rows[count, n] ** 2
    return squares


@vector_kernel
def _differentiate(grid_s: Grid, values: Floats, rows: Floats, reach: Reach) -> None:
    """A wave's shape is its derivative by its amplitude. Add those by its peak and its widths."""
    from_s, step_s = grid_s
    for wave in range(len(reach)):
        i = 4 * wave
        amplitude, peak = values[i], (values[i + 1] - from_s) / step_s
        for side in range(2):
            per_s = 1 / values[i + 2 + side]
            for n in range(reach[wave, side], reach[wave, side + 1]):
                widths = (n - peak) * step_s * per_s
                by_peak = 2 * amplitude * per_s * widths * rows[i, n]
                rows[i + 1, n] = by_peak
                rows[i + 2 + side, n], rows[i + 3 - side, n] = by_peak * widths, 0.0


@vector_kernel
def _normal_equations(rows: Floats, reach: Reach, normal: Floats) -> None:
    """The upper triangle, then the right-hand side. Waves that do not overlap cost nothing."""
    count = len(normal)
    for wave in range(len(reach)):
        i = 4 * wave
        for j in range(i, count, 2):  # two columns at a time, for the sake of fewer short loops
            other = j // 4 if j < count - 1 else wave
            first = max(reach[wave, 0], reach[other, 0])
            a = b = c = d = e = f = g = h = 0.0
            for n in range(first, max(min(reach[wave, 2], reach[other, 2]), first)):
                left, right = rows[j, n], rows[j + 1, n]
                a, e = a + rows[i, n] * left, e + rows[i, n] * right
                b, f = b + rows[i + 1, n] * left, f + rows[i + 1, n] * right
                c, g = c + rows[i + 2, n] * left, g + rows[i + 2, n] * right
                d, h = d + rows[i + 3, n] * left, h + rows[i + 3, n] * right
            for row, (left, right) in enumerate(((a, e), (b, f), (c, g), (d, h))):
                normal[i + row, j], normal[i + row, j + 1] = left, right
    total = 0.0
    for n in range(rows.shape[1]):
        total += rows[count, n]
    normal[count - 1, count - 1], normal[count - 1, count] = rows.shape[1], total


@vector_kernel
def _damp(
    normal: Floats, damping: float, values: Floats, low: Floats, high: Floats, system: Floats
) -> None:
    """A value that presses on its limit stays there."""
    count = len(values)
    for i in range(count):
        for j in range(np.uint64(i), np.uint64(count + 1)):
            system[i, j] = normal[i, j]
        held = values[i] <= low[i] if normal[i, count] < 0 else values[i] >= high[i]
        system[i, i] = 1e30 if held else normal[i, i] * (1 + damping) + damping * 1e-3


@vector_kernel
def _solve(system: Floats) -> None:
    """Eliminate within the upper triangle, and leave the solution in the last column."""
    count = len(system)
    for i in range(count):
        inverse = 1 / system[i, i]
        for j in range(i + 1, count):
            factor = system[i, j] * inverse
            if factor != 0:
                for k in range(np.uint64(j), np.uint64(count + 1)):
                    system[j, k] -= factor * system[i, k]
    for i in range(count - 1, -1, -1):
        rest = system[i, count]
        for j in range(i + 1, count):
            rest -= system[i, j] * system[j, count]
        system[i, count] = rest / system[i, i]
