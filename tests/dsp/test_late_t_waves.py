"""A slow heart with a long QT, whose T wave dwarfs the QRS in one lead."""

import numpy as np
import pytest
import wfdb

from dsp import detect_beats
from replay.scoring import match_beats
from training.people import Annotated
from training.synthetic import with_long_qt

RATE_HZ = 250
TIMES_S = np.arange(60 * RATE_HZ) / RATE_HZ


def waves(peaks_s, height_mv, width_s):
    """Raised cosines, which no network was trained on."""
    phases = ((TIMES_S[:, None] - peaks_s) / width_s).clip(-0.5, 0.5)
    return height_mv * (np.cos(np.pi * phases) ** 2).sum(axis=1)


def slow_heart(seed):
    random = np.random.default_rng(seed)
    rr_s = 60 / random.uniform(30, 55)
    beats_s, t_after_s = np.arange(0.5, 59, rr_s), random.uniform(0.38, 0.6)
    sizes_mv = random.uniform([[0.7, 0.1], [0.25, 0.3]], [[1.5, 0.5], [0.6, 0.9]])
    leads = [
        waves(beats_s - 0.2, 0.08, 0.1)
        + waves(beats_s, qrs_mv, random.uniform(0.05, 0.1))
        + waves(beats_s + t_after_s, t_mv, random.uniform(0.25, 0.45))
        + random.normal(0, random.uniform(0.003, 0.03), len(TIMES_S))
        for qrs_mv, t_mv in sizes_mv * random.choice([-1, 1], (2, 2))
    ]
    return np.column_stack(leads), beats_s


def errors(signal, beats_s):
    found_s = detect_beats(signal, RATE_HZ) / RATE_HZ
    return len(found_s) + len(beats_s) - 2 * (match_beats(beats_s, found_s) >= 0).sum()


@pytest.mark.parametrize("seed", range(40))
def test_a_deep_late_t_wave_in_either_lead_is_no_beat(seed):
    signal, beats_s = slow_heart(seed)
    assert errors(signal, beats_s) == errors(signal[:, ::-1], beats_s) == 0


@pytest.mark.parametrize("coupling_s", [0.4, 0.5, 0.65])
@pytest.mark.parametrize("every", [1, 5])
@pytest.mark.parametrize("seed", range(5))
def test_a_ventricular_beat_on_that_t_wave_is_found(seed, every, coupling_s):
    signal, beats_s = slow_heart(seed)
    early_s = beats_s[2:-1:every] + coupling_s
    signal += np.outer(waves(early_s, 1.0, 0.16) - waves(early_s + 0.3, 0.35, 0.3), [-1.3, 0.8])
    assert errors(signal, np.sort([*beats_s, *early_s])) == 0


def test_a_second_lead_makes_no_real_heart_worse(data):
    """Pairs of leads of people who were never trained on, with their QT drawn out."""
    random, worse, pairs = np.random.default_rng(0), 0, 0
    for header in sorted(data.glob("ptbdb/**/*.hea")):
        signal = wfdb.rdrecord(str(header.with_suffix(""))).p_signal[:10_000, :12]
        signal = signal.reshape(-1, 4, 12).mean(axis=1)
        beats_s = detect_beats(signal, RATE_HZ) / RATE_HZ
        for _ in range(6):
            pair = signal[:, random.choice(12, 2, replace=False)]
            heart = with_long_qt(
                random, Annotated(pair, RATE_HZ, beats_s, np.full(len(beats_s), "N"))
            )
            alone, both = (errors(heart.signal[:, :n], heart.times_s) for n in (1, 2))
            worse, pairs = worse + (both > alone), pairs + 1
    assert pairs > 200
    assert worse <= 0.01 * pairs
