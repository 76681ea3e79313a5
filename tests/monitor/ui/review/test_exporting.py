import tempfile

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog, QWidget
from shiboken6 import delete

from monitor.ui.review.exporting import ExportDialog, ask_and_export


@pytest.mark.parametrize(("span_s", "suffix"), [(None, ".bdf"), ((0.0, 2.0), ".edf")])
def test_the_name_suggested_is_that_of_the_format_the_samples_need(
    make_recording, qtbot, monkeypatch, span_s, suffix
):
    samples, asked = np.zeros((1000, 2)), []
    samples[900, 1] = 2**15
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *each: asked.append(each) or [""])
    qtbot.addWidget(window := QWidget())
    ask_and_export(window, make_recording(samples), "edf", span_s)
    qtbot.waitUntil(lambda: bool(asked), timeout=60_000)
    assert asked[0][2].endswith(f"stay{suffix}")


@pytest.mark.parametrize("ending", ["cancel", "its window goes"])
def test_an_export_that_is_cut_short_leaves_no_patient_data(
    themed, qtbot, make_recording, counts, tmp_path, monkeypatch, ending
):
    stay, out, temporary = make_recording(counts(200_000)), tmp_path / "out", tmp_path / "temporary"
    temporary.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    window = QWidget()
    dialog = ExportDialog(window, stay.folder, "xlsx", out / "stay.xlsx")
    dialog.show()
    qtbot.waitUntil(lambda: any(temporary.glob("*/openpyxl*")), timeout=120_000)
    assert len(list(out.iterdir())) == 1
    if ending == "cancel":
        dialog.reject()
    else:
        delete(window)
    assert [*out.iterdir(), *temporary.iterdir()] == []
