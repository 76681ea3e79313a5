"""How fast text is read, and how time and memory grow with the length of a record."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import edfio
import numpy as np
import psutil
from numpy.typing import NDArray

from benchmarks.table import Row
from drivers.options import SourceOptions
from dsp.kernel import Floats
from replay.open import open_record

RATE_HZ = 250
TEXT_ROWS = 1_500_000
HOURS = (2.4, 24.0)
START = datetime(2024, 3, 26, 16, 56, 17)

TEXT_FORMS: dict[str, tuple[str, str, Callable[[float, float], str]]] = {
    "seconds and mV": ("utf-8", "time_s,ecg_mv", lambda t, mv: f"{t:.3f},{mv:.3f}"),
    "UTF-16, decimal commas, empty cells": (
        "utf-16",
        "Час, с;ЕКГ, мВ",
        lambda t, mv: f"{t:.2f};{f'{mv:.3f}' if t % 60 else ''}".replace(".", ","),
    ),
    "date and time, counts": (
        "utf-8",
        "",
        lambda t, mv: f"{START + timedelta(seconds=t):%F %T.%f} ; {2048 + 600 * mv:.0f}",
    ),
}


def run() -> list[Row]:
    record = open_record("sim:rest", SourceOptions(rate_hz=RATE_HZ))
    ecg_mv = record.info.scale(record.read(0, 288 * RATE_HZ).samples)[:, 0]
    with tempfile.TemporaryDirectory() as folder:
        return [*text_rows(Path(folder), ecg_mv), *growth_rows(Path(folder), ecg_mv)]


def text_rows(folder: Path, ecg_mv: Floats) -> Iterator[Row]:
    values_mv, path = np.resize(ecg_mv, TEXT_ROWS).tolist(), folder / "table.csv"
    for form, (encoding, header, line) in TEXT_FORMS.items():
        lines = (line(row / RATE_HZ, mv) for row, mv in enumerate(values_mv))
        path.write_text("\n".join([header, *lines]), encoding=encoding)
        millions = TEXT_ROWS / min(_opening_cpu_s(path) for _ in range(3)) / 1e6
        yield Row(f"Text: {form}", f"{millions:.1f} million rows/s", "1", millions >= 1)


def growth_rows(folder: Path, ecg_mv: Floats) -> Iterator[Row]:
    command = ["--out", str(folder / "out")]
    _, start_up_s = [
        cost_of("analyze", "sim:rest", "--duration", "40", *command) for _ in range(2)
    ][1]
    for form, write in (("WFDB", _write_wfdb), ("EDF", _write_edf)):
        figures = []
        for hours in HOURS:
            counts = np.resize((1000 * ecg_mv).astype("<i2"), round(hours * 3600 * RATE_HZ))
            figures.append(cost_of("analyze", str(write(folder, counts)), *command))
        (short_mb, short_s), (long_mb, long_s) = figures
        work = f"analyze {form}, {HOURS[0]:g} h and {HOURS[1]:g} h"
        memory = f"{short_mb:.0f} and {long_mb:.0f} MB"
        yield Row(f"{work}: peak memory", memory, "flat (1.2x)", long_mb <= 1.2 * short_mb)
        ratio = (long_s - start_up_s) / (short_s - start_up_s)
        measured = f"{short_s:.1f} and {long_s:.1f} s; {ratio:.1f}x less start-up"
        yield Row(f"{work}: CPU time", measured, "in proportion (12x)", ratio <= 12)


def _opening_cpu_s(path: Path) -> float:
    began = time.process_time()
    assert open_record(str(path)).info.rate_hz == RATE_HZ
    return time.process_time() - began


def cost_of(*arguments: str) -> tuple[float, float]:
    """The peak resident memory in MB, and the CPU time, of one of our commands and its workers."""
    command = [sys.executable, "-m", "monitor", *arguments]
    peak_bytes, cpu_s = 0, dict[int, float]()
    with psutil.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in family))
                cpu_s |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            time.sleep(0.02)
        if process.wait():
            raise SystemExit(f"{' '.join(command)} failed")
    return peak_bytes / 1e6, sum(cpu_s.values())


def _write_wfdb(folder: Path, counts: NDArray[np.int16]) -> Path:
    counts.tofile(folder / "day.dat")
    header = f"day 1 {RATE_HZ} {len(counts)}\nday.dat 16 1000 16 0 0 0 0 II\n"
    (folder / "day.hea").write_text(header, encoding="ascii")
    return folder / "day.hea"


def _write_edf(folder: Path, counts: NDArray[np.int16]) -> Path:
    signal = edfio.EdfSignal.from_digital(counts, RATE_HZ, label="ECG", physical_dimension="uV")
    edfio.Edf([signal], annotations=[]).write(folder / "day.edf")
    return folder / "day.edf"
