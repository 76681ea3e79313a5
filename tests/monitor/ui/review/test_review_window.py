import csv
import math

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFileDialog

from monitor.events import Beat, Note
from monitor.pipeline.sinks import run_record
from monitor.recording.corrections import BeatCorrection
from monitor.recording.labels import Labels
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.ui.bedside.dialogs import NoteDialog
from monitor.ui.common.paper import pixels_per_mm
from monitor.ui.review.exporting import ExportDialog
from replay.open import open_record

LEFT, PATIENCE_MS = Qt.MouseButton.LeftButton, 60_000


@pytest.fixture
def review(show, tmp_path):
    """A minute of sinus rhythm that ends in asystole at 30 s."""
    recorder = Recorder(tmp_path / "stay", Labels("Bed 3", "<b>Пацієнт 7</b>"))
    run_record(open_record("sim:asystole"), [recorder], stop_s=60)
    return show(recorder.folder)


def on_trend(window, time_s):
    box = window.trends.getItem(0, 1).getViewBox()
    middle = box.viewRect().center()
    middle.setX(time_s)
    return window.trends.mapFromScene(box.mapViewToScene(middle))


def on_ecg(window, time_s, y=60):
    return QPoint(round(window.ecg.view.x_of(time_s)), y)


def drag(qtbot, widget, start, end):
    qtbot.mousePress(widget, LEFT, pos=start)
    for point in ((start + end) / 2, end):
        qtbot.wait(20)  # pyqtgraph drops moves that follow each other closely
        qtbot.mouseMove(widget, point)
    qtbot.mouseRelease(widget, LEFT, pos=end)


def shown_figure(window, card, place):
    return window.summary.cards[card].values[place].text()


def test_a_click_on_a_trend_or_an_alarm_shows_the_ecg_there(review, qtbot):
    assert review.header.name.text() == "Bed 3 · <b>Пацієнт 7</b>"
    qtbot.mouseClick(review.trends.viewport(), LEFT, pos=on_trend(review, 20.0))
    view = review.ecg.view
    assert view.left_s + view.span_s / 2 == pytest.approx(20.0, abs=0.2)
    tree = review.events.tree
    (item,) = tree.findItems("Asystole", Qt.MatchFlag.MatchContains, 1)
    qtbot.mouseClick(tree.viewport(), LEFT, pos=tree.visualItemRect(item).center())
    assert 30 < view.cursor_s < 40


def test_calipers_measure_time_rate_and_height(review, qtbot):
    view = review.ecg.view
    view.mm_per_mv = 10.0
    view.go_to(10.0)
    view.grab()
    rise_px = round(10 * pixels_per_mm(view))
    drag(qtbot, view, on_ecg(review, 10.0, 80), on_ecg(review, 10.8, 80 - rise_px))
    span_ms, _, rate_bpm, _, height_mv, unit = view.reading.split()
    assert (float(span_ms), float(rate_bpm)) == pytest.approx((800, 75), rel=0.02)
    assert (float(height_mv), unit) == (pytest.approx(1.0, abs=0.03), "mV")
    qtbot.keyClick(review, Qt.Key.Key_Escape)
    assert view.reading == ""


def test_beats_are_relabelled_removed_added_and_put_back(review, qtbot):
    detected, view = review.recording.events(Beat), review.ecg.view
    beat_s = detected[10].t

    def settled():
        qtbot.waitUntil(lambda: not review.busy, timeout=PATIENCE_MS)
        return shown_figure(review, "beats", 0), shown_figure(review, "beats", 3)

    view.go_to(beat_s + 2)
    qtbot.mouseClick(view, LEFT, pos=on_ecg(review, beat_s + 0.05))
    qtbot.keyClick(review, Qt.Key.Key_V)
    assert settled() == (str(len(detected)), "1")
    qtbot.keyClick(review, Qt.Key.Key_Delete)
    assert settled() == (str(len(detected) - 1), "0")
    qtbot.mouseClick(view, LEFT, pos=on_ecg(review, beat_s + 0.04))
    qtbot.mouseDClick(view, LEFT, pos=on_ecg(review, beat_s + 0.04))
    assert settled() == (str(len(detected)), "0")
    assert review.stay.beats.times_s[10] == pytest.approx(beat_s, abs=0.004)
    assert review.recording.events(Beat) == detected
    for _ in range(3):
        qtbot.keyClick(review, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert Recording(review.recording.folder).edits() == {}


def test_a_note_can_be_added_afterwards(review, qtbot):
    review.ecg.view.go_to(12.0)
    qtbot.keyClick(review, Qt.Key.Key_M)
    dialog = review.findChild(NoteDialog)
    dialog.entry.setText("Запаморочення")
    qtbot.keyClick(dialog.entry, Qt.Key.Key_Return)
    assert review.recording.events(Note) == [Note(12.0, "Запаморочення")]


def test_a_selected_stretch_goes_to_the_methods_and_to_export(review, qtbot, tmp_path, monkeypatch):
    drag(qtbot, review.trends.viewport(), on_trend(review, 5.0), on_trend(review, 25.0))
    assert review.stretch.span_s == pytest.approx((5.0, 25.0), abs=0.2)
    asked = []
    monkeypatch.setattr("monitor.ui.common.methods.views.MethodViews.show_stretch", asked.append)
    review.tabs.setCurrentWidget(review.stretch)
    stretch = asked[-1]()
    assert (stretch.start_s, stretch.stop_s) == pytest.approx(review.stretch.span_s, abs=0.01)

    out = tmp_path / "Пацієнт 7.csv"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(out), ""))
    review.header.only_stretch.trigger()
    review.header.exports["rr"].trigger()
    with qtbot.waitSignal(review.findChild(ExportDialog).ended, timeout=3 * PATIENCE_MS) as ended:
        pass
    assert ended.args == [True]
    with out.open(encoding="utf-8") as file:
        assert len(list(csv.DictReader(file))) == len(stretch.beats)


def test_a_recording_that_grows_is_followed(show, device, tmp_path, qtbot, wait_until, monkeypatch):
    monkeypatch.setattr("monitor.ui.review.loading.LOOK_EVERY_MS", 20)
    monkeypatch.setattr("monitor.ui.review.loading.LOADING_SHARE", math.inf)
    patient = device()
    patient.start(recorder := Recorder(tmp_path / "stay"))
    patient.send(8)
    wait_until(lambda: recorder.folder and Recording(recorder.folder).events(Beat))
    window = show(recorder.folder)
    window.corrector.apply(BeatCorrection(window.stay.beats.times_s[:1], "V"))
    patient.send(8)
    qtbot.waitUntil(lambda: window.stay.duration_s == 16, timeout=PATIENCE_MS)
    assert np.count_nonzero(window.stay.beats.labels == "V") == 1
    assert recorder.problem is None


def test_the_command_saves_a_screenshot(cli, themed, make_recording, counts, tmp_path):
    folder = make_recording(counts(1000)).folder
    outcome = cli("review", folder, "--screenshot", tmp_path / "review.png")
    assert outcome.status == 0, outcome.err
    assert (tmp_path / "review.png").read_bytes().startswith(b"\x89PNG")


def test_without_a_display_the_figures_are_printed(cli, make_recording, counts, monkeypatch):
    monkeypatch.setattr("monitor.ui.common.display.why_no_window", lambda: "There is no display.")
    folder = make_recording(counts(1000), events=[Beat(1.0, 1.0, "V", None)]).folder
    lines = [line.split() for line in cli("review", folder).out.splitlines()]
    assert ["Ventricular", "(V)", "1"] in lines
