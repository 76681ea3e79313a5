import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

FAST = ("--headless", "--speed", "max")


def test_headless_prints_the_events_of_the_duration(cli):
    outcome = cli("live", "sim:rest", *FAST, "--duration", 12, "--lead", "v5", "--rate", 250)
    start, *_, end = outcome.events()
    assert outcome.status == 0
    assert start == {
        "type": "start",
        "t": 0,
        "rate_hz": 250,
        "leads": ["V5"],
        "unit": "mV",
        "utc": None,
    }
    assert end == {"type": "end", "t": 12, "samples": 3000, "lost_samples": 0}
    assert [vitals["t"] for vitals in outcome.events("vitals")] == list(range(1, 13))


def test_the_speed_of_a_replay_changes_no_event(cli):
    paced = cli("live", "sim:pvc", "--headless", "--speed", 40, "--duration", 40)
    assert paced.out == cli("live", "sim:pvc", *FAST, "--duration", 40).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("live no/such/record --headless", str(Path("no/such/record"))),
        ("live sim:nobody --headless", "sim:nobody"),
        ("live serial:/no/such/port --headless --no-record", "/no/such/port"),
        ("live sim:rest --lead aVR", "0 II, 1 V5"),
        ("live sim:rest --lead 2", "no lead '2'"),
        ("live sim:rest --rate 5", "--rate"),
        ("live sim:rest --rate fast", "--rate"),
        ("live sim:rest --speed 0", "--speed"),
        ("live sim:rest --speed nan", "--speed"),
        ("live sim:rest --duration -1", "--duration"),
        ("live sim:rest --mains 55", "--mains"),
        ("live sim:rest --unit furlongs", "--unit"),
        ("live sim:rest --gain 0", "--gain"),
        ("live sim:rest --screenshot no/such/folder/a.png", "--screenshot"),
        ("live sim:rest --colour", "--colour"),
        ("listen", "listen"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(cli, arguments, cause):
    outcome = cli(*arguments.split())
    assert cause in outcome.refusal()
    assert outcome.out == ""


def test_with_no_display_the_vitals_go_to_the_terminal(cli, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    outcome = cli("--speed", "max", "--duration", 8)
    assert "no display" in outcome.err
    assert "SIMULATED" in outcome.out
    assert 60 < int(outcome.out.splitlines()[-1].split("HR")[1].split()[0]) < 76


@pytest.mark.skipif(sys.platform != "linux", reason="the packages are those of Linux")
def test_a_missing_qt_library_is_answered_with_the_packages(cli, monkeypatch):
    def refuse(_):
        raise OSError("libxcb-cursor.so.0: cannot open shared object file")

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr("monitor.ui.common.display.ctypes.CDLL", refuse)
    outcome = cli("--speed", "max", "--duration", 2)
    assert outcome.status == 0
    assert "libxcb-cursor.so.0" in outcome.err
    assert "apt install" in outcome.err


def test_ctrl_c_ends_the_stream_properly(interruptible):
    process, press_ctrl_c = interruptible("live", "sim:rest", "--headless")
    process.stdout.readline()
    press_ctrl_c()
    rest, errors = process.communicate(timeout=60)
    assert process.returncode == 0
    assert '"type":"end"' in rest.splitlines()[-1]
    assert "Traceback" not in errors


def test_a_closed_pipe_ends_quietly(spawn):
    process = spawn("live", "sim:rest", *FAST)
    process.stdout.readline()
    process.stdout.close()
    assert process.wait(60) == 0
    assert "Error" not in process.stderr.read()


def test_help_loads_nothing_heavy():
    probe = "import sys; from monitor.cli import main; main(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert "martinet" in loaded
    assert not {"numba", "scipy", "PySide6", "matplotlib", "pandas"} & set(loaded)


def test_the_version_is_that_of_the_project(cli):
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text("utf-8"))
    assert cli("--version").out.split() == ["Cardioscope", project["project"]["version"]]
