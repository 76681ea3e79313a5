"""The CPU that the default window takes while it runs."""

import sys
import time

import psutil

from benchmarks.table import Row

MONITOR = ("-m", "monitor")
SETTLING_S, WATCHED_S = 15.0, 30.0


def run() -> list[Row]:
    percent = _steady_cpu_percent()
    return [Row("Default window, real time", f"{percent:.0f} % of a core", "15 %", percent < 15)]


def _steady_cpu_percent() -> float:
    command = [sys.executable, *MONITOR, "live", "--duration", f"{SETTLING_S + WATCHED_S}"]
    with psutil.Popen(command) as monitor:
        time.sleep(SETTLING_S)
        return float(monitor.cpu_percent(interval=WATCHED_S))
