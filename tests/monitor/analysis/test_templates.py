"""Most beats here are drawn, so the shape of each is known."""

import numpy as np
import pytest

from benchmarks import review
from drivers.source import Chunk
from monitor.analysis import shapes
from monitor.analysis.shapes import find_shapes, keep_shapes, kept_shapes
from monitor.analysis.templates import group_beats
from monitor.events import Beat
from monitor.recording.contents import read_stay
from monitor.recording.corrections import BeatCorrection, StretchMark
from replay.scoring import read_reference

RATE_HZ = 250.0
FORMS = {"n": {}, "e": {}, "w": {"qrs": 1.6, "qrs_s": 0.18, "t": -0.5}, "d": {"qrs": -1.2}}
"""Normal, normal but early, wide, and downward."""
PATTERN = "nnnwnnnennndnnnw" * 8


@pytest.fixture
def drawn(make_recording, drawn_ecg):
    def make(labels, jitter_s=0.0, lost_s=()):
        forms = np.array(list(PATTERN))
        times_s = 1 + np.cumsum(np.where(forms == "n", 0.9, 0.6))
        length_s, ecg = times_s[-1] + 1, 0
        for form, waves in FORMS.items():
            ecg += drawn_ecg(times_s[forms == form], RATE_HZ, length_s, **waves)
        clock_s = np.arange(len(ecg)) / RATE_HZ
        ecg += 0.5 * np.sin(2 * np.pi * 0.3 * clock_s) + 0.3 * np.sin(2 * np.pi * 50 * clock_s)
        samples = np.rint(200 * np.column_stack([ecg, -0.5 * ecg]))
        samples[np.rint(np.array(lost_s) * RATE_HZ).astype(int)] = np.nan
        found_s = times_s + jitter_s * (np.arange(len(times_s)) % 3 == 1)
        rr_ms = [None, *(1000 * np.diff(found_s))]
        beats = map(Beat, found_s, found_s, map(labels.get, PATTERN, "N" * len(forms)), rr_ms)
        return make_recording(Chunk(0, samples), events=list(beats)), found_s

    return make


def contents(recording, times_s):
    """Of each group its class and which forms are in it."""
    forms = dict(zip(times_s.tolist(), PATTERN, strict=True))
    return sorted(
        (group.label, "".join(sorted({forms.get(t, "+") for t in group.times_s})), len(group))
        for group in group_beats(read_stay(recording))
    )


def test_shape_class_and_timing_part_the_beats_and_hum_wander_and_lost_samples_do_not(drawn):
    recording, times_s = drawn({"w": "V", "d": "V"}, lost_s=np.arange(2, 60, 0.7))
    assert contents(recording, times_s) == [
        ("N", "e", 8),
        ("N", "n", 96),
        ("V", "d", 8),
        ("V", "w", 16),
    ]


def test_a_shape_that_the_monitor_took_for_normal_has_its_own_group(drawn):
    recording, times_s = drawn({})
    assert [forms for _, forms, _ in contents(recording, times_s)] == ["d", "e", "n", "w"]


def test_beats_that_were_timed_at_another_wave_are_aligned(drawn):
    recording, times_s = drawn({"w": "V"}, jitter_s=0.03)
    normal = group_beats(read_stay(recording))[0]
    true_s = (times_s - 0.03 * (np.arange(len(times_s)) % 3 == 1))[np.array(list(PATTERN)) == "n"]
    assert len(normal) == 96
    assert np.ptp(normal.aligned_s - true_s) < 0.001


def test_groups_follow_the_corrections(drawn):
    recording, times_s = drawn({"w": "V"})
    forms = np.array(list(PATTERN))
    recording.correct(BeatCorrection(times_s[forms == "e"], "S"))
    recording.correct(BeatCorrection(times_s[forms == "d"], "artefact"))
    recording.correct(StretchMark(0.0, times_s[3] + 0.1, "noise"))
    recording.edit_beat(times_s[-1] + 0.5, "N")
    assert contents(recording, times_s) == [
        ("N", "+", 1),
        ("N", "n", 93),
        ("S", "e", 8),
        ("V", "w", 15),
        ("artefact", "d", 8),
    ]


def test_kept_shapes_are_carried_on_from_and_give_what_one_pass_gives(drawn, monkeypatch):
    monkeypatch.setattr(shapes, "BATCH", 50)
    recording, times_s = drawn({})
    whole = find_shapes(recording.record, times_s)
    assert len(set(whole.sorting.shapes)) == 3
    keep_shapes(recording.folder, find_shapes(recording.record, times_s[:110]))
    shares = []
    resumed = find_shapes(recording.record, times_s, kept_shapes(recording.folder), shares.append)
    assert shares == [100 / 128]
    assert np.array_equal(resumed.sorting.shapes, whole.sorting.shapes)
    assert len(find_shapes(recording.record, times_s[5:], whole).sorting.shapes) == 123
    (recording.folder / shapes.KEPT_FILE).write_bytes(b"PK\x03\x04 cut short")
    assert kept_shapes(recording.folder) is None


def test_no_beats_make_no_groups(make_recording, counts):
    assert group_beats(read_stay(make_recording(counts(1000)))) == []


def test_relabelling_the_largest_groups_mends_a_real_record(data, tmp_path):
    """With every beat called normal, the groups alone have to find the ventricular ones."""
    path = data / "mitdb" / "233"
    recording, reference = review.recorded(path, tmp_path), read_reference(path)
    recording.correct(BeatCorrection(read_stay(recording).beats.times_s, "N"))
    review.play_the_reviewer(recording, reference)
    assert review.class_scores(recording, reference)["V"].f1_percent > 95
