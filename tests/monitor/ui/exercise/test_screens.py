import json

import pytest
from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from drivers.options import SourceOptions
from monitor.exercise.history import list_tests
from monitor.exercise.sheet import ExerciseSheet
from monitor.live.plan import BedPlan
from monitor.settings import Settings
from monitor.ui.exercise.afterwards import FileWindow, SavedTestWindow
from monitor.ui.exercise.guided import GuidedTest
from monitor.ui.exercise.history import HistoryWindow

Key = Qt.Key
SCREEN = QSize(1366, 740)
PATIENCE_MS = 90_000


class Nurse:
    """Has only the keyboard, and can make the simulated subject's time run fast or stand still."""

    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        window.activateWindow()
        self.until(window.isActiveWindow)
        self.press(Key.Key_T, Qt.KeyboardModifier.ControlModifier)
        self.guide = window.findChild(GuidedTest)

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.keyClick(self.window.focusWidget() or self.window, key, modifier)

    def type(self, text):
        for letter in text:
            key = Key.Key_Space if letter == " " else 0
            event = QKeyEvent(QKeyEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, letter)
            QApplication.sendEvent(self.window.focusWidget(), event)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def run_to(self, time_s):
        """Let the signal reach a stream time and hold it there."""
        player = self.window.bed.source
        read = type(player.record).read

        def read_and_hold(start, stop):
            player.paused = stop >= time_s * player.record.info.rate_hz
            return read(player.record, start, stop)

        player.record.read, player.speed, player.paused = read_and_hold, 29.0, False
        self.until(lambda: player.paused and self.session.now_s >= time_s - 1.01)
        self.window.draw_frame(everything=True)

    @property
    def session(self):
        return self.guide.live.session

    @property
    def sees(self):
        self.window.draw_frame(everything=True)
        stage = self.guide.live.stage
        return stage.instruction.text(), stage.counter.text(), stage.advice.text()

    def await_results(self):
        self.until(lambda: self.guide.results.result and not self.guide.results.jobs.busy)
        return json.loads((self.guide.results.folder / "result.json").read_text("utf-8"))


@pytest.fixture
def nurse(open_window, qtbot, without_report):
    return Nurse(open_window(BedPlan(options=SourceOptions(rate_hz=200))), qtbot)


def test_a_whole_test_by_keyboard(nurse, monkeypatch):
    ticks = []
    monkeypatch.setattr("monitor.live.sound.Speaker.tick", lambda _, accent: ticks.append(accent))
    nurse.type("Пацієнт 7")
    nurse.press(Key.Key_Tab)
    nurse.press(Key.Key_Tab)
    nurse.type("40")
    nurse.press(Key.Key_Return)
    nurse.press(Key.Key_Space)
    assert nurse.window.bed.settings.limits.exercise_bpm == 153

    nurse.run_to(30)
    nurse.press(Key.Key_Space)
    assert "Press Space again" in nurse.sees[2]
    nurse.run_to(75)
    assert "blood pressure (rest)" in nurse.sees[2]
    nurse.type("80/120 ")
    assert "systolic" in nurse.guide.live.pressures.problem.text()
    nurse.press(Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    nurse.type("120 80 ")
    nurse.press(Key.Key_Space)
    assert nurse.sees[0] == "Stand up"

    load_s = nurse.session.sheet.phases.load_s
    nurse.run_to(load_s + 16.5)
    assert nurse.sees[:2] in {("Squat to the beat", f"{n} / 20") for n in (11, 12)}
    assert len(ticks) > 1
    for minute, typed in enumerate(("140/75", "", "130/80")):
        nurse.run_to(load_s + 30 + 60 * minute + 15)
        assert f"blood pressure (minute {minute + 1})" in nurse.sees[2]
        nurse.press(Key.Key_Backspace)
        nurse.type(f"{typed} ")
    del nurse.window.bed.source.record.read
    nurse.window.bed.source.paused = False

    result = nurse.await_results()
    nurse.window.bed.source.speed = 1.0
    assert (result["reaction"], result["stopped"]) == ("normotonic", None)
    assert result["subject"]["name"] == "Пацієнт 7"
    assert result["pressures"] == {"rest": [120, 80], "1": [140, 75], "3": [130, 80]}
    assert nurse.window.minimumSizeHint().boundedTo(SCREEN) == nurse.window.minimumSizeHint()

    nurse.guide.results.pressures.ask_for(1)
    nurse.type("190/75 ")
    assert nurse.await_results()["reaction"] == "unclassified"
    nurse.until(lambda: nurse.press(Key.Key_Space) or nurse.guide.details.isVisible())
    assert nurse.guide.details.form.name.text() == ""
    nurse.press(Key.Key_Escape)
    nurse.until(nurse.window.sweep.isVisible)
    assert nurse.window.bed.settings.limits.exercise_bpm is None


def test_a_reason_to_stop_is_shown_and_one_key_stops(nurse):
    nurse.guide.details.form.age.setText("105")
    nurse.press(Key.Key_Space)
    nurse.press(Key.Key_Space)
    nurse.run_to(20)
    for _ in range(4):  # twice to cut the rest short, then the pressure, then the load
        nurse.press(Key.Key_Space)
    nurse.run_to(nurse.session.sheet.phases.load_s + 22)
    assert nurse.guide.live.warning.text().startswith("STOP THE TEST (Esc): Rate over")
    nurse.press(Key.Key_Escape)
    assert nurse.sees[0] == "Stop and sit down"
    nurse.type("2 ")
    result = nurse.await_results()
    assert (result["stopped"], result["reaction"]) == ("Chest pain", None)

    nurse.press(Key.Key_H, Qt.KeyboardModifier.ControlModifier)
    history = nurse.window.findChild(HistoryWindow)
    nurse.until(history.table.currentItem)
    history.open_current()
    reopened = history.findChild(SavedTestWindow).results
    nurse.until(lambda: reopened.result)
    assert "Stopped: Chest pain." in reopened.notes.text()
    history.close()


def test_closing_the_window_asks_and_then_saves(nurse, monkeypatch):
    answers = [QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No]
    monkeypatch.setattr(QMessageBox, "question", lambda *_: answers.pop())
    nurse.press(Key.Key_Space)
    nurse.press(Key.Key_Space)
    nurse.run_to(10)
    assert not nurse.window.close()
    assert nurse.window.close()
    assert list_tests()[0].summary["stopped"]


def test_the_load_is_dragged_onto_the_rate_trend(
    themed, qtbot, counted_ecg, martinet, without_report
):
    window = FileWindow(counted_ecg(), ExerciseSheet(martinet), Settings())
    qtbot.addWidget(window)
    window.show()
    view, chart = window.results, window.results.rate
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
    assert [tile.value.text() for tile in view.tiles[1:3]] == ["60 %", "110 s"]
    window.keep.click()
    view.jobs.finish()
    assert list_tests()[0].summary["recovery_s"] == 110


def test_a_timed_run_shows_the_test_as_it_stands(cli, themed, tmp_path, without_report):
    shot = tmp_path / "shot.png"
    options = ("--speed", "max", "--duration", 145, "--screenshot", shot, "--out", tmp_path)
    assert cli("martinet", "--rate", 200, *options).status == 0
    assert shot.read_bytes().startswith(b"\x89PNG")
    assert json.loads((tmp_path / "result.json").read_text("utf-8"))["phases"]["end_s"] == 145
