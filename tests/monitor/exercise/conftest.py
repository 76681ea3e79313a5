from dataclasses import replace

import pytest

from drivers.options import SourceOptions
from monitor.exercise.evaluation import evaluate
from monitor.exercise.observation import place_load
from monitor.exercise.pressure import parse_pressure_options
from monitor.exercise.protocol import find_protocol
from monitor.exercise.sheet import Sheet
from replay.patient import Patient, Scenario, sinus_rhythm

LOAD_AT_S = 60
# The textbook case counts 16 beats in the first 10 s, and 14, 13, 12, 11, 10, 10 in minute 2.
WORKED_COUNTS = (16, 16, 15, 15, 15, 14, 14, 13, 12, 11, *[10] * 9)


@pytest.fixture(scope="session")
def martinet():
    return find_protocol("martinet")


@pytest.fixture(scope="session")
def counted_ecg():
    """Make an ECG with 10 beats in 10 s at rest, a load at 60 s, and then the given counts."""

    def make(counts=WORKED_COUNTS, load_s=30, **changes):
        def rate_bpm(time_s):
            after_s = time_s - LOAD_AT_S - load_s
            if after_s < 0:
                return 60 + (6 * counts[0] - 60) * max(time_s - LOAD_AT_S, 0) / load_s
            return 6 * counts[min(int(after_s // 10), len(counts) - 1)]

        length_s = LOAD_AT_S + load_s + 10 * len(counts)
        scenario = Scenario(sinus_rhythm(rate_bpm, variability=0), ("II",), length_s=length_s)
        return Patient(replace(scenario, **changes), SourceOptions(rate_hz=200))

    return make


@pytest.fixture(scope="session")
def result_of(martinet):
    def run(record, *readings, protocol=martinet, load_at_s=LOAD_AT_S, load_for_s=None):
        sheet = Sheet(protocol, pressures=parse_pressure_options(readings))
        return evaluate(record, place_load(sheet, record, load_at_s, load_for_s))

    return run


@pytest.fixture
def without_report(monkeypatch):
    """Drawing the pages takes longer than all else, so most tests leave it out."""
    monkeypatch.setattr("monitor.exercise.history.write_report", lambda _, path: path.touch())
