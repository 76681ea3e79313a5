"""The ward command and its window."""

from itertools import product

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QInputDialog, QMenu

from monitor.core.alarm_catalogue import CATALOGUE, alarm_event
from monitor.core.language import set_language
from monitor.core.language.catalogues import language_of
from monitor.live.annunciator import ShownAlarm
from monitor.live.bed import Bed
from monitor.live.plan import BedPlan
from monitor.live.sound import PLAYERS
from monitor.live.ward.beds import WardBed, prepare_beds
from monitor.recording.library import list_recordings
from monitor.ui.bedside.features.ward import Publishing, WardOpener
from monitor.ui.bedside.source_dialog import SourceDialog
from monitor.ui.common.alarm_banner import tile_of
from monitor.ui.common.help import translated_pages
from monitor.ui.ward.window import WardWindow
from tests.fixtures.language import texts_of, untranslated


@pytest.fixture
def open_ward(themed):
    windows = []

    def show(*sources, **plan):
        windows.append(window := WardWindow(BedPlan()))
        for each in prepare_beds(BedPlan(source, **plan) for source in sources):
            window.add_bed(each)
        window.show()
        return window

    yield show
    for window in windows:
        window.stop()
        window.deleteLater()


def test_failing_beds_harm_no_other(open_ward, until, qtbot):
    ward = open_ward("sim:rest", "absent.edf", "serial:absent-port", "sim:asystole", speed=25)
    well, no_file, no_port, arrested = ward.tiles
    until(lambda: "Asystole" in arrested.banner.text() and well.rate.text().isdigit())
    until(lambda: "No data" in no_file.banner.text() and "No data" in no_port.banner.text())
    assert "absent.edf" in no_file.sweep.toolTip()
    assert 60 < int(well.rate.text()) < 76
    assert ward.summary.text().endswith("3 in alarm")

    ward.acknowledge.trigger()
    assert "acknowledged" in arrested.banner.text()


def test_a_bed_opens_in_full_and_runs_on_afterwards(open_ward, until, qtbot):
    ward = open_ward("sim:rest", "sim:pvc", speed=5)
    second = ward.beds[1]
    qtbot.mouseClick(ward.tiles[1], Qt.MouseButton.LeftButton)
    view = ward.full_views[second]
    until(lambda: view.header.name.text() == "sim:pvc")
    view.close()
    reached = second.bed.timeline.now
    until(lambda: not ward.full_views and second.bed.timeline.now > reached)

    ward.remove_bed(second)
    until(second.bed.finished.is_set)
    assert [tile.name.text() for tile in ward.tiles] == ["sim:rest"]


def test_the_main_window_publishes_and_opens_a_ward_that_subscribes(name, open_window, until):
    window = open_window(BedPlan(no_record=True))
    publishing, opener = window.findChild(Publishing), window.findChild(WardOpener)
    publishing.action.trigger()
    prompt = window.findChild(QInputDialog)
    prompt.setTextValue(name)
    prompt.accept()
    until(lambda: name in publishing.badge.text())

    opener.action.trigger()
    ward = opener.ward
    try:
        ward.add.trigger()
        dialog = ward.findChild(SourceDialog)
        dialog.source.setText(f"lsl:{name}")
        dialog.connect_button.click()
        until(lambda: len(ward.beds) == 2 and not ward.beds[1].bed.silent)
        window.switch_to(window.plan.with_source("sim:af"))
        assert [each.plan.source for each in ward.beds] == ["sim:af", f"lsl:{name}"]

        until(lambda: window.bed.timeline)
        publishing.action.trigger()
        until(lambda: not window.bed.sinks and not publishing.badge.text())
    finally:
        ward.stop()
    assert not window.bed.finished.is_set()


def test_a_timed_ward_saves_its_picture_and_records_its_devices(name, publish, cli, tmp_path):
    publish(speed=10)
    picture = tmp_path / "ward.png"
    outcome = cli(
        *("ward", "sim:rest", f"lsl:{name}", "absent.edf", "--lead", 0),
        *("--speed", "max", "--duration", 8, "--screenshot", picture),
    )
    assert outcome.status == 0
    assert "absent.edf" in outcome.err
    assert QImage(str(picture)).width() == 1366
    (recording,) = list_recordings()
    assert (recording.labels.bed, recording.duration_s) == (name, 8)
    assert len(recording.info.leads) == 1


def test_without_a_display_the_ward_prints_its_beds(cli, monkeypatch):
    monkeypatch.setattr("monitor.ui.common.display.why_no_window", lambda: "There is no display.")
    outcome = cli("ward", "sim:rest", "sim:asystole", "--speed", "max", "--duration", 45)
    well, arrested = outcome.out.splitlines()[-2:]
    assert int(well.split()[2]) == pytest.approx(68, abs=6)
    assert "ALARM: Asystole" in arrested


def test_a_ward_with_no_usable_source_is_refused(cli):
    assert "absent.edf" in cli("ward", "absent.edf", "sim:nothing").refusal()


@pytest.mark.parametrize("code", ["en", "uk"])
@pytest.mark.parametrize("count", [16, 48])
def test_every_alarm_is_whole_on_a_tile(open_ward, code, count):
    set_language(language_of(code))
    ward = open_ward()
    for _ in range(count):
        ward.add_bed(WardBed(BedPlan(), Bed(None), borrowed=True))
    bed, banner = ward.beds[0].bed, ward.tiles[0].banner
    bed.annunciator.take(alarm_event(0.0, "no_data", True))
    ward.refresh()
    ward.grab()
    for name, active in product(CATALOGUE, (True, False)):
        tile = tile_of(ShownAlarm(alarm_event(0.0, name, True, "123 %"), 0.0, active), None)
        banner.show_tiles([tile] * 3)
        assert {tile.title, tile.brief} & set(texts_of(banner)), tile.brief


def test_no_text_of_the_ward_bypasses_the_catalogue(pseudo, open_ward, until):
    ward = open_ward("sim:rest", "absent.edf", speed=25)
    until(lambda: ward.tiles[0].rate.text().isdigit() and ward.tiles[1].banner.text())
    ward.tiles[0].customContextMenuRequested.emit(QPoint())
    texts = texts_of(ward)
    ward.findChild(QMenu, options=Qt.FindChildOption.FindDirectChildrenOnly).close()
    names = ["sim:rest", "absent.edf", "English", "Language", *translated_pages()]
    names += PLAYERS
    assert untranslated(texts, but=names) == []
