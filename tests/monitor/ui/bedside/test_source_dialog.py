"""Finding devices, on the command line and in the window."""

import uuid

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from drivers.lsl.outlet import EcgOutlet
from drivers.lsl.texts import TextOutlet
from drivers.options import SourceOptions
from drivers.ports import PortInfo
from drivers.source import Lead, StreamInfo
from monitor.live.plan import BedPlan
from monitor.ui.bedside.source_dialog import SourceDialog


@pytest.fixture
def name(monkeypatch):
    """Of an ECG stream that is there to be found, beside a marker stream and a serial port."""
    monkeypatch.setattr("drivers.serial_port.list_ports", lambda: [PortInfo("COM7", "Uno", None)])
    name = f"strap-{uuid.uuid4().hex[:8]}"
    marks = TextOutlet(f"{name}-marks", "Markers", "marks")
    with EcgOutlet(name, StreamInfo("", "device", 250, (Lead("I"),))):
        yield name
    del marks


@pytest.fixture
def dialog(themed, qtbot):
    parent = QWidget()
    qtbot.addWidget(parent)
    dialog = SourceDialog(parent)
    dialog.choices = choices = []
    dialog.chosen.connect(lambda *choice: choices.append(choice))
    dialog.show()
    yield dialog  # and meanwhile keep its parent alive


def click_device(dialog, source, qtbot):
    def listed():
        return dialog.devices.findItems(source, Qt.MatchFlag.MatchExactly)

    qtbot.waitUntil(lambda: bool(listed()), timeout=30_000)
    middle = dialog.devices.visualItemRect(listed()[0]).center()
    qtbot.mouseClick(dialog.devices.viewport(), Qt.MouseButton.LeftButton, pos=middle)


def test_devices_lists_each_with_its_source(name, cli):
    lines = {line.split()[0]: line for line in cli("devices").out.splitlines()}
    assert "Uno" in lines["serial:COM7"]
    assert "250 Hz" in lines[f"lsl:{name}"]
    assert "?markers=" in lines[f"lsl:{name}-marks"]


def test_a_port_is_chosen_with_its_protocol_and_scale(name, dialog, qtbot):
    click_device(dialog, "serial:COM7", qtbot)
    dialog.protocol.setCurrentIndex(dialog.protocol.findData("text"))
    dialog.baud.setCurrentText("9600")
    dialog.signal.rate.setText("250,5")
    dialog.signal.leads.setText("II, 3")
    dialog.signal.gain.setText("many")
    dialog.connect_button.click()
    assert "The gain must be a number" in dialog.problem.text()
    dialog.signal.gain.setText("200")
    dialog.signal.high_pass.setText("50")
    dialog.connect_button.click()
    assert dialog.problem.text() == "The high-pass must be from 0 to 10 Hz, not 50"
    dialog.signal.high_pass.setText("0,05")
    dialog.signal.invert.click()
    dialog.connect_button.click()
    options = SourceOptions(250.5, ("II", "3"), None, 200, invert=True, high_pass_hz=0.05)
    assert dialog.choices == [("serial:COM7?protocol=text&baud=9600", options)]


def test_a_boards_version_can_be_stated(dialog):
    dialog.source.setText("serial:COM7")
    dialog.protocol.setCurrentText("protocentral, read as max30003-new")
    dialog.connect_button.click()
    assert dialog.choices[0][0] == "serial:COM7?protocol=protocentral&model=max30003-new"


def test_a_strap_is_listed_and_can_be_paired_afresh(bluez, dialog, qtbot):
    bluez.add_strap("Polar H10 12345678")
    click_device(dialog, "ble:Polar H10 12345678", qtbot)
    dialog.pairing.setCurrentText("Forget it and pair again")
    dialog.connect_button.click()
    assert dialog.choices[0][0] == "ble:Polar H10 12345678?pair=afresh"


def test_the_window_connects_to_a_stream_with_its_markers(name, open_window, qtbot):
    window = open_window(BedPlan(speed=2, no_record=True))
    window.controls.itemAt(0).widget().click()
    dialog = window.findChild(SourceDialog)
    click_device(dialog, f"lsl:{name}", qtbot)
    dialog.markers.setCurrentText(f"{name}-marks")
    dialog.connect_button.click()
    qtbot.waitUntil(lambda: window.header.name.text() == f"lsl:{name}", timeout=30_000)
    assert window.plan.source == f"lsl:{name}?markers={name}-marks"


def test_the_window_switches_to_a_simulated_patient(open_window, qtbot):
    window = open_window(BedPlan())
    window.controls.itemAt(0).widget().click()
    dialog = window.findChild(SourceDialog)
    dialog.scenarios.setCurrentItem(
        dialog.scenarios.findItems("Atrial fibrillation", Qt.MatchFlag.MatchExactly)[0]
    )
    dialog.connect_button.click()
    qtbot.waitUntil(lambda: window.header.name.text() == "sim:af", timeout=30_000)
