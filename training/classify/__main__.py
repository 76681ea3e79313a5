"""Fit the beat classifier: `python -m training.classify DATA_FOLDER --out FILE`.

What the classifier remembers of a patient depends on its own answers, so each round learns from
the state that the weights before it lead to.
"""

from pathlib import Path

import numpy as np

from dsp.classify.classifier import WEIGHTS_PATH
from training.classify.lessons import Lessons
from training.classify.network import SequenceNetwork, fit, joined
from training.command import seed_torch, training_parser

ROUNDS = ((1500, 600), (6000, 1500), (24000, 12000))  # new episodes, steps


def main(data: Path, out: Path) -> None:
    seed_torch()
    lessons, network = Lessons(data, np.random.default_rng(1)), SequenceNetwork()
    for number, (count, steps) in enumerate(ROUNDS):
        weights = network.weights()
        beats = joined([lessons.draw(weights) for _ in range(count)])
        network = SequenceNetwork()
        loss = fit(network, beats, steps)
        print(f"round {number}: {len(beats.place)} beats, loss {loss:.4f}", flush=True)
    network.save(out)


if __name__ == "__main__":
    arguments = training_parser(__doc__, WEIGHTS_PATH).parse_args()
    main(arguments.data, arguments.out)
