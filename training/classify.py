"""Fit the beat classifier's network: `python -m training.classify DATA_FOLDER`.

As with the detector, each round learns from the state that the weights before it lead to.
"""

import sys
from pathlib import Path

import numpy as np
import torch

import dsp.classify
from dsp.classify import AFTER_S, BEFORE_S, BeatClassifier
from dsp.classify.classifier import N, Q, S, V
from dsp.classify.features import FEATURE_COUNT
from dsp.network import Weights
from dsp.pulses import add_pulse
from dsp.qrs import BeatDetector
from replay.scoring import Reference, match_beats
from training.episodes import Episodes, qrs_size
from training.network import Examples, LeadNetwork, fit, grouped
from training.people import Annotated
from training.synthetic import log_uniform

WIDTHS = (64, 32, 32)
EPISODE_S = 80.0
ROUNDS = ((400, 2), (800, 2), (1500, 3), (4000, 3))  # new episodes, epochs
PLAIN_SHARE = 0.15  # of the normal beats already labelled so, this many are kept

# Paced beats are the norm of a patient not marked as paced. Q is learnt from false detections.
CLASSES = {"N": N, "Q": N, "S": S, "V": V}


def with_lookalikes(heart: Annotated, random: np.random.Generator) -> Annotated:
    """Add what changes a beat's shape without making it ventricular."""
    times_s = np.arange(len(heart.signal)) / heart.rate_hz
    sizes = [qrs_size(lead, heart) for lead in heart.signal.T]
    if random.random() < 0.35:  # a bundle branch that blocks in spells
        spells = np.cumsum(random.random(len(heart.times_s)) < log_uniform(random, 0.02, 0.3))
        blocked = (heart.labels == "N") & (spells % 2 == random.integers(2))
        late_s, width_s = random.uniform(0.02, 0.08), random.uniform(0.015, 0.035)
        for lead, size in zip(heart.signal.T, sizes, strict=True):
            height, waves = size * random.uniform(0.2, 1.1) * random.choice([-1, 1]), 0 * times_s
            for beat_s in heart.times_s[blocked]:
                near = slice(*times_s.searchsorted((beat_s - 0.15, beat_s + 0.55)))
                add_pulse(waves[near], times_s[near], height, beat_s + late_s, width_s, width_s)
                add_pulse(waves[near], times_s[near], -0.25 * height, beat_s + 0.27, 0.07, 0.05)
            lead += waves
    if random.random() < 0.15:  # atrial flutter or coarse fibrillation
        wobble = (
            np.cumsum(random.normal(0, random.uniform(0, 2), len(times_s))) / heart.rate_hz**0.5
        )
        phase = 2 * np.pi * random.uniform(4, 7) * times_s + wobble
        for lead, size in zip(heart.signal.T, sizes, strict=True):
            teeth = np.sin(phase) + 0.4 * np.sin(2 * phase + random.uniform(0, 2 * np.pi))
            lead += size * random.uniform(-0.17, 0.17) * teeth
    return heart


def collect(heart: Annotated, weights: Weights, random: np.random.Generator) -> Examples:
    rate_hz, lead_count = heart.rate_hz, heart.signal.shape[1]
    detections = BeatDetector(rate_hz, lead_count, calibrated=True).process(heart.signal)
    times_s = np.array([found.sample / rate_hz for found in detections])
    matches = match_beats(heart.times_s, times_s).tolist()
    truths = dict(zip(matches, map(CLASSES.get, heart.labels), strict=True))
    scored = Reference(heart.times_s, heart.labels, heart.unscored_s).scored(times_s, 0.0)
    classifier = BeatClassifier(rate_hz, lead_count, weights)
    features, classes, importance = [], [], []
    for number, found in enumerate(detections):
        first = max(int(found.sample - BEFORE_S * rate_hz), 0)
        window = heart.signal[first : min(int(found.sample + AFTER_S * rate_hz) + 2, found.seen)]
        rr_s = times_s[number] - times_s[number - 1] if number else None
        label = classifier.classify(
            window, found.sample - first, rr_s, found.certainty, paced=False
        )
        truth = truths.get(number, Q)
        plain = truth == N and label == "N" and number > 5
        usable = truth is not None and scored[number] and len(classifier.features) == lead_count
        if usable and (not plain or random.random() < PLAIN_SHARE):
            features.append(classifier.features)
            classes.append(truth)
            importance.append(0.6 / PLAIN_SHARE if plain else 1.0)
    return Examples(np.array(features), np.array(classes), np.array(importance, dtype=np.float32))


def main(data: Path) -> None:
    torch.manual_seed(0)
    random = np.random.default_rng(1)
    episodes, network = Episodes(data, random), LeadNetwork(FEATURE_COUNT, WIDTHS, 4)
    kept: list[Examples] = []
    for number, (count, epochs) in enumerate(ROUNDS):
        weights = network.weights()
        hearts = (episodes.draw(EPISODE_S, real_share=0.8, noisy_share=0.25) for _ in range(count))
        fresh = grouped(
            [collect(with_lookalikes(heart, random), weights, random) for heart in hearts]
        )
        loss = fit(network, kept + fresh, epochs, random, decay=0.4)
        kept += fresh if number else []
        print(f"round {number}: loss {loss:.4f}", flush=True)
        network.save(Path(dsp.classify.__file__).with_name("weights.npz"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
