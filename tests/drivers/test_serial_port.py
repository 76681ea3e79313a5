"""The real driver on real pseudo-terminals, with the test playing the board."""

import errno
import os
import sys
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import serial

from drivers import clock, ports, serial_port
from drivers.boards.board import Layout
from drivers.options import RateNeededError, SourceOptions
from drivers.serial_address import SerialAddress, parse_address
from drivers.serial_port import SerialSource
from drivers.source import Chunk, InputError, Link, StreamInfo
from monitor.events import Beat, Gap
from monitor.pipeline import Pipeline
from replay.emulator.endpoints import open_endpoint
from replay.open import open_record
from tests.fixtures.line import LAYOUT, wait_for

needs_pty = pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")


@needs_pty
@pytest.mark.parametrize(("name", "baud"), [("p2", 57600), ("text", 9600), ("native", 460800)])
def test_protocol_and_baud_are_found_without_sending_a_byte(rig, name, baud):
    import termios

    rig.connect(rate_hz=250)
    random, start = np.random.default_rng(0), 0

    def heard():
        nonlocal start
        rig.commands += rig.end.read()
        if termios.tcgetattr(rig.end._master)[4] == getattr(termios, f"B{baud}"):
            rig.send(name, start, [500] * 20)
            start += 20
        else:  # what a UART makes of the wrong rate
            rig.end.write(random.bytes(100))
        return rig.values()

    wait_for(heard)
    assert rig.said(f"{name} at {baud} baud")
    assert set(rig.values()) == {500}
    assert rig.commands == b""


@pytest.mark.parametrize(
    ("settings", "leads", "names", "row"),
    [
        ("", (), ("A0",), [1]),
        ("", ("2", "a1"), ("A2", "A1"), [3, 2]),
        ("leads=,II,V5", (), ("II", "V5"), [2, 3]),
        ("leads=,II,V5", ("V5",), ("V5",), [3]),
    ],
)
def test_floating_inputs_are_left_out_unless_asked_for(rig, settings, leads, names, row):
    rig.connect(settings, leads=leads)
    rig.send("p2", 0, [1, 2, 3] * 10, Layout("", 250.0, LAYOUT.leads * 3))
    wait_for(rig.values)
    (info,) = rig.of(StreamInfo)
    assert (info.lead_names, info.unit, info.leads[0].rails) == (names, "counts", (0, 1023))
    assert rig.of(Chunk)[0].samples[0].tolist() == row


def test_a_silent_port_is_waited_for_and_a_silent_sender_is_reported(rig):
    rig.connect()
    wait_for(lambda: rig.said("open but silent"))
    rig.send("native", 0, range(50))
    wait_for(lambda: rig.of(Link)[-1].state == "lost")
    rig.send("native", 300, range(50))
    wait_for(lambda: len(rig.values()) == 100)
    assert rig.gaps() == [(250, False)]
    assert rig.of(Link)[-1].state == "connected"


def test_a_restarted_counter_leaves_an_estimated_gap(rig):
    rig.connect()
    rig.send("native", 5000, range(50))
    rig.send("native", 0, range(50))
    wait_for(lambda: len(rig.values()) == 100)
    ((lost, estimated),) = rig.gaps()
    assert estimated
    assert lost < 30 * 250


@pytest.mark.parametrize("changed", [{"rate_hz": 500.0}, {"leads": LAYOUT.leads * 2}])
def test_a_board_that_returns_changed_is_not_spliced_on(rig, changed):
    rig.connect()
    rig.send("native", 0, range(50))
    rig.end.unplug()
    rig.end.plug()
    rig.await_driver()
    rig.send("native", 50, range(50), Layout(**vars(LAYOUT) | changed))
    wait_for(lambda: len(rig.of(StreamInfo)) == 2 and isinstance(rig.items[-1], Chunk))
    second = rig.items.index(rig.of(StreamInfo)[1])
    assert rig.items[second + 1].start == 0


@pytest.fixture
def text_at(rig, monkeypatch):
    """Lines reach the driver on a clock that the test sets."""
    now = SimpleNamespace(s=1.0)
    monkeypatch.setattr(serial_port, "time", SimpleNamespace(perf_counter=lambda: now.s))
    monkeypatch.setattr(serial_port, "SILENT_S", 1.5)

    def play(rate_hz):
        fed = []
        take = serial_port.Splicer.take
        monkeypatch.setattr(
            serial_port.Splicer, "take", lambda *given: fed.append(given[1]) or take(*given)
        )
        rig.connect("protocol=text")
        for step in range(1, int(clock.MEASURE_S) + 2):
            now.s += 1
            rig.send("text", 0, [500] * rate_hz)
            wait_for(lambda: sum(len(run.samples) for run in fed) >= step * rate_hz)  # noqa: B023

    return play


def test_an_unstated_rate_is_measured_and_no_sample_is_lost_meanwhile(rig, text_at):
    text_at(192)
    wait_for(lambda: len(rig.values()) == 4 * 192)
    (info,) = rig.of(StreamInfo)
    assert info.rate_hz == 192
    assert "estimate" in info.notes[0]


def test_lines_too_slow_for_ecg_ask_for_the_rate(rig, text_at):
    text_at(20)
    wait_for(lambda: rig.failure)
    assert isinstance(rig.failure, RateNeededError)


@needs_pty
@pytest.mark.parametrize("name", ["native", "bmd101"])
def test_twenty_disconnections_give_twenty_gaps_and_leak_nothing(rig, name, monkeypatch):
    monkeypatch.setattr("replay.emulator.endpoints.LAST_BYTES_S", 0.02)
    monkeypatch.setattr(clock.SampleClock, "sure_hz", None)  # the test keeps no pace to measure
    ecg = open_record("sim:rest", SourceOptions(250, ("II",))).read(0, 21 * 2500).samples
    process, in_use = psutil.Process(), []
    rig.connect("rate=250&gain=1000")
    for start in range(0, len(ecg), 2500):
        if start:
            rig.end.unplug()
            time.sleep(0.1)  # at least: a gap that the clock finds much shorter is bridged
            rig.end.plug()
            rig.await_driver()
        rig.send(name, start, ecg[start : start + 900])
        wait_for(lambda: len(rig.values()) == (start // 2500 + 1) * 900)  # noqa: B023
        in_use.append((process.num_fds(), threading.active_count()))
    assert (np.array(in_use[-1]) <= in_use[0]).all()
    assert len(rig.gaps()) == 20
    if name == "native":
        assert set(rig.gaps()) == {(1600, False)}
    assert sum(link.state == "lost" for link in rig.of(Link)) >= 20

    (info,) = rig.of(StreamInfo)
    pipeline = Pipeline(info)
    events = [event for chunk in rig.of(Chunk) for event in pipeline.process(chunk)]
    gaps = [event for event in events if isinstance(event, Gap)]
    timed = [event for event in events if isinstance(event, Beat) and event.rr_ms]
    assert len(gaps) == 20
    assert len(timed) > 20
    assert not [(b, g) for b in timed for g in gaps if b.t - b.rr_ms / 1000 < g.t < b.t]


@needs_pty
@pytest.mark.parametrize("error", [OSError(errno.EIO, "I/O error"), TypeError("fd"), Exception()])
def test_whatever_pyserial_raises_is_a_disconnection(rig, monkeypatch, error):
    read, errors = serial.Serial.read, [error]

    def fail_once(port, size):
        if errors:
            raise errors.pop()
        return read(port, size)

    monkeypatch.setattr(serial.Serial, "read", fail_once)
    rig.connect()
    wait_for(lambda: rig.said("disconnected"))
    wait_for(lambda: rig.await_driver() or rig.send("native", 0, range(5)) or rig.values())
    assert rig.failure is None


@needs_pty
def test_a_usb_device_is_found_again_under_another_name(rig, monkeypatch):
    with closing(open_endpoint(None, 115200, rig.stop)) as renamed:
        listed = [ports.PortInfo(rig.end.name, "Uno", "2341:0043 A")]
        monkeypatch.setattr(ports, "list_ports", lambda: listed)
        rig.connect()
        rig.send("native", 0, range(10))
        wait_for(rig.values)
        listed[:] = [
            ports.PortInfo(rig.end.name, "Another board", "2341:0043 B"),
            ports.PortInfo(renamed.name, "Uno", "2341:0043 A"),
        ]
        rig.end.unplug()
        rig.end.plug()
        rig.end = renamed
        rig.await_driver()
        rig.send("native", 2000, range(10))
        wait_for(lambda: len(rig.values()) == 20)
        assert len(rig.of(StreamInfo)) == 1


def test_a_board_that_streams_but_ignores_commands_is_read_with_a_warning(rig, monkeypatch):
    monkeypatch.setattr("drivers.boards.chords.ANSWER_S", 0.1)
    rig.connect("protocol=chords", rate_hz=500)
    rig.send("chords", 0, range(50))
    wait_for(lambda: rig.values() == list(range(50)))
    assert rig.said("ignores commands")


def refusal(address):
    with pytest.raises(InputError) as refused:
        next(SerialSource(address).stream(threading.Event()))
    return str(refused.value)


@needs_pty
def test_a_busy_port_gets_its_remedy(rig):
    rig.connect()
    assert "is in use; close" in refusal(rig.end.name)


@needs_pty
def test_a_missing_permission_gets_its_remedy(tmp_path, monkeypatch):
    def deny(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("serial.serialposix.os", SimpleNamespace(**vars(os) | {"open": deny}))
    assert "usermod -aG" in refusal(str(tmp_path / "port"))


@needs_pty
def test_what_is_not_a_port_is_refused(tmp_path):
    (tmp_path / "file").touch()
    assert "there is no serial port" in refusal(str(tmp_path / "missing"))
    assert "is not a serial port" in refusal(str(tmp_path / "file"))
    assert "is not a serial port" in refusal(str(tmp_path))


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("", "needs a port"),
        ("COM3?protocol=morse", "choose from native"),
        ("COM3?baud=fast", "baud="),
        ("COM3?baud=9600.5", "whole number"),
        ("COM3?rate=5", "100 to 2000"),
        ("COM3?bauds=9600", "no setting 'bauds'"),
        ("nonsense://port", "nonsense"),
    ],
)
def test_a_senseless_address_is_refused(address, cause):
    assert cause in refusal(address)


def test_an_address_survives_being_written_and_read():
    signal = SourceOptions(512.508, counts_per_mv=0.5)
    address = SerialAddress("loop://?logging=error", "p2", 57600, signal, ("", "a, b&c", "Ж"))
    assert parse_address(address.source.removeprefix("serial:")) == address


def test_usb_ports_are_listed_first_with_their_identity(monkeypatch):
    from serial.tools.list_ports_common import ListPortInfo

    plain, usb = ListPortInfo("COM1", True), ListPortInfo("COM7", True)
    usb.vid, usb.pid, usb.location, usb.description = 0x1A86, 0x7523, "1-2", "CH340"
    monkeypatch.setattr(ports, "comports", lambda: [plain, usb])
    assert [(port.source, port.description, port.identity) for port in ports.list_ports()] == [
        ("serial:COM7", "CH340", "1A86:7523 at 1-2"),
        ("serial:COM1", "", None),
    ]
