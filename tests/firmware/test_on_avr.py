"""The sketch, built as the Arduino IDE builds it for an Uno, on a simulated ATmega328P."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from replay.open import open_record

HERE = Path(__file__).parent
SKETCH = HERE.parents[1] / "firmware" / "cardioscope_native" / "cardioscope_native.ino"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = ARDUINO / "cores" / "arduino"
CORE_FILES = (
    *("main.cpp", "abi.cpp", "HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp"),
    *("hooks.c", "wiring.c", "wiring_analog.c", "wiring_digital.c"),
)
UNO = ("-mmcu=atmega328p", "-DF_CPU=16000000L", "-DARDUINO=10819", "-DARDUINO_ARCH_AVR")
SMALL = ("-Os", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections")
CPP = ("-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics")
LENGTH_S, OFF_S = 6.7, 6.4


@pytest.fixture
def uno(tmp_path):
    """The command that runs the sketch."""
    if not (shutil.which("avr-gcc") and CORE.is_dir() and Path("/usr/include/simavr").is_dir()):
        pytest.skip("needs Debian's gcc-avr, arduino-core-avr and libsimavr-dev")
    headers = ("-I", CORE, "-I", ARDUINO / "variants" / "standard")
    avr = ("avr-gcc", *UNO, *SMALL, *headers)
    strictly = ("-Wall", "-Wextra", "-Werror", "-include", "Arduino.h")
    for command in (
        (*avr, *CPP, *strictly, "-c", "-x", "c++", SKETCH, "-o", "sketch.o"),
        (*avr, *CPP, "-w", "sketch.o", *(CORE / name for name in CORE_FILES), "-o", "sketch.elf"),
        ("gcc", "-O1", HERE / "uno.c", "-lsimavr", "-o", "uno"),
    ):
        subprocess.run(command, cwd=tmp_path, check=True)
    return tmp_path / "uno", tmp_path / "sketch.elf", str(round(1000 * OFF_S))


def test_an_ecg_on_its_pin_reaches_the_monitor(uno, drawn_ecg, play_bytes, tmp_path):
    beats_s = np.arange(0.4, LENGTH_S, 60 / 72)
    pin_mv = np.rint(1650 + 1100 * drawn_ecg(beats_s, 1000, LENGTH_S)).astype(np.uint16)
    sent = subprocess.run(uno, input=pin_mv.tobytes(), stdout=subprocess.PIPE, check=True).stdout
    live = play_bytes(sent, "--duration", LENGTH_S - 0.1, "--record", tmp_path / "recording")

    (start,) = live.events("start")
    assert (start["rate_hz"], start["leads"], start["unit"]) == (500, ["ECG"], "counts")
    assert live.events("end")[0]["lost_samples"] == 0
    stored = open_record(str(tmp_path / "recording"))
    received = stored.read(0, stored.info.length)
    on = round(500 * OFF_S) - 20
    # Equal to the last sample only if its timer gives 500 Hz to one part in 6000.
    np.testing.assert_allclose(received.samples[:on, 0], pin_mv[2::2][:on] * 1024.0 / 5000, atol=2)
    assert not received.lead_off[:on].any()
    assert received.lead_off[on + 20 :].all()
    intervals_ms = [beat["rr_ms"] for beat in live.events("beat") if beat["rr_ms"]]
    assert len(intervals_ms) >= 3
    assert intervals_ms == pytest.approx([60_000 / 72] * len(intervals_ms), abs=4)
