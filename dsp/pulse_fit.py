"""Fit asymmetric Gaussian waves to one cycle, by bounded Levenberg-Marquardt least squares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dsp.kernel import Floats, Indices, vector_kernel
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
    """Refine guessed waves. They keep their order, and Q, R and S keep their signs."""
    extent = float(samples.max() - samples.min())
    if not (extent > 0 and guess):
        raise ValueError("a fit needs a wave to start from, and finite samples that vary")
    low, high = _limits(guess)
    scales = np.append(np.tile((extent, 1.0, 1.0, 1.0), len(guess)), extent)
    values = np.clip(np.append(parameters_of(guess), 0.0) / scales, low, high)
    restraints = np.zeros(len(values))
    if any(wave.name == "R" for wave in guess):
        restraints[:-1:4] = [RESTRAINT * (wave.name in "QS") for wave in guess]
    squares = _minimise(
        np.ascontiguousarray(times_s), samples / extent, values, low, high, restraints
    )
    *fitted, level = (values * scales).tolist()
    waves = tuple(Pulse(wave.name, *fitted[4 * i : 4 * i + 4]) for i, wave in enumerate(guess))
    return PulseFit(waves, level, (squares / len(samples)) ** 0.5)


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
    times_s: Floats, samples: Floats, values: Floats, low: Floats, high: Floats, restraints: Floats
) -> float:
    """Move `values` to the least squared error times `_penalty`, and give that error."""
    count = len(values)
    slopes, rest = np.ones((count, len(samples))), np.empty(len(samples))
    reach = np.zeros((count, 2), dtype=np.int64)
    reach[-1, 1] = len(samples)
    normal, trial = np.empty((count, count + 1)), np.empty(count)
    squares = _evaluate(times_s, samples, values, rest, slopes, reach)
    cost, damping, moved = squares * _penalty(values, restraints), 1e-2, True
    for _ in range(MOST_STEPS):
        if moved:
            _normal_equations(slopes, reach, rest, normal)
            for i in range(count):
                pull = restraints[i] * squares * squares / max(cost, 1e-300)
                normal[i, i] += pull
                normal[i, -1] -= pull * values[i]
        _step(normal, damping, values, low, high, trial)
        trial_squares = _evaluate(times_s, samples, trial, rest, slopes, reach)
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
def _evaluate(
    times_s: Floats, samples: Floats, values: Floats, rest: Floats, slopes: Floats, reach: Indices
) -> float:
    """Fill in the residuals and, over the rows that each wave reaches, its derivatives."""
    for n in range(len(samples)):
        rest[n] = samples[n] - values[-1]
    per_s = (len(times_s) - 1) / (times_s[-1] - times_s[0])
    for i in range(0, len(values) - 1, 4):
        amplitude, peak_s, rise_s, fall_s = values[i], values[i + 1], values[i + 2], values[i + 3]
        first = max(int((peak_s - REACH * rise_s - times_s[0]) * per_s), 0)
        last = min(int((peak_s + REACH * fall_s - times_s[0]) * per_s) + 1, len(samples))
        for j in range(i, i + 4):
            reach[j, 0], reach[j, 1] = first, max(first, last)
        for n in range(first, last):
            rising = times_s[n] <= peak_s
            width_s = rise_s if rising else fall_s
            widths = (times_s[n] - peak_s) / width_s
            shape = np.exp(-widths * widths)
            by_peak = 2 * amplitude * shape * widths / width_s
            rest[n] -= amplitude * shape
            slopes[i, n], slopes[i + 1, n] = shape, by_peak
            slopes[i + 2, n] = by_peak * widths if rising else 0.0
            slopes[i + 3, n] = 0.0 if rising else by_peak * widths
    return _dot(rest, rest)


@vector_kernel
def _normal_equations(slopes: Floats, reach: Indices, rest: Floats, normal: Floats) -> None:
    """The last column is the right-hand side. Waves that do not overlap cost nothing."""
    for i in range(len(slopes)):
        normal[i, -1] = _dot(slopes[i, reach[i, 0] : reach[i, 1]], rest[reach[i, 0] : reach[i, 1]])
        for j in range(i + 1):
            first, last = max(reach[i, 0], reach[j, 0]), min(reach[i, 1], reach[j, 1])
            normal[i, j] = normal[j, i] = _dot(slopes[i, first:last], slopes[j, first:last])


@vector_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for n in range(len(left)):
        total += left[n] * right[n]
    return total


@vector_kernel
def _step(
    normal: Floats, damping: float, values: Floats, low: Floats, high: Floats, trial: Floats
) -> None:
    """Solve the damped equations by elimination. A value that presses on its limit stays there."""
    count, system = len(values), normal.copy()
    for i in range(count):
        held = values[i] <= low[i] if normal[i, -1] < 0 else values[i] >= high[i]
        system[i, i] = 1e30 if held else normal[i, i] * (1 + damping) + damping * 1e-3
    for i in range(count):
        for j in range(i + 1, count):
            factor = system[i, j] / system[i, i]
            for k in range(j, count + 1):
                system[j, k] -= factor * system[i, k]
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            system[i, -1] -= system[i, j] * system[j, -1]
        system[i, -1] /= system[i, i]
        trial[i] = min(max(values[i] + system[i, -1], low[i]), high[i])
