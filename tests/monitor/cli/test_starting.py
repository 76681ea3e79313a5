import subprocess
import sys

import pytest
from PySide6.QtWidgets import QWidget

from monitor.cli.commands import COMMANDS
from monitor.pipeline import warmup
from monitor.ui.common.application import run_window
from monitor.ui.common.starting import COMPILING, StartingWindow, starting_window
from monitor.ui.common.top_windows import top_windows

LOADED_AT_FIRST_WINDOW = """
import os, sys
from PySide6.QtWidgets import QWidget
from monitor.cli import main

QWidget.show = lambda _: (print(*sys.modules, flush=True), os._exit(0))
main(sys.argv[1:])
"""


def shown():
    windows = top_windows()
    return [each for each in windows if isinstance(each, StartingWindow) and each.isVisible()]


@pytest.fixture
def first_start(monkeypatch):
    """Make `warm_up` call the given function in place of loading the kernels."""
    warmup.warm_up.cache_clear()
    yield lambda instead: monkeypatch.setattr(warmup, "rehearse", instead)
    warmup.warm_up.cache_clear()


def test_help_lists_the_version_and_gives_no_flag_a_value(cli):
    assert "--version" in cli("--help").out
    for command in ([], *([each.name] for each in COMMANDS)):
        text = cli(*command, "--help").out
        assert "--help" in text
        assert "<bool>" not in text


@pytest.mark.parametrize(
    "line",
    [
        "live bad.edf",
        "live sim:rest --lead V9",
        "live sim:rest --record .",
        "live serial:COM3?protocol=none",
        "live serial:no-such-port",
        "martinet serial:no-such-port",
        "ward bad.edf none.edf",
        "review bad.edf",
        "martinet bad.edf",
        "martinet sim:martinet --roster none.csv",
        "score none",
        "analyze bad.edf --out out",
        "analyze sim:rest --out out --shape-lead V9",
    ],
)
def test_bad_input_is_refused_before_the_kernels_load(
    cli, qapp, first_start, tmp_path, monkeypatch, line
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.edf").write_text("not an EDF file")
    first_start(lambda: pytest.fail("the kernels were loaded"))
    assert cli(*line.split()).refusal()
    assert not shown()


@pytest.mark.parametrize("command", ["live", "ward", "review", "martinet"])
def test_the_first_window_waits_for_nothing_heavy(command):
    probe = [sys.executable, "-c", LOADED_AT_FIRST_WINDOW, command, "sim:rest"]
    loaded = set(subprocess.check_output(probe, text=True).split())
    assert "monitor.ui.common.starting" in loaded
    assert not {"numba", "scipy", "pyqtgraph", "matplotlib", "pandas"} & loaded


def test_the_window_follows_the_compiling_and_closing_it_ends_the_command(
    cli, qapp, first_start, monkeypatch
):
    seen = []

    def not_compiled():
        raise warmup._NotCompiled

    def compile_half(on_kernel, on_poll):
        for name in "ab":
            on_kernel(name)
        on_poll()
        (window,) = shown()
        seen.append((window.doing.text(), window.bar.value()))
        window.close()
        on_poll()

    first_start(not_compiled)
    monkeypatch.setattr(warmup, "KERNELS", "abcd")
    monkeypatch.setattr(warmup, "compile_on_all_cores", compile_half)
    assert cli("live").status == 130
    assert seen == [(COMPILING, 50)]


def test_the_starting_window_makes_way_for_the_real_one(qtbot):
    qtbot.addWidget(window := QWidget())
    with starting_window():
        assert shown()
        run_window(window, is_done=lambda: True)
        assert not shown()
