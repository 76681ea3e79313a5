import numpy as np
import pytest
import wfdb

from drivers.source import InputError
from dsp.waves.marks import P_ON, P_PEAK, QRS_ON, T_OFF, T_ON, U_PEAK
from replay.scoring import Score
from replay.wave_scoring import pool_scores, read_wave_reference, score_waves


@pytest.fixture
def reference(tmp_path):
    """Three beats: the first without its P, the second with U, the last with no T."""
    beats = [
        "(960 N1000 )1040 (1150 t1250 )1350",
        "(1800 p1850 )1900 (1960 N2000 )2040 t2250 )2350 u2450",
        "(2960 N3000 )3040",
    ]
    words = " ".join(beats).split()
    samples = np.array([int(word[1:]) for word in words])
    wfdb.wrann("a", "ii", samples, [word[0] for word in words], fs=1000, write_dir=str(tmp_path))
    return read_wave_reference(tmp_path / "a", "II")


def test_annotations_are_sorted_into_beats(reference):
    expected = [[np.nan, 1.15, 1.35, np.nan], [1.8, np.nan, 2.35, 2.45], [np.nan] * 4]
    np.testing.assert_allclose(reference.marks_s[:, [P_ON, T_ON, T_OFF, U_PEAK]], expected)


def test_errors_misses_and_false_marks_are_counted(reference):
    ours = np.vstack([reference.marks_s, reference.marks_s[1] + 5])  # one beat was not annotated
    ours[:3, QRS_ON] += (0.002, -0.004, 0.008)
    ours[0, T_OFF] += 0.2
    ours[[0, 2], P_PEAK] = 0.85, 2.85  # before the first annotation, and where there is no P
    scores = score_waves(reference, ours)
    assert (scores["qrs_on"].mean_ms, scores["qrs_on"].sd_ms) == pytest.approx((2, 6))
    assert scores["qrs_on"].counts == Score(found=3)
    assert scores["t_off"].counts == Score(found=1, missed=1, false=1)
    assert pool_scores([scores, scores])["p_peak"].counts == Score(found=2, false=2)


def test_no_beats_at_all_miss_everything(reference):
    score = score_waves(reference, np.array([]))["qrs_on"]
    assert (score.counts, score.mean_ms, score.sd_ms) == (Score(missed=3), None, None)


def test_a_missing_reference_is_none_and_a_broken_one_is_refused(tmp_path):
    assert read_wave_reference(tmp_path / "a", "ii") is None
    (tmp_path / "a.q1c").write_bytes(b"odd")
    with pytest.raises(InputError, match=r"a\.q1c"):
        read_wave_reference(tmp_path / "a", "ii")
