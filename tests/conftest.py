"""Keeps every test off the network, the screen and the user's own folders."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import uuid
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from benchmarks.loopback import keep_lsl_on_loopback

ROOT = Path(__file__).parents[1]

pytest_plugins = [
    f"tests.fixtures.{name}"
    for name in ("alarms", "bluez", "exercise", "language", "line", "methods", "recording", "ward")
]

keep_lsl_on_loopback(Path(tempfile.mkdtemp(prefix="cardioscope-tests-")), uuid.uuid4().hex)
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["LANGUAGE"] = "en"
os.environ.pop("DBUS_SESSION_BUS_ADDRESS", None)  # keep-awake must not reach the desktop
# Nor may a search for straps reach this computer's Bluetooth: nothing listens here.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={tempfile.mkdtemp(prefix='cardioscope-')}/none"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile the kernels once, so that no test waits for that and no two workers both do it."""
    if session.config.getoption("numprocesses", None):
        from monitor.pipeline.warmup import warm_up

        warm_up()


def pytest_terminal_summary(terminalreporter):
    """One line for each reason to skip, however many tests it stopped."""
    reasons = Counter(report.longrepr[2] for report in terminalreporter.stats.get("skipped", ()))
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"{reason} ({count} tests)", yellow=True)


@pytest.fixture(autouse=True)
def user_folders(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    for kind in ("CONFIG", "DATA"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(home / kind.lower()))
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", str(home))
    # One cache for the whole run: matplotlib keeps its slow font list there.
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
    return home


@pytest.fixture(scope="session")
def data():
    """The folder of reference recordings."""
    folder = os.environ.get("CARDIOSCOPE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CARDIOSCOPE_DATA does not name the folder of reference recordings")
    return Path(folder).resolve()


class Outcome:
    def __init__(self, status, out, err):
        self.status, self.out, self.err = status, out, err

    def events(self, kind=None):
        events = [json.loads(line) for line in self.out.splitlines()]
        return [event for event in events if kind in (None, event["type"])]

    def refusal(self):
        """The one line that answers bad input."""
        assert self.status == 2, self.err
        assert "Traceback" not in self.err
        (line,) = [line for line in self.err.splitlines() if line.startswith("cardioscope:")]
        return line


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""
    from monitor.cli import main

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def spawn():
    """Start a command as a process of its own, which is killed when the test ends."""
    processes = []

    def start(*arguments, program=("-m", "monitor"), **options):
        command = [sys.executable, *program, *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(command, cwd=ROOT, **pipes | options))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def interruptible(spawn, tmp_path_factory):
    """As `spawn`, but gives the process and a function that presses Ctrl-C in it."""

    def start(*arguments):
        if os.name != "nt":
            process = spawn(*arguments)
            return process, lambda: process.send_signal(signal.SIGINT)
        pressed = tmp_path_factory.mktemp("keys") / "pressed"
        return spawn(*arguments, program=("-m", "tests.fixtures.ctrl_c", pressed)), pressed.touch

    return start


@pytest.fixture(scope="session")
def drawn_ecg():
    """An ECG of triangles and half sines, unlike any that the networks were trained on."""

    def draw(beats_s, rate_hz, length_s=None, *, qrs=1.0, s=0.2, t=0.3, p=0.12, qrs_s=0.08):
        beats_s = np.asarray(beats_s, dtype=float)
        times_s = np.arange(round((length_s or beats_s[-1] + 0.6) * rate_hz)) / rate_hz
        signal = np.zeros(len(times_s))
        for beat_s, rr_s in zip(beats_s, np.diff(beats_s, prepend=-9), strict=True):
            rows = slice(*times_s.searchsorted((beat_s - 0.3, beat_s + 0.5)))
            offsets_s, pace = times_s[rows] - beat_s, min(rr_s / 0.7, 1.0)
            corners_s = np.array([-0.5, -0.3, 0, 0.3, 0.5]) * qrs_s
            signal[rows] += qrs * np.interp(offsets_s, corners_s, [0, -0.05, 1, -s, 0])
            for height, from_s, width_s in ((p, -0.2, 0.1), (t, 0.13, 0.18)):
                phase = (offsets_s / pace - from_s) / width_s
                signal[rows] += height * np.sin(np.pi * phase) * ((phase > 0) & (phase < 1))
        return signal + np.random.default_rng(0).normal(0, 0.004, len(signal))

    return draw


@pytest.fixture(scope="session")
def analyse():
    """Run an array in mV (or with `unit="counts"`) through the pipeline; give an `EventLog`."""
    from drivers import Lead, StreamInfo
    from monitor.pipeline.sinks import EventLog, run_record
    from replay.record import ArrayRecord

    def run(samples, rate_hz, settings=None, unit="mV"):
        samples = samples.reshape(len(samples), -1)
        leads = tuple(Lead(f"ECG{lead}", unit) for lead in range(samples.shape[1]))
        info = StreamInfo("test", "file", rate_hz, leads, False, length=len(samples))
        log = EventLog()
        run_record(ArrayRecord(info, samples), [log], settings)
        return log

    return run


@pytest.fixture
def themed(qapp):
    from monitor.ui.common.application import application

    return application()


@pytest.fixture
def open_window(themed, qtbot):
    """Open the main window on a `BedPlan`."""
    from monitor.live.plan import make_bed
    from monitor.ui.bedside.window import MonitorWindow

    windows = []

    def show(plan):
        windows.append(MonitorWindow(plan, make_bed(plan)))
        windows[-1].show()
        return windows[-1]

    yield show
    for window in windows:
        window.leave_guards.clear()
        window.close()
        window.deleteLater()
