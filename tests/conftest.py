"""Keeps every test off the network, the screen and the user's own folders."""

import json
import os
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.loopback import keep_lsl_on_loopback

ROOT = Path(__file__).parents[1]

keep_lsl_on_loopback(Path(tempfile.mkdtemp(prefix="cardioscope-tests-")), uuid.uuid4().hex)
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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

    def start(*arguments, **options):
        command = [sys.executable, "-m", "monitor", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(command, cwd=ROOT, **pipes | options))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def themed(qapp):
    from monitor.ui.application import application

    return application()


@pytest.fixture
def open_window(themed, qtbot):
    """Open the main window on a `BedPlan`."""
    from monitor.plan import make_bed
    from monitor.ui.window import MonitorWindow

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
