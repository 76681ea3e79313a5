"""How well other open detectors find beats, on the same people and by the same scoring as ours.

Each peer has its default settings and is given the whole first lead at once, so unlike our
detector it may look ahead.
"""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import ArrayLike

import dsp
from benchmarks.beats import f1_text, kept_out_sets
from benchmarks.table import Row, data_folder
from dsp.kernel import Floats
from monitor.analysis.scorecard import learning_s
from replay.scoring import Score, read_reference, score_beats

Detector = Callable[[Floats, float], ArrayLike]
"""From one lead in mV and its rate to the sample indices of its beats."""


def detectors() -> dict[str, Detector]:
    import neurokit2
    import sleepecg
    from wfdb.processing import xqrs_detect

    def neurokit(ecg_mv: Floats, rate_hz: float) -> ArrayLike:
        cleaned = neurokit2.ecg_clean(ecg_mv, rate_hz)
        return np.asarray(neurokit2.ecg_findpeaks(cleaned, rate_hz)["ECG_R_Peaks"])

    return {
        "Cardioscope": dsp.detect_beats,
        f"wfdb {wfdb.__version__} XQRS": lambda ecg_mv, hz: xqrs_detect(ecg_mv, hz, verbose=False),
        f"sleepecg {sleepecg.__version__}": sleepecg.detect_heartbeats,
        f"NeuroKit2 {neurokit2.__version__}": neurokit,
    }


def score(detector: Detector, path: Path) -> Score:
    record = wfdb.rdrecord(str(path), channels=[0])
    with warnings.catch_warnings(action="ignore"):
        found = np.asarray(detector(np.nan_to_num(record.p_signal[:, 0]), record.fs))
    from_s = learning_s(record.sig_len / record.fs)
    return score_beats(read_reference(path), found / record.fs, from_s)


def run() -> Iterator[Row]:
    for title, paths in kept_out_sets(data_folder()).items():
        for name, detector in detectors().items():
            pooled = sum((score(detector, path) for path in paths), Score())
            yield Row(f"{title}, first lead: {name}", f1_text(pooled))
