"""Templates, episodes, intervals, full disclosure and the conclusion, used as a reviewer would."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication

from drivers.source import Chunk
from monitor.core.language import current_language
from monitor.core.provenance import this_program
from monitor.events import Alarm, Beat, Note, Rhythm, Vitals
from monitor.live.standby import ENDED
from monitor.pipeline.sinks import run_record
from monitor.pipeline.stages.rhythm import RhythmStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.recording.contents import read_stay
from monitor.recording.labels import Conclusion
from monitor.recording.library import recordings_folder
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.ui.common import printing, theme
from monitor.ui.common.help import KeysWindow
from monitor.ui.review.chooser import RecordingChooser
from monitor.ui.review.exporting import ExportDialog
from monitor.ui.review.progress import ProgressDialog
from replay.open import open_record
from tests.fixtures.language import clipped, texts_of, untranslated

LEFT, PATIENCE_MS = Qt.MouseButton.LeftButton, 60_000
RATE_HZ = 250.0
BEATS = "NNNNVNNNwNN" * 10 + "NNNVVVNNNpNNNVVVVVNNN"
"""`w` is a wide beat that was taken for normal, and `p` ends a pause."""
INTERVALS_S = {"N": 1.0, "V": 0.5, "w": 0.9, "p": 2.5}
KINDS = np.array(list(BEATS))
TIMES_S = np.cumsum([INTERVALS_S[each] for each in BEATS])


@pytest.fixture
def window(show, make_recording, drawn_ecg):
    wide = np.isin(KINDS, ["V", "w"])
    ecg = drawn_ecg(TIMES_S[~wide], RATE_HZ, 130)
    ecg += drawn_ecg(TIMES_S[wide], RATE_HZ, 130, qrs=-1.5, qrs_s=0.18)
    labels = np.where(KINDS == "V", "V", "N").tolist()
    events = [
        *map(Beat, TIMES_S, TIMES_S, labels, [None, *(1000 * np.diff(TIMES_S))]),
        *(Vitals(second, 60.0, "good", ("good",) * 2) for second in range(1, 131)),
        Rhythm(0.0, 9.0, "sinus"),
    ]
    samples = np.rint(200 * np.column_stack([ecg, ecg / 2]))
    return show(make_recording(Chunk(0, samples), events=events, utc=None).folder)


@pytest.fixture
def press(qtbot):
    """Send keys where a keyboard would, and wait for the figures."""

    def send(window, *keys):
        for key in keys:
            combination = QKeySequence(key)[0]
            qtbot.keyClick(window.focusWidget(), combination.key(), combination.keyboardModifiers())
            QApplication.processEvents()
        qtbot.waitUntil(lambda: not window.busy, timeout=PATIENCE_MS)

    return send


def groups(window):
    return [(group.label, len(group)) for group in window.templates.grid.groups]


def labelled_s(window, label):
    beats = read_stay(Recording(window.recording.folder)).beats
    return beats.times_s[beats.labels == label].tolist()


def listed(window, kind):
    return [f for each in window.episodes.kinds.listings for f in each.findings if f.kind == kind]


def on_plot(card, x, y):
    return card.widget.mapFromScene(card.plot.vb.mapViewToScene(QPointF(x, y)))


def test_a_group_is_relabelled_by_one_key_and_put_back_by_one(window, press):
    assert groups(window) == [("N", 103), ("V", 18), ("N", 10)]
    press(window, "2", "End")
    assert window.ecg.view.cursor_s in TIMES_S[KINDS == "w"]
    assert window.corrector.target.text() == "10 beats:"
    press(window, "V")
    assert groups(window) == [("N", 103), ("V", 28)]
    assert labelled_s(window, "V") == TIMES_S[np.isin(KINDS, ["V", "w"])].tolist()
    press(window, "Ctrl+Z")
    assert groups(window) == [("N", 103), ("V", 18), ("N", 10)]
    press(window, "Ctrl+Y")
    assert len(labelled_s(window, "V")) == 28


def test_beats_of_a_sheet_are_set_aside_and_taken_back(window, press, qtbot):
    sheet, ventricular_s = window.templates.sheet.grid, TIMES_S[KINDS == "V"].tolist()
    press(window, "2", "C", "Return", "Right", "Shift+Right")
    held = Qt.KeyboardModifier.ControlModifier
    qtbot.mouseClick(sheet.viewport(), LEFT, held, sheet.box_of(5).center())
    press(window, "X")
    assert labelled_s(window, "V") == np.delete(ventricular_s, [1, 2, 5]).tolist()
    assert window.ecg.view.cursor_s == ventricular_s[3]
    press(window, "Backspace", "C", "C", "C")
    assert groups(window) == [("artefact", 3)]
    press(window, "V")
    assert labelled_s(window, "V") == ventricular_s


def test_keys_go_to_the_beat_in_the_ecg_once_that_is_clicked(window, press, qtbot):
    press(window, "2")
    view = window.ecg.view
    view.go_to(TIMES_S[20])
    qtbot.mouseClick(view, LEFT, pos=QPoint(round(view.x_of(TIMES_S[20])), 60))
    press(window, "S")
    assert labelled_s(window, "S") == [TIMES_S[20]]


def test_episodes_are_sorted_shown_and_corrected_away(window, press):
    strips, view = window.episodes.strips, window.ecg.view
    press(window, "3")
    pause_s = TIMES_S[KINDS == "p"][0]
    assert view.cursor_s == pytest.approx(pause_s - 1.25)
    press(window, "Shift+X")
    assert not listed(window, "pause")
    assert len(window.stay.beats) == len(BEATS)
    press(window, "Down")
    assert [each.duration_s for each in strips.findings] == pytest.approx([2.0, 1.0])
    press(window, "T", "T", "T")
    assert [each.duration_s for each in strips.findings] == pytest.approx([1.0, 2.0])
    press(window, "Return", "N")
    assert [each.duration_s for each in listed(window, "v_run")] == pytest.approx([2.0])
    assert view.cursor_s == pytest.approx(TIMES_S[-6])


def test_a_point_or_a_bar_leads_to_its_beats(window, press, qtbot):
    tab = window.intervals
    press(window, "4")
    window.grab()  # lays the plots out
    qtbot.mouseClick(tab.poincare.widget.viewport(), LEFT, pos=on_plot(tab.poincare, 500, 500))
    in_runs = (KINDS == "V") & (np.roll(KINDS, -1) == "V")
    assert tab.sheet.grid.times_s.tolist() == TIMES_S[in_runs].tolist()
    qtbot.mouseClick(tab.histogram.widget.viewport(), LEFT, pos=on_plot(tab.histogram, 910, 1))
    assert tab.sheet.grid.times_s.tolist() == TIMES_S[KINDS == "w"].tolist()
    press(window, "Ctrl+A", "Q")
    assert labelled_s(window, "Q") == TIMES_S[KINDS == "w"].tolist()


def test_full_disclosure_colours_ectopy_and_a_drag_marks_fibrillation(window, press, qtbot):
    lines = window.disclosure.lines
    press(window, "5")
    xs = np.arange(lines.viewport().width())
    seconds = np.array([lines.time_at(QPointF(x, 2)) for x in xs])

    def place(time_s):
        x = int(xs[np.abs(seconds - time_s % 60).argmin()])
        return QPoint(x, lines.box_of(int(time_s // 60)).center().y())

    def is_amber(time_s):
        x, box = place(time_s).x(), lines.box_of(int(time_s // 60))
        column = [QColor(picture.pixel(x, y)) for y in range(box.top(), box.bottom())]
        return abs(max(column, key=QColor.value).hue() - QColor(theme.AMBER).hue()) < 15

    qtbot.waitUntil(lambda: lines.viewport().grab() and lines.drawn, timeout=PATIENCE_MS)
    picture = lines.viewport().grab().toImage()
    assert [is_amber(time_s) for time_s in TIMES_S] == (KINDS == "V").tolist()
    qtbot.mousePress(lines.viewport(), LEFT, pos=place(40))
    qtbot.mouseRelease(lines.viewport(), LEFT, pos=place(105))
    press(window, "F")
    (af,) = listed(window, "af")
    assert (af.start_s, af.stop_s) == pytest.approx((40, 105), abs=0.05)


def test_a_stretch_is_selected_from_the_keyboard(window, press):
    press(window, *["Right"] * 3, "[", *["Right"] * 8, "]", "Shift+X")
    assert window.stay.corrections.noise_s.tolist() == [[TIMES_S[2], TIMES_S[10]]]


def test_a_conclusion_is_kept_and_its_letters_correct_nothing(window, press, qtbot, show):
    window.ecg.view.go_to(TIMES_S[3])
    press(window, "8")
    qtbot.keyClicks(window.focusWidget(), "NSVT 2x")
    window.conclusion.physician.setText("Др. Коваль")
    window.conclusion.patient.setText("Пацієнт 7")
    window.close()
    stay = read_stay(Recording(window.recording.folder))
    assert (stay.conclusion, stay.edits) == (Conclusion("NSVT 2x", "Др. Коваль"), {})
    assert stay.labels.patient == "Пацієнт 7"
    assert show(window.recording.folder).conclusion.text.toPlainText() == "NSVT 2x"


def test_a_recording_of_the_first_release_gets_every_tab(show, press, tmp_path):
    released = Path(__file__).parents[2] / "recording" / "version-1"
    folder = Path(shutil.copytree(released, tmp_path / "old"))
    window = show(folder)
    for tab in "23458":
        press(window, f"Ctrl+{tab}")
        assert not window.grab().isNull()
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
        path.name: path.read_bytes() for path in released.iterdir()
    }
    count = len(window.stay.beats)
    press(window, "Ctrl+2", "Ctrl+A", "S")
    assert len(labelled_s(window, "S")) >= count > 0
    press(window, "Ctrl+Z")
    assert window.stay.edits == Recording(released).edits()


def test_fibrillation_is_looked_for_in_a_recording_without_rhythms(show, tmp_path, qtbot):
    recorder = Recorder(tmp_path / "stay")
    run_record(open_record("sim:af"), [recorder], stop_s=120, without=[RhythmStage, ShapeStage])
    recording = Recording(recorder.folder)
    recording.rows("DROP TABLE rhythms")
    recording.rows("UPDATE beats SET label = 'S' WHERE t > 80")
    recording.edit_beat(float(read_stay(recording).beats.times_s[5]), "V")
    window = show(recording.folder)
    assert window.episodes.kinds.listings[0].count == "–"
    window.header.find_af.click()
    qtbot.waitUntil(lambda: bool(listed(window, "af")), timeout=PATIENCE_MS)
    (af,) = listed(window, "af")
    assert (af.start_s, af.stop_s) == pytest.approx((30, 120), abs=15)
    assert max(labelled_s(window, "S"), default=0) < 80
    assert (len(window.stay.edits), window.header.find_af.isVisible()) == (1, False)


def test_paper_gets_the_strip_on_screen_and_the_conclusion_just_typed(window, press, monkeypatch):
    printed = []
    monkeypatch.setattr(printing, "_strip_pages", printed.append)
    monkeypatch.setattr(printing, "_report_pages", printed.append)
    monkeypatch.setattr(printing, "ask_to_print", lambda _, documents, *__: documents())
    window.ecg.view.go_to(60.0)
    window.conclusion.text.setPlainText("Two runs.")
    press(window, "Ctrl+P", "Ctrl+Shift+P")
    strip, stay = printed
    assert (strip.focus_s, stay.conclusion.text) == (pytest.approx(60.0), "Two runs.")


def speak(window, qtbot, code):
    window.language_menu.windows[code].trigger()
    qtbot.waitUntil(lambda: current_language().code == code, timeout=PATIENCE_MS)
    qtbot.waitUntil(lambda: len(window.findChildren(type(window.ecg))) == 1, timeout=PATIENCE_MS)


def test_a_change_of_language_keeps_the_place_and_the_work(window, press, qtbot):
    def place():
        view, templates = window.ecg.view, window.templates
        return (
            (window.tabs.currentIndex(), window.trends.shown_s, window.events.kind.choice),
            (view.cursor_s, view.left_s, view.stretch_s, view.leads, view.unfiltered),
            (window.episodes.kinds.current, window.episodes.order.choice, window.stay.edits),
            (groups(window), templates.order.choice, templates.sheet.grid.hasFocus()),
            templates.sheet.grid.beats_selected_s().tolist(),
            window.intervals.sheet.grid.times_s.tolist(),
        )

    tab = window.intervals
    window.events.kind.choose("Corrections")
    window.ecg.leads.setCurrentIndex(2)
    press(window, "+", "U", "4")
    window.grab()
    qtbot.mouseClick(tab.poincare.widget.viewport(), LEFT, pos=on_plot(tab.poincare, 500, 500))
    press(window, "3", "Down", "T", "2", "End", "S", "Home", "Q", "Ctrl+Z")
    press(window, "C", "Return", "T", "Right", "Shift+Right")
    before = place()
    speak(window, qtbot, "uk")
    assert place() == before
    assert (window.tabs.tabText(1), window.corrector.target.text()) == ("Шаблони", "2 компл.:")
    press(window, "Ctrl+Y", "X")
    assert [len(labelled_s(window, label)) for label in "SQV"] == [10, 103, 16]

    window.resize(1366, 700)
    for number in "1234568":
        window.select(20.0, 95.5)
        press(window, f"Ctrl+{number}")
        QApplication.processEvents()
        assert (clipped(window), window.width(), window.height()) == ([], 1366, 700)

    qtbot.keyClicks(window.focusWidget(), "Two ")
    speak(window, qtbot, "en")
    qtbot.keyClicks(window.focusWidget(), "runs")
    window.close()
    assert Recording(window.recording.folder).conclusion().text == "Two runs"


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS gives no scan codes")
def test_beats_are_relabelled_under_a_ukrainian_keyboard_layout(window):
    shift = 0 if sys.platform == "win32" else 8
    for beat, (label, letter, code) in enumerate(
        zip("SVQN", "імйт", (31, 47, 16, 49), strict=True), 1
    ):
        window.ecg.view.go_to(TIMES_S[beat])
        key, plain = ord(letter.upper()), Qt.KeyboardModifier.NoModifier
        event = QKeyEvent(QEvent.Type.KeyPress, key, plain, code + shift, 0, 0, letter)
        QApplication.sendEvent(window.windowHandle(), event)
        assert window.stay.edits[TIMES_S[beat]] == label


def test_every_tab_and_dialog_is_translated(pseudo, window, press, tmp_path):
    recording, texts = window.recording, []
    recording.add_events([Alarm(3.0, "pause", "medium", True), Note(4.0, ENDED["operator"])])
    for time_s, keys in (
        (TIMES_S[1], ["X"]),
        (TIMES_S[2], ["Del"]),
        (8.0, ["[", "Right", "]", "Shift+X"]),
    ):
        window.ecg.view.go_to(time_s)
        press(window, *keys)
        texts += [window.status.text(), *texts_of(window.ecg)]
    for kind in range(window.events.kind.count()):
        window.events.kind.setCurrentIndex(kind)
        texts += texts_of(window.events)
    for tab in "1234568":
        press(window, f"Ctrl+{tab}")
        texts += [window.status.text(), *texts_of(window.tabs.currentWidget())]
    texts += [window.stretch.caption, *texts_of(window)]
    dialogs = [RecordingChooser(window), ProgressDialog(window, "", ""), KeysWindow(window)]
    for dialog in (*dialogs, ExportDialog(window, recording.folder, "rr", tmp_path / "1")):
        texts += texts_of(dialog)
        dialog.reject()
    keys = ("PgUp", "PgDown", "Backspace", "Del", "Home", "End")
    names = [recordings_folder().parent, recording.source, "stay", *this_program().values()]
    names += ["English", "Language"]
    assert untranslated(texts, but=[*keys, *names]) == []
