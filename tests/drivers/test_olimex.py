"""Bytes captured from a real Olimex shield, whose sketch runs at 125 Hz with the ECG upside down.

Each capture begins with stale frames, filler and a line of text, as the board restarts.
"""

from types import SimpleNamespace

import numpy as np
import pytest

from drivers import serial_port
from replay.open import open_record
from tests.fixtures.line import wait_for

FRAME_BYTES, RATE_HZ = 17, 125


@pytest.fixture
def watch(data, play_bytes):
    def play(name, *options):
        return play_bytes((data / "olimex" / f"{name}.bin").read_bytes(), *options)

    return play


def raised(live, priority):
    return {each["name"] for each in live.events("alarm") if each["priority"] == priority}


@pytest.mark.parametrize(
    ("name", "alarms"),
    [
        ("asys", {"asystole"}),
        ("vf", {"fibrillation"}),
        ("vt-slow", {"vt"}),
        ("vt-poly", {"vt", "fibrillation"}),
    ],
)
def test_a_lethal_rhythm_raises_its_red_alarm(name, alarms, watch):
    live = watch(name, "--rate", RATE_HZ, "--invert", "--no-record", "--duration", 20)
    assert raised(live, "high") & alarms
    assert ("asystole" in raised(live, "high")) == (name == "asys")


def test_sinus_rhythm_is_recognised_upright_and_raises_nothing(watch, tmp_path):
    options = ("--rate", RATE_HZ, "--invert", "--duration", 48, "--record", tmp_path / "nsr")
    live = watch("nsr", *options)
    assert "p2 at" in live.err
    assert not live.events("alarm")
    rates_bpm = [each["hr_bpm"] for each in live.events("vitals") if each["t"] > 12]
    assert rates_bpm == pytest.approx([72] * len(rates_bpm), abs=2)
    samples = open_record(str(tmp_path / "nsr")).read(1000, 2000).samples
    assert samples.max() - np.median(samples) > 2 * (np.median(samples) - samples.min())


def test_its_true_rate_is_found_to_be_half_the_usual_one(data, rig, monkeypatch):
    capture = (data / "olimex" / "nsr.bin").read_bytes()
    rig.connect()
    wire = rig.source.wire
    line_clock = SimpleNamespace(perf_counter=lambda: 1 + wire.byte_count / FRAME_BYTES / RATE_HZ)
    monkeypatch.setattr(serial_port, "time", line_clock)
    for at in range(0, 14 * RATE_HZ * FRAME_BYTES, 200):
        rig.end.write(capture[at : at + 200])
        wait_for(lambda: wire.byte_count == at + 200)  # noqa: B023
    rig.close()
    found = [item.rate for item in rig.items if getattr(item, "rate", None)][-1]
    assert (wire.protocol, found.stated_hz, found.measured_hz, found.far) == ("p2", 250, 125, True)
