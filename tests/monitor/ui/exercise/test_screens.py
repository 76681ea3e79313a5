import json

import openpyxl
import pytest
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QScrollArea

from drivers.options import SourceOptions
from monitor.exercise.history import list_tests
from monitor.exercise.pressure import Pressure
from monitor.exercise.protocol import SHIPPED, clinic_folder
from monitor.exercise.roster.reading import Roster, read_roster
from monitor.exercise.sheet import Subject
from monitor.live.plan import BedPlan
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.top_windows import top_windows
from monitor.ui.exercise.afterwards import SavedTestWindow
from monitor.ui.exercise.conclusion import ConclusionDialog
from monitor.ui.exercise.group import GroupWindow
from monitor.ui.exercise.guided import GuidedTest
from monitor.ui.exercise.history import HistoryWindow
from monitor.ui.exercise.intake import SubjectDialog
from tests.fixtures.language import clipped, texts_of, untranslated

Key, CONTROL = Qt.Key, Qt.KeyboardModifier.ControlModifier
SCREEN = QSize(1366, 740)
DOUBLED_SCREEN = QSize(960, 510)  # full HD at 200 %, less the task bar
PATIENCE_MS = 90_000


def shown(kind):
    windows = top_windows()
    return next((each for each in windows if isinstance(each, kind) and each.isVisible()), None)


class Nurse:
    """Has only the keyboard, and can make the simulated subject's time run fast or stand still."""

    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        window.activateWindow()
        self.until(window.isActiveWindow)
        self.press(Key.Key_T, Qt.KeyboardModifier.ControlModifier)
        self.guide = window.findChild(GuidedTest)

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.keyClick(QApplication.focusWidget() or self.window, key, modifier)

    def type(self, text):
        for letter in text:
            key = Key.Key_Space if letter == " " else 0
            event = QKeyEvent(QKeyEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, letter)
            QApplication.sendEvent(QApplication.focusWidget() or self.window, event)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def run_to(self, time_s, speed=29.0):
        """Let the signal reach a stream time and hold it there."""
        self.until(lambda: self.session.timeline)  # or the signal could outrun the test's start
        player = self.window.bed.source
        read = type(player.record).read

        def read_and_hold(start, stop):
            player.paused = stop >= time_s * player.record.info.rate_hz
            return read(player.record, start, stop)

        player.record.read, player.speed, player.paused = read_and_hold, speed, False
        self.until(
            lambda: not self.guide.live or (player.paused and self.session.now_s >= time_s - 1.01)
        )
        if not self.guide.live:
            player.paused = True
        self.window.draw_frame(everything=True)

    @property
    def session(self):
        return self.guide.live.session

    @property
    def sees(self):
        self.window.draw_frame(everything=True)
        stage = self.guide.live.stage
        return stage.instruction.text(), stage.counter.text(), stage.advice.text()

    def opens(self, kind, key, modifier=CONTROL):
        """Press the keys that open a window, and give it the keyboard as a desktop would."""
        self.press(key, modifier)
        self.until(lambda: shown(kind))
        return self.turn_to(shown(kind))

    def turn_to(self, window):
        window.activateWindow()
        self.until(window.isActiveWindow)
        return window

    def names_a_file(self, key, path):
        home = QApplication.activeWindow()
        self.opens(QFileDialog, key)
        self.press(Key.Key_A, CONTROL)
        self.type(str(path))
        self.press(Key.Key_Return)
        self.until(lambda: not shown(QFileDialog))
        self.turn_to(home)

    def sees_the_whole_page(self):
        for _ in range(3):
            self.window.draw_frame(everything=True)
            self.qtbot.wait(10)
        room = self.guide.parentWidget().size()
        return self.window.size() == DOUBLED_SCREEN and self.guide.size() == room

    def await_results(self):
        self.until(lambda: self.guide.results.result and not self.guide.results.jobs.busy)
        return json.loads((self.guide.results.folder / "result.json").read_text("utf-8"))


@pytest.fixture
def nurse(open_window, qtbot, without_report, monkeypatch):
    monkeypatch.setattr("replay.player.BLOCK_S", 100)  # up to that speed it plays by the second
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
    assert nurse.await_results()["reaction"] == "hypertonic"
    assert "Systolic pressure 190" in nurse.guide.results.cards.alerts.text()
    nurse.until(lambda: nurse.press(Key.Key_Space) or nurse.guide.details.isVisible())
    assert nurse.guide.details.form.name.text() == ""
    nurse.press(Key.Key_Escape)
    nurse.until(nurse.window.sweep.isVisible)
    assert nurse.window.bed.settings.limits.exercise_bpm is None


@pytest.fixture
def short_martinet():
    """The clinic's own, with the least rest and recovery, since five tests are to be run."""
    text = (SHIPPED / "martinet.toml").read_text("utf-8").replace("[1, 2, 3]", "[1]")
    clinic_folder().mkdir(parents=True)
    text = text.replace("min_s = 60 ", "min_s = 30").replace("min_s = 180", "min_s = 60")
    (clinic_folder() / "martinet.toml").write_text(text, "utf-8")


def test_five_subjects_from_a_roster_to_a_group_summary_by_keyboard(
    short_martinet, nurse, tmp_path
):
    readings = ("140/75", "180/50", "215/110", "140/90", "80/50")
    lines = [f"{n};Обстежуваний {n};1{n}.03.2001;{'чж'[n % 2]}" for n in range(1, 6)]
    roster = tmp_path / "team.csv"
    roster.write_text("\n".join(["Команда", "№;ПІБ;Дата народження;Стать", *lines]), "cp1251")
    nurse.window.resize(DOUBLED_SCREEN)
    assert nurse.sees_the_whole_page()
    nurse.names_a_file(Key.Key_I, roster)
    page = nurse.guide.roster
    nurse.until(lambda: page.subject)
    assert nurse.sees_the_whole_page()

    nurse.press(Key.Key_Down)  # the first is late, and comes round again at the end
    for number in (2, 3, 4, 5, 1):
        assert page.name.text() == f"Обстежуваний {number}"
        nurse.press(Key.Key_Space)
        nurse.run_to(42, speed=60)
        nurse.type("120/80  ")
        load_s = nurse.session.sheet.phases.load_s
        nurse.run_to(load_s + 45, speed=60)
        nurse.type(f"{readings[number - 1]} ")
        assert nurse.sees_the_whole_page()
        nurse.run_to(load_s + 300, speed=60)
        assert nurse.await_results()["subject"]["born"] == f"2001-03-1{number}"
        assert nurse.sees_the_whole_page()
        if number == 2:
            nurse.opens(ConclusionDialog, Key.Key_F4, Qt.KeyboardModifier.NoModifier)
            nurse.type("=Repeat in a month")
            nurse.press(Key.Key_Tab)
            nurse.type("Physician 1")
            nurse.press(Key.Key_Return, CONTROL)
            nurse.turn_to(nurse.window)
        nurse.until(lambda: nurse.press(Key.Key_Space) or page.isVisible())
    assert (page.heading.text(), page.subject) == ("team: 5 of 5 done", None)

    summary = nurse.opens(GroupWindow, Key.Key_G)
    nurse.names_a_file(Key.Key_E, tmp_path / "summary.xlsx")
    nurse.names_a_file(Key.Key_S, tmp_path / "summary.pdf")
    nurse.until(lambda: not summary.jobs.busy)
    nurse.press(Key.Key_Escape)
    headings, *cells = openpyxl.load_workbook(tmp_path / "summary.xlsx").active.values
    rows = [dict(zip(headings, each, strict=True)) for each in cells]
    assert [(row["name"][-1], row["reaction"], bool(row["warnings"])) for row in rows] == [
        ("3", "hypertonic", True),
        ("5", "asthenic", True),
        ("2", "dystonic", False),
        ("1", "normotonic", False),
        ("4", "unclassified", False),
    ]
    assert {row["physician"] for row in rows} == {"Physician 1"}
    assert rows[2]["conclusion"] == "=Repeat in a month"
    assert (tmp_path / "summary.pdf").read_bytes().count(b"/Type /Page ") == 1


def test_the_next_test_starts_with_one_key_on_the_same_connection(
    open_window, qtbot, without_report
):
    nurse = Nurse(open_window(BedPlan("sim:af", SourceOptions(rate_hz=200))), qtbot)
    nurse.guide.take_roster(Roster("Team", (Subject("One", age=20), Subject("Two", age=40))))
    bed, page = nurse.window.bed, nurse.guide.roster
    nurse.until(lambda: page.subject)
    for name, limit_bpm, until_s in (("One", 170, 10), ("Two", 153, 20)):
        nurse.press(Key.Key_Space)
        nurse.run_to(until_s)
        assert (nurse.window.bed, bed.settings.limits.exercise_bpm) == (bed, limit_bpm)
        nurse.press(Key.Key_Escape)
        nurse.press(Key.Key_Space)
        assert nurse.await_results()["subject"]["name"] == name
        nurse.until(lambda: nurse.press(Key.Key_Space) or page.isVisible())


def test_f_and_m_choose_the_sex(nurse):
    nurse.guide.details.form.sex.setFocus()
    nurse.press(Key.Key_F)
    assert nurse.guide.details.form.read().sex == "female"
    nurse.press(Key.Key_M)
    assert nurse.guide.details.form.read().sex == "male"
    assert not nurse.window.sweep.frozen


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
    assert "Stopped: Chest pain." in reopened.cards.alerts.text()
    history.close()


def check_words(window):
    """Nothing on show is English or cut, and the window fits a small screen."""
    QApplication.processEvents()
    assert untranslated(texts_of(window), but=[".xlsx", "English", "sim:martinet"]) == []
    assert clipped(window) == []
    assert window.minimumSizeHint().boundedTo(SCREEN) == window.minimumSizeHint()


def test_every_screen_is_in_ukrainian(ukrainian, nurse, tmp_path):
    """With a catalogue that is whole, any text that bypasses it shows as English."""
    guide = nurse.guide
    nurse.window.resize(SCREEN)
    guide.details.form.age.setText("2")
    nurse.press(Key.Key_Return)
    check_words(guide)
    guide.details.form.age.clear()
    nurse.press(Key.Key_Return)
    check_words(guide)

    (tmp_path / "11-Б.csv").write_text("ПІБ;Вік;Стать\nПерша;105,0;жін.\nДругий;?;ч", "utf-8")
    guide.take_roster(read_roster(tmp_path / "11-Б.csv"))
    nurse.until(lambda: guide.roster.subject)
    check_words(guide)
    nurse.press(Key.Key_Space)
    nurse.run_to(20, speed=60)
    nurse.press(Key.Key_Space)
    nurse.window.draw_frame(everything=True)
    check_words(guide)
    for _ in range(3):
        nurse.press(Key.Key_Space)
    nurse.run_to(nurse.session.sheet.phases.load_s + 45, speed=60)
    nurse.session.set_pressure(1, Pressure(215, 120))
    nurse.window.draw_frame(everything=True)
    check_words(guide)
    nurse.press(Key.Key_Escape)
    nurse.window.draw_frame(everything=True)
    check_words(guide)
    nurse.type("2 ")
    assert nurse.await_results()["stopped"] == "Chest pain"
    assert untranslated([guide.results.status.text()], but=[guide.results.folder]) == []
    guide.results.say("")  # a long path is shortened on purpose
    check_words(guide)
    assert not guide.results.findChild(QScrollArea).horizontalScrollBar().isVisible()

    for kind, key in ((ConclusionDialog, Key.Key_F4), (SubjectDialog, Key.Key_F2)):
        check_words(dialog := nurse.opens(kind, key, Qt.KeyboardModifier.NoModifier))
        dialog.close()
        nurse.turn_to(nurse.window)
    history = nurse.opens(HistoryWindow, Key.Key_H)
    history.jobs.finish()
    check_words(history)
    summary = nurse.opens(GroupWindow, Key.Key_G)
    summary.jobs.finish()
    check_words(summary)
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


def test_a_timed_run_shows_the_test_as_it_stands(cli, themed, tmp_path, without_report):
    shot = tmp_path / "shot.png"
    options = ("--speed", "max", "--duration", 145, "--screenshot", shot, "--out", tmp_path)
    assert cli("martinet", "--rate", 200, *options).status == 0
    shown(MonitorWindow).hide()  # its open test would hold up a later test's change of language
    assert shot.read_bytes().startswith(b"\x89PNG")
    assert json.loads((tmp_path / "result.json").read_text("utf-8"))["phases"]["end_s"] == 145
