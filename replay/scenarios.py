"""The simulated patients that a `sim:` SOURCE can name. Trouble begins at `ONSET_S` and lasts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, count, cycle, repeat
from pathlib import Path

import numpy as np

from drivers.kinds import SIMULATED
from drivers.messages import joined, message
from drivers.options import SourceOptions
from drivers.source import InputError
from dsp.kernel import Floats
from dsp.pulses import Pulse
from replay.exercise import martinet
from replay.fitted import FITTED, fitted_scenario
from replay.patient import (
    NORMAL_BEAT,
    VENTRICULAR_BEAT,
    Patient,
    Scenario,
    TrueBeat,
    at_interval,
    sinus_rhythm,
)
from replay.signals import TEST_SIGNALS

REST_BPM = 68.0
REST_RR_S = 60 / REST_BPM
ONSET_S = 30.0

P_WAVE, WITHOUT_P = NORMAL_BEAT[:1], NORMAL_BEAT[1:]
PACER_SPIKE = Pulse("spike", 2.5, -0.07, 0.002, 0.002)

Step = tuple[float, str | None, tuple[Pulse, ...]]
"""The time since the last cycle, then the label and waves of the next."""

NORMAL_STEP: Step = (REST_RR_S, "N", at_interval(NORMAL_BEAT, REST_RR_S))
PVC_STEPS: tuple[Step, Step] = (
    (0.6 * REST_RR_S, "V", at_interval(VENTRICULAR_BEAT, REST_RR_S)),
    (1.4 * REST_RR_S, *NORMAL_STEP[1:]),
)


def rest() -> Scenario:
    return Scenario(sinus_rhythm(lambda _: REST_BPM))


def fibrillation() -> Scenario:
    def waves_mv(times_s: Floats) -> Floats:
        phase = 2 * np.pi * 5.2 * times_s[:, None] + 2.2 * _sway(times_s, 0.1, 1.0, seed=1)
        height_mv = 0.42 + 0.13 * _sway(times_s, 0.2, 1.2, seed=2)
        return height_mv * (np.sin(phase) + 0.2 * np.sin(2 * phase + 1))

    return _disturbed(_changing_to(), waves_mv)


def flutter() -> Scenario:
    def waves_mv(times_s: Floats) -> Floats:
        phase = 2 * np.pi * 4.6 * times_s[:, None] + (0.0, 0.7)
        return 0.9 * np.sin(phase) + 0.1 * np.sin(2 * phase)

    return _disturbed(_changing_to(), waves_mv)


def atrial_fibrillation() -> Scenario:
    def steps(random: np.random.Generator) -> Iterator[Step]:
        while True:
            yield 0.38 + random.gamma(3.0, 0.09), "N", at_interval(WITHOUT_P, 0.65)

    return _disturbed(_after_onset(steps), lambda times_s: 0.03 * _sway(times_s, 5, 8, seed=3))


def noise() -> Scenario:
    def artefact_mv(times_s: Floats) -> Floats:
        return 0.9 * _sway(times_s, 0.5, 12, seed=4) + 0.6 * _sway(times_s, 12, 45, seed=5)

    return _disturbed(rest(), artefact_mv)


def paced() -> Scenario:
    """Paced from the start, as such a patient is."""
    waves = (PACER_SPIKE, *VENTRICULAR_BEAT)
    return Scenario(lambda _: (TrueBeat(0.6 + beat * 60 / 70, "Q", waves) for beat in count()))


def _after_onset(steps: Callable[[np.random.Generator], Iterator[Step]]) -> Scenario:
    """Rest, with its last beat just before the onset, and then the given cycles."""

    def rhythm(random: np.random.Generator) -> Iterator[TrueBeat]:
        time_s = 0.0
        for beat in rest().rhythm(random):
            if beat.time_s >= ONSET_S:
                break
            time_s = beat.time_s
            yield beat
        for interval_s, label, waves in steps(random):
            time_s += interval_s
            yield TrueBeat(time_s, label, waves)

    return Scenario(rhythm)


def _changing_to(*pattern: Step) -> Scenario:
    return _after_onset(lambda _: chain([NORMAL_STEP], cycle(pattern)) if pattern else iter(()))


def _steady(rate_bpm: float, label: str | None, waves: tuple[Pulse, ...]) -> Scenario:
    return _changing_to((60 / rate_bpm, label, at_interval(waves, 60 / rate_bpm)))


def _disturbed(scenario: Scenario, added_mv: Callable[[Floats], Floats]) -> Scenario:
    def disturbance(times_s: Floats) -> Floats:
        return np.clip((times_s - ONSET_S) / 0.2, 0, 1)[:, None] * added_mv(times_s)

    return replace(scenario, disturbance=disturbance)


def _sway(times_s: Floats, low_hz: float, high_hz: float, seed: int) -> Floats:
    """Two columns of unit noise in a band. As a sum of sines it depends on time alone."""
    random, sines = np.random.default_rng(seed), 48
    freqs_hz = random.uniform(low_hz, high_hz, (2, sines))
    turns = times_s[:, None, None] * freqs_hz + random.random((2, sines))
    return np.asarray(np.sin(2 * np.pi * turns).sum(axis=2) * np.sqrt(2 / sines))


SCENARIOS: dict[str, Callable[[], Scenario]] = {
    "rest": rest,
    "asystole": _changing_to,
    "p_waves": lambda: _steady(REST_BPM, None, P_WAVE),
    "pacer_spikes": lambda: _steady(70, None, (PACER_SPIKE,)),
    "fibrillation": fibrillation,
    "flutter": flutter,
    "vt": lambda: _steady(170, "V", VENTRICULAR_BEAT),
    "brady": lambda: _steady(32, "N", NORMAL_BEAT),
    "tachy": lambda: _steady(165, "N", NORMAL_BEAT),
    "pause": lambda: _changing_to((3.0, *NORMAL_STEP[1:]), *repeat(NORMAL_STEP, 30)),
    "pvc": lambda: _changing_to(*PVC_STEPS, *repeat(NORMAL_STEP, 3)),
    "bigeminy": lambda: _changing_to(*PVC_STEPS),
    "af": atrial_fibrillation,
    "st": lambda: replace(rest(), st_mv=lambda time_s: 0.3 * (time_s >= ONSET_S)),
    "paced": paced,
    "lead_off": lambda: replace(rest(), lead_off=lambda times_s: times_s >= ONSET_S),
    "noise": noise,
    **TEST_SIGNALS,
    "martinet": martinet,
}
DESCRIPTIONS = {
    "rest": message("Sinus rhythm at rest"),
    "asystole": message("Asystole with a flat line"),
    "p_waves": message("Asystole with P waves only"),
    "pacer_spikes": message("Pacemaker spikes without capture"),
    "fibrillation": message("Ventricular fibrillation"),
    "flutter": message("Ventricular flutter"),
    "vt": message("Ventricular tachycardia"),
    "brady": message("Severe bradycardia"),
    "tachy": message("Narrow-complex tachycardia"),
    "pause": message("Repeated pauses"),
    "pvc": message("Frequent premature ventricular beats"),
    "bigeminy": message("Ventricular bigeminy"),
    "af": message("Atrial fibrillation"),
    "st": message("ST elevation"),
    "paced": message("Ventricular pacing"),
    "lead_off": message("The electrodes come off"),
    "noise": message("Heavy motion and muscle artefact"),
    "sine": message("Test signal: sine wave"),
    "square": message("Test signal: square wave"),
    "rate-step": message("Test signal: steps in heart rate"),
    "martinet": message("Martinet test: rest, squats and recovery"),
}
"""What each of `SCENARIOS` shows, for a person who is choosing one."""


def open_scenario(name: str, options: SourceOptions) -> Patient:
    if name.startswith(FITTED):
        scenario = fitted_scenario(Path(name.removeprefix(FITTED)))
        return Patient(scenario, options, SIMULATED.source("beat"))
    if name not in SCENARIOS:
        raise InputError(
            message(
                "there is no scenario sim:{name}; choose from {names}, or beat=FILE",
                names=joined(SCENARIOS),
                name=name,
            )
        )
    return Patient(SCENARIOS[name](), options, SIMULATED.source(name))
