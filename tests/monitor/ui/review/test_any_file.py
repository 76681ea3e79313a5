import shutil
from threading import Event

import numpy as np
import pytest
import wfdb
from PySide6.QtWidgets import QWidget

from drivers.options import SourceOptions
from monitor.jobs import review_copy
from monitor.jobs.review_copy import recording_for
from monitor.live.plan import BedPlan
from monitor.recording.contents import read_stay
from monitor.recording.library import copies_folder, list_reviewable
from monitor.ui.bedside.features.recording import RecordingControls
from monitor.ui.common.file_dialogs import SignalDialog
from monitor.ui.common.top_windows import top_windows
from monitor.ui.review.launch import review_source
from monitor.ui.review.progress import ProgressDialog
from monitor.ui.review.window import ReviewWindow

PATIENCE_MS = 60_000
BEATS_S = np.arange(1.0, 20.0, 0.8)


@pytest.fixture
def ecg(drawn_ecg):
    return drawn_ecg(BEATS_S, 250.0)[:, None]


@pytest.fixture
def record(ecg, tmp_path):
    (folder := tmp_path / "files").mkdir()
    wfdb.wrsamp("holter", 250, ["mV"], ["II"], ecg, fmt=["16"], write_dir=str(folder))
    return folder / "holter"


@pytest.fixture
def opened(themed, qtbot):
    """Wait for the review window that something opens."""

    def windows():
        shown = top_windows()
        return [each for each in shown if isinstance(each, ReviewWindow) and each.isVisible()]

    def wait():
        qtbot.waitUntil(lambda: any(each.stay for each in windows()), timeout=PATIENCE_MS)
        (window,) = windows()
        return window

    yield wait
    for window in windows():
        window.close()


def test_a_file_is_analysed_once_and_keeps_its_corrections_when_moved(record, tmp_path):
    before, shares = {path: path.read_bytes() for path in record.parent.iterdir()}, []
    recording = recording_for(str(record), on_progress=shares.append)
    times_s = read_stay(recording).beats.times_s
    assert (recording.info.name, shares[-1]) == ("holter", 1)
    assert times_s == pytest.approx(BEATS_S, abs=0.01)
    recording.edit_beat(times_s[3], "V")
    assert {path: path.read_bytes() for path in record.parent.iterdir()} == before

    moved = shutil.move(record.parent, tmp_path / "elsewhere") / "holter.hea"
    again = recording_for(str(moved), on_progress=pytest.fail)
    assert again.edits() == {times_s[3]: "V"}
    assert [each.folder for each in list_reviewable()] == [recording.folder]


def test_other_samples_or_options_are_another_review(record):
    first = recording_for(str(record)).folder
    inverted = recording_for(str(record), SourceOptions(invert=True)).folder
    signal = record.with_suffix(".dat")
    signal.write_bytes(signal.read_bytes()[:-2] + b"\1\1")
    assert len({first, inverted, recording_for(str(record)).folder}) == 3


def test_an_analysis_that_is_cut_off_leaves_nothing(record):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        recording_for(str(record), on_progress=interrupt)
    assert list(copies_folder().iterdir()) == []


def test_the_command_reviews_a_file_and_names_what_it_cannot(cli, record, tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.ui.common.display.why_no_window", lambda: "There is no display.")
    outcome = cli("review", record, "--mains", "50")
    assert ["All", "beats", str(len(BEATS_S))] in [
        line.split() for line in outcome.out.splitlines()
    ]
    assert str(copies_folder()) in outcome.err
    assert "no file" in cli("review", tmp_path / "absent.edf").refusal()
    assert "not a recording" in cli("review", tmp_path).refusal()
    assert "live device" in cli("review", "lsl:ward").refusal()
    record.with_suffix(".dat").unlink()
    assert "holter.dat" in cli("review", record).refusal()


def test_the_review_button_opens_the_file_that_is_replayed(open_window, record, opened, qtbot):
    controls = open_window(BedPlan(str(record))).findChild(RecordingControls)
    qtbot.waitUntil(controls.review.isEnabled, timeout=PATIENCE_MS)
    controls.review.trigger()
    assert len(opened().stay.beats) == len(BEATS_S)


def test_a_file_without_a_rate_is_asked_for_one(ecg, tmp_path, opened, qtbot):
    np.savetxt(path := tmp_path / "plain.txt", ecg)
    qtbot.addWidget(parent := QWidget())
    review_source(parent, str(path))
    qtbot.waitUntil(lambda: parent.findChild(SignalDialog) is not None, timeout=PATIENCE_MS)
    dialog = parent.findChild(SignalDialog)
    dialog.fields.rate.setText("250")
    dialog.open_button.click()
    assert opened().recording.info.rate_hz == 250


def test_cancel_stops_the_analysis(themed, qtbot, monkeypatch):
    monkeypatch.setattr(review_copy, "ENDLESS_SOURCE_S", 1e7)
    ended, make_copy = Event(), review_copy._make_copy

    def watched(*arguments):
        try:
            make_copy(*arguments)
        finally:
            ended.set()

    monkeypatch.setattr(review_copy, "_make_copy", watched)
    qtbot.addWidget(parent := QWidget())
    review_source(parent, "sim:rest")
    dialog = parent.findChild(ProgressDialog)
    qtbot.waitUntil(lambda: dialog.bar.maximum() > 0, timeout=PATIENCE_MS)
    dialog.reject()
    qtbot.waitUntil(ended.is_set, timeout=PATIENCE_MS)
    assert list(copies_folder().iterdir()) == []
