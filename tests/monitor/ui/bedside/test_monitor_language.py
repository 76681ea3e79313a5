"""The monitor in another language, and the change from one to the other while it runs."""

import math

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QDialog, QMenu

from drivers.boards import BOARDS
from drivers.messages import kind_of
from monitor.core.alarm_catalogue import alarm_event
from monitor.core.language import current_language, report_language
from monitor.core.language.choice import remembered_code
from monitor.live.plan import BedPlan
from monitor.live.sound import PLAYERS
from monitor.ui.bedside import source_dialog
from monitor.ui.bedside.alarm_history import AlarmHistoryWindow
from monitor.ui.bedside.dialogs import NoteDialog
from monitor.ui.bedside.features.alarms import AlarmControls
from monitor.ui.bedside.features.exercise import ExerciseMenu
from monitor.ui.bedside.features.methods import MethodPanel
from monitor.ui.bedside.features.patient import PatientControls
from monitor.ui.bedside.features.recording import RecordingControls
from monitor.ui.bedside.features.ward import Publishing, WardOpener
from monitor.ui.common.help import english_pages, translated_pages
from monitor.ui.common.preferences import preferences, remember
from monitor.ui.common.widgets import Chooser
from monitor.ui.exercise.guided import GuidedTest
from tests.fixtures.language import clipped, texts_of, untranslated

DIALOG_KEYS = ("Ctrl+D", "Ctrl+L", "H", "Ctrl+N", "Ctrl+Shift+O", "Ctrl+K")


def press(window, keys):
    actions = (each for menu in window.findChildren(QMenu) for each in menu.actions())
    next(each for each in actions if each.shortcut().toString() == keys).trigger()


@pytest.fixture
def busy_window(themed, open_window, until, monkeypatch):
    """After 55 s with an alarm, with its own panels filled and its dialogs open."""
    monkeypatch.setattr(source_dialog, "DEVICE_KINDS", ())

    def show():
        window = open_window(BedPlan("sim:bigeminy", speed=math.inf, duration_s=55))
        until(window.bed.finished.is_set)
        for place in range(window.panels.count()):
            if not isinstance(window.panels.widget(place), MethodPanel):
                window.panels.setCurrentIndex(place)
                window.draw_frame(everything=True)
        for keys in DIALOG_KEYS:
            press(window, keys)
        NoteDialog(window, "1:00").show()
        for _ in range(3):  # the last texts have yet to move their layouts, level by level
            themed.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        assert len(window.findChildren(QDialog)) == len(DIALOG_KEYS) + 1
        return window

    return show


def test_no_text_bypasses_the_catalogue(pseudo, busy_window):
    window = busy_window()
    texts = [text for each in (window, *window.findChildren(QDialog)) for text in texts_of(each)]
    models = [model for board in BOARDS.values() for model in board.models]
    names = ["sim:bigeminy", *BOARDS, *models, "QTcF", "English", "Language", *translated_pages()]
    names += [board.title for board in BOARDS.values() if kind_of(board.title) is None]
    names += PLAYERS
    folders = [text for text in texts if text.endswith("Cardioscope results")]
    assert untranslated(texts, but=names + folders) == []


def test_ukrainian_fits_a_small_screen(ukrainian, busy_window):
    window = busy_window()
    for each in (window, *window.findChildren(QDialog)):
        assert clipped(each) == []
        assert each.minimumSizeHint().width() <= 1366
        assert each.minimumSizeHint().height() <= 768
    assert not set(translated_pages()) & set(english_pages())


def test_a_change_of_language_leaves_the_bed_alone(open_window, until, name):
    remember("sweep", "12.5 mm/s")  # as the last release stored it
    window = open_window(BedPlan(speed=5, publish=name))
    bed = window.bed
    window.findChild(RecordingControls).record.trigger()
    window.findChild(WardOpener).action.trigger()
    ward = window.findChild(WardOpener).ward
    until(lambda: bed.recorder and bed.recorder.folder and bed.alarms() == [])
    for active in (True, False):
        bed.annunciator.take(alarm_event(1.0, "vt", active))
    bed.annunciator.pause_audio()
    window.findChild(AlarmControls).history.trigger()
    window.panels.setCurrentIndex(1)
    timeline, sinks, folder = bed.timeline, list(bed.sinks), bed.recorder.folder
    try:
        window.language_menu.windows["uk"].trigger()
        until(lambda: current_language().code == "uk" and not window.findChild(AlarmHistoryWindow))
        (alarms,) = window.findChildren(AlarmControls)
        assert alarms.banner.text().startswith("!!! Шлуночкова тахікардія (минуло)")
        until(lambda: ward.tiles[0].banner.text().startswith("!!! Шлуночкова тахікардія (минуло)"))
        assert alarms.pause.isChecked()
        assert window.findChild(RecordingControls).record.isChecked()
        assert name in window.findChild(Publishing).badge.text()
        assert (window.findChild(WardOpener).ward, window.panels.currentIndex()) == (ward, 1)
        assert "12,5 мм/с" in [each.currentText() for each in window.findChildren(Chooser)]
        assert (remembered_code(), preferences().value("sweep")) == ("uk", "12.5 mm/s")

        bed.begin_standby(300)
        ward.language_menu.windows[None].trigger()
        ward.language_menu.reports["uk"].trigger()
        until(lambda: "STANDBY" in window.findChild(AlarmControls).banner.text())
        assert (current_language().code, remembered_code()) == ("en", None)
        assert (report_language().code, remembered_code("report-language")) == ("uk", "uk")
        reached = timeline.now
        until(lambda: window.sweep.head > reached)
    finally:
        ward.close()
    assert (window.bed, bed.timeline, bed.sinks) == (bed, timeline, sinks)
    assert (bed.recorder.folder, timeline.lost_samples) == (folder, 0)


def test_the_change_waits_for_a_test_and_for_a_dialog(open_window, until):
    window = open_window(BedPlan(no_record=True))
    until(window.findChild(PatientControls).mark.isEnabled)
    window.findChild(ExerciseMenu).guide.trigger()
    window.findChild(PatientControls).mark.trigger()
    window.language_menu.windows["uk"].trigger()
    until(lambda: "проби" in window.language_notice.text())
    window.findChild(GuidedTest).escape()
    until(lambda: "діалогове" in window.language_notice.text())
    assert current_language().code == "en"
    window.findChild(NoteDialog).reject()
    until(lambda: window.panels.tabText(0) == "Огляд")
    assert not window.language_notice.isVisible()
