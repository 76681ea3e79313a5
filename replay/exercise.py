"""A simulated subject for exercise tests, whose pulse and pressure answer to a load."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dsp.kernel import Floats
from replay.patient import Patient, Scenario, TrueBeat, sinus_rhythm
from replay.record import Record

LOAD_S = (130.0, 160.0)
"""When `sim:martinet` squats, unless a guided test tells it otherwise."""
SQUAT_S = 1.5
ONSET_S = 12.0  # the time constant of the pulse on its way up
NOTICE_S = 2.0  # beats are planned this far beyond the samples made


@dataclass
class SimulatedSubject:
    """A `Rhythm` that can be given its load while it runs."""

    rest_bpm: float = 74.0
    rise_bpm: float = 52.0
    """What a long load would add."""
    recovery_constant_s: float = 32.0
    motion_mv: float = 0.12
    load_s: tuple[float, float] | None = LOAD_S
    seed: int = 0
    ready_s: float = 0.0
    """The earliest moment that can still be changed, since the signal is made in advance."""

    def scenario(self) -> Scenario:
        return Scenario(self, disturbance=self._motion, seed=self.seed)

    def __call__(self, random: np.random.Generator) -> Iterator[TrueBeat]:
        return sinus_rhythm(self.rate_bpm, variability=0.8)(random)

    def plan_load(self, load_s: tuple[float, float] | None) -> None:
        """Set or cancel the load. One already begun is only cut short, so the pulse never jumps."""
        if self.load_s is None or self.load_s[0] >= self.ready_s:
            self.load_s = load_s
        else:
            stop_s = max(load_s[1] if load_s else 0.0, self.ready_s)
            self.load_s = (self.load_s[0], min(self.load_s[1], stop_s))

    def rate_bpm(self, time_s: float) -> float:
        return self.rest_bpm + self.rise_bpm * self._strain(time_s)

    def cuff_mmhg(self, time_s: float) -> tuple[int, int]:
        """A healthy systolic and diastolic pressure, in the even numbers of a cuff's dial."""
        strain = self._strain(time_s)
        return 118 + 2 * round(18 * strain), 78 - 2 * round(4 * strain)

    def _strain(self, time_s: float) -> float:
        """From 0 at rest towards 1 under load."""
        if self.load_s is None or time_s <= self.load_s[0]:
            return 0.0
        start_s, stop_s = self.load_s
        reached = 1 - math.exp((start_s - min(time_s, stop_s)) / ONSET_S)
        return reached * math.exp(-max(time_s - stop_s, 0.0) / self.recovery_constant_s)

    def _motion(self, times_s: Floats) -> Floats:
        """Baseline sway with each squat, and bursts of electrode and muscle noise on the way up."""
        self.ready_s = float(times_s[-1]) + NOTICE_S
        motion_mv = np.zeros(len(times_s))
        start_s, stop_s = self.load_s or (0.0, 0.0)
        moving = (times_s > start_s) & (times_s < stop_s)
        since_s = times_s[moving] - start_s
        random = np.random.default_rng(self.seed)
        freqs_hz, phases = np.geomspace(1.0, 45.0, 40), random.uniform(0, 2 * np.pi, 40)
        tones = np.sin(2 * np.pi * np.outer(since_s, freqs_hz) + phases) @ freqs_hz**-0.5 / 2
        depth = np.sin(np.pi * since_s / SQUAT_S) ** 2
        fade = np.clip(np.minimum(since_s, stop_s - start_s - since_s) / 0.5, 0, 1)
        motion_mv[moving] = self.motion_mv * fade * (3 * (depth - 0.5) + (0.4 + depth) * tones)
        return motion_mv


def martinet() -> Scenario:
    return SimulatedSubject().scenario()


def subject_of(record: Record) -> SimulatedSubject | None:
    """The subject behind a record, if it is one that answers to a load."""
    rhythm = record.scenario.rhythm if isinstance(record, Patient) else None
    return rhythm if isinstance(rhythm, SimulatedSubject) else None
