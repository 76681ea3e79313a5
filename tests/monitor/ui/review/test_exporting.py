import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog, QWidget

from monitor.ui.review.exporting import ask_and_export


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
