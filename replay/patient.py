"""The simulated patient: asymmetric Gaussian waves driven by a rhythm."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count, takewhile

import numpy as np

from drivers.options import SourceOptions, select
from drivers.source import Chunk, Lead, StreamInfo
from dsp.kernel import Floats, Mask
from dsp.pulses import Pulse, add_pulse
from replay.record import Record

RATE_HZ = 500.0
COUNTS_PER_MV = 1000.0
RAILS = (-32767.0, 32767.0)
BREATHING_HZ = 0.25
BEAT_REACH_S = (0.5, 1.0)  # no wave lies further before or after its R peak
ST_FROM_S, ST_RISE_S = 0.045, 0.014  # a deviation sets in under the S wave and is whole at J

NORMAL_BEAT = (
    Pulse("P", 0.14, -0.160, 0.030, 0.026),
    Pulse("Q", -0.10, -0.028, 0.008, 0.008),
    Pulse("R", 1.25, 0.0, 0.013, 0.012),
    Pulse("S", -0.26, 0.027, 0.009, 0.011),
    Pulse("T", 0.32, 0.270, 0.062, 0.042),
)
VENTRICULAR_BEAT = (
    Pulse("R", -1.5, 0.0, 0.036, 0.040),
    Pulse("S", 0.25, 0.075, 0.025, 0.030),
    Pulse("T", 0.55, 0.270, 0.080, 0.060),
)

# How strongly each lead sees the P, Q, R, S and T waves. Any other wave is the same in all.
LEAD_WEIGHTS = {
    "I": (0.6, 0.5, 0.6, 0.4, 0.7),
    "II": (1.0, 1.0, 1.0, 1.0, 1.0),
    "III": (0.4, 0.5, 0.4, 0.6, 0.3),
    "aVR": (-0.8, -0.75, -0.8, -0.7, -0.85),
    "aVL": (0.1, 0.0, 0.1, -0.1, 0.2),
    "aVF": (0.7, 0.75, 0.7, 0.8, 0.65),
    "V1": (0.4, -1.5, -0.5, 2.0, -0.3),
    "V2": (0.5, -2.5, -0.3, 4.5, 1.6),
    "V3": (0.5, -1.0, 0.6, 3.5, 1.6),
    "V4": (0.6, 0.3, 1.2, 2.2, 1.4),
    "V5": (0.6, 0.9, 1.1, 1.4, 1.1),
    "V6": (0.6, 1.0, 0.9, 0.5, 0.8),
}


@dataclass(frozen=True)
class TrueBeat:
    """One cycle as it was made. Its waves are timed from `time_s`, the R peak."""

    time_s: float
    label: str | None
    """`N`, `S`, `V` or `Q`; None for waves that are no beat, such as a P wave alone."""
    waves: tuple[Pulse, ...]


Rhythm = Callable[[np.random.Generator], Iterator[TrueBeat]]
"""Makes the cycles of one patient in order. Each is asked for half a second before it is due."""


@dataclass(frozen=True)
class Scenario:
    """All that makes one simulated patient."""

    rhythm: Rhythm
    leads: tuple[str, ...] = ("II", "V5")
    noise_mv: float = 0.008
    wander_mv: float = 0.05
    disturbance: Callable[[Floats], Floats] | None = None
    """Further mV for given times: one column for all leads, or one for each."""
    lead_off: Callable[[Floats], Mask] | None = None
    """At which of the given times the device reports its electrodes off."""
    length_s: float | None = None
    seed: int = 0
    lead_weights: Mapping[str, tuple[float, ...]] = field(default_factory=lambda: LEAD_WEIGHTS)
    st_mv: Callable[[float], float] | None = None
    """The ST deviation of the beat at a given time: the same in every lead, and none after V."""


def sinus_rhythm(
    rate_bpm: Callable[[float], float],
    *,
    variability: float = 1.0,
    waves: tuple[Pulse, ...] = NORMAL_BEAT,
) -> Rhythm:
    """Normal beats around a given rate, swayed by breathing, blood pressure waves and drift."""

    def beats(random: np.random.Generator) -> Iterator[TrueBeat]:
        time_s, drift = 0.6, 0.0
        pressure_phase = random.uniform(0, 2 * np.pi)
        while True:
            mean_rr_s = 60 / rate_bpm(time_s)
            yield TrueBeat(time_s, "N", at_interval(waves, mean_rr_s))
            drift = 0.96 * drift + random.normal(0, 0.009)
            pressure_phase += 2 * np.pi * 0.095 * mean_rr_s + random.normal(0, 0.2)
            sway = 0.04 * np.sin(pressure_phase) + 0.035 * _breath(time_s) + drift
            # Vagal tone, and the variability it brings, fades as the heart speeds up.
            time_s += mean_rr_s * float(1 + variability * min(mean_rr_s, 1.0) ** 2 * sway)

    return beats


def at_interval(waves: tuple[Pulse, ...], rr_s: float) -> tuple[Pulse, ...]:
    """Adapt waves given for 60 bpm to another rate: QT and PR shorten, the QRS does not."""
    rr_s = min(rr_s, 1.5)
    stretches = {"P": rr_s**0.25, "T": rr_s**0.45, "U": rr_s**0.45}
    return tuple(
        Pulse(wave.name, wave.amplitude, wave.peak_s * by, wave.rise_s * by, wave.fall_s * by)
        for wave in waves
        for by in [stretches.get(wave.name, 1.0)]
    )


class Patient(Record):
    """A scenario as 16-bit samples. The same seed gives the same samples however they are read."""

    def __init__(
        self, scenario: Scenario, options: SourceOptions | None = None, name: str = "sim"
    ) -> None:
        options = options or SourceOptions()
        self.scenario = scenario
        rate_hz = options.rate_hz or RATE_HZ
        leads = tuple(Lead(lead, "mV", COUNTS_PER_MV, rails=RAILS) for lead in scenario.leads)
        offered = StreamInfo(name, "simulator", rate_hz, leads, low_cut_hz=0.0)
        if scenario.length_s is not None:
            offered = replace(offered, length=round(scenario.length_s * rate_hz))
        self._selection = select(offered, options)
        self.info = self._selection.info
        self._rewind()

    def true_beats(self, until_s: float) -> list[TrueBeat]:
        """The beats before a given time, as the reference for scoring."""
        cycles = takewhile(lambda cycle: cycle.time_s < until_s, self._cycles())
        return [cycle for cycle in cycles if cycle.label is not None]

    def read(self, start: int, stop: int) -> Chunk:
        scenario = self.scenario
        times_s = np.arange(start, stop) / self.info.rate_hz
        ecg_mv = self._waves(times_s) * (1 + 0.04 * _breath(times_s))[:, None]
        wander = _breath(times_s + 0.7) + 0.6 * np.sin(2 * np.pi * 0.043 * times_s)
        ecg_mv += scenario.wander_mv * wander[:, None]
        if scenario.disturbance is not None and len(times_s):
            ecg_mv += scenario.disturbance(times_s).reshape(len(times_s), -1)
        ecg_mv += scenario.noise_mv * self._noise(start, stop)
        counts = np.clip(np.rint(ecg_mv * COUNTS_PER_MV), *RAILS)
        lead_off = None
        if scenario.lead_off is not None:
            lead_off = np.repeat(scenario.lead_off(times_s)[:, None], len(scenario.leads), axis=1)
            counts[lead_off] = RAILS[1]
        return self._selection.take(Chunk(start, counts, lead_off))

    def _cycles(self) -> Iterator[TrueBeat]:
        return self.scenario.rhythm(np.random.default_rng(self.scenario.seed))

    def _rewind(self) -> None:
        self._coming = self._cycles()
        self._near: deque[TrueBeat] = deque()
        self._read_from_s = 0.0

    def _cycles_near(self, first_s: float, last_s: float) -> deque[TrueBeat]:
        """Only these are kept, so a patient can run for weeks."""
        if first_s < self._read_from_s:
            self._rewind()
        self._read_from_s = first_s
        before_s, after_s = BEAT_REACH_S
        while not self._near or self._near[-1].time_s < last_s + before_s:
            if (cycle := next(self._coming, None)) is None:
                break
            self._near.append(cycle)
            while self._near and self._near[0].time_s < first_s - after_s:
                self._near.popleft()
        return self._near

    def _waves(self, times_s: Floats) -> Floats:
        ecg_mv = np.zeros((len(times_s), len(self.scenario.leads)))
        if not len(times_s):
            return ecg_mv
        traces: dict[str, Floats] = {}
        before_s, after_s = BEAT_REACH_S
        for cycle in self._cycles_near(times_s[0], times_s[-1]):
            rows = slice(*times_s.searchsorted((cycle.time_s - before_s, cycle.time_s + after_s)))
            for wave in cycle.waves:
                if wave.name not in traces:
                    traces[wave.name] = np.zeros(len(times_s))
                timing = (cycle.time_s + wave.peak_s, wave.rise_s, wave.fall_s)
                add_pulse(traces[wave.name][rows], times_s[rows], wave.amplitude, *timing)
            if self.scenario.st_mv is not None and cycle.label not in (None, "V"):
                deviation = _st_plateau(cycle, times_s[rows]) * self.scenario.st_mv(cycle.time_s)
                ecg_mv[rows] += deviation[:, None]
        for name in sorted(traces):
            ecg_mv += traces[name][:, None] * self._weights(name)
        return ecg_mv

    def _weights(self, wave: str) -> list[float]:
        weights = self.scenario.lead_weights
        return [
            dict(zip("PQRST", weights.get(lead, ()), strict=False)).get(wave, 1.0)
            for lead in self.scenario.leads
        ]

    def _noise(self, start: int, stop: int) -> Floats:
        """White noise, seeded page by page so that it depends on position alone."""
        page_size, pages = 2048, []
        for page in takewhile(lambda page: page * page_size <= stop, count(start // page_size)):
            random = np.random.default_rng((self.scenario.seed, page))
            pages.append(random.standard_normal((page_size, len(self.scenario.leads))))
        return np.concatenate(pages)[start % page_size :][: stop - start]


def _st_plateau(cycle: TrueBeat, times_s: Floats) -> Floats:
    """1 from the J point to the peak of T, with which it falls back to 0."""
    t_wave = next((wave for wave in cycle.waves if wave.name == "T"), NORMAL_BEAT[-1])
    early = np.minimum(times_s - cycle.time_s - ST_FROM_S, 0) / ST_RISE_S
    late = np.maximum(times_s - cycle.time_s - t_wave.peak_s, 0) / t_wave.fall_s
    return np.asarray(np.exp(-(early**2) - late**2))


def _breath(time_s: float | Floats) -> Floats:
    """From -1 to 1, a little faster and slower by turns."""
    return np.asarray(np.sin(2 * np.pi * BREATHING_HZ * time_s + 2 * np.sin(0.09 * time_s)))
