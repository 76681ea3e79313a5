"""Sort the beats of a whole recording into shapes; docs/methods/templates.md gives the method."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.kernel import Floats, Indices, Singles, kernel

STEP_S = 0.01
SHIFTS = 5  # steps either way, since the detector may take R in one beat and S in the next
CORE_BEFORE, CORE = 12, 33
POINTS, PEAK = CORE + 2 * SHIFTS, CORE_BEFORE + SHIFTS
BEFORE_S, AFTER_S = (PEAK + 2) * STEP_S, (POINTS - PEAK + 2) * STEP_S

ALIKE = 0.85
"""Beats that are this alike found a shape together."""
AKIN = 0.7
"""A beat joins its nearest shape from this likeness on."""
MIXED = -1
FOUNDERS = 400  # of the beats that have no shape yet, so many are compared with each other
LEAST_MEMBERS = 3
MOST_NEW, MOST_KEPT = 40, 60
ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class Sorting:
    """An entry for each beat."""

    shapes: Indices
    """The number of its shape, or `MIXED`."""
    likeness: Singles
    """To the nearest shape; 1 for the very same."""
    shifts: Indices
    """By how many steps its peak lies later in the wave than that shape's does."""

    @classmethod
    def none(cls) -> "Sorting":
        return cls(np.empty(0, np.int64), np.empty(0, np.float32), np.empty(0, np.int64))


@dataclass(frozen=True)
class Templates:
    """The shapes that are being looked for, with an entry for each."""

    waves: Singles
    numbers: Indices
    members: Indices
    founded: int = 0
    """How many there have been, with those that were given up."""

    @classmethod
    def none(cls, leads: int) -> "Templates":
        nothing = np.empty(0, np.int64)
        return cls(np.empty((0, leads, POINTS), np.float32), nothing, nothing)


@kernel
def cut_waves(signal: Floats, peaks: Floats, step: float) -> Singles:
    """`[beat, lead, point]`, each the mean of 20 ms, which cancels hum. A broken lead is flat."""
    waves = np.zeros((len(peaks), signal.shape[1], POINTS), np.float32)
    cells = np.empty(POINTS + 1)
    for beat in range(len(peaks)):
        first = peaks[beat] + 0.5 - (PEAK + 1) * step
        if first < 0 or first + len(cells) * step >= len(signal):
            continue
        for lead in range(signal.shape[1]):
            for cell in range(len(cells)):
                left, right = first + cell * step, first + (cell + 1) * step
                total = signal[int(right), lead] * (right % 1) - signal[int(left), lead] * (
                    left % 1
                )
                for sample in range(int(left), int(right)):
                    total += signal[sample, lead]
                cells[cell] = total / step
            level = cells.mean()
            if np.isfinite(level):
                for point in range(POINTS):
                    waves[beat, lead, point] = (cells[point] + cells[point + 1]) / 2 - level
    return waves


def sort_waves(waves: Singles, known: Templates) -> tuple[Sorting, Templates]:
    """Sort a batch of beats. Those that are like no known shape found new ones, commonest first."""
    cores = _levelled(waves[..., SHIFTS:-SHIFTS])
    nearest, likeness, shifts = _nearest(cores, known.waves)
    founded = _found_shapes(waves, cores, np.flatnonzero((likeness < ALIKE) & cores.any(axis=1)))
    if len(founded):
        new_nearest, new_likeness, new_shifts = _nearest(cores, founded)
        nearer = new_likeness > likeness
        nearest[nearer] = new_nearest[nearer] + len(known.waves)
        likeness[nearer], shifts[nearer] = new_likeness[nearer], new_shifts[nearer]
    numbers = np.append(known.numbers, known.founded + np.arange(len(founded)))
    nearest[likeness < AKIN] = MIXED
    members = np.bincount(nearest[nearest != MIXED], minlength=len(numbers))
    members[: len(known.members)] += known.members
    kept = np.argsort(-members, kind="stable")[:MOST_KEPT]
    waves = np.concatenate([known.waves, founded])[kept]
    templates = Templates(waves, numbers[kept], members[kept], known.founded + len(founded))
    return Sorting(np.append(numbers, MIXED)[nearest], likeness, shifts), templates


def _found_shapes(waves: Singles, cores: Singles, strays: Indices) -> Singles:
    founded: list[Singles] = []
    while len(strays) >= LEAST_MEMBERS:
        sample = strays[:: -(-len(strays) // FOUNDERS)]
        likeness, shifts = _compare(cores[sample], waves[sample])
        alike, before = likeness >= ALIKE, len(founded)
        while len(founded) < MOST_NEW and (counts := alike.sum(axis=0)).max() >= LEAST_MEMBERS:
            members = np.flatnonzero(alike[:, centre := counts.argmax()])
            founded.append(_mean_wave(waves[sample[members]], shifts[members, centre]))
            taken = alike[:, centre] | (_nearest(cores[sample], founded[-1][None])[1] >= ALIKE)
            alike[taken], alike[:, taken] = False, False
        if len(founded) in (before, MOST_NEW) or len(sample) == len(strays):
            break
        strays = strays[_nearest(cores[strays], np.array(founded[before:]))[1] < ALIKE]
    return np.array(founded, np.float32).reshape(-1, *waves.shape[1:])


def _mean_wave(waves: Singles, shifts: Indices) -> Singles:
    points = np.clip(np.arange(POINTS) + shifts[:, None, None], 0, POINTS - 1)
    return np.asarray(np.take_along_axis(waves, points, axis=2).mean(axis=0))


def _nearest(cores: Singles, templates: Singles) -> tuple[Indices, Singles, Indices]:
    """For each beat its nearest template, their likeness, and the shift that gives it."""
    best, likeness = np.zeros(len(cores), np.int64), np.full(len(cores), -1, np.float32)
    for first in range(0, len(cores) if len(templates) else 0, ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        every = _likeness(cores[rows], templates)
        best[rows] = every.argmax(axis=1)
        likeness[rows] = every[np.arange(len(every)), best[rows]]
    nearest, place = np.divmod(best, 2 * SHIFTS + 1)
    return nearest, likeness, SHIFTS - place


def _compare(cores: Singles, templates: Singles) -> tuple[Singles, Indices]:
    """The likeness and shift of every beat to every template."""
    every = _likeness(cores, templates).reshape(len(cores), len(templates), -1)
    places = every.argmax(axis=2)
    return np.take_along_axis(every, places[..., None], axis=2)[..., 0], SHIFTS - places


def _likeness(cores: Singles, templates: Singles) -> Singles:
    """2xy / (x² + y²), which unlike a correlation also tells a tall beat from a low one."""
    moved = _levelled(sliding_window_view(templates, CORE, axis=2).swapaxes(1, 2))
    ours, theirs = ((each * each).sum(axis=1) / 2 + np.float32(1e-20) for each in (cores, moved))
    products: Singles = cores @ moved.T
    products /= ours[:, None] + theirs
    return products


def _levelled(cores: Singles) -> Singles:
    """Less each lead's straight line, and with the leads of a beat in one row."""
    line, _ = np.linalg.qr(np.vander(np.arange(CORE), 2))
    without_line = (np.eye(CORE) - line @ line.T).astype(np.float32)
    return np.asarray((cores.reshape(-1, CORE) @ without_line).reshape(-1, cores.shape[-2] * CORE))
