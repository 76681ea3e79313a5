"""The simulated patients that a `sim:` SOURCE can name."""

from collections.abc import Callable

from drivers.options import SourceOptions
from drivers.source import InputError
from replay.patient import Patient, Scenario, sinus_rhythm

REST_BPM = 68.0


def rest() -> Scenario:
    return Scenario(sinus_rhythm(lambda _: REST_BPM))


SCENARIOS: dict[str, Callable[[], Scenario]] = {"rest": rest}


def open_scenario(name: str, options: SourceOptions) -> Patient:
    if name not in SCENARIOS:
        raise InputError(f"there is no scenario sim:{name}; choose from {', '.join(SCENARIOS)}")
    return Patient(SCENARIOS[name](), options, f"sim:{name}")
