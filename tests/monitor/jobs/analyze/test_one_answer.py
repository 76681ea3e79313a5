"""JSON, tables, paper and a recording of the same signal must give the same figures."""

import csv
import json
import re
import shutil
import subprocess
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import wfdb

from dsp.weights import weights_hash
from monitor.analysis.methods.norms import stretch_norms
from monitor.analysis.stretch import analyse_stretch
from monitor.events import Beat, Doubt, Relabel, Rhythm
from monitor.pipeline import Pipeline
from replay import open_record

needs_pdftotext = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def printed(path):
    command = ["pdftotext", "-layout", "-enc", "UTF-8", "-l", "1", path, "-"]
    return subprocess.check_output(command, encoding="utf-8")


def value_after(name, text):
    return re.search(rf"{re.escape(name)}\s+(\S+)", text)[1]


def assert_shown(summary, text):
    beats, counts = summary["beats"], summary["episodes"]["counts"]
    for name, value, form in (
        ("Mean rate", beats["mean_hr_bpm"], ".0f"),
        ("Slowest 10 s", beats["min_hr_bpm"], ".0f"),
        ("Fastest 10 s", beats["max_hr_bpm"], ".0f"),
        ("Longest RR", beats["longest_rr_ms"] / 1000, ".2f"),
        ("All beats", beats["count"], ","),
        ("Supraventricular (S)", beats["labels"]["S"], ","),
        ("Ventricular (V)", beats["labels"]["V"], ","),
        ("V runs of 3 or more", counts["v_run"], ","),
        ("Pauses from 2 s", counts["pause"], ","),
        ("AF burden", summary["rhythm"]["af_burden_percent"], ".1f"),
        ("RMSSD", summary["hrv"]["rmssd_ms"], ".0f"),
    ):
        assert value_after(name, text) == ("–" if value is None else format(value, form)), name


@pytest.fixture
def analyze(cli, tmp_path):
    def run(*arguments):
        outcome = cli("analyze", *arguments, "--out", tmp_path / "out")
        assert outcome.status == 0, outcome.err
        (folder,) = (tmp_path / "out").iterdir()
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        labels = Counter(row["label"] for row in table(folder / "beats.csv"))
        kinds = Counter(row["kind"] for row in table(folder / "episodes.csv"))
        assert (labels, kinds) == tuple(
            map(Counter, (summary["beats"]["labels"], summary["episodes"]["counts"]))
        )
        return folder, summary

    return run


@needs_pdftotext
def test_json_tables_and_paper_agree_on_a_noisy_record(analyze, data):
    record = data / "nstdb" / "118e_6"
    folder, summary = analyze(record, "--lead", 0, "--duration", 700, "--only", "beats,hrv,report")
    assert_shown(summary, printed(folder / "report.pdf"))
    marks = wfdb.rdann(str(record), "atr", sampto=700 * 360)
    true_rr_s = np.diff(marks.sample[np.isin(marks.symbol, list("RAV"))]) / 360
    assert summary["beats"]["mean_hr_bpm"] == pytest.approx(60 / true_rr_s.mean(), abs=2)
    assert summary["beats"]["longest_rr_ms"] < 1000 * true_rr_s.max() + 50
    true_bpm = 60 / np.convolve(true_rr_s, np.ones(6) / 6, "valid")
    assert (
        true_bpm.min()
        < summary["beats"]["min_hr_bpm"]
        < summary["beats"]["max_hr_bpm"]
        < true_bpm.max()
    )
    assert summary["episodes"]["counts"]["pause"] == summary["episodes"]["counts"]["brady"] == 0


@pytest.fixture
def second_thoughts(monkeypatch):
    """Beats from 57 to 60 s are relabelled V 9 s later, and AF from 70 s is named at 95 s."""
    emit = Pipeline._emit

    def revise(pipeline, events):
        now_s, due = pipeline.timeline.now_s, vars(pipeline).setdefault("due", [])
        events = [event for event in events if not isinstance(event, Relabel | Doubt | Rhythm)]
        for event in events:
            if event.type == "start":
                due += [Rhythm(0.0, 10.0, "sinus"), Rhythm(70.0, 95.0, "af")]
            elif isinstance(event, Beat) and 57 < event.t < 60:
                due.append(Relabel(event.t, event.t + 8, "V"))
        ready = [event for event in due if event.seen <= now_s]
        due[:] = [event for event in due if event not in ready]
        emit(pipeline, [*events, *(replace(event, seen=now_s) for event in ready)])

    monkeypatch.setattr(Pipeline, "_emit", revise)
    return [beat.time_s for beat in open_record("sim:rest").true_beats(60) if beat.time_s > 57]


@needs_pdftotext
def test_every_result_follows_relabels_and_rhythms(
    analyze, cli, second_thoughts, tmp_path, monkeypatch
):
    folder, summary = analyze("sim:rest", "--duration", 120, "--only", "beats,hrv,waves,report")
    for name in ("beats.csv", "waves.csv"):
        times_s = {float(row["time_s"]) for row in table(folder / name) if row["label"] == "V"}
        assert sorted(times_s) == pytest.approx(second_thoughts, abs=0.02)
    run, af = table(folder / "episodes.csv")
    assert (run["kind"], int(run["beats"])) == ("v_run", len(second_thoughts))
    assert list(af.items())[:3] == [("kind", "af"), ("start_s", "70.0"), ("duration_s", "50.0")]
    assert summary["rhythm"]["af_burden_percent"] == pytest.approx(100 * 50 / 120, abs=1)
    assert summary["weights"] == weights_hash()
    paper = printed(folder / "report.pdf")
    assert_shown(summary, paper)
    assert weights_hash() in paper

    stay = tmp_path / "stay"
    cli("live", "sim:rest", "--headless", "--speed", "max", "--duration", 120, "--record", stay)
    monkeypatch.setattr("monitor.ui.common.display.why_no_window", lambda: "There is no display.")
    assert_shown(summary, cli("review", stay).out)
    assert cli("export", stay, "--format", "wfdb", "--out", tmp_path / "copy").status == 0
    marks = wfdb.rdann(str(tmp_path / "copy"), "atr")
    assert marks.sample[np.equal(marks.symbol, "V")] / marks.fs == pytest.approx(
        second_thoughts, abs=0.02
    )
    assert marks.sample[marks.aux_note.index("(AFIB")] / marks.fs == 70


def test_a_stretch_has_the_labels_and_rhythms_that_come_after_its_end(second_thoughts):
    stretch = analyse_stretch(open_record("sim:rest"), 20.0, 61.0)
    for events in (stretch.beats, stretch.waves):
        ventricular_s = [event.t for event in events if event.label == "V"]
        assert ventricular_s == pytest.approx(second_thoughts, abs=0.02)
    later = analyse_stretch(open_record("sim:rest"), 20.0, 75.0)
    assert [rhythm.name for rhythm in later.rhythms] == ["sinus", "af"]
    variability = stretch_norms(
        analyse_stretch(open_record("sim:rest"), 75.0, 140.0)
    ).comparison.variability
    assert (variability.rmssd_ms, "fibrillation" in variability.reason) == (None, True)


def test_noise_marked_in_an_annotation_file_is_no_pause(analyze, tmp_path):
    marks = dict.fromkeys([*range(1, 20), *range(22, 40), *range(44, 60)], "N") | {41: "~", 42: "|"}
    seconds, symbols = zip(*sorted(marks.items()), strict=True)
    wfdb.wrann("day", "atr", 100 * np.array(seconds), list(symbols), fs=100, write_dir=tmp_path)
    folder, summary = analyze(tmp_path / "day.atr", "--only", "beats")
    assert [list(row.values())[:3] for row in table(folder / "episodes.csv")] == [
        ["pause", "19.0", "3.0"]
    ]
    assert summary["beats"]["longest_rr_ms"] == 3000
