from dataclasses import replace

import numpy as np
import pytest

from drivers.options import SourceOptions
from drivers.source import Lead
from monitor.events import Alarm, Quality
from monitor.pipeline.sinks import EventLog, run_record
from replay.open import open_record
from replay.record import ArrayRecord

RATE_HZ, LENGTH = 500, 25_000
LATE = slice(15_000, None)
TIMES_S = np.arange(LENGTH)[:, None] / RATE_HZ
HISS = np.random.default_rng(0).normal(0, 1, (LENGTH, 2)).round()
HUM = np.sin(2 * np.pi * 50.05 * TIMES_S)


def board_counts(scenario="rest"):
    """The simulated patient as a 12-bit board gives it, at 500 counts for 1 mV."""
    return (2048 + open_record(f"sim:{scenario}").read(0, LENGTH).samples / 2).round()


@pytest.fixture(params=["mV", "counts", "counts, rails unknown"])
def judge(request):
    """The states from 35 s on, and the alarms that hold at the end."""
    rails = None if "unknown" in request.param else (0, 4095)
    leads = tuple(Lead(name, request.param.split(",")[0], 500, 2048, rails) for name in "AB")
    info = replace(open_record("sim:rest").info, leads=leads, length=LENGTH)

    def run(counts):
        log = EventLog(Quality, Alarm)
        pipeline = run_record(ArrayRecord(info, np.clip(counts, 0, 4095)), [log])
        states = {second.lead_quality for second in log.of(Quality) if second.t > 35}
        ever_red = {alarm.name for alarm in log.of(Alarm) if alarm.priority == "high"}
        return states, ever_red | set(pipeline.timeline.active_alarms)

    return run


@pytest.mark.parametrize("level", [0, 4095, 3700])
def test_a_signal_held_at_a_rail_is_lead_off(judge, level):
    counts = board_counts()
    counts[LATE] = level
    assert judge(counts) == ({("lead_off", "lead_off")}, {"lead_off"})


@pytest.mark.parametrize(("mains_hz", "height"), [(50.05, 700), (59.95, 700), (50.02, 4000)])
def test_hum_alone_is_lead_off(judge, mains_hz, height):
    counts = board_counts()
    hum = np.clip(height * np.sin(2 * np.pi * mains_hz * TIMES_S), -1800, 1800)
    counts[LATE] = (2048 + hum + 4 * HISS)[LATE]
    assert judge(counts) == ({("lead_off", "lead_off")}, {"lead_off"})


@pytest.mark.parametrize("residue", [0 * HISS, 8 * HISS, 25 * HUM + HISS])
def test_a_flat_line_without_evidence_is_asystole(judge, residue):
    counts = board_counts()
    counts[LATE] = 2048 + residue[LATE]
    assert judge(counts) == ({("good", "good")}, {"asystole"})


def test_asystole_is_not_lead_off_for_hum_that_was_always_there(judge):
    assert judge(board_counts("asystole") + 400 * HUM)[1] == {"asystole"}


def test_hum_over_an_ecg_is_no_fault(judge):
    counts = board_counts()
    counts[LATE] += 600 * HUM[LATE]
    assert judge(counts) == ({("good", "good")}, set())


@pytest.mark.parametrize("level", [4095, 2048])
def test_one_dead_lead_of_two_is_a_low_alarm(judge, level):
    counts = board_counts()
    counts[LATE, 1] = level
    assert judge(counts) == ({("good", "lead_off")}, {"one_lead_off"})


def test_a_clipped_qrs_is_good_and_swings_from_rail_to_rail_are_saturated(judge):
    assert judge(board_counts() + 1700) == ({("good", "good")}, set())
    counts = board_counts()
    counts[LATE] += 4000 * np.sin(2 * np.pi * TIMES_S[LATE])
    assert judge(counts) == ({("saturated", "saturated")}, {"noise"})


def test_noise_is_laid_at_its_own_lead(judge):
    counts = board_counts()
    counts[LATE, 0] += 900 * HISS[LATE, 0]
    assert judge(counts) == ({("noisy", "good")}, set())


@pytest.mark.parametrize("scenario", ["tachy", "vt", "flutter", "fibrillation"])
def test_a_fast_rhythm_is_not_noise(judge, scenario):
    assert judge(board_counts(scenario))[0] == {("good", "good")}


def test_a_few_lost_samples_do_not_hide_asystole(judge):
    counts = board_counts("asystole")
    counts[::400] = np.nan
    assert judge(counts) == ({("good", "good")}, {"asystole"})


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("mitdb/200", 0.98, 1),
        ("exercise/s3_run", 0.95, 1),
        ("squats/03_01_drepy.csv", 0.9, 1),
        ("squats/05_02_drepy.csv", 0.9, 1),
        ("nstdb/em", 0, 0.15),
    ],
)
def test_the_share_of_good_seconds_in_recordings(data, name, least, most):
    log = EventLog(Quality)
    run_record(open_record(str(data / name), SourceOptions(leads=("0",))), [log], stop_s=240)
    assert least <= np.mean([second.best == "good" for second in log.of(Quality)]) <= most
