from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from monitor.core.alarm_limits import AlarmLimits
from monitor.events import Note
from monitor.live import plan
from monitor.live.plan import BedPlan
from monitor.pipeline.sinks import Sink
from monitor.recording.labels import Labels
from monitor.recording.library import list_recordings
from monitor.recording.reader import Recording
from monitor.settings import Settings
from monitor.ui.bedside.dialogs import NoteDialog, PatientDialog
from monitor.ui.bedside.features.recording import RecordingControls
from monitor.ui.common.top_windows import top_windows
from monitor.ui.review.chooser import RecordingChooser
from monitor.ui.review.window import ReviewWindow

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def wait(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)


@pytest.fixture
def press(qtbot, wait):
    def key(window, *keys):
        window.activateWindow()
        wait(window.isActiveWindow)
        window.draw_frame(everything=True)
        qtbot.keyClick(window, *keys)

    return key


@pytest.fixture
def bedside(open_window, device, monkeypatch, wait):
    """The main window on a device that has sent three seconds."""
    patient = device()
    monkeypatch.setattr(plan, "open_source", lambda *_: patient)
    monkeypatch.setattr(plan, "KeepAwake", Sink)
    settings = Settings(limits=AlarmLimits(tachy_bpm=110))
    window = open_window(BedPlan("serial:COM9", settings=settings, labels=Labels("Bed 3", "First")))
    patient.join(window.bed)
    patient.send(3)
    wait(lambda: window.bed.recorder.folder and window.bed.timeline.now_s == 3)
    return window, patient


def test_a_mark_is_timed_by_the_key_not_by_the_typing(bedside, press, qtbot):
    window, patient = bedside
    press(window, Qt.Key.Key_M)
    patient.send(2)
    dialog = window.findChild(NoteDialog)
    qtbot.keyClicks(dialog.entry, "a pain, maybe")  # each of A, P and M is also a shortcut
    qtbot.keyClick(dialog.entry, Qt.Key.Key_Return)
    window.bed.stop()
    assert Recording(window.bed.recorder.folder).events(Note) == [Note(3.0, "a pain, maybe")]


def test_a_new_patient_gets_a_new_recording_and_the_first_limits(bedside, press, wait):
    window, patient = bedside
    window.change_settings(replace(window.bed.settings, limits=AlarmLimits(off=("tachy",))))
    before = window.bed.pipeline
    press(window, Qt.Key.Key_N, CONTROL)
    dialog = window.findChild(PatientDialog)
    dialog.patient.setText("Пацієнт 7")
    dialog.accept()
    wait(lambda: window.bed.pipeline is not before)
    patient.send(1)
    window.bed.stop()
    assert window.bed.timeline.settings.limits == AlarmLimits(tachy_bpm=110)
    recordings = [(each.labels.text, each.duration_s) for each in list_recordings()]
    assert recordings == [("Bed 3 · Пацієнт 7", 1.0), ("Bed 3 · First", 3.0)]


def test_closing_on_a_live_patient_asks_first(bedside, monkeypatch):
    window, _ = bedside
    answers = [QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No]
    monkeypatch.setattr(QMessageBox, "question", lambda *_: answers.pop())
    assert not window.close()
    assert not window.bed.finished.is_set()
    assert window.close()
    assert window.bed.finished.is_set()


def test_the_recording_of_a_device_is_shown_and_cannot_be_stopped(bedside):
    window, _ = bedside
    window.draw_frame(everything=True)
    controls = window.findChild(RecordingControls)
    assert (controls.badge.text(), controls.record.isEnabled()) == ("● REC 0:03", False)


def test_any_source_can_be_recorded_and_found_again(open_window, press, wait, qtbot):
    window = open_window(BedPlan(speed=5.0, labels=Labels(patient="Subject 12")))
    wait(lambda: window.timeline)
    press(window, Qt.Key.Key_R, CONTROL)
    wait(lambda: window.bed.recorder and window.bed.recorder.folder)
    press(window, Qt.Key.Key_R, CONTROL)
    wait(lambda: window.bed.recorder is None)
    press(window, Qt.Key.Key_E, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    chooser = window.findChild(RecordingChooser)
    wait(chooser.confirm.isEnabled)
    chooser.search.setText("nobody")
    assert not chooser.confirm.isEnabled()
    chooser.search.setText("subject 12")
    qtbot.keyClick(chooser.search, Qt.Key.Key_Return)
    windows = [each for each in top_windows() if isinstance(each, ReviewWindow)]
    (review,) = [each for each in windows if each.isVisible()]
    wait(lambda: review.stay)
    assert review.header.name.text() == "Subject 12"
    review.close()
    assert window.close()  # a simulated patient is left without a question
