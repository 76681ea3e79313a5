import csv
import json
import re
import shutil
import subprocess

import numpy as np
import pytest

from monitor.exercise.comparison import export_table
from monitor.exercise.history import earlier_tests, list_tests
from replay.open import open_record

READINGS = ("--bp", "rest=120/80", "--bp", "1=140/75", "--bp", "3=120/80")


@pytest.fixture(scope="module")
def worked_file(counted_ecg, tmp_path_factory):
    record, path = counted_ecg(), tmp_path_factory.mktemp("ecg") / "worked.csv"
    millivolts = record.read(0, record.info.length).samples[:, 0] / 1000
    table = np.column_stack([np.arange(len(millivolts)) / 200, millivolts])
    np.savetxt(path, table, "%.3f", ",", header="time (s),II (mV)", comments="")
    return path


def read_result(folder):
    return json.loads((folder / "result.json").read_text("utf-8"))


def test_a_file_gives_events_a_result_and_a_two_page_report(cli, worked_file, tmp_path):
    outcome = cli(
        *("martinet", worked_file, "--headless", "--load-at", 60, *READINGS),
        *("--name", "Пацієнт 7", "--out", tmp_path),
    )
    result, pdf = read_result(tmp_path), tmp_path / "report.pdf"
    assert outcome.status == 0
    assert [outcome.events()[n]["type"] for n in (0, -1)] == ["start", "end"]
    assert (round(result["rise_percent"]), result["recovery_s"]) == (60, 110)
    assert result["reaction"] == "normotonic"
    assert len(re.findall(rb"/Type /Page\b", pdf.read_bytes())) == 2
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", pdf, "-"], encoding="utf-8")
        assert all(words in text for words in ("Пацієнт 7", "Normotonic", "110 s", "140/75"))


def write_intervals(path, beats_s):
    np.savetxt(path, 1000 * np.diff(beats_s), "%.0f", header="RR (ms)", comments="")
    return path


def test_intervals_alone_give_the_pulse_figures_and_the_grade(cli, counted_ecg, tmp_path):
    beats_s = [0, *(beat.time_s for beat in counted_ecg().true_beats(280))]
    path, readings = write_intervals(tmp_path / "rr.txt", beats_s), (*READINGS, "--bp", "2=140/112")
    outcome = cli("martinet", path, "--headless", "--load-at", 60, *readings, "--out", tmp_path)
    result = read_result(tmp_path)
    assert (outcome.status, round(result["rise_percent"]), result["recovery_s"]) == (0, 60, 110)
    assert (result["reaction"], len(result["warnings"])) == ("unclassified", 1)
    assert (result["synphase_outcome"], result["beats"]["load"]["V"]) == ("needs_ecg", None)
    assert result["hrv"]["rmssd_ms"] is not None
    assert "need an ECG" in outcome.err
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_a_run_without_a_window_takes_the_proposed_load_and_says_so(cli, tmp_path, without_report):
    beats_s = [beat.time_s for beat in open_record("sim:martinet").true_beats(400)]
    path = write_intervals(tmp_path / "rr.txt", [0, *beats_s])
    outcome = cli("martinet", path, "--headless", "--out", tmp_path, "--room", "Room 12")
    result = read_result(tmp_path)
    assert (result["phases"]["load_s"], result["load_proposed"]) == (
        pytest.approx(130, abs=5),
        True,
    )
    assert "placed by the rate trend" in outcome.err
    cli("martinet", path, "--headless", "--out", tmp_path, "--load-at", 130)
    assert (read_result(tmp_path)["load_proposed"], read_result(tmp_path)["room"]) == (
        False,
        "Room 12",
    )
    at_rest = write_intervals(path, beats_s[:150])
    assert "--load-at" in cli("martinet", at_rest, "--headless").refusal()


@pytest.mark.parametrize(("high_pass", "stops"), [((), False), (("--high-pass", 0.05), True)])
def test_st_stops_a_test_only_where_the_high_pass_is_known_to_allow_it(
    cli, drawn_ecg, tmp_path, without_report, high_pass, stops
):
    beats_s, times_s = np.arange(0.5, 99, 0.8), np.arange(100 * 250) / 250
    raised = np.interp((times_s - 0.5) % 0.8, [0.02, 0.05, 0.2, 0.32], [0, 0.25, 0.25, 0])
    millivolts, path = (
        drawn_ecg(beats_s, 250, 100) + raised * (times_s > 45),
        tmp_path / "strap.csv",
    )
    np.savetxt(
        path, np.c_[times_s, millivolts], "%.3f", ",", header="time (s),II (mV)", comments=""
    )
    cli("martinet", path, "--headless", "--load-at", 40, *high_pass, "--out", tmp_path)
    result = read_result(tmp_path)
    assert any("ST up" in sign for sign in result["stop_signs"]) == stops
    assert any("--high-pass" in note for note in result["notes"]) != stops


def test_with_no_source_the_simulated_subject_takes_the_whole_test(cli, tmp_path, without_report):
    outcome = cli("martinet", "--headless", "--rate", 200, "--out", tmp_path)
    result, (saved,) = read_result(tmp_path), list_tests()
    assert [note["t"] for note in outcome.events("note")] == [0, 130, 160]
    assert (outcome.events("alarm"), result["stop_signs"], result["stopped"]) == ([], [], None)
    assert 45 < result["rise_percent"] < 70
    assert result["recovery_outcome"] == result["synphase_outcome"] == "recovered"
    assert result["simulated"]
    assert read_result(saved.folder) == result


def test_saved_tests_reopen_compare_and_export(cli, worked_file, tmp_path, without_report):
    for name, until_s in (("Пацієнт 7", 280), ("=Subject 12", 61), ("7 ПАЦІЄНТ", 61)):
        copy = shutil.copy(worked_file, tmp_path / f"{len(list_tests())}.csv")
        cli("martinet", copy, "--headless", "--load-at", 60, "--duration", until_s, "--name", name)
    newest, other, oldest = list_tests()
    assert earlier_tests(newest.sheet) == [oldest]
    assert earlier_tests(other.sheet) == []

    assert cli("martinet", oldest.folder, "--headless", *READINGS).status == 0
    export_table(list_tests(), tmp_path / "room.csv")
    with (tmp_path / "room.csv").open(encoding="utf-8-sig") as file:
        rows = [
            (r["name"], r["recovery_s"], r["reaction"], r["systolic_1"])
            for r in csv.DictReader(file)
        ]
    assert rows == [
        ("7 ПАЦІЄНТ", "", "", ""),
        ("'=Subject 12", "", "", ""),
        ("Пацієнт 7", "110", "normotonic", "140"),
    ]
    assert "--load-at" in cli("martinet", oldest.folder, "--headless", "--mains", 50).refusal()


@pytest.mark.parametrize("from_file", [True, False])
def test_a_run_cut_short_is_marked_as_stopped(
    cli, worked_file, tmp_path, without_report, from_file
):
    source = worked_file if from_file else "sim:martinet"
    cli("martinet", source, "--headless", "--load-at", 60, "--duration", 70, "--out", tmp_path)
    result = read_result(tmp_path)
    assert result["stopped"]
    assert result["rest_bpm"] > 0
    assert (result["rise_percent"], result["recovery_outcome"]) == (None, "not_measured")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (("--regrade",), "saved test"),
        (("--roster", __file__), "--roster"),
        (("--load-at", 270), "ends at 280.0 s"),
        (("--load-at", 3), "rest before it"),
        (("--load-at", "nan"), "--load-at"),
        (("--load-at", 60, "--bp", "rest=80/120"), "systolic"),
        (("--load-at", 60, "--age", 340), "age"),
        (("--load-at", 60, "--protocol", "bruce"), "martinet, ruffier"),
        (("--load-at", 60, "--out", __file__), "--out"),
    ],
)
def test_mistakes_are_refused_in_one_line(cli, worked_file, options, complaint):
    assert complaint in cli("martinet", worked_file, "--headless", *options).refusal()
