"""Fit the detector's network: `python -m training.qrs DATA_FOLDER --out FILE`.

What the detector sees depends on what it has already accepted. So each round runs it with the
weights of the round before, and it learns from the very situations that its mistakes lead to.
"""

from pathlib import Path
from typing import Any

import numpy as np
from numba import njit

import dsp.qrs
from dsp.kernel import Floats
from dsp.network import Weights, load_weights
from dsp.qrs.decide import NO, SURE, UNCLEAR, accept, describe_leads, glance, judge, next_candidate
from dsp.qrs.detector import FLOOR_MV, PROGRESS
from dsp.qrs.features import FEATURE_COUNT, FIRST_LOOK, LAST_LOOK
from dsp.qrs.memory import blank_memory
from dsp.qrs.traces import GRID_HZ, KEPT, LAG, RESAMPLER, ROWS, extend
from training.command import seed_torch, training_parser
from training.episodes import Episodes
from training.network import Examples, LeadNetwork, fit, grouped
from training.people import Annotated

WIDTHS = (112, 48, 32)
EPISODE_S = 45.0
FOLDERS = ("mitdb", "qtdb", "svdb")
LONG_QT_SHARE = 0.15
ROUNDS = ((700, 3), (2000, 3), (5000, 4), (11_000, 12))  # new episodes, epochs
REFINING_ROUNDS, REFINING_RATE = ((3000, 3), (11_000, 5)), 8e-4
TOLERANCE = 0.13 * GRID_HZ
EASY_SHARE = 0.15  # of the cases already judged surely and rightly, this many are kept


def collect(heart: Annotated, weights: Weights, guided: bool, random: Any) -> Examples:
    lead_count, step = heart.signal.shape[1], heart.rate_hz / GRID_HZ
    columns = KEPT + int(len(heart.signal) / step) + 8
    traces, salience = np.zeros((lead_count, ROWS, columns)), np.zeros(columns)
    progress = np.array([(0, 0, -KEPT, 0, 0, 0)], PROGRESS)[0]
    extend(heart.signal, step, traces, salience, np.zeros(lead_count, RESAMPLER), progress)
    scored = np.ones(columns, dtype=np.bool_)
    for start_s, stop_s in heart.unscored_s:
        scored[KEPT + max(int(start_s * GRID_HZ), -KEPT) : max(KEPT + int(stop_s * GRID_HZ), 0)] = (
            False
        )
    beats = np.concatenate([[-1e9], KEPT + heart.times_s * GRID_HZ, [1e9]])
    calibrated = bool(random.random() < 0.6)
    memory = blank_memory(lead_count, FLOOR_MV if calibrated else 1e-9)
    return Examples(
        *_follow(traces, salience, beats, scored, calibrated, *memory, weights, guided, random)
    )


@njit  # type: ignore[untyped-decorator]
def _follow(
    traces: Floats,
    salience: Floats,
    beats: Floats,
    scored: Any,
    calibrated: bool,
    templates: Any,
    leads: Any,
    rhythms: Any,
    weights: Weights,
    guided: bool,
    random: Any,
) -> Any:
    """The detector's loop over whole traces, noting each question put to the network."""
    rhythm, count, horizon, at = rhythms[0], 0, 0, KEPT
    seen = np.empty((len(salience) // 3, len(leads), FEATURE_COUNT), dtype=np.float32)
    classes, importance = np.empty(len(seen), np.int64), np.empty(len(seen), np.float32)
    stop = len(salience) - LAST_LOOK - LAG - 10
    while True:
        at = next_candidate(salience, at, stop)
        if at >= stop:
            break
        horizon = max(horizon, at + FIRST_LOOK)
        memory = (at - KEPT - rhythm.last, templates, leads, rhythm, calibrated)
        verdict = glance(traces, at, *memory)
        certainty, clearest = (0.0 if verdict == NO else 1.0), 0
        if verdict == UNCLEAR:
            features, alive = describe_leads(traces, at, horizon - at, *memory)
            certainty, clearest = judge(features, alive, weights)
            is_beat, weight = _truth(salience, beats, at, KEPT + rhythm.last)
            weight *= 3 if rhythm.beats < 3 else 1  # the first beats decide what is learnt
            easy = abs(certainty - is_beat) < 0.002
            if (
                len(alive) == len(leads)
                and scored[at]
                and (not easy or random.random() < EASY_SHARE)
            ):
                seen[count], classes[count] = features, is_beat
                importance[count] = weight / EASY_SHARE if easy else weight
                count += 1
            if guided:
                certainty = abs(is_beat - random.random() ** 8 * 0.6)
        if horizon - at < LAST_LOOK and 1 - SURE < certainty < SURE:
            horizon = at + LAST_LOOK
            continue
        if certainty > 0.5:
            accept(traces, at, -KEPT, templates, leads, rhythm, certainty, clearest)
        at += 1
    return seen[:count].copy(), classes[:count].copy(), importance[:count].copy()


@njit  # type: ignore[untyped-decorator]
def _truth(salience: Floats, beats: Floats, at: int, last: float) -> tuple[int, float]:
    """A candidate is a beat if it is the best remaining claimant to one not yet found."""
    beat = beats[np.abs(beats - at).argmin()]
    if abs(at - beat) > TOLERANCE or abs(last - beat) < TOLERANCE:
        return 0, 1.0
    nearer_until = int(beat + abs(at - beat)) + 1
    if next_candidate(salience, at + 1, nearer_until) < nearer_until:
        return 0, 0.3  # taking this one instead would be a small error of timing
    return 1, 1.0 if abs(at - beat) < 0.6 * TOLERANCE else 0.3


def main(data: Path, out: Path, refine: Path | None = None) -> None:
    seed_torch()
    random = np.random.default_rng(0)
    episodes = Episodes(data, random, FOLDERS, LONG_QT_SHARE)
    network = LeadNetwork(FEATURE_COUNT, WIDTHS, 2)
    if refine:
        network.take(load_weights(refine))
    rounds, rate = (REFINING_ROUNDS, REFINING_RATE) if refine else (ROUNDS, 3e-3)
    kept: list[Examples] = []
    for number, (count, epochs) in enumerate(rounds):
        weights, guided = network.weights(), number == 0 and not refine
        hearts = (episodes.draw(EPISODE_S, real_share=0.5, noisy_share=0.55) for _ in range(count))
        fresh = grouped([collect(heart, weights, guided, random) for heart in hearts])
        loss = fit(network, kept + fresh, epochs, random, peak_rate=rate)
        kept += [] if guided else fresh
        print(f"round {number}: loss {loss:.4f}", flush=True)
    network.save(out)


if __name__ == "__main__":
    parser = training_parser(__doc__, Path(dsp.qrs.__file__).with_name("weights.npz"))
    parser.add_argument("--refine", type=Path, help="start from these weights, in smaller steps")
    main(**vars(parser.parse_args()))
