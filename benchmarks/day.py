"""`analyze` of a day of two leads by the clock, beside NeuroKit2 on half an hour of one."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import wfdb

from benchmarks.table import Row, best_times_s, data_folder
from monitor.pipeline.warmup import warm_up

HOURS = 24
MOST_UNITS = 4


def run() -> list[Row]:
    import neurokit2

    half_hour = wfdb.rdrecord(str(data_folder() / "mitdb/100"), physical=False)
    ecg_mv = half_hour.dac()[:, 0]
    warm_up()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        day = _repeated(half_hour, Path(folder))
        command = [sys.executable, "-m", "monitor", "analyze", str(day), "--out", f"{folder}/out"]
        ours_s, unit_s = best_times_s(
            lambda: subprocess.run(command, check=True, capture_output=True),
            lambda: neurokit2.ecg_process(ecg_mv, half_hour.fs),
            rounds=2,
        )
    units = ours_s / unit_s
    measured = f"{units:.1f} of NeuroKit2's 30 min ({ours_s:.1f} against {unit_s:.1f} s)"
    work = f"analyze {HOURS} h of two leads, every part"
    return [Row(work, measured, str(MOST_UNITS), units <= MOST_UNITS)]


def _repeated(record: wfdb.Record, folder: Path) -> Path:
    length = HOURS * 3600 * record.fs
    np.resize(record.d_signal.astype("<i2"), (length, record.n_sig)).tofile(folder / "day.dat")
    leads = zip(record.adc_gain, record.baseline, record.sig_name, strict=True)
    lines = [f"day {record.n_sig} {record.fs} {length}"]
    lines += [f"day.dat 16 {gain:g}({zero}) 16 0 0 0 0 {name}" for gain, zero, name in leads]
    (folder / "day.hea").write_text("\n".join([*lines, ""]), encoding="ascii")
    return folder / "day.hea"
