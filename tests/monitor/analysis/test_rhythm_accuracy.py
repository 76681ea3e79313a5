"""Floors just under the figures of classes and rhythms, on people kept out of training."""

import numpy as np

from benchmarks.beats import cards_of
from benchmarks.rhythm import class_score, read
from monitor.analysis.scorecard import pool
from training import manifest
from training.references import in_fibrillation, strip_classes


def test_classes_on_svdb(data):
    card = pool(cards_of(manifest.records(data, "svdb", "kept_out")))
    assert card.ventricular.sensitivity_percent > 94.5
    assert card.ventricular.predictivity_percent > 97.5
    assert card.supraventricular.sensitivity_percent > 78
    assert card.supraventricular.predictivity_percent > 72


def test_early_beats_that_outnumber_the_others_are_s(data):
    score = class_score([read(data / "mitdb/232")], "S", from_s=0)
    assert score.sensitivity_percent > 85
    assert score.predictivity_percent > 98


def test_flutter_gets_no_rmssd_and_the_sinus_rhythm_before_it_does(data):
    reading = read(data / "mitdb/222")
    given = np.array([hrv.rmssd_ms is not None for hrv in reading.hrv])
    times_s = np.array([hrv.t for hrv in reading.hrv])
    flutter = in_fibrillation(reading.path, times_s) & in_fibrillation(reading.path, times_s - 25)
    assert flutter.sum() > 20
    assert not given[flutter].any()
    assert given[(times_s >= 60) & (times_s < 500)].all()


def test_fibrillation_is_named_in_short_strips_and_normal_ones_are_left_alone(data):
    classes, paths = strip_classes(data), manifest.records(data, "af-2017", "kept_out")

    def named(kind):
        strips = map(read, [path for path in paths if classes[path.name] == kind][:40])
        return sum(any(rhythm.name == "af" for rhythm in strip.rhythms) for strip in strips)

    assert named("A") >= 34
    assert named("N") <= 1
