"""Find each received sample among those sent, trusting neither counters nor marked gaps."""

from dataclasses import dataclass

import numpy as np

from drivers.source import Samples
from dsp.kernel import Indices, Mask
from monitor.jobs.bench.capture import Rows

PROBE_ROWS = 32
BLOCK_ROWS = 4096
ROUNDING = 1e-9  # far below one count of any converter


@dataclass(frozen=True)
class Loss:
    """Samples that did not arrive, or that the driver says did not."""

    start: int
    """The sender's index of the first."""
    lost: int
    marked: int
    """The length of the gap in the received stream."""
    estimated: bool = False


@dataclass(frozen=True)
class Comparison:
    places: Indices
    """For each received row, its stream index at the sender."""
    wrong: Mask
    losses: list[Loss]


def compare(sent: Rows, received: Rows, reach: int) -> Comparison:
    """`reach` is how many samples a row may lie from where the driver put it."""
    truth = np.full((sent.indices[-1] + 1, sent.values.shape[1]), np.inf)
    truth[sent.indices] = sent.values
    count = len(received.indices)
    places, wrong = received.indices.copy(), np.zeros(count, np.bool_)
    stops = np.append(np.flatnonzero(received.follows_estimate), count)
    at, shift, patience = 0, 0, 1
    while at < count:
        stop = min(stops[np.searchsorted(stops, at, side="right")], at + BLOCK_ROWS)
        rows = slice(at, stop)
        agrees = _agrees(truth, received.indices[rows] + shift, received.values[rows])
        if received.follows_estimate[at] or not agrees[0]:
            probe = slice(at, min(at + PROBE_ROWS, stop))
            shift += _search(truth, received.indices[probe] + shift, received.values[probe], reach)
            agrees = _agrees(truth, received.indices[rows] + shift, received.values[rows])
        # While nothing fits, search ever more rarely: a wrong scale makes every sample wrong.
        patience = 1 if agrees[0] else 2 * patience
        taken = int(np.argmin(np.append(agrees, False))) or min(patience // 2, len(agrees))
        places[at : at + taken] += shift
        wrong[at : at + taken] = ~agrees[:taken]
        at, patience = at + taken, min(patience, BLOCK_ROWS)
    return Comparison(places, wrong, _losses(sent, received, places))


def _equal(values: Samples, expected: Samples) -> Mask:
    return np.asarray(np.isclose(values, expected, ROUNDING, ROUNDING).all(axis=1))


def _agrees(truth: Samples, places: Indices, values: Samples) -> Mask:
    """While a lead is off at the sender, boards send what they like."""
    expected = truth[np.clip(places, 0, len(truth) - 1)]
    same = _equal(values, expected) | np.isnan(expected).any(axis=1)
    return np.asarray(same & (places >= 0) & (places < len(truth)))


def _search(truth: Samples, places: Indices, values: Samples, reach: int) -> int:
    """The smallest shift at which all these rows are found; 0 if there is none."""
    shifts = np.arange(max(-reach, -places[0]), min(reach, len(truth) - places[-1]))
    if len(places) < PROBE_ROWS // 4:
        return 0
    for place, row in zip(places, values, strict=True):
        shifts = shifts[_equal(row, truth[place + shifts])]
        if not len(shifts):
            return 0
    return int(shifts[np.abs(shifts).argmin()])


def _losses(sent: Rows, received: Rows, places: Indices) -> list[Loss]:
    """A stretch that the record itself lacks is not the chain's doing, and is left out."""
    places = np.concatenate([[sent.indices[0] - 1], places, [sent.indices[-1] + 1]])
    marked = np.concatenate([[0], np.diff(received.indices) - 1, [0]])
    estimated = np.append(received.follows_estimate, False)
    skipped = np.diff(places) - 1
    losses = []
    for row in np.flatnonzero((skipped != 0) | (marked != 0)):
        first, last = np.searchsorted(sent.indices, [places[row] + 1, places[row + 1]])
        if first != last or not skipped[row]:
            start, lost = int(places[row]) + 1, int(skipped[row])
            losses.append(Loss(start, lost, int(marked[row]), bool(estimated[row])))
    return losses
