"""The windows for files and for saved tests."""

import re
import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction
from PySide6.QtPrintSupport import QPrintDialog

from monitor.exercise.history import list_tests
from monitor.exercise.protocol import find_protocol
from monitor.exercise.sheet import ExerciseSheet
from monitor.recording.corrections import BeatCorrection
from monitor.recording.library import recordings_folder
from monitor.settings import Settings
from monitor.ui.common.top_windows import top_windows
from monitor.ui.exercise.afterwards import FileWindow, SavedTestWindow
from monitor.ui.exercise.history import HistoryWindow
from monitor.ui.review.window import ReviewWindow
from replay.open import open_record
from tests.fixtures.language import clipped, texts_of, untranslated

Key, CONTROL = Qt.Key, Qt.KeyboardModifier.ControlModifier
PATIENCE_MS = 90_000


def test_old_tests_are_marked_printed_and_regraded(themed, qtbot, monkeypatch, tmp_path):
    for name in "ab":
        released = Path(__file__).parents[2] / "exercise" / "release-0.1" / "saved-test"
        shutil.copytree(released, recordings_folder() / name)

    def print_to_file(dialog):
        dialog.printer().setOutputFileName(str(tmp_path / "printed.pdf"))
        return 1

    monkeypatch.setattr(QPrintDialog, "exec", print_to_file)
    monkeypatch.setattr("monitor.ui.common.printing.DOTS_PER_INCH", 40)
    qtbot.addWidget(history := HistoryWindow())
    history.show()
    history.activateWindow()
    history.jobs.finish()
    qtbot.waitUntil(history.isActiveWindow, timeout=60_000)
    cells = [history.table.topLevelItem(0).text(place) for place in range(7)]
    assert cells[0] == "WARNING, simulated"
    assert cells[3:] == ["Transitional (old rules)", "73", "115", "57 %"]
    for key in (Key.Key_A, Key.Key_P):
        qtbot.keyClick(history.table, key, CONTROL)
    history.jobs.finish()
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "printed.pdf").read_bytes())) == 4

    monkeypatch.setattr("monitor.jobs.save_test.write_report", lambda *_: None)
    history.open_current()
    view = history.findChild(SavedTestWindow).results
    view.jobs.finish()
    assert view.cards.tiles[0].value.text() == "Transitional"
    view.regrade.click()
    view.jobs.finish()
    assert sorted(test.summary["reaction"] for test in list_tests()) == [
        "hypertonic",
        "unclassified",
    ]
    history.jobs.finish()


def test_a_saved_test_follows_its_review_and_waits_to_be_saved(themed, qtbot, monkeypatch):
    released = Path(__file__).parents[2] / "exercise" / "release-0.1" / "saved-test"
    folder = Path(shutil.copytree(released, recordings_folder() / "a"))
    monkeypatch.setattr("monitor.ui.exercise.results.REVIEW_SETTLES_MS", 0)
    (test,), saved = list_tests(), (folder / "result.json").read_bytes()
    qtbot.addWidget(window := SavedTestWindow(folder, test.sheet, save=False))
    view = window.results
    view.jobs.finish()
    next(each for each in view.findChildren(QAction) if each.text() == "Review ECG").trigger()
    (review,) = [w for w in top_windows() if isinstance(w, ReviewWindow) and w.isVisible()]
    qtbot.waitUntil(lambda: review.stay is not None, timeout=PATIENCE_MS)
    review.corrector.apply(BeatCorrection(review.stay.beats.times_s[30:31], "V"))
    qtbot.waitUntil(lambda: "before the review" in view.status.text(), timeout=PATIENCE_MS)
    review.close()
    assert view.result.beat_counts("rest")["V"] == 1
    assert (folder / "result.json").read_bytes() == saved


def test_a_file_that_shows_no_load_still_opens_with_one_to_drag(themed, qtbot, counted_ecg):
    window = FileWindow(counted_ecg([10]), ExerciseSheet(find_protocol("stress")), Settings())
    qtbot.addWidget(window)
    window.results.jobs.finish()
    assert window.results.result.sheet.load_proposed
    assert "no load" in window.advice.text()


def test_a_file_is_evaluated_in_ukrainian_with_a_decimal_comma(
    ukrainian, themed, qtbot, counted_ecg, martinet
):
    record = counted_ecg([16, 13, 11, 10, 10])
    qtbot.addWidget(window := FileWindow(record, ExerciseSheet(martinet), Settings()))
    window.resize(1366, 740)
    window.show()
    window.results.jobs.finish()
    assert untranslated(texts_of(window), but=[record.info.name, "English"]) == []
    assert clipped(window) == []
    window.start.selectAll()
    qtbot.keyClicks(window.start, "60,5\r")
    assert window.start.value() == 60.5


def test_the_manuals_example_opens_on_a_proposed_load(themed, qtbot, data):
    record = open_record(str(data / "qtdb" / "sel301"))
    qtbot.addWidget(
        window := FileWindow(record, ExerciseSheet(find_protocol("stress")), Settings())
    )
    window.results.jobs.finish()
    result = window.results.result
    assert result.after_bpm > 0.95 * result.peak_bpm
    assert result.recovery.outcome == "recovered"
    assert "proposed" in window.advice.text()


def test_the_load_is_dragged_onto_the_rate_trend(
    themed, qtbot, counted_ecg, martinet, without_report
):
    window = FileWindow(counted_ecg(), ExerciseSheet(martinet), Settings())
    qtbot.addWidget(window)
    window.show()
    view, chart = window.results, window.results.cards.rate
    qtbot.waitUntil(lambda: view.result is not None, timeout=PATIENCE_MS)
    window.start.setValue(150)
    qtbot.waitUntil(lambda: view.result.sheet.phases.load_s == 150, timeout=PATIENCE_MS)

    def at(time_s):
        return chart.widget.mapFromScene(chart.plot.vb.mapViewToScene(QPointF(time_s, 80)))

    canvas, left = chart.widget.viewport(), Qt.MouseButton.LeftButton
    qtbot.mouseMove(canvas, at(165))
    qtbot.mousePress(canvas, left, pos=at(165))
    for time_s in (140, 100, 75):
        qtbot.wait(30)  # pyqtgraph drops moves that come too fast
        qtbot.mouseMove(canvas, at(time_s))
    qtbot.mouseRelease(canvas, left, pos=at(75))
    qtbot.waitUntil(lambda: view.result.sheet.phases.load_s < 150, timeout=PATIENCE_MS)
    assert view.result.sheet.phases.load_s == pytest.approx(60, abs=1)
    assert [tile.value.text() for tile in view.cards.tiles[1:3]] == ["60 %", "110 s"]
    window.keep.click()
    view.jobs.finish()
    assert list_tests()[0].summary["recovery_s"] == 110
