"""Rhythms laid over a heart that has none of them."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from dsp.kernel import Floats
from training.people import Annotated


def qrs_size(lead: Floats, heart: Annotated) -> float:
    """The usual peak-to-peak height of a beat."""
    reach = int(0.06 * heart.rate_hz)
    peaks = (heart.times_s * heart.rate_hz).astype(int)
    windows = (peaks[:, None] + np.arange(-reach, reach)).clip(0, len(lead) - 1)
    return float(np.nanmedian(np.ptp(lead[windows], axis=1))) if len(peaks) else 0.3


def add_atrial_waves(heart: Annotated, random: Generator) -> None:
    """The saw teeth of atrial flutter, or with a wandering phase, coarse fibrillation."""
    times_s = np.arange(len(heart.signal)) / heart.rate_hz
    wobble = random.normal(0, random.choice([0.1, 1.0, 2.0]), len(times_s)).cumsum()
    phase = 2 * np.pi * random.uniform(3.5, 7) * times_s + wobble / heart.rate_hz**0.5
    for lead in heart.signal.T:
        sharpness, skew = random.uniform(0.2, 0.6), random.uniform(0, 2 * np.pi)
        teeth = sum(sharpness**k * np.sin((k + 1) * phase + k * skew) for k in range(4))
        lead += qrs_size(lead, heart) * random.uniform(-0.22, 0.22) * teeth


def with_rounded_run(heart: Annotated, random: Generator) -> Annotated:
    """End in a VT whose QRS and T run into each other. Its beats lie on the sharper crest."""
    times_s = np.arange(len(heart.signal)) / heart.rate_hz
    start_s, rr_s = random.uniform(0.2, 0.8) * times_s[-1], random.uniform(0.22, 0.42)
    beats_s = start_s + rr_s * (random.normal(1, 0.02, 400).cumsum() - 0.5)
    phase = 2 * np.pi * np.interp(times_s, [beats_s[0] - rr_s, *beats_s], np.arange(401))
    onset = np.clip((times_s - start_s) / 0.08, 0, 1)
    for lead in heart.signal.T:
        size = qrs_size(lead, heart) * random.uniform(0.3, 1.1) * random.choice([-1, 1])
        wave = np.cos(phase) + random.uniform(0.08, 0.4) * np.cos(2 * phase + random.normal(0, 0.6))
        for harmonic in (3, 4, 5):  # notches
            wave += random.uniform(0, 0.1) * np.cos(harmonic * phase + random.uniform(0, 2 * np.pi))
        wave *= 1 + random.uniform(0, 0.25) * np.sin(random.uniform(1, 10) * times_s)
        lead += onset * (np.median(lead) + size * wave - lead)
    before, beats_s = heart.times_s < start_s, beats_s[beats_s < times_s[-1]]
    labels = np.concatenate([heart.labels[before], np.full(len(beats_s), "V")])
    return replace(heart, times_s=np.concatenate([heart.times_s[before], beats_s]), labels=labels)
