import csv
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.waves import ludb_records, p_share_percent, score_lead, st_error_mv
from drivers.options import SourceOptions
from drivers.source import Lead
from dsp.waves.marks import P_PEAK, QRS_ON, T_OFF, U_PEAK
from monitor.core.timeline import Timeline
from monitor.events import Beat, Quality, Shape, Waves
from monitor.pipeline import Pipeline
from monitor.pipeline.sinks import EventLog, run_record
from monitor.pipeline.stages.shape import ShapeStage, st_fidelity
from monitor.settings import Settings
from replay.open import open_record
from replay.patient import Patient, Scenario, sinus_rhythm
from replay.wave_scoring import pool_scores

REST = Scenario(sinus_rhythm(lambda _: 68))


def run(record, stop_s=40):
    log = EventLog(Beat, Waves, Shape)
    run_record(record, [log], stop_s=stop_s)
    return log


def drive(scenario=REST, label=lambda _: "N", quality=lambda _: ("good", "good"), late_s=0.3):
    """Run the stage alone for 40 s, on the true beats and on given labels and quality."""
    patient = Patient(scenario)
    timeline, beats = Timeline(patient.info, Settings()), patient.true_beats(36)
    stage, log = ShapeStage(timeline), EventLog()
    for second in range(1, 41):
        samples = patient.info.scale(patient.read(500 * (second - 1), 500 * second).samples)
        timeline.signal.append(samples)
        timeline.filtered.append(samples)
        timeline.add(Quality(second, quality(second)))
        while beats and beats[0].time_s + late_s <= second:
            time_s = beats.pop(0).time_s
            timeline.add(Beat(time_s, second, label(time_s), 880.0))
        log.take_events(list(stage.update()))
    return log


def test_the_early_beat_of_bigeminy_is_not_the_median_beats_u_wave():
    patient = open_record("sim:bigeminy")
    pipeline = Pipeline(patient.info)
    pipeline.process(patient.read(0, 500 * 65))
    marks_s = pipeline.shape.median.marks_s
    assert np.isfinite(marks_s[:, T_OFF]).all()
    assert np.isnan(marks_s[:, U_PEAK]).all()


@pytest.mark.parametrize("deviation_mv", [-0.3, -0.1, 0.0, 0.2])
def test_st_is_within_20_microvolts_under_wander(deviation_mv):
    assert st_error_mv(deviation_mv, wander_mv=0.3) < 0.02


def test_st_follows_a_change_within_15_s():
    shapes = run(Patient(replace(REST, st_mv=lambda time_s: -0.2 * (time_s > 20)))).of(Shape)
    assert shapes[19].st_mv == pytest.approx((0, 0), abs=0.02)
    assert shapes[34].st_mv == pytest.approx((-0.2, -0.2), abs=0.02)


def test_the_first_and_last_beats_of_a_short_record_have_their_waves():
    log = run(Patient(REST), stop_s=Patient(REST).true_beats(10)[-1].time_s + 0.45)
    assert [waves.t for waves in log.of(Waves)] == [beat.t for beat in log.of(Beat)]
    assert len(log.of(Waves)) == len(Patient(REST).true_beats(10))
    assert np.isfinite([waves.marks_s[:, : T_OFF + 1] for waves in log.of(Waves)]).all()


def test_beats_that_are_reported_late_get_the_same_waves():
    late, prompt = ([each.marks_s for each in drive(late_s=s).of(Waves)] for s in (3.0, 0.3))
    np.testing.assert_allclose(late, prompt, atol=1e-4)


def test_chunking_does_not_move_a_mark():
    patient, marks_s = Patient(REST), []
    for size in (37, 6000):
        pipeline = Pipeline(patient.info)
        for start in range(0, 6000, size):
            pipeline.process(patient.read(start, min(start + size, 6000)))
        marks_s.append([waves.marks_s for waves in pipeline.timeline.since(Waves, 0)])
    assert len(marks_s[0]) > 10
    np.testing.assert_array_equal(*marks_s)


def test_ventricular_beats_have_no_p_and_the_median_lapses_without_normal_ones():
    log = drive(label=lambda time_s: "V" if time_s > 20 else "N")
    for waves in log.of(Waves):
        assert np.isnan(waves.marks_s[0, P_PEAK]) == (waves.label == "V")
    assert log.of(Shape)[19].qrs_ms is not None
    assert (log.of(Shape)[33].qrs_ms, log.of(Shape)[33].reason) == (
        None,
        "too few beats are normal",
    )


def test_a_noisy_lead_has_no_marks_and_loses_its_st():
    log = drive(quality=lambda second: ("noisy" if second > 20 else "good", "good"))
    late = np.array([waves.marks_s for waves in log.of(Waves) if waves.t > 20])
    assert np.isnan(late[:, 0]).all()
    assert np.isfinite(late[:, 1, QRS_ON]).all()
    assert log.of(Shape)[33].st_mv == (None, pytest.approx(0, abs=0.02))


def test_figures_go_at_once_when_the_leads_come_off():
    shapes = drive(quality=lambda second: ("lead_off" if second > 20 else "good",) * 2).of(Shape)
    assert shapes[19].st_mv == pytest.approx((0, 0), abs=0.02)
    assert (shapes[20].st_mv, shapes[20].reason) == ((), "there is no signal")


def test_st_is_withheld_in_a_lead_that_sways_from_beat_to_beat():
    sway = replace(REST, disturbance=lambda times_s: np.outer(np.sin(11 * times_s), (0.3, 0)))
    shape = drive(sway).of(Shape)[30]
    assert (shape.st_mv, shape.reason) == ((None, pytest.approx(0, abs=0.02)), "too noisy for ST")


def test_atrial_fibrillation_has_no_p_and_no_pr():
    log = run(open_record("sim:af"), stop_s=90)
    assert (
        np.isnan([waves.marks_s[0, P_PEAK] for waves in log.of(Waves) if waves.t > 35]).mean() > 0.9
    )
    assert {(shape.pr_ms, shape.reason) for shape in log.of(Shape)[55:]} == {(None, "no P wave")}


def test_qtc_in_bigeminy_goes_by_the_heart_rate_and_not_by_the_pause():
    log = run(open_record("sim:bigeminy"), stop_s=80)
    rr_s, shape = np.mean([beat.rr_ms for beat in log.of(Beat)[-20:]]) / 1000, log.of(Shape)[-1]
    assert shape.qtc_bazett_ms == pytest.approx(shape.qt_ms / np.sqrt(rr_s), rel=0.02)


def test_an_uncalibrated_signal_has_intervals_but_no_st():
    shape = run(Patient(REST, SourceOptions(unit="counts")), stop_s=15).of(Shape)[-1]
    assert shape.qrs_ms == pytest.approx(93, abs=10)
    assert (shape.st_mv, shape.reason) == ((None, None), "ST needs a calibrated signal")


@pytest.mark.parametrize(
    ("unit", "low_cut_hz", "fidelity"),
    [
        ("mV", 0.05, "faithful"),
        ("mV", None, "unknown"),
        ("mV", 0.5, "distorted"),
        ("counts", 0.0, "distorted"),
    ],
)
def test_st_fidelity_follows_the_source(unit, low_cut_hz, fidelity):
    info = replace(Patient(REST).info, leads=(Lead("II", unit),), low_cut_hz=low_cut_hz)
    assert st_fidelity(info) == fidelity


def test_analyze_writes_a_row_for_each_beat_and_lead(cli, tmp_path):
    assert (
        cli("analyze", "sim:rest", "--duration", 10, "--only", "waves", "--out", tmp_path).status
        == 0
    )
    (path,) = tmp_path.glob("*/waves.csv")
    lines = path.read_text(encoding="utf-8").splitlines()
    assert lines[0].startswith(
        "time_s,lead,p_on,p_peak,p_off,qrs_on,qrs_off,t_on,t_peak,t_off,u_peak"
    )
    rows = list(csv.DictReader(lines))
    assert [row["lead"] for row in rows] == ["II", "V5"] * len(Patient(REST).true_beats(10))
    assert float(rows[0]["p_peak"]) == pytest.approx(0.6 - 0.155, abs=0.01)
    assert rows[0]["u_peak"] == ""


def test_ludb_floors(data):
    """The network was trained on these people, so this guards against regressions and no more."""
    scores = pool_scores(score_lead(record, "ii") for record in ludb_records(data, 1, 2))
    for name, sd_ms in {
        "p_on": 9,
        "p_off": 8.5,
        "qrs_on": 7.5,
        "qrs_off": 8.5,
        "t_off": 19,
    }.items():
        assert scores[name].sd_ms < sd_ms, name
        assert abs(scores[name].mean_ms) < 2.5, name
        assert scores[name].counts.sensitivity_percent > 98.5, name


def test_floors_on_people_the_network_never_saw(data):
    scores = pool_scores(score_lead(each.with_suffix(""), "0") for each in data.glob("qtdb/*.q1c"))
    sds_ms = {"p_on": 10.5, "p_off": 9.5, "qrs_on": 8.5, "qrs_off": 11.5, "t_off": 16}
    for name, sd_ms in sds_ms.items():
        assert scores[name].sd_ms < sd_ms, name
        assert scores[name].counts.sensitivity_percent > 97, name
    assert scores["u_peak"].counts.sensitivity_percent > 30
    assert p_share_percent([data / "mitdb/221"]) < 2


def test_the_rate_of_a_ventricular_run_does_not_correct_the_qt_before_it():
    log = EventLog(Shape)
    run_record(open_record("sim:vt"), [log], stop_s=40)
    qtcs_ms = [shape.qtc_fridericia_ms for shape in log.of(Shape) if shape.t > 25]
    known_ms = [qtc_ms for qtc_ms in qtcs_ms if qtc_ms is not None]
    assert max(known_ms) - min(known_ms) < 10
    assert qtcs_ms[-1] is None
