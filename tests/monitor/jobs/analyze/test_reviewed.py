"""`analyze RECORDING` gives what its review does."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from monitor.analysis.figures import Figures
from monitor.pipeline.sinks import run_record
from monitor.recording.contents import read_stay
from monitor.recording.corrections import BeatCorrection, StretchMark
from monitor.recording.labels import Conclusion
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from replay.open import open_record


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    """Sinus rhythm, in which a reviewer has found a run, a pause, noise and fibrillation."""
    recorder = Recorder(tmp_path_factory.mktemp("reviewed") / "stay")
    run_record(open_record("sim:rest"), [recorder], stop_s=150)
    recording = Recording(recorder.folder)
    times_s = read_stay(recording).beats.times_s
    recording.correct(BeatCorrection(times_s[70:74], "V"))
    recording.correct(BeatCorrection(times_s[20:22], "removed"))
    recording.correct(StretchMark(90.0, 95.0, "noise"))
    recording.correct(StretchMark(110.0, 150.0, "af"))
    recording.conclude(Conclusion("One run.", "Dr A"))
    return recording


@pytest.fixture
def analysed(cli, tmp_path):
    def run(folder, *options):
        outcome = cli("analyze", folder, "--out", tmp_path / "out", *options)
        assert outcome.status == 0, outcome.err
        out = tmp_path / "out" / folder.name
        return out, json.loads((out / "summary.json").read_text("utf-8"))

    return run


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_every_table_follows_the_corrections(reviewed, analysed):
    out, summary = analysed(reviewed.folder, "--only", "beats,hrv,waves")
    figures = Figures(read_stay(reviewed))
    beats = table(out / "beats.csv")
    assert [row["label"] for row in beats] == figures.beats.labels.tolist()
    assert [float(row["time_s"]) for row in beats] == pytest.approx(figures.beats.times_s, abs=1e-3)
    assert [row["kind"] for row in table(out / "episodes.csv")] == ["pause", "v_run", "af"]
    assert summary["rhythm"]["af_burden_percent"] == pytest.approx(figures.af_burden.percent)
    assert summary["hrv"]["sdnn_ms"] == pytest.approx(figures.variability.whole.sdnn_ms)
    assert summary["quality_s"] == figures.quality_s
    assert (summary["review"]["corrected_beats"], summary["review"]["conclusion"]) == (
        6,
        "One run.",
    )

    waves = table(out / "waves.csv")
    assert len({row["time_s"] for row in waves if row["label"] == "V"}) == 4
    assert not [row for row in waves if 90 < float(row["time_s"]) < 95]
    trends = {int(row["time_s"]): row for row in table(out / "trends.csv")}
    assert (trends[80]["pvc_per_min"], trends[93]["hr_bpm"]) == ("4", "")
    pause_end = int(np.ceil(figures.episodes[0].stop_s))
    assert float(trends[pause_end]["hr_bpm"]) < 0.8 * float(trends[10]["hr_bpm"])


def test_a_part_of_the_recording_has_the_corrections_of_that_part(reviewed, analysed):
    out, summary = analysed(reviewed.folder, "--only", "beats", "--duration", 40)
    assert [row["kind"] for row in table(out / "episodes.csv")] == ["pause"]
    assert summary["review"]["corrected_beats"] == 2
    assert summary["beats"]["count"] == len(read_stay(reviewed).beats.rows(0, 40))


def test_at_another_rate_they_are_left_out_with_a_warning(reviewed, analysed):
    _, summary = analysed(reviewed.folder, "--only", "beats", "--rate", 450, "--duration", 80)
    assert (summary["review"], summary["beats"]["labels"]["V"]) == (None, 0)
    assert any("corrections" in warning for warning in summary["warnings"])


def test_the_edits_in_a_recording_of_the_first_release_count(analysed, tmp_path):
    released = Path(__file__).parents[2] / "recording" / "version-1"
    recording = Recording(shutil.copytree(released, tmp_path / "old"))
    out, summary = analysed(recording.folder, "--only", "beats")
    labels = [row["label"] for row in table(out / "beats.csv")]
    assert labels == read_stay(recording).beats.labels.tolist()
    assert summary["review"]["corrected_beats"] == len(recording.edits()) > 0
