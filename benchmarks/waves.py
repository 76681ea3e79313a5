"""Wave boundaries against LUDB and the QT Database, ST against the simulated patient, and speed.

The shipped weights were trained on the odd LUDB records. For figures on people the network has
not seen, train one set for each fold (`python -m training.waves DATA --hold-out N --out FILE`) and
run `python -m benchmarks.waves FILE0 FILE1 FILE2`.
"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.table import Row, best_times_s, data_folder
from drivers.options import SourceOptions
from dsp.waves.delineator import delineate
from dsp.waves.marks import P_PEAK
from dsp.waves.network import read_network
from monitor.events import Shape, Waves
from monitor.pipeline.sinks import EventLog, run_record
from replay.open import open_record
from replay.patient import Patient, Scenario, sinus_rhythm
from replay.wave_scoring import BoundaryScore, pool_scores, read_wave_reference, score_waves
from training import manifest

TARGET_SDS_MS = {"p_on": 16, "p_off": 15, "qrs_on": 10, "qrs_off": 12, "t_off": 20}
TARGET_MEAN_MS, TARGET_FOUND_PERCENT = 8, 97
TARGET_ST_MV = 0.02
TARGET_BEAT_MS = 0.15
MITDB_RHYTHMS = {"sinus": ("100", "103", "117"), "fibrillation": ("210", "221")}

Scores = dict[str, BoundaryScore]


def score_lead(record: Path, lead: str) -> Scores:
    """Give the pipeline one lead of a record alone."""
    log = EventLog(Waves)
    run_record(open_record(str(record), SourceOptions(leads=(lead,))), [log])
    reference = read_wave_reference(record, lead)
    assert reference is not None
    return score_waves(reference, np.array([waves.marks_s for waves in log.of(Waves)]))


def ludb_records(data: Path, remainder: int, modulus: int) -> list[Path]:
    headers = sorted((data / "ludb").glob("*.hea"))
    return [each.with_suffix("") for each in headers if int(each.stem) % modulus == remainder]


def st_error_mv(deviation_mv: float, wander_mv: float) -> float:
    """The worst error of any lead in two minutes at rest, once the median has all its beats."""
    rhythm, log = sinus_rhythm(lambda _: 68), EventLog(Shape)
    scenario = Scenario(rhythm, wander_mv=wander_mv, st_mv=lambda _: deviation_mv, length_s=120)
    run_record(Patient(scenario), [log])
    levels_mv = np.array([shape.st_mv for shape in log.of(Shape) if shape.t >= 20], dtype=float)
    return float(np.abs(levels_mv - deviation_mv).max())


def p_share_percent(records: Iterable[Path]) -> float:
    """The share of normal beats given a P wave, in the first ten minutes of the first lead."""
    log = EventLog(Waves)
    for record in records:
        run_record(open_record(str(record), SourceOptions(leads=("0",))), [log], stop_s=600)
    peaks_s = [waves.marks_s[0, P_PEAK] for waves in log.of(Waves) if waves.label == "N"]
    return 100 * float(np.isfinite(peaks_s).mean())


def run() -> list[Row]:
    data, rows = data_folder(), list[Row]()
    for name, remainder in (("odd (trained on)", 1), ("even (unseen)", 0)):
        if records := ludb_records(data, remainder, 2):
            rows += _boundary_rows(f"LUDB II, {name}", (score_lead(each, "ii") for each in records))
    kept_out, seen_by_detector = (
        [score_lead(record, "0") for record in manifest.records(data, "qtdb", side)]
        for side in ("kept_out", "training")
    )
    for title, group in (("kept out", kept_out), ("all", kept_out + seen_by_detector)):
        for name in (*TARGET_SDS_MS, "u_peak"):
            rows.append(Row(f"QT Database, {title}: {name}", _text(pool_scores(group)[name])))
    for rhythm, names in MITDB_RHYTHMS.items():
        share = p_share_percent(data / "mitdb" / name for name in names)
        rows.append(Row(f"MIT-BIH {', '.join(names)}, {rhythm}: beats with P", f"{share:.1f} %"))
    for wander_mv in (0.05, 0.3):
        error_mv = max(st_error_mv(each, wander_mv) for each in (-0.3, -0.1, 0.0, 0.1, 0.3))
        work = f"Worst ST error, -0.3 to 0.3 mV, breathing wander of {wander_mv} mV"
        rows.append(Row(work, f"{error_mv:.3f} mV", f"{TARGET_ST_MV} mV", error_mv <= TARGET_ST_MV))
    return [*rows, _speed_row()]


def cross_validate(weights: list[Path]) -> Iterator[Scores]:
    """Score each odd record with the weights that were trained without it."""
    for fold, path in enumerate(weights):
        with patch("dsp.waves.delineator.trained_network", return_value=read_network(path)):
            for record in ludb_records(data_folder(), fold, len(weights)):
                if int(record.name) % 2:
                    yield score_lead(record, "ii")


def _boundary_rows(title: str, scores: Iterable[Scores]) -> Iterator[Row]:
    pooled = pool_scores(scores)
    for name, sd_ms in TARGET_SDS_MS.items():
        score = pooled[name]
        met = (
            (score.sd_ms or np.inf) <= sd_ms
            and abs(score.mean_ms or 0) <= TARGET_MEAN_MS
            and (score.counts.sensitivity_percent or 0) >= TARGET_FOUND_PERCENT
        )
        target = f"within {TARGET_MEAN_MS} ± {sd_ms} ms, {TARGET_FOUND_PERCENT} % found"
        yield Row(f"{title}: {name}", _text(score), target, met)


def _text(score: BoundaryScore) -> str:
    if score.sd_ms is None:
        return f"{score.counts.found} found, {score.counts.missed} missed"
    return (
        f"{score.mean_ms:+.1f} ± {score.sd_ms:.1f} ms, {score.counts.sensitivity_percent:.1f} % "
        f"found, +P {score.counts.predictivity_percent:.1f} %"
    )


def _speed_row() -> Row:
    patient = Patient(Scenario(sinus_rhythm(lambda _: 68), leads=("II",)))
    rate_hz, beats_s = patient.info.rate_hz, [beat.time_s for beat in patient.true_beats(59)]
    signal = patient.info.scale(patient.read(0, round(60 * rate_hz)).samples)
    beat_ms = 1000 * best_times_s(lambda: delineate(signal, rate_hz, beats_s))[0] / len(beats_s)
    met = beat_ms <= TARGET_BEAT_MS
    return Row("Delineating one beat of one lead", f"{beat_ms:.3f} ms", f"{TARGET_BEAT_MS} ms", met)


if __name__ == "__main__":
    for row in _boundary_rows("LUDB II, unseen", cross_validate([*map(Path, sys.argv[1:])])):
        print(row.work, row.measured, "met" if row.met else "NOT MET", sep="\t")
