import math

import pytest

from drivers.options import SourceOptions
from monitor.core.formatting import UNKNOWN
from monitor.live.plan import BedPlan
from monitor.ui.bedside.panels.median_beat import MedianBeatPanel
from monitor.ui.bedside.shape_card import ShapeCard


@pytest.fixture
def show(open_window):
    def run(source, duration_s, **options):
        plan = BedPlan(source, SourceOptions(**options), speed=math.inf, duration_s=duration_s)
        window = open_window(plan)
        assert window.bed.finished.wait(120)
        panel = window.findChild(MedianBeatPanel)
        window.panels.setCurrentWidget(panel)
        window.draw_frame(everything=True)
        return window, panel, window.findChild(ShapeCard)

    return run


def test_the_beat_is_drawn_with_its_marks_and_the_card_blanks_when_stale(show):
    window, panel, card = show("sim:st", 60)
    assert [name for name, band in panel.beat.bands.items() if band.isVisible()] == [
        "P",
        "QRS",
        "T",
    ]
    assert float(card.values["ST"].text()) == pytest.approx(0.3, abs=0.02)
    assert panel.figures.values["PR"].text() == f"{card.values['PR'].text()} ms"
    assert card.sizeHint().height() < 120
    in_ii = panel.beat.trace.getData()[1].min()
    panel.lead.setCurrentText("V5")
    assert panel.beat.trace.getData()[1].min() < in_ii
    window.bed.failure = OSError("the cable came out")
    window.draw_frame(everything=True)
    assert {value.text() for value in card.values.values()} == {UNKNOWN}


def test_without_beats_there_is_a_reason_and_no_figure(show):
    _, panel, card = show("sim:asystole", 50)
    assert panel.beat.reason.text() == card.note.text() == "Waiting for clean beats"
    assert {value.text() for value in panel.figures.values.values()} == {UNKNOWN}


def test_counts_show_a_beat_but_no_st(show):
    _, panel, card = show("sim:rest", 15, unit="counts")
    assert panel.beat.bands["QRS"].isVisible()
    assert not panel.beat.st_point.isVisible()
    assert (card.values["ST"].text(), card.note.text()) == (UNKNOWN, "ST needs a calibrated signal")
