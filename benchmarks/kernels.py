"""The detector, the synphase kernel and the headless monitor, each beside its peer."""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

import dsp
from benchmarks.table import Row, best_times_s, data_folder, ratio_row
from drivers.options import SourceOptions
from dsp.kernel import Floats
from replay import open_record


def run() -> list[Row]:
    import neurokit2
    import sleepecg

    path = data_folder() / "mitdb/100"
    record = open_record(str(path), SourceOptions(leads=("0",)))
    rate_hz = record.info.rate_hz
    ecg_mv = np.concatenate([record.info.scale(block.samples)[:, 0] for block in record.blocks()])
    ours_s, peer_s = best_times_s(
        lambda: dsp.detect_beats(ecg_mv, rate_hz),
        lambda: sleepecg.detect_heartbeats(ecg_mv, rate_hz),
        rounds=25,
    )
    rows = [ratio_row("Detect beats, MIT-BIH 100", ours_s, "sleepecg", peer_s, 2)]

    window = ecg_mv[:5000]
    assert np.allclose(dsp.synphase_components(window, 400, 32), by_definition(window, 400, 32))
    ours_s, peer_s = best_times_s(
        lambda: dsp.synphase_components(window, 400, 32),
        lambda: by_definition(window, 400, 32),
        rounds=200,
    )
    rows.append(ratio_row("Synphase components, T = 400", ours_s, "NumPy", peer_s, 2))

    assert _headless(path, "--lead", "0")["samples"] == len(ecg_mv)  # and the kernels are compiled
    with warnings.catch_warnings(action="ignore"):
        start_up_s, one_s, two_s, peer_s = best_times_s(
            lambda: _headless(path, "--lead", "0", "--duration", "0.1"),
            lambda: _headless(path, "--lead", "0"),
            lambda: _headless(path),
            lambda: neurokit2.ecg_process(ecg_mv, round(rate_hz)),
            rounds=4,
            clock=lambda: sum(os.times()[:4]),  # the CPU time of this process and its children
        )
    work = "live --headless --speed max, MIT-BIH 100, one lead"
    return [
        *rows,
        ratio_row(work, one_s - start_up_s, "NeuroKit2", peer_s, 12),
        Row("The same with both leads", f"{1000 * (two_s - start_up_s):.4g} ms"),
        Row("Start-up, taken off both", f"{1000 * start_up_s:.4g} ms"),
    ]


def by_definition(window: Floats, period: int, count: int) -> NDArray[np.complex128]:
    cycles = window[len(window) % period :].reshape(-1, period)
    centred = cycles - cycles.mean(axis=0)
    lagged = sliding_window_view(centred.ravel(), period)[: centred[1:].size]
    covariance = np.einsum("nt,ntu->tu", centred[:-1], lagged.reshape(-1, period, period))
    return np.asarray(np.fft.rfft(covariance, axis=0)[: count + 1] / (period * (len(cycles) - 1)))


def _headless(path: Path, *options: str) -> dict[str, object]:
    """Run the command with its JSON lines going to a file, and give the last of them."""
    command = [sys.executable, "-m", "monitor", "live", str(path), "--headless", "--speed", "max"]
    with tempfile.TemporaryFile() as output:
        subprocess.run([*command, *options], stdout=output, check=True)
        output.seek(-100, os.SEEK_END)
        return dict(json.loads(output.readlines()[-1]))
