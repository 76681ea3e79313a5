import sys
import threading

import pytest
from PySide6.QtCore import QEvent, QLocale, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QMessageBox

from drivers.messages import message
from monitor.core.language import current_language, set_language, set_report_language
from monitor.core.language.catalogues import ENGLISH, language_of
from monitor.ui.common.background import Runner
from monitor.ui.common.base_window import BaseWindow
from monitor.ui.common.number_box import NumberBox
from monitor.ui.common.plots import HeatMapCard
from monitor.ui.common.printing import as_report
from monitor.ui.common.qt_language import set_qt_language
from monitor.ui.common.starting import StartingWindow
from monitor.ui.common.widgets import chooser
from tests.fixtures.language import texts_of, untranslated


@pytest.mark.parametrize(
    ("code", "system", "shown", "cancel"),
    [("uk", "en_US", "2,5 ", "Скасувати"), ("en", "de_DE", "2.5 ", "Cancel")],
)
def test_qt_follows_the_language_and_takes_either_mark(themed, qtbot, code, system, shown, cancel):
    themed.setProperty("language", None)
    QLocale.setDefault(QLocale(system))
    set_language(language_of(code))
    set_qt_language()
    qtbot.addWidget(question := QMessageBox())
    assert question.addButton(QMessageBox.StandardButton.Cancel).text().replace("&", "") == cancel
    for typed in ("2,5", "2.5"):
        qtbot.addWidget(box := NumberBox(1, "bpm"))
        box.selectAll()
        qtbot.keyClicks(box, typed)
        box.interpretText()
        assert box.value() == 2.5
        assert box.text().startswith(shown)


def test_axes_and_the_starting_window_are_in_the_language(themed, qtbot, pseudo):
    qtbot.addWidget(card := HeatMapCard(message("Title"), message("time"), "mV"))
    card.resize(400, 300)
    card.plot.setRange(xRange=(0, 1), yRange=(0, 1))
    qtbot.addWidget(starting := StartingWindow())
    texts = texts_of(card) + texts_of(starting)
    assert "0,4" in texts
    assert untranslated(texts) == []


def test_a_chooser_shows_a_translation_and_gives_back_the_english(themed, qtbot, pseudo):
    chosen = []
    qtbot.addWidget(box := chooser([message("One"), message("Two")], "Two", chosen.append))
    assert (box.choice, untranslated([box.currentText()])) == ("Two", [])
    box.setCurrentIndex(0)
    assert chosen == ["One"]


def test_saving_is_in_the_language_that_reports_had_when_it_was_asked_for(themed, qtbot):
    qtbot.addWidget(owner := QLineEdit())
    runner, spoken, go = Runner(owner, print, saves=True), [], threading.Event()
    set_report_language(language_of("uk"))
    runner.run(as_report(lambda: go.wait() and current_language().code), spoken.append)
    set_report_language(ENGLISH)
    go.set()
    runner.finish()
    assert (spoken, current_language()) == (["uk"], ENGLISH)


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS gives no scan codes")
def test_shortcuts_work_under_a_ukrainian_layout_and_typing_is_left_alone(themed, qtbot):
    def press_a():
        code, plain = 30 if sys.platform == "win32" else 38, Qt.KeyboardModifier.NoModifier
        event = QKeyEvent(QEvent.Type.KeyPress, ord("Ф"), plain, code, 0, 0, "ф")
        themed.sendEvent(window.windowHandle(), event)

    qtbot.addWidget(window := BaseWindow("", ["Alarms"]))
    pressed = []
    window.add_action("Alarms", "Acknowledge", "A", lambda: pressed.append("A"))
    with qtbot.waitActive(window):
        window.bring_forward()
    press_a()
    assert pressed == ["A"]
    window.setCentralWidget(field := QLineEdit())
    field.show()
    field.setFocus()
    press_a()
    assert (pressed, field.text()) == (["A"], "ф")
