from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis import stretch as stretches
from monitor.analysis.stretch import analyse_stretch, latest_stretch
from monitor.pipeline.sinks import run_record


def test_a_live_stretch_is_the_same_as_that_span_of_the_record(patient_with, stretch):
    timeline = run_record(patient_with(leads=("V1", "II")), [], stop_s=70.0).timeline
    live = latest_stretch(timeline, 60.0)
    assert (live.start_s, live.stop_s) == (stretch.start_s, stretch.stop_s) == (10, 70)
    assert np.array_equal(live.signal, stretch.signal)
    assert live.beats[:-1] == stretch.beats[: len(live.beats) - 1]
    assert np.array_equal(live.waves[5].marks_s, stretch.waves[5].marks_s, equal_nan=True)


def test_a_span_far_into_a_record_keeps_its_stream_time(patient_with):
    patient = patient_with()
    true_s = [beat.time_s for beat in patient.true_beats(1020) if beat.time_s > 1000]
    found = analyse_stretch(patient, 1000.0, 1020.0)
    assert [waves.t for waves in found.waves] == pytest.approx(true_s, abs=0.01)


def test_a_reviewers_beats_replace_the_detected_ones(patient_with, stretch):
    deleted, relabelled, *others = stretch.beats
    beats = [replace(relabelled, label="V"), *others]
    found = analyse_stretch(patient_with(leads=("V1", "II")), 10.0, 70.0, beats=beats)
    assert found.beats == beats
    assert deleted.t not in [waves.t for waves in found.waves]
    assert (found.waves[0].t, found.waves[0].label) == (relabelled.t, "V")


def test_a_span_is_cut_to_the_record_and_to_what_memory_holds(patient_with, monkeypatch):
    assert analyse_stretch(patient_with(length_s=8.0), -5.0, 99.0).stop_s == 8
    assert not len(analyse_stretch(patient_with(length_s=8.0), 50.0, 99.0).signal)
    monkeypatch.setattr(stretches, "longest_s", lambda _: 6.0)
    assert analyse_stretch(patient_with(), 2.0, 86400.0).stop_s == 8
