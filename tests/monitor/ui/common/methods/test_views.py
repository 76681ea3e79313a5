import math
import threading

import pytest
from PySide6.QtWidgets import QMessageBox, QPushButton

from drivers.source import InputError
from monitor.core.language import set_language
from monitor.core.language.catalogues import language_of
from monitor.live.plan import BedPlan
from monitor.report.charts import Words
from monitor.ui.bedside.features.methods import MethodPanel
from monitor.ui.common.methods.cohort import PTB_CONTROLS, CohortDialog
from monitor.ui.common.methods.views import MethodViews
from tests.fixtures.language import PSEUDO, clipped, texts_of, untranslated

PATIENCE_MS = 120_000  # the first use may compile kernels


@pytest.fixture
def views(themed, qtbot):
    views = MethodViews()
    qtbot.addWidget(views)
    views.resize(1340, 300)
    return views


@pytest.fixture
def settled(qtbot):
    def wait(view):
        qtbot.waitUntil(lambda: not view.worker.busy, timeout=PATIENCE_MS)
        return view

    return wait


def test_a_stretch_is_made_once_off_the_windows_thread_and_only_when_seen(views, stretch, settled):
    threads = []
    views.show_stretch(lambda: threads.append(threading.current_thread()) or stretch)
    assert not any(view.worker.busy for view in views.views)
    views.show()
    for view in views.views:
        assert view.findings is None
        views.setCurrentWidget(view)
        for place in range(view.section.count()):
            view.section.setCurrentIndex(place)
            drawn = [not isinstance(each.picture, Words) for each in settled(view).charts.exhibits]
            assert any(drawn) == (view.section.currentText() != "UU series")
            views.grab()
    assert len(threads) == 1
    assert threads[0] is not threading.main_thread()


@pytest.mark.parametrize("language", [PSEUDO, language_of("uk")], ids=["pseudo", "uk"])
def test_every_view_is_in_the_language_and_fits(themed, qtbot, stretch, settled, language):
    set_language(language)
    qtbot.addWidget(views := MethodViews())
    views.resize(1340, 300)
    views.show()
    views.show_stretch(lambda: stretch)
    dialog = CohortDialog(views)
    dialog.show()
    dialog.start.click()
    texts, short = texts_of(dialog), clipped(dialog)
    for view in views.views:
        views.setCurrentWidget(view)
        sections = [
            name for name in view.method.sections if name[:2] not in ("PP", "QQ", "SS", "TT")
        ]
        for name in sections if language is PSEUDO else sections[:: len(sections) - 1]:
            view.section.choose(name)
            texts += texts_of(settled(view))
            short += clipped(view)
            if name == "Norms":
                assert (
                    language is PSEUDO
                    or not view.charts.cards[0].table.horizontalScrollBar().maximum()
                )
    data = [dialog.out.text(), dialog.by.text(), PTB_CONTROLS, "sim:beat="]
    assert untranslated(texts, but=data) == []
    assert short == [] or language is PSEUDO
    assert views.views[1].paper_form.isVisibleTo(views.views[1])  # logic does not read the words


def test_a_stretch_that_was_replaced_is_never_shown(views, stretch, settled):
    def unreadable():
        raise InputError("the recording is damaged")

    views.show()
    release = threading.Event()
    views.show_stretch(lambda: release.wait(60) and stretch)
    views.show_stretch(unreadable)
    release.set()
    view = settled(views.views[0])
    assert view.findings is None
    assert view.charts.exhibits[0].picture.text == "The recording is damaged."


def test_dragged_handles_and_the_chosen_lead_reach_the_table(views, stretch, settled, tmp_path):
    view = views.views[2]
    views.setCurrentWidget(view)
    views.show()
    views.show_stretch(lambda: stretch)
    settled(view).charts.cards[0].handles.setRegion((100, 300))
    view.lead.setCurrentText("Lead V1")
    settled(view).add_to_table(tmp_path / "st_t.csv")
    row = (tmp_path / "st_t.csv").read_text("utf-8").splitlines()[1].split(",")
    assert (row[1], *row[5:8]) == ("V1", "100", "300", "by hand")


def test_a_bad_zone_table_is_explained(views, stretch, settled, tmp_path):
    views.show()
    views.show_stretch(lambda: stretch)
    (tmp_path / "zones.csv").write_text("20,20.2\n21,20.9\n", "utf-8")
    settled(views.views[0]).use_zones(tmp_path / "zones.csv")
    assert "line 2" in views.findChild(QMessageBox).text()


def test_live_panels_are_built_when_seen_and_a_beat_can_be_simulated(open_window, qtbot, settled):
    window = open_window(BedPlan(speed=math.inf, duration_s=20.0))
    qtbot.waitUntil(window.bed.finished.is_set, timeout=PATIENCE_MS)
    window.draw_frame(everything=True)
    panels = window.findChildren(MethodPanel)
    assert [panel.view for panel in panels] == [None] * 4
    titled = {window.panels.tabText(window.panels.indexOf(panel)): panel for panel in panels}
    window.panels.setCurrentWidget(panel := titled["Gaussian waves"])
    qtbot.waitUntil(lambda: panel.view.findings is not None, timeout=PATIENCE_MS)
    assert sum(panel.view is not None for panel in panels) == 1
    buttons = settled(panel.view).findChildren(QPushButton)
    next(button for button in buttons if button.text() == "Simulate this beat").click()
    qtbot.waitUntil(
        lambda: window.timeline is not None and window.timeline.info.name == "sim:beat",
        timeout=PATIENCE_MS,
    )


def test_the_cohort_dialog_reports_a_failure_and_then_a_study(views, settled, data, tmp_path):
    dialog = CohortDialog(views)
    dialog.show()
    dialog.records.setText(str(data / "ptbdb"))
    dialog.out.setText(str(tmp_path))
    dialog.where.setText("height=2")
    dialog.start.click()
    assert "'height'" in settled(dialog).plots.exhibits[0].picture.text
    dialog.where.setText("Reason for admission=Myocardial infarction")
    dialog.start.click()
    assert settled(dialog).plots.exhibits[0].title == "Mean curves"
    assert (tmp_path / "cohort.pdf").exists()
