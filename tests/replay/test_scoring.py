import numpy as np
import pytest
import wfdb.processing

from replay.scoring import Reference, Score, read_reference, score_beats, score_class


def test_counts_agree_with_wfdb():
    random = np.random.default_rng(0)
    true = np.cumsum(random.integers(200, 400, 500))
    kept = true[random.random(500) > 0.1]
    ours = np.sort(np.concatenate([kept + random.integers(-40, 40, len(kept)), true[::17] + 100]))
    peer = wfdb.processing.compare_annotations(true, ours, 54)
    reference = Reference(true / 360, np.full(500, "N"))
    assert score_beats(reference, ours / 360) == Score(peer.tp, peer.fn, peer.fp)


def test_the_learning_time_and_flutter_are_not_scored():
    reference = Reference(np.array([1.0, 11.0, 12.0, 30.0]), np.full(4, "N"), ((20.0, 25.0),))
    score = score_beats(reference, np.array([2.0, 11.14, 12.16, 22.0, 30.0]), from_s=10)
    assert score == Score(found=2, missed=1, false=1)
    assert score.f1_percent == pytest.approx(200 / 3)


def test_a_class_counts_undetected_beats_and_lets_fusion_pass():
    reference = Reference(np.arange(1.0, 6.0), np.array(list("VVVFN")))
    detected_s, labels = np.array([1.0, 2.0, 4.0, 5.0, 7.0]), np.array(list("VNVVV"))
    assert score_class(reference, detected_s, labels, "V") == Score(found=1, missed=2, false=2)


def test_only_beat_annotations_are_read(data):
    assert len(read_reference(data / "mitdb/100").times_s) == 2273
    assert len(read_reference(data / "mitdb/207").unscored_s) == 6
