"""The exercise test against the truth: simulated subjects with real motion noise under load."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.table import Row, data_folder
from drivers.options import SourceOptions
from dsp.kernel import Floats
from monitor.exercise.evaluation import ExerciseResult, evaluate
from monitor.exercise.observation import place_load
from monitor.exercise.proposal import propose_load
from monitor.exercise.protocol import find_protocol
from monitor.exercise.sheet import ExerciseSheet
from replay.exercise import SimulatedSubject
from replay.open import open_record
from replay.patient import Patient
from training import manifest

SUBJECTS = 50
LOAD_S, LENGTH_S = (60.0, 90.0), 450.0
SITTING_DOWN_S = 2.0  # the noise runs on into the first count
QRS_MV = 1.5  # peak to peak in lead II
SNRS_DB = (12, 6, 0)


@dataclass(frozen=True)
class Trial:
    result: ExerciseResult
    true_rise_percent: float
    true_recovery_s: float | None

    @property
    def rise_error(self) -> float:
        found = self.result.rise_percent
        return np.inf if found is None else abs(found - self.true_rise_percent)

    @property
    def load_error_s(self) -> float:
        """Of the load that is proposed when its time is not given."""
        load = propose_load(
            *self.result.pulse.trend(0.0, LENGTH_S), self.result.sheet.protocol.load
        )
        return np.inf if load is None else abs(load[0] - LOAD_S[0])

    @property
    def recovery_error_s(self) -> float:
        found_s, true_s = self.result.recovery.time_s, self.true_recovery_s
        if found_s is None or true_s is None:
            return (
                0.0 if (true_s, self.result.recovery.outcome) == (None, "not_recovered") else np.inf
            )
        return abs(found_s - true_s)


def electrode_motion(data: Path) -> tuple[Floats, float]:
    """The first channel of nstdb/em with an RMS of 1, and its rate."""
    record = open_record(str(data / "nstdb" / "em"))
    noise = record.read(0, record.info.length or 0).samples[:, 0]
    return (noise - noise.mean()) / noise.std(), record.info.rate_hz


def simulated_subject(seed: int) -> SimulatedSubject:
    rest_bpm, rise_bpm, constant_s = np.random.default_rng(seed).uniform((52, 25, 15), (90, 80, 55))
    return SimulatedSubject(rest_bpm, rise_bpm, constant_s, load_s=LOAD_S, seed=seed)


def run_trial(seed: int, noise: Floats, rate_hz: float, snr_db: float) -> Trial:
    """One lead only, so that no clean one can stand in. The SNR is defined as in nstdb."""
    noise_from_s = _noise_start_s(seed)
    noise_mv = QRS_MV / 8**0.5 / 10 ** (snr_db / 20)

    def motion(times_s: Floats) -> Floats:
        inside_s = np.minimum(times_s - LOAD_S[0], LOAD_S[1] + SITTING_DOWN_S - times_s)
        rows = ((times_s - LOAD_S[0] + noise_from_s) * rate_hz).round().astype(int)
        return np.asarray(noise_mv * np.clip(inside_s / 0.5, 0, 1) * noise.take(rows, mode="wrap"))

    subject = simulated_subject(seed)
    scenario = replace(subject.scenario(), leads=("II",), disturbance=motion, length_s=LENGTH_S)
    patient = Patient(scenario, SourceOptions(rate_hz=rate_hz))
    result = evaluate(patient, place_load(ExerciseSheet(find_protocol()), patient, LOAD_S[0]))
    return Trial(result, *_truth([beat.time_s for beat in patient.true_beats(LENGTH_S)]))


def _noise_start_s(seed: int) -> float:
    """A load's worth of noise from minutes that no network was trained on."""
    random, spans = np.random.default_rng([seed, 1]), manifest.noise_minutes("kept_out")
    first, last = spans[random.integers(len(spans))]
    return random.uniform(60 * first, 60 * last - (LOAD_S[1] - LOAD_S[0] + SITTING_DOWN_S))


def _truth(beats_s: list[float]) -> tuple[float, float | None]:
    """Rise and recovery by their definitions, from the beats as they were made."""

    def rate_bpm(from_s: float, to_s: float) -> float:
        inside_s = [time_s for time_s in beats_s if from_s <= time_s <= to_s]
        return 60 * (len(inside_s) - 1) / (inside_s[-1] - inside_s[0])

    rest_bpm = rate_bpm(LOAD_S[0] - 30, LOAD_S[0])
    bins_bpm = [rate_bpm(at_s, at_s + 10) for at_s in np.arange(LOAD_S[1], LENGTH_S, 10)]
    back = [n for n, pair in enumerate(pairwise(bins_bpm), start=1) if max(pair) <= rest_bpm + 3]
    return 100 * (bins_bpm[0] / rest_bpm - 1), 10.0 * back[0] if back else None


def run() -> list[Row]:
    noise, rows = electrode_motion(data_folder()), []
    for snr_db in SNRS_DB:
        trials = [run_trial(seed, *noise, snr_db) for seed in range(SUBJECTS)]
        name = f"{SUBJECTS} subjects, {snr_db} dB under load"
        rises = np.array([trial.rise_error for trial in trials])
        recoveries_s = np.array([trial.recovery_error_s for trial in trials])
        stops = sum(bool(trial.result.watch.signs) for trial in trials)
        rows += [
            _row(f"{name}: rise", rises, 3, "points"),
            _row(f"{name}: recovery", recoveries_s, 10, "s"),
            _row(f"{name}: proposed load", np.array([t.load_error_s for t in trials]), 5, "s"),
            Row(f"{name}: false reasons to stop", f"in {stops} subjects"),
        ]
    return rows


def _row(work: str, errors: Floats, limit: float, unit: str) -> Row:
    within = int((errors <= limit).sum())
    measured = f"{within} within {limit:g} {unit}; largest error {errors.max():.1f} {unit}"
    return Row(work, measured, f"all {len(errors)}", within == len(errors))
