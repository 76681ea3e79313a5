from dataclasses import replace

import pytest

from monitor.stretch import analyse_stretch
from replay.patient import NORMAL_BEAT, Patient, Scenario, sinus_rhythm


@pytest.fixture(scope="session")
def patient_with():
    """A one-lead patient at 60 bpm, the rate at which waves are just as they are given."""

    def make(waves=NORMAL_BEAT, **changes):
        scenario = Scenario(sinus_rhythm(lambda _: 60.0, waves=waves), leads=("II",))
        return Patient(replace(scenario, **changes))

    return make


@pytest.fixture(scope="session")
def stretch(patient_with):
    return analyse_stretch(patient_with(leads=("V1", "II")), 10.0, 70.0)
