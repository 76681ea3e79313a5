"""What the program costs as a user starts it: time to the first trace, and CPU while it runs."""

import subprocess
import sys
import time

import psutil

from benchmarks.table import Row, best_times_s

MONITOR = ("-m", "monitor")
UNTIL_FIRST_TRACE = """
import os
from monitor.cli import main
from monitor.ui import sweep

draw = sweep.draw_trace
sweep.draw_trace = lambda *arguments: (draw(*arguments), os._exit(0))
main([])
"""
SETTLING_S, WATCHED_S = 15.0, 30.0


def run() -> list[Row]:
    start_s, help_s = best_times_s(
        lambda: _python("-c", UNTIL_FIRST_TRACE), lambda: _python(*MONITOR, "--help"), rounds=4
    )
    percent = _steady_cpu_percent()
    return [
        Row("Default window, real time", f"{percent:.0f} % of a core", "30 %", percent < 30),
        Row("Start to first trace", f"{start_s:.2f} s", "3 s", start_s < 3),
        Row("--help", f"{help_s:.2f} s", "0.5 s", help_s < 0.5),
    ]


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def _steady_cpu_percent() -> float:
    command = [sys.executable, *MONITOR, "live", "--duration", f"{SETTLING_S + WATCHED_S}"]
    with psutil.Popen(command) as monitor:
        time.sleep(SETTLING_S)
        return float(monitor.cpu_percent(interval=WATCHED_S))
