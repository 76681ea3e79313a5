import math
import re

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtWidgets import QFileDialog, QMessageBox

from monitor.events import Beat
from monitor.live.plan import BedPlan
from monitor.recording.labels import Labels
from monitor.report import strip_sheet
from monitor.ui.bedside.features.strips import StripControls
from monitor.ui.common.paper import pixels_per_mm
from tests.fixtures.paper import words

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def window(open_window, qtbot):
    window = open_window(BedPlan(speed=math.inf, duration_s=25, labels=Labels("3", "Ґалаґан")))
    qtbot.waitUntil(window.bed.finished.is_set, timeout=60_000)
    window.draw_frame(everything=True)
    return window


def drag(qtbot, widget, start, end):
    qtbot.mousePress(widget, LEFT, pos=start)
    qtbot.mouseMove(widget, end)
    qtbot.mouseRelease(widget, LEFT, pos=end)


def save(controls, window, path):
    controls.save.trigger()
    picker = window.findChild(QFileDialog)
    picker.fileSelected.emit(str(path))
    picker.close()
    controls.printer.jobs.finish()


def test_calipers_measure_a_frozen_trace_and_go_onto_its_strip(
    window, qtbot, tmp_path, monkeypatch
):
    controls, sweep = window.findChild(StripControls), window.sweep
    calipers, px_per_mm = controls.calipers, pixels_per_mm(sweep)
    assert not calipers.isVisible()
    sweep.freeze(True)
    start = QPoint(100, 90)
    drag(qtbot, calipers, start, start + QPoint(round(20 * px_per_mm), -round(10 * px_per_mm)))
    piece = sweep.unbroken_at(start)
    time_ms, bpm, height_mv = map(float, re.findall(r"[\d.]+", calipers.reading))
    assert (time_ms, bpm) == pytest.approx((800, 75), rel=0.015)
    assert height_mv == pytest.approx(10 / piece.lane.mm_per_unit, rel=0.03)

    drag(qtbot, calipers, start, QPoint(sweep.width() - 1, 90))
    assert max(calipers.span_s) == pytest.approx(25.0, abs=0.01)  # the erase bar stops them

    pages, draw = [], strip_sheet.printout_pages
    monkeypatch.setattr(strip_sheet, "printout_pages", lambda it: pages.extend(draw(it)) or pages)
    beats = len(window.timeline.since(Beat, 25 - 21.6))
    window.timeline._events.clear()  # as a stream that went on would have
    save(controls, window, tmp_path / "strip.pdf")
    assert (tmp_path / "strip.pdf").read_bytes().startswith(b"%PDF")
    text = words(*pages)
    assert "Simulated ECG: 3 · Ґалаґан" in text
    assert f"Calipers: {calipers.reading.split()[0]} ms" in text
    assert text.split().count("N") >= beats
    sweep.freeze(False)
    assert (calipers.isVisible(), calipers.span_s) == (False, None)


def test_a_strip_is_printed_and_a_failure_to_save_one_is_told(window, tmp_path, monkeypatch):
    def print_to_file(dialog):
        dialog.printer().setOutputFileName(str(tmp_path / "printed.pdf"))
        return 1

    monkeypatch.setattr(QPrintDialog, "exec", print_to_file)
    monkeypatch.setattr("monitor.ui.common.printing.DOTS_PER_INCH", 40)
    controls = window.findChild(StripControls)
    controls.print.trigger()
    controls.printer.jobs.finish()
    assert re.search(rb"/Type /Page\b", (tmp_path / "printed.pdf").read_bytes())
    assert controls.said.text() == "Sent to the printer."
    save(controls, window, tmp_path / "absent" / "strip.pdf")
    assert "Nothing was printed or saved" in window.findChild(QMessageBox).text()
