"""What the program costs as a user starts it: time to the first trace, and CPU while it runs."""

import subprocess
import sys
import time

import psutil

from benchmarks.table import Row, best_times_s

COMMAND = (sys.executable, "-m", "monitor")
SETTLING_S, WATCHED_S = 15.0, 30.0


def run() -> list[Row]:
    # A run of a tenth of a second has drawn its trace, and has also had to close down again.
    start_s, help_s = best_times_s(
        lambda: _cardioscope("live", "--duration", "0.1"), lambda: _cardioscope("--help"), rounds=4
    )
    percent = _steady_cpu_percent()
    return [
        Row("Default window, real time", f"{percent:.0f} % of a core", "30 %", percent < 30),
        Row("Start, draw a trace and exit", f"{start_s:.2f} s", "3 s", start_s < 3),
        Row("--help", f"{help_s:.2f} s", "0.5 s", help_s < 0.5),
    ]


def _cardioscope(*arguments: str) -> None:
    subprocess.run([*COMMAND, *arguments], check=True, capture_output=True)


def _steady_cpu_percent() -> float:
    with psutil.Popen([*COMMAND, "live", "--duration", f"{SETTLING_S + WATCHED_S}"]) as monitor:
        time.sleep(SETTLING_S)
        return float(monitor.cpu_percent(interval=WATCHED_S))
