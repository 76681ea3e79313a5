import numpy as np
import pytest
import wfdb

from benchmarks.martinet import LENGTH_S, LOAD_S, SUBJECTS, simulated_subject
from drivers.options import SourceOptions
from monitor.events import Beat
from monitor.exercise.proposal import propose_load
from monitor.exercise.protocol import find_protocol
from monitor.exercise.pulse import PulseMeter
from replay.patient import Patient


def trend_of(beats_s):
    rr_ms = 1000 * np.diff(beats_s)
    beats = [Beat(t, t, "N", rr) for t, rr in zip(beats_s[1:], rr_ms, strict=True)]
    return PulseMeter(beats, []).trend(0.0, beats_s[-1])


def test_the_load_of_every_simulated_subject_is_found_within_5_s(martinet):
    for seed in range(SUBJECTS):
        patient = Patient(simulated_subject(seed).scenario(), SourceOptions())
        beats_s = [beat.time_s for beat in patient.true_beats(LENGTH_S)]
        assert propose_load(*trend_of(beats_s), martinet.load) == pytest.approx(LOAD_S, abs=5)


def test_so_is_that_of_a_pulse_that_climbs_evenly_and_falls_in_steps(martinet, counted_ecg):
    beats_s = [beat.time_s for beat in counted_ecg().true_beats(280)]
    assert propose_load(*trend_of(beats_s), martinet.load) == pytest.approx((60, 90), abs=5)


def test_a_pulse_at_rest_shows_no_load(martinet):
    beats_s = np.cumsum(0.8 + 0.06 * np.sin(np.arange(500) / 3))
    for load in (martinet.load, find_protocol("stress").load):
        assert propose_load(*trend_of(beats_s), load) is None
        assert propose_load(*trend_of(beats_s[:8]), load) is None


@pytest.mark.parametrize("name", ["301", "303", "304"])
def test_the_load_of_a_real_stress_test_runs_from_rest_to_the_peak(data, martinet, name):
    """The records mark no load, so the rate of their reference beats must bear it out."""
    reference = wfdb.rdann(str(data / "stdb" / name), "atr")
    times_s, rates_bpm = trend_of(reference.sample / reference.fs)
    start_s, stop_s = propose_load(times_s, rates_bpm, find_protocol("stress").load)

    def share_of_rise(from_s, to_s):
        low_bpm, high_bpm = np.nanpercentile(rates_bpm, [10, 99])
        mean_bpm = np.nanmean(rates_bpm[(times_s > from_s) & (times_s < to_s)])
        return (mean_bpm - low_bpm) / (high_bpm - low_bpm)

    assert share_of_rise(start_s - 30, start_s) < 0.1 < share_of_rise(start_s + 60, start_s + 120)
    assert share_of_rise(stop_s - 30, stop_s) > 0.85
    assert share_of_rise(stop_s + 45, stop_s + 75) < 0.7
    assert propose_load(times_s, rates_bpm, martinet.load) is None
