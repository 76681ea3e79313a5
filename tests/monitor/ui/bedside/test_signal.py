"""The Signal panel, on a real port."""

import re

import numpy as np
import pytest

from drivers.options import SourceOptions
from monitor.live.plan import BedPlan
from monitor.ui.bedside.panels.link import hex_dump
from monitor.ui.bedside.panels.signal import SignalPanel


def test_unknown_bytes_bring_it_forward_and_a_known_board_is_measured(
    rig, open_window, qtbot, monkeypatch
):
    monkeypatch.setattr("drivers.serial_port.SILENT_S", 60)
    monkeypatch.setattr("monitor.live.bed.NO_DATA_S", 60)
    source = f"serial:{rig.end.name}?speed=fast"
    window = open_window(BedPlan(source, SourceOptions(counts_per_mv=200), no_record=True))
    panel, usual = window.findChild(SignalPanel), window.panels.currentWidget()
    rig.await_driver()

    def babble():
        rig.end.write(b"\xde\xad" * 64)
        return "115200, 57600" in panel.link.trouble.text()

    qtbot.waitUntil(babble, timeout=30_000)
    assert window.panels.currentWidget() is panel
    assert "DE AD DE AD" in panel.bytes.dump.text()

    counts = np.rint(512 + 100 * np.sin(2 * np.pi * 60 * np.arange(1500) / 250))
    rig.send("p2", 0, counts[:200])
    rig.end.write(b"\xa5\x5a\x02 torn off")
    rig.send("p2", 201, counts[201:])
    qtbot.waitUntil(lambda: window.panels.currentWidget() is usual, timeout=30_000)
    qtbot.waitUntil(lambda: bool(window.timeline) and window.timeline.now == 1500, timeout=30_000)
    window.panels.setCurrentWidget(panel)
    panel.refresh(window.bed)
    assert panel.raw.figures.text() == "412 to 612: 20 % of the range"
    level = re.fullmatch(r"mains (\d+) µV at 60.0 Hz +noise .*", panel.spectrum.figures.text())
    assert int(level[1]) == pytest.approx(500, rel=0.02)
    said = {name: value.text() for name, value in panel.link.values.items()}
    assert said["Protocol"].startswith("p2 at")
    assert (said["Stated rate"], said["Bad frames"], said["Samples lost"]) == ("250 Hz", "1", "1")
    assert not panel.link.trouble.isVisible()


def test_a_source_that_is_no_device_has_a_spectrum_but_no_bytes(open_window, qtbot):
    window = open_window(BedPlan("sim:rest", speed=np.inf, duration_s=5))
    qtbot.waitUntil(window.bed.finished.is_set, timeout=30_000)
    panel = window.findChild(SignalPanel)
    panel.refresh(window.bed)
    assert panel.lead.count() == len(window.bed.pipeline.timeline.info.leads)
    assert "noise" in panel.spectrum.figures.text()
    assert panel.bytes.isHidden()


def test_bytes_are_shown_in_hex_and_as_text():
    assert hex_dump(b"512\r\n!", 4) == "35 31 32 0D  512·\n0A 21        ·!"
