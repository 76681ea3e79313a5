import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from dsp.pulses import parameters_of, waves_signal
from monitor.analysis.figures import Figures
from monitor.analysis.methods.best_stretch import study
from monitor.jobs.analyze.job import Recipe
from monitor.jobs.analyze.morphology import write_findings
from monitor.jobs.analyze.run import _analyse_signal
from monitor.recording.contents import read_stay
from monitor.report.appendix import appendix_pages
from replay.fitted import read_beat, write_beat
from replay.patient import NORMAL_BEAT
from tests.fixtures.paper import words


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def analyze(cli, tmp_path):
    def run(source, *options, out="out"):
        outcome = cli("analyze", source, "--out", tmp_path / out, "--only", "morphology", *options)
        assert outcome.status == 0, outcome.err
        (summary,) = (tmp_path / out).glob("*/summary.json")
        return summary.parent, json.loads(summary.read_text("utf-8"))["morphology"]

    return run


def studied(patient, folder):
    """The summary of the methods, whose files are then in the folder."""
    return _analyse_signal(patient, folder, Recipe(("morphology",)), lambda _: None)["morphology"]


def test_a_long_record_has_every_cycle_once_and_shows_its_cleanest_piece(patient_with, tmp_path):
    patient = patient_with(length_s=610.0, lead_off=lambda t: (t > 100) & (t < 140))
    summary = studied(patient, tmp_path)
    true_s = [beat.time_s for beat in patient.true_beats(609.0) if beat.time_s > 150]
    for name in ("gaussian_fits.csv", "onset_series.csv"):
        times_s = [float(row["time_s"]) for row in rows_of(tmp_path / name)]
        assert [t for t in times_s if 150 < t < 609] == pytest.approx(true_s, abs=0.01)
    assert [row["to_s"] for row in rows_of(tmp_path / "hrv_norms.csv")] == ["300.0", "610.0"]
    assert (summary["from_s"], summary["to_s"]) == (300, 610)


def test_a_record_without_beats_gets_reasons_and_no_empty_pages(make_recording, tmp_path):
    stay = read_stay(make_recording(np.zeros((1250, 2))))
    findings = study(stay, figures := Figures(stay))
    summary = write_findings(tmp_path, findings)
    assert all(summary[name]["reason"] for name in ("cyclic", "gaussian", "st_t"))
    (page,) = appendix_pages(stay, figures, findings)
    assert words(page).count("Not measured.") == 5


def test_analyze_takes_back_its_own_zones_and_a_marked_interval(analyze, tmp_path):
    folder, first = analyze("sim:rest", "--duration", 30)
    lines = (folder / "zones.csv").read_text("utf-8").splitlines()
    (tmp_path / "zones.csv").write_text("\n".join(lines[:11]), "utf-8")
    options = ("--zones", tmp_path / "zones.csv", "--st-t", "80-320", "--cut", "mid-st")
    folder, second = analyze("sim:rest", "--duration", 30, *options, out="again")
    assert first["cyclic"]["cycles"] > second["cyclic"]["cycles"] == 10
    assert second["cycle_spectra"]["cut"] == "mid-st"
    rows = rows_of(folder / "st_t.csv")
    assert [(row["degree"], row["on_ms"], row["marked"]) for row in rows] == [
        (str(degree), "80.0", "by hand") for degree in range(11)
    ]


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--st-t", "300-100", "two rising numbers"),
        ("--st-t", "0.05-0.35", "at least 40 ms"),
        ("--cut", "r", "one of t-p, mid-st"),
        ("--stretch", "50-60", "begins after"),
        ("--shape-lead", "V9", "no lead 'V9'"),
        ("--zones", "absent.csv", "absent.csv"),
    ],
)
def test_bad_options_are_refused(cli, tmp_path, option, value, words):
    outcome = cli("analyze", "sim:rest", "--duration", 5, "--out", tmp_path, option, value)
    assert words in outcome.refusal()


def test_a_fitted_beat_drives_the_simulated_patient(analyze, tmp_path):
    waves = (*NORMAL_BEAT[:4], replace(NORMAL_BEAT[4], amplitude=-0.4))
    write_beat(tmp_path / "beat.toml", waves, 75.0)
    folder, _ = analyze(f"sim:beat={tmp_path / 'beat.toml'}", "--duration", 40)
    found, rate_bpm = read_beat(folder / "fitted_beat.toml")
    assert parameters_of(found)[[0, 2, 4], 0] == pytest.approx([0.14, 1.25, -0.4], rel=0.05)
    assert rate_bpm == pytest.approx(75, abs=3)


def test_a_day_of_beats_without_a_signal_is_held_against_the_norms(analyze, data):
    folder, summary = analyze(data / "nsrdb" / "16265")
    rows = rows_of(folder / "hrv_norms.csv")
    assert len(rows) > 12 * 20
    assert all(bool(r["lf_hf_position"]) != r["reading"].startswith("No reading") for r in rows)
    assert summary["hrv_norms"]["lf_hf_position"] is not None


@pytest.fixture
def made_cohort(tmp_path):
    """Eight people, of whom four have a T wave that rises late, and a record that is missing."""
    lines, sources = ["record,arm,site", "absent,slow,a"], [tmp_path / "absent.csv"]
    for number, rise_s in enumerate([0.080, 0.082, 0.084, 0.086, 0.040, 0.042, 0.044, 0.046]):
        times_s = np.arange(0, 10, 0.004)
        waves = (*NORMAL_BEAT[:4], replace(NORMAL_BEAT[4], rise_s=rise_s))
        signal = waves_signal((times_s % 1) - 0.4, waves)
        sources.append(tmp_path / f"subject{number}.csv")
        table = np.column_stack([times_s, signal])
        np.savetxt(sources[-1], table, "%.4f", ",", header="time (s),II (mV)", comments="")
        lines.append(f"subject{number},{'Slow' if number < 4 else 'steep'},{'ab'[number % 2]}")
    (tmp_path / "arms.csv").write_text("\n".join(lines), "utf-8")
    return ("cohort", *sources, "--groups", tmp_path / "arms.csv", "--out", tmp_path / "out")


def test_a_cohort_is_grouped_by_a_column_and_tested(cli, made_cohort, tmp_path):
    outcome = cli(*made_cohort, "--by", "Arm")
    summary = json.loads((tmp_path / "out" / "cohort.json").read_text("utf-8"))
    groups = [(group["name"], group["records"]) for group in summary["groups"]]
    assert groups == [("slow", 4), ("steep", 4), ("all", 8)]
    assert summary["p_value"] == pytest.approx(2 / 70, abs=0.006)  # 2 of the 70 ways to part them
    assert "groups differ" in outcome.out
    assert "absent.csv is left out" in outcome.err
    assert len(rows_of(tmp_path / "out" / "cohort_records.csv")) == 8 * 11


def test_a_cohort_says_what_it_lacks(cli, made_cohort):
    assert "nowhere" in cli("cohort", "nowhere", *made_cohort[-2:]).refusal()
    assert "names none" in cli("cohort", "sim:rest", *made_cohort[-4:]).refusal()
    assert "they have: arm, site" in cli(*made_cohort).refusal()
    assert "NAME=VALUE" in cli(*made_cohort, "--by", "arm", "--where", "site").refusal()
    assert "No test" in cli(*made_cohort, "--by", "arm", "--where", "site=A").out


def test_the_st_t_study_runs_on_the_ptb_controls(cli, data, tmp_path):
    cli(
        "cohort",
        data / "ptbdb",
        "--where",
        "Reason for admission=Healthy control",
        "--out",
        tmp_path,
    )
    summary = json.loads((tmp_path / "cohort.json").read_text("utf-8"))
    women, men, everyone = summary["groups"]
    assert (women["name"], men["name"], summary["leads"]) == ("female", "male", ["II"])
    assert everyone["records"] + len(summary["left_out"]) == 31
    assert everyone["records"] >= 29
