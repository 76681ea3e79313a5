from dataclasses import replace

import numpy as np
import pytest

from dsp.hrv import measure_variability
from monitor.core.intervals import intervals_of
from monitor.events import Beat, Doubt, Quality, Relabel, Rhythm
from monitor.pipeline import Pipeline


def breathing_beats(length_s=300):
    times_s = [0.0]
    while times_s[-1] < length_s - 1.2:
        times_s.append(times_s[-1] + 1 + 0.15 * np.sin(2 * np.pi * 0.2 * times_s[-1]))
    rr_ms = [None, *(1000 * np.diff(times_s))]
    return [Beat(t, t, "N", rr) for t, rr in zip(times_s, rr_ms, strict=True)]


def changed(beats, from_s, to_s, **fields):
    return [replace(beat, **fields) if from_s < beat.t < to_s else beat for beat in beats]


def spell(name, from_s, to_s):
    return [Rhythm(0, 9, "sinus"), Rhythm(from_s, from_s, name), Rhythm(to_s, to_s, "sinus")]


def test_deep_breathing_is_not_trimmed():
    beats = breathing_beats()
    figures = measure_variability(intervals_of(beats), 300)
    steps_ms = np.diff([beat.rr_ms for beat in beats[1:]])
    assert figures.rmssd_ms == pytest.approx(np.sqrt(np.mean(steps_ms**2)))
    assert figures.left_out_for == ()


BEATS = breathing_beats()
NOISY = [Quality(second, ("noisy",)) for second in range(101, 191)]


@pytest.mark.parametrize(
    ("given", "cause", "words"),
    [
        ((changed(BEATS, 100, 190, label="S"),), "ectopy", "ectopic beats"),
        ((changed(BEATS, 100, 190, doubtful=True),), "doubt", "doubtful beats"),
        ((changed(BEATS, 100, 190, rr_ms=None),), "gap", "time without beats"),
        ((BEATS, NOISY), "noise", "noise"),
        ((BEATS, NOISY, spell("unknown", 100, 190)), "noise", "noise"),
        ((BEATS, (), spell("af", 100, 190)), "af", "atrial fibrillation or flutter"),
        ((changed(BEATS, 100, 190, label="Q"), (), spell("paced", 100, 190)), "pacing", "pacing"),
    ],
)
def test_left_out_names_its_cause(given, cause, words):
    figures = measure_variability(intervals_of(*given), 300)
    assert figures.left_out == pytest.approx(0.3, abs=0.015)
    assert figures.left_out_for == (cause,)
    assert figures.rmssd_ms is None
    assert figures.reason.endswith(f"% left out ({words})")


def test_both_intervals_at_the_edges_of_another_rhythm_are_left_out():
    beats = [Beat(float(t), t, "N", 1000.0) for t in range(8)]
    normal = intervals_of(beats, (), spell("svt", 3.0, 5.0)).normal
    assert normal.tolist() == [True, True, False, False, False, True, True]


def test_beats_that_are_not_settled_yet_do_not_count_as_left_out():
    figures = measure_variability(intervals_of(breathing_beats(24)), 30, waiting_s=6)
    assert figures.left_out < 0.06


def test_a_timeline_gives_the_intervals_of_its_settled_beats_for_as_long_as_it_runs():
    random, timeline = np.random.default_rng(0), Pipeline.for_signal(250).timeline
    for second in range(1, 5000):
        rr_ms = None if random.random() < 0.05 else 1000.0
        timeline.add(Beat(second - 0.5, second, random.choice([*"NNNNNNSVQ"]), rr_ms))
        timeline.add(Quality(second, ("noisy" if random.random() < 0.1 else "good",)))
        if random.random() < 0.2:
            timeline.add(Relabel(second - 3.5, second, random.choice([*"NSVQ"])))
        if random.random() < 0.1:
            timeline.add(Doubt(second - 3.5))
    beats, rhythms = timeline.since(Beat, 3500), spell("af", 4000, 4100)
    expected = intervals_of(beats[:1000], timeline.since(Quality, 3500), rhythms)
    np.testing.assert_equal(vars(timeline.intervals(3500, 4499.5, rhythms)), vars(expected))
    assert timeline.ventricular_count(3500) == [beat.label for beat in beats].count("V")
