import csv
import filecmp
import json
import time

import numpy as np
import openpyxl
import pytest

from drivers.options import SourceOptions
from monitor.jobs.analyze import batch, logs, run
from replay.open import open_record

QUICK = ("--only", "beats")


def save(path, source="sim:rest", seconds=20):
    record = open_record(source, SourceOptions(rate_hz=250))
    mv = record.info.scale(record.read(0, 250 * seconds).samples)[:, 0]
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, np.c_[np.arange(len(mv)) / 250, mv], "%.3f", ",", header="time_s,ecg_mv")
    return path


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def one_core(monkeypatch):
    monkeypatch.setattr(batch, "core_count", lambda: 1)


def test_all_parts_agree_with_the_live_events(cli, out, tmp_path):
    path = save(tmp_path / "Проба 1.csv", "sim:asystole", 45)
    assert cli("analyze", path, "--out", out).status == 0
    live = cli("live", path, "--headless", "--speed", "max")
    folder, beats = out / "Проба 1", live.events("beat")
    assert names(out) == ["Проба 1"]
    assert (folder / "events.jsonl").read_text() == live.out
    assert [float(row["time_s"]) for row in table(folder / "beats.csv")] == [b["t"] for b in beats]
    rates = [
        float(row["hr_bpm"]) if row["hr_bpm"] else None for row in table(folder / "trends.csv")
    ]
    assert rates == [each["hr_bpm"] for each in live.events("vitals")]
    onset = next(each for each in live.events("alarm") if each["name"] == "asystole")
    episode = next(row for row in table(folder / "alarms.csv") if row["name"] == "asystole")
    assert (float(episode["start_s"]), episode["end_s"]) == (onset["t"], "")
    found = summary(folder)
    assert (found["rate_hz"], found["samples"], found["beats"]["count"]) == (250, 11250, len(beats))
    assert found["alarms"]["asystole"]["count"] == 1
    assert found["files"] == names(folder)
    assert {"report.pdf", "waves.csv", "st_t.csv"} <= set(found["files"])


def test_a_long_source_takes_a_spare_core_and_gives_the_same_files(cli, tmp_path, monkeypatch):
    runs, ahead = [], run.run_record_ahead
    monkeypatch.setattr(run, "TWO_CORES_FROM_S", 70)
    monkeypatch.setattr(run, "run_record_ahead", lambda *a, **k: runs.append(ahead(*a, **k)))
    arguments = "sim:pvc", "--duration", 70, "--only", "beats,alarms,hrv,synphase,waves,morphology"
    for cores in (1, 2):
        monkeypatch.setattr(batch, "core_count", lambda cores=cores: cores)
        assert cli("analyze", *arguments, "--out", tmp_path / str(cores)).status == 0
        assert len(runs) == cores - 1
    one, two = (tmp_path / cores / "sim_pvc" for cores in "12")
    assert filecmp.cmpfiles(one, two, names(one), shallow=False) == (names(two), [], [])


def test_only_some_parts_of_an_endless_source(cli, out):
    assert cli("analyze", "sim:rest", "--out", out, "--only", "HRV").status == 0
    folder = out / "sim_rest"
    assert names(folder) == ["events.jsonl", "summary.json", "trends.csv"]
    events = [json.loads(line) for line in (folder / "events.jsonl").read_text().splitlines()]
    assert {event["type"] for event in events} == {
        "start",
        "beat",
        "rhythm",
        "vitals",
        "hrv",
        "end",
    }
    rr_ms = [event["rr_ms"] for event in events if event.get("rr_ms")]
    found = summary(folder)
    assert found["duration_s"] == 300
    assert found["hrv"]["sdnn_ms"] == pytest.approx(np.std(rr_ms, ddof=1), rel=0.02)
    assert found["hrv"]["ulf_ms2"] is found["hrv"]["sdann_ms"] is None


def test_hours_of_rr_intervals_give_every_band(cli, out, tmp_path):
    time_s, rr_ms = 0.0, []
    while time_s < 3 * 3600:
        waves = ((60, 1 / 3600), (40, 0.1), (20, 0.25))
        rr_ms.append(800 + sum(ms * np.sin(2 * np.pi * hz * time_s) for ms, hz in waves))
        time_s += rr_ms[-1] / 1000
    np.savetxt(tmp_path / "rr.txt", rr_ms, "%.1f", header="RR, ms", comments="")
    assert cli("analyze", tmp_path / "rr.txt", "--out", out).status == 0
    found = summary(out / "rr")
    assert found["beats"]["count"] == len(rr_ms) + 1
    assert found["hrv"]["ulf_ms2"] == pytest.approx(60**2 / 2, rel=0.15)
    assert found["hrv"]["sdann_ms"] == pytest.approx(60 / 2**0.5, rel=0.05)
    for figures in (found["hrv"], table(out / "rr" / "trends.csv")[599]):
        assert float(figures["lf_ms2"]) == pytest.approx(800, rel=0.05)
        assert float(figures["hf_ms2"]) == pytest.approx(200, rel=0.05)
    assert "report.pdf" in found["files"]


def test_a_batch_goes_past_a_bad_file_and_keeps_names_apart(cli, out, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "core_count", lambda: 2)
    study = tmp_path / "study"
    save(study / "ecg.csv", seconds=10)
    save(study / "later" / "ECG.txt", seconds=20)
    (study / "=broken.edf").write_bytes(b"junk")
    (study / "README.txt").write_text("Not data.")
    assert "1 of 3" in cli("analyze", study, study / "ecg.csv", "--out", out, *QUICK).refusal()
    assert names(out) == ["ECG-2", "ecg", "summary.csv", "summary.xlsx"]
    rows = table(out / "summary.csv")
    assert [(row["name"], row["status"], row["duration_s"]) for row in rows] == [
        ("'=broken", "failed", ""),
        ("ecg", "ok", "10.0"),
        ("ECG-2", "ok", "20.0"),
    ]
    assert "not an EDF" in rows[0]["error"]
    book = openpyxl.load_workbook(out / "summary.xlsx")
    assert [cell.value for cell in book.active["A"]] == ["name", "=broken", "ecg", "ECG-2"]
    assert int(rows[2]["beats"]) == len(table(out / "ECG-2" / "beats.csv"))


def test_results_within_the_folder_are_not_analysed_in_turn(cli, one_core, tmp_path):
    save(tmp_path / "ecg.csv")
    for _ in range(2):
        assert cli("analyze", tmp_path, "--out", tmp_path, *QUICK).status == 0
    assert [row["name"] for row in table(tmp_path / "summary.csv")] == ["ecg"]


def test_a_record_named_by_all_its_files_is_analysed_once(cli, data, one_core, out):
    files = [*(data / "mitdb").glob("100.*"), data / "formats/wfdb/041s"]
    assert cli("analyze", *files, "--out", out, "--duration", 10, *QUICK).status == 0
    assert names(out) == ["041s", "100", "summary.csv", "summary.xlsx"]


def test_a_second_run_replaces_only_what_the_first_wrote(cli, out, tmp_path):
    path, folder = save(tmp_path / "ecg.csv"), out / "ecg"
    cli("analyze", path, "--out", out, "--only", "waves")
    (folder / "mine.txt").write_text("notes")
    cli("analyze", path, "--out", out, *QUICK)
    assert {"waves.csv", "beats.csv"} <= set(summary(folder)["files"])
    cli("analyze", path, "--out", out, "--duration", 10, *QUICK)
    assert names(folder) == [
        "beats.csv",
        "episodes.csv",
        "events.jsonl",
        "mine.txt",
        "summary.json",
        "trends.csv",
    ]

    (folder / "waves.csv").write_text("mine too")
    assert "in the way" in cli("analyze", path, "--out", out, "--only", "waves").refusal()
    assert ((folder / "waves.csv").read_text(), summary(folder)["duration_s"]) == ("mine too", 10)
    cli("analyze", save(tmp_path / "other" / "ecg.csv"), "--out", out, *QUICK)
    assert names(out) == ["ecg", "ecg-2"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "is empty"),
        ("a.hea", b"", "is empty"),
        ("a.csv", b"time,ecg\n", "no table of numbers"),
        ("a.csv", b"time,ecg\n0,1\n0.004,2\n0.008,1\n0.01", "less than a second"),
        ("a.csv", np.random.default_rng(0).bytes(5000), "binary"),
        ("a.txt", b"Dear colleague,\nsee you at nine.\n", "no table of numbers"),
        ("a.edf", b"0       X X", "cut short"),
        ("a.edf", b"time,ecg\n", "not an EDF"),
        ("a.xdf", b"XDF:\x04\xff\xff", "a.xdf"),
        ("a.xlsx", b"PK\x03\x04torn", "damaged workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_one_line_and_no_output(name, content, cause, cli, out, tmp_path):
    (tmp_path / name).write_bytes(content)
    outcome = cli("analyze", tmp_path / name, "--out", out)
    assert cause in outcome.refusal()
    assert len(outcome.err.splitlines()) == 1
    assert not out.exists()


def test_senseless_arguments_are_refused(cli, out, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "file").touch()
    for arguments, cause in (
        (("sim:rest", "--out", out, "--only", "beats,qt"), "--only"),
        (("sim:rest", "--out", out, "--duration", "0"), "--duration"),
        (("sim:rest", "--out", tmp_path / "file"), "it is a file"),
        (("serial:loop://", "--out", out), "live device"),
        ((tmp_path / "empty", "--out", out), "no ECG files"),
        ((tmp_path / "none", "--out", out), "no file"),
    ):
        assert cause in cli("analyze", *arguments).refusal()
    assert not out.exists()


def test_a_full_disk_leaves_no_half_written_output(cli, out, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(logs.TrendsTable, "stop", fail)
    outcome = cli("analyze", "sim:rest", "--out", out, "--duration", 5, *QUICK)
    assert (outcome.status, out.exists()) == (1, False)
    assert "No space left" in outcome.err


@pytest.mark.parametrize("sources", ["sim:rest", "sim:rest sim:pvc"])
def test_ctrl_c_ends_the_workers_and_leaves_nothing(interruptible, out, sources):
    endless = ("--out", out, "--duration", 1e6, *QUICK)
    process, press_ctrl_c = interruptible("analyze", *sources.split(), *endless)
    deadline = time.monotonic() + 240
    while not any(out.glob(".*/*/trends.csv")):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.1)
    press_ctrl_c()
    _, err = process.communicate(timeout=120)  # the pipes close when the last worker has gone
    assert process.returncode != 0
    assert "Traceback" not in err
    assert not out.exists()
