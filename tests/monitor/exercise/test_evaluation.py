"""Whole tests, from samples to figures."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb

from benchmarks.martinet import electrode_motion, run_trial
from monitor.events import Alarm, Beat, Vitals
from monitor.exercise.notes import notes
from monitor.exercise.protocol import find_protocol
from monitor.exercise.pulse import PulseMeter
from monitor.exercise.recovery import IndexCourse, Recovery
from monitor.exercise.sheet import Subject
from monitor.exercise.summary import summarise
from monitor.exercise.wording import headlines
from monitor.jobs.save_test import write_report
from monitor.pipeline.sinks import EventLog, run_record
from replay.open import open_record
from replay.patient import VENTRICULAR_BEAT, TrueBeat

WORKED_PRESSURES = ("rest=120/80", "1=140/75", "3=120/80")


def test_the_worked_case(counted_ecg, result_of):
    summary = summarise(result_of(counted_ecg(), *WORKED_PRESSURES))
    assert summary["rise_percent"] == pytest.approx(60, abs=0.2)
    assert (summary["recovery_s"], summary["reaction"]) == (110, "normotonic")
    assert [each["count"] for each in summary["bins"][6:12]] == [14, 13, 12, 11, 10, 10]
    assert summary["one_minute_recovery_bpm"] == pytest.approx(96 - 84, abs=0.5)
    assert summary["synphase_period_s"] == 1.0
    assert summary["hrv"]["hf_ms2"] is not None
    assert summary["hrv"]["lf_ms2"] is None
    assert summary["reaction_quality_index"] == 0.69
    assert summary["notes"] == summary["warnings"] == []


def test_notes_on_the_subject_and_on_a_diastolic_fall(counted_ecg, result_of):
    result = result_of(counted_ecg(), "rest=140/80", "1=170/40", "3=140/75")
    child = replace(result, sheet=replace(result.sheet, subject=Subject(age=17)))
    variant, resting, young = notes(child)
    assert ("normal variant" in variant, "140/80" in resting, "18" in young) == (True,) * 3


def test_an_index_that_is_back_before_the_pulse_says_so(counted_ecg, result_of):
    result = result_of(counted_ecg())
    for back_s, detail in ((0, "pulse still 36 bpm up"), (120, "a research measure")):
        vars(result)["fixed_index"] = IndexCourse([], None, Recovery("recovered", back_s, back_s))
        assert headlines(result)[3].detail.startswith(detail)


def test_without_pressures_there_is_no_reaction(counted_ecg, result_of):
    result = result_of(counted_ecg())
    assert (result.reaction.type, result.recovery.time_s) == (None, 110)


@pytest.mark.parametrize(("count", "outcome"), [(10, "no_response"), (15, "not_recovered")])
def test_a_pulse_that_never_rises_or_never_falls_has_no_time(
    counted_ecg, result_of, count, outcome
):
    summary = summarise(result_of(counted_ecg([count] * 6)))
    assert (summary["recovery_outcome"], summary["recovery_s"]) == (outcome, None)
    assert summary["time_constant_s"] is None


def test_the_sway_of_a_resting_pulse_is_no_response(counted_ecg, result_of):
    result = result_of(counted_ecg([10, 10, 12, 10, 10, 10]))
    assert (result.rise_percent, result.recovery.outcome) == (0, "no_response")


def test_noise_that_hides_the_beats_gives_no_figures(counted_ecg, result_of):
    def noise(times_s):
        return np.random.default_rng(0).normal(0, 8, len(times_s)) * (times_s > 60)

    result = result_of(counted_ecg([16, 14, 12, 10, 10, 10], disturbance=noise))
    assert result.rest_bpm == pytest.approx(60, abs=0.1)
    assert (result.rise_percent, result.peak_bpm) == (None, None)
    assert result.recovery.outcome == result.fixed_index.recovery.outcome == "too_noisy"


def test_ruffier_and_dickson(counted_ecg, result_of):
    record = counted_ecg([20, 20, 18, 16, 15, 14, 13, 13, 12], load_s=45)
    result = result_of(record, protocol=find_protocol("ruffier"))
    expected = (60 + 120 + 78 - 200) / 10, ((120 - 70) + 2 * (78 - 60)) / 10
    assert result.ruffier_and_dickson == pytest.approx(expected, abs=0.05)
    assert headlines(result)[0].detail == "average on Ruffier's adult scale"
    earlier_count = result_of(record, protocol=find_protocol("ruffier-45"))
    p2_bpm = (90 + 2 * 84) / 3  # over 45-50 s and 50-60 s
    assert earlier_count.ruffier_and_dickson[0] == pytest.approx((p2_bpm - 20) / 10, abs=0.1)


def test_a_load_of_the_wrong_length_is_not_graded(counted_ecg, result_of):
    result = result_of(counted_ecg(load_s=15), *WORKED_PRESSURES, load_for_s=15)
    assert result.reaction.type is None
    assert "The load lasted 15 s instead of 30 s." in notes(result)


@pytest.mark.parametrize(
    ("off_s", "withheld", "kept"),
    [
        ((88, 101), ["after_bpm", "rise_percent", "reaction"], {"recovery_s": 110}),
        ((178, 205), ["recovery_s"], {"reaction": "normotonic"}),
    ],
)
def test_a_loose_lead_withholds_the_figures_it_affects(
    counted_ecg, result_of, off_s, withheld, kept
):
    record = counted_ecg(lead_off=lambda times_s: (times_s > off_s[0]) & (times_s < off_s[1]))
    summary = summarise(result_of(record, *WORKED_PRESSURES))
    (dropout,) = summary["dropouts"]
    assert (dropout["cause"], dropout["from_s"]) == ("lead off", pytest.approx(off_s[0], abs=1))
    assert [summary[key] for key in withheld] == [None] * len(withheld)
    assert set(withheld) <= set(dropout["affects"])
    assert "rest_bpm" not in dropout["affects"]
    assert {key: summary[key] for key in kept} == kept


def test_a_fast_normal_response_sounds_no_alarm_but_vt_does(counted_ecg, result_of):
    record = counted_ecg([26, 26, 25, 24])
    assert result_of(record).seen.log.of(Alarm) == []

    def with_vt(random):
        for beat in record.scenario.rhythm(random):
            yield TrueBeat(beat.time_s, "V", VENTRICULAR_BEAT) if beat.time_s > 110 else beat

    assert result_of(counted_ecg([26, 26, 25, 24], rhythm=with_vt)).watch.signs


def test_a_report_can_be_made_of_no_signal_at_all(counted_ecg, result_of, tmp_path):
    result = result_of(counted_ecg([16], lead_off=lambda times_s: times_s >= 0))
    write_report(replace(result, sheet=replace(result.sheet, stopped="Pallor")), tmp_path / "a.pdf")
    assert (result.rest_bpm, result.recovery.outcome) == (None, "signal_lost")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_simulated_subjects_with_real_motion_noise(data):
    noise = electrode_motion(data)
    for trial in (run_trial(seed, *noise, snr_db=6) for seed in range(3)):
        assert trial.rise_error <= 3
        assert trial.load_error_s <= 5
        assert trial.recovery_error_s <= 10


@pytest.mark.parametrize(("name", "load_s"), [("sel301", (100, 350)), ("sel310", (30, 440))])
def test_real_stress_tests_agree_with_their_reference_beats(data, result_of, name, load_s):
    path, (start_s, stop_s) = str(data / "qtdb" / name), load_s
    reference = wfdb.rdann(path, "atr")
    beats_s = reference.sample[np.isin(reference.symbol, list("NVSA"))] / 250

    def true_bpm(from_s, to_s):
        return 60 / np.diff(beats_s[(beats_s >= from_s) & (beats_s <= to_s)]).mean()

    stress = find_protocol("stress")
    result = result_of(
        open_record(path), protocol=stress, load_at_s=start_s, load_for_s=stop_s - start_s
    )
    assert result.rest_bpm == pytest.approx(true_bpm(start_s - 30, start_s), abs=1)
    for each in result.bins:
        assert each.bpm == pytest.approx(
            true_bpm(stop_s + each.from_s, stop_s + each.to_s), rel=0.03
        )
    assert result.recovery.outcome == "recovered"


@pytest.mark.parametrize("person", ["03_01", "05_02"])
def test_real_squats_have_a_plausible_rate_throughout(data, person):
    rates_bpm = {}
    for doing in ("klud", "drepy"):  # at rest, and squatting
        log = EventLog(Beat, Vitals)
        run_record(open_record(str(data / "squats" / f"{person}_{doing}.csv")), [log])
        bins = PulseMeter(log.of(Beat), log.of(Vitals)).bins(0, 60, 10)
        rates_bpm[doing] = np.array([each.bpm for each in bins], dtype=float)
        assert np.all((rates_bpm[doing] > 45) & (rates_bpm[doing] < 180))
        assert np.abs(np.diff(rates_bpm[doing])).max() < 25
    assert rates_bpm["drepy"][-1] > rates_bpm["klud"].max()
