import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QAction, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from drivers.options import SourceOptions
from monitor.live.plan import BedPlan
from monitor.ui.bedside.analysis_dialog import AnalysisDialog
from monitor.ui.bedside.features.open_files import open_in_window
from monitor.ui.bedside.features.warnings import WarningStrip
from monitor.ui.common.file_dialogs import SignalDialog
from replay.open import open_record

PATIENCE_MS = 120_000


@pytest.fixture
def window(open_window):
    return open_window(BedPlan())


@pytest.fixture
def files(tmp_path):
    record = open_record("sim:rest", SourceOptions(rate_hz=250))
    mv = record.info.scale(record.read(0, 2500).samples)[:, 0]
    np.savetxt(tmp_path / "timed.csv", np.c_[np.arange(2500) / 250, mv], "%.3f", ",")
    np.savetxt(tmp_path / "bare.txt", 512 + 200 * mv, "%d")
    (tmp_path / "empty.csv").touch()
    return tmp_path


@pytest.fixture
def shown(window, qtbot):
    def wait_for(kind):
        qtbot.waitUntil(lambda: window.findChild(kind) is not None, timeout=PATIENCE_MS)
        return window.findChild(kind)

    return wait_for


pytestmark = pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # Qt 6.7 has no other form


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    rest = (
        Qt.DropAction.CopyAction,
        data,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    for event in (QDragEnterEvent(QPoint(50, 50), *rest), QDropEvent(QPointF(50, 50), *rest)):
        QApplication.sendEvent(window, event)


def trigger(window, text):
    next(each for each in window.findChildren(QAction) if each.text() == text).trigger()


def wait_for_stream(qtbot, window, **expected):
    def is_shown():
        info = window.timeline and window.timeline.info
        return bool(info) and all(getattr(info, key) == value for key, value in expected.items())

    qtbot.waitUntil(is_shown, timeout=PATIENCE_MS)


def test_a_file_opens_from_the_menu_and_its_unit_can_be_set(window, shown, files, qtbot):
    trigger(window, "Open…")
    picker = shown(QFileDialog)
    picker.filesSelected.emit([str(files / "timed.csv")])
    picker.close()
    wait_for_stream(qtbot, window, name="timed", rate_hz=250, unit="counts")
    trigger(window, "Sampling rate, leads and unit…")
    dialog = shown(SignalDialog)
    dialog.fields.unit.setCurrentText("mV")
    dialog.open_button.click()
    wait_for_stream(qtbot, window, name="timed", unit="mV")


def test_a_dropped_file_without_a_rate_asks_for_it(window, shown, files, qtbot):
    drop(window, files / "bare.txt")
    dialog = shown(SignalDialog)
    assert not dialog.open_button.isEnabled()
    dialog.fields.rate.setText("5")
    dialog.open_button.click()
    assert "100 to 2000 Hz" in dialog.problem.text()
    dialog.fields.rate.setText("250,5")
    dialog.open_button.click()
    wait_for_stream(qtbot, window, name="bare", rate_hz=250.5)


def test_a_doubtful_file_shows_its_warning(window, shown, files, qtbot):
    assert not shown(WarningStrip).isVisible()
    open_in_window(window, str(files / "timed.csv"), SourceOptions(unit="V"))
    qtbot.waitUntil(shown(WarningStrip).isVisible, timeout=PATIENCE_MS)
    assert "which no ECG has" in shown(WarningStrip).label.text()


def test_a_bad_file_leaves_the_present_source_running(window, shown, files):
    bed = window.bed
    drop(window, files / "empty.csv")
    assert shown(QMessageBox).text() == "empty.csv is empty"
    assert window.bed is bed
    assert not bed.finished.is_set()


def test_a_dropped_folder_is_analysed(window, shown, files, qtbot):
    window.bed.source.paused = True
    drop(window, files)
    dialog = shown(AnalysisDialog)
    qtbot.waitUntil(dialog.start_button.isEnabled, timeout=PATIENCE_MS)
    for part, box in dialog.parts.items():
        box.setChecked(part == "beats")
    dialog.out.setText(str(files / "out"))
    dialog.start_button.click()
    qtbot.waitUntil(lambda: "1 of 3 analysed" in dialog.status.text(), timeout=PATIENCE_MS)
    bare, empty, timed = (dialog.files.topLevelItem(number).text(1) for number in range(3))
    assert bare.startswith("Failed: bare.txt has no usable rate")
    assert empty == "Failed: empty.csv is empty"
    assert "beats at" in timed
    assert sorted(path.name for path in (files / "out").iterdir()) == [
        "summary.csv",
        "summary.xlsx",
        "timed",
    ]
