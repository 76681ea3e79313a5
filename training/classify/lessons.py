"""Draw episodes from every source, and run the real detector and classifier over them."""

import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator

from dsp.classify import AFTER_S, BEFORE_S, BeatClassifier
from dsp.classify.classifier import LABELS, LEAD_FEATURES
from dsp.classify.sequence import AHEAD, SETTLED_WITHIN_S
from dsp.classify.timing import TIMING_FEATURES
from dsp.kernel import Floats
from dsp.network import Weights
from dsp.pulses import add_pulse
from dsp.qrs import BeatDetector, Detection
from replay.scoring import Reference, match_beats
from training.classify import recorded
from training.classify.composed import Composer
from training.classify.network import Beats
from training.classify.recorded import ANY, NOT_EARLY, Lesson, excerpt
from training.episodes import DEVICE_RATES_HZ, Episodes, qrs_size, resampled
from training.people import Annotated
from training.synthetic import log_uniform

SHARES = {
    "svdb": 0.215,
    "mitdb": 0.11,
    "effort": 0.025,
    "strips": 0.38,
    "resting": 0.03,
    "composed": 0.175,
    "composed_effort": 0.025,
    "extreme": 0.03,
    "beat_times": 0.01,
}
"""Of the episodes. A strip is a quarter as long as most, and a resting one a tenth."""


class Lessons:
    def __init__(self, data: Path, random: Generator) -> None:
        self._random, self._episodes = random, Episodes(data, random)
        self._recorded = {
            "svdb": recorded.holters(data, "svdb"),
            "mitdb": recorded.holters(data, "mitdb"),
            "effort": recorded.holters(data, "stdb") + recorded.holters(data, "exercise"),
            "strips": recorded.strips(data),
            "resting": recorded.resting_strips(data),
        }
        self._composer = Composer(data, self._recorded["svdb"] + self._recorded["mitdb"], random)
        self._beat_times = recorded.beat_times(data)

    def draw(self, weights: Weights) -> Beats:
        random = self._random
        kind = str(random.choice(list(SHARES), p=list(SHARES.values())))
        length_s, lead_count = log_uniform(random, 50, 240), 1 + (random.random() < 0.65)
        if kind == "beat_times":
            return self._without_signal(weights)
        if kind == "extreme":
            return follow(self._extreme(), weights)
        if kind in self._recorded:
            people = self._recorded[kind]
            lesson = excerpt(people[random.integers(len(people))], length_s, lead_count, random)
            if kind in ("svdb", "mitdb") and random.random() < 0.12:
                _add_blocked_spells(lesson.heart, random)
        else:
            lesson = self._composer.compose(length_s, lead_count, exercising=kind != "composed")
        heart = lesson.heart
        if kind not in self._recorded or (heart.rate_hz > 200 and random.random() < 0.4):
            heart = resampled(heart, float(random.choice((*DEVICE_RATES_HZ[:-1], 128, 128))))
        if kind not in self._recorded or random.random() < 0.55:
            moving = kind.endswith("effort") and random.random() < 0.6
            self._episodes.spoil(heart, noisy=moving or random.random() < 0.25, exercising=moving)
        return follow(replace(lesson, heart=heart), weights)

    def _extreme(self) -> Lesson:
        """The detector's hearts, whose made-up rhythms do not tell N from S, nor name a rhythm."""
        while (heart := self._episodes.draw(50, real_share=0, noisy_share=0.25)).signal.shape[
            1
        ] > 2:
            pass
        rr_s = np.diff(heart.times_s, prepend=-np.inf)
        steady = abs(rr_s / np.median(rr_s if len(rr_s) else 1) - 1) < 0.08
        labels = np.where(heart.labels == "V", "V", np.where(steady, "N", "NS"))
        rhythm = np.full((len(labels), 2), np.nan)
        rhythm[:, 0] = 0 if steady.sum() > 0.8 * len(steady) else np.nan
        return Lesson(replace(heart, labels=labels), rhythm)

    def _without_signal(self, weights: Weights, count: int = 300) -> Beats:
        times_s, fibrillating = self._beat_times[self._random.integers(len(self._beat_times))]
        first = self._random.integers(len(times_s) - count)
        times_s, fibrillating = times_s[first : first + count], fibrillating[first : first + count]
        heart = Annotated(np.empty((0, 0)), 250.0, times_s, np.where(fibrillating, NOT_EARLY, ANY))
        found = [Detection(250 * time_s, int(250 * time_s) + 60, 1.0) for time_s in times_s]
        return follow(Lesson(heart, np.column_stack([fibrillating, 0 * times_s])), weights, found)


def follow(lesson: Lesson, weights: Weights, found: list[Detection] | None = None) -> Beats:
    """What the classifier is told of each beat, with the answers it should give."""
    heart = lesson.heart
    rate_hz, lead_count = heart.rate_hz, heart.signal.shape[1]
    signal = np.ascontiguousarray(heart.signal)
    if found is None:
        detector = BeatDetector(rate_hz, lead_count, calibrated=True)
        found = detector.process(signal) + detector.finish()
    times_s = np.array([each.sample / rate_hz for each in found])
    leads = np.zeros((len(found), 2, LEAD_FEATURES), np.float16)
    timing = np.zeros((len(found), TIMING_FEATURES), np.float32)
    classifier = BeatClassifier(rate_hz, lead_count, weights)
    for row, (peak, seen, certainty) in enumerate(found):
        first = max(int(peak - BEFORE_S * rate_hz), 0)
        window = signal[first : min(int(peak + AFTER_S * rate_hz) + 2, seen)]
        unbroken = row and row % 211 and not np.isnan(window[:, :1].sum())
        rr_s = times_s[row] - times_s[row - 1] if unbroken else None
        classifier.classify(window, peak - first, rr_s, certainty, paced=False)
        classifier.waiting = 0
        features, timing[row] = classifier.features
        leads[row, : len(features)] = features
    places = np.arange(len(found))
    ahead = times_s.searchsorted(times_s + SETTLED_WITHIN_S - 1) - places - 1
    person = np.full(len(found), zlib.crc32(lesson.person.encode()))
    columns = (leads, timing, *_answers(lesson, times_s), ahead.clip(0, AHEAD), places, person)
    return Beats(*map(torch.from_numpy, columns))


def _answers(lesson: Lesson, times_s: Floats) -> tuple[np.ndarray, np.ndarray]:
    heart = lesson.heart
    matches = match_beats(heart.times_s, times_s)
    truths = np.full(len(times_s), "Q", dtype="U4")
    truths[matches[matches >= 0]] = heart.labels[matches >= 0]
    scored = Reference(heart.times_s, heart.labels, heart.unscored_s).scored(times_s, 0.0)
    allowed = np.column_stack([(np.char.find(truths, label) >= 0) | ~scored for label in LABELS])
    rhythm = np.vstack([lesson.rhythm, [np.nan, np.nan]])[
        heart.times_s.searchsorted(times_s - 0.15)
    ]
    rhythm[~scored] = np.nan
    rhythm[truths == "Q", 1] = np.nan
    return allowed, rhythm.astype(np.float32)


def _add_blocked_spells(heart: Annotated, random: Generator) -> None:
    """A bundle branch that blocks now and then changes beats without making them ventricular."""
    times_s = np.arange(len(heart.signal)) / heart.rate_hz
    spells = np.cumsum(random.random(len(heart.times_s)) < log_uniform(random, 0.02, 0.3))
    blocked = (heart.labels == "N") & (spells % 2 == random.integers(2))
    late_s, width_s = random.uniform(0.02, 0.08), random.uniform(0.015, 0.035)
    waves = 0 * times_s
    for beat_s in heart.times_s[blocked]:
        near = slice(*times_s.searchsorted((beat_s - 0.15, beat_s + 0.55)))
        add_pulse(waves[near], times_s[near], 1.0, beat_s + late_s, width_s, width_s)
        add_pulse(waves[near], times_s[near], -0.25, beat_s + 0.27, 0.07, 0.05)
    for lead in heart.signal.T:
        lead += waves * qrs_size(lead, heart) * random.uniform(0.2, 1.1) * random.choice([-1, 1])
