"""The detector, the synphase kernel and the whole pipeline, each beside its peer."""

import os
import time
import warnings
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

import dsp
from benchmarks.table import Row, best_times_s, data_folder, ratio_row
from drivers.options import SourceOptions
from dsp.kernel import Floats
from monitor.pipeline.sinks import JsonLines, run_record
from monitor.pipeline.warmup import warm_up
from replay import Record, open_record


def run() -> list[Row]:
    import neurokit2
    import sleepecg

    record = open_record(str(data_folder() / "mitdb/100"), SourceOptions(leads=("0",)))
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
    rows.append(ratio_row("Synphase components, T = 400", ours_s, "NumPy", peer_s, 4))

    warm_up()
    with warnings.catch_warnings(action="ignore"):
        ours_s, peer_s = best_times_s(
            lambda: _headless(record),
            lambda: neurokit2.ecg_process(ecg_mv, round(rate_hz)),
            rounds=2,
            clock=time.process_time,
        )
    return [*rows, ratio_row("Whole pipeline, MIT-BIH 100", ours_s, "NeuroKit2", peer_s, 10)]


def by_definition(window: Floats, period: int, count: int) -> NDArray[np.complex128]:
    cycles = window[len(window) % period :].reshape(-1, period)
    centred = cycles - cycles.mean(axis=0)
    lagged = sliding_window_view(centred.ravel(), period)[: centred[1:].size]
    covariance = np.einsum("nt,ntu->tu", centred[:-1], lagged.reshape(-1, period, period))
    return np.asarray(np.fft.rfft(covariance, axis=0)[: count + 1] / (period * (len(cycles) - 1)))


def _headless(record: Record) -> None:
    """Reading the file, every live stage, and writing the JSON lines."""
    with Path(os.devnull).open("w", encoding="utf-8") as nowhere:
        run_record(record, [JsonLines(nowhere, flush=True)])
