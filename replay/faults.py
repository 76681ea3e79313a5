"""Faults for the emulator to inject. The same seed gives the same faults at the same samples."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle

import numpy as np

from drivers.messages import joined, message
from drivers.options import number_in_setting
from drivers.source import Chunk, InputError, Samples
from replay.record import Record

FIRST_FAULT_S = 4.0  # by then the receiver has learnt both the rate and the beat
SCATTER_S = 1.0
RECOVERY_S = 2.0
NOISE_READ_S = 600.0


@dataclass(frozen=True)
class Kind:
    usual: float
    unit: str
    least: float
    most: float


_SECONDS = message("s", context="unit")
KINDS = {
    "loss": Kind(0.1, _SECONDS, 0.0001, 3600),
    "corrupt": Kind(1, message("frames", context="unit"), 1, 1000),
    "stall": Kind(2, _SECONDS, 0.01, 60),
    "disconnect": Kind(2, _SECONDS, 0.01, 3600),
    "lead-off": Kind(3, _SECONDS, 0.01, 3600),
    "burst": Kind(0.5, _SECONDS, 0.01, 5),
    "drift": Kind(2, "%", -50, 50),
    "hum": Kind(0.3, message("mV", context="unit"), 0.001, 100),
    "noise": Kind(12, message("dB", context="unit"), -30, 60),
}
PASSING = ("loss", "corrupt", "stall", "disconnect", "lead-off")
"""These come and go in turn. The others last for the whole run."""


@dataclass(frozen=True)
class Episode:
    """One passing fault, from stream index `start` up to `stop`."""

    kind: str
    start: int
    stop: int


@dataclass(frozen=True)
class Faults:
    amounts: dict[str, float] = field(default_factory=dict)
    every_s: float = 5.0
    seed: int = 0
    hum_hz: float = 50.0
    noise: Record | None = None

    def episodes(self, rate_hz: float, speed: float, length: int | None) -> Iterator[Episode]:
        """The passing faults in order, each with time to recover before the next or the end."""
        random, at_s = np.random.default_rng(self.seed), FIRST_FAULT_S
        for kind in cycle([kind for kind in self.amounts if kind in PASSING]):
            start = round((at_s + random.uniform(0, SCATTER_S)) * rate_hz)
            samples = max(round(self.amounts[kind] * (1 if kind == "corrupt" else rate_hz)), 1)
            # Finding a device again takes time on the clock, however fast the record plays.
            recovery_s = RECOVERY_S * (max(speed, 1) if kind == "disconnect" else 1)
            recovered_s = (start + samples) / rate_hz + recovery_s
            if length is not None and recovered_s * rate_hz > length:
                return
            yield Episode(kind, start, start + samples)
            at_s = max(at_s + self.every_s, recovered_s)


def read_amounts(faults: list[str]) -> dict[str, float]:
    """Read `NAME` or `NAME=AMOUNT`, alone or in lists. A comma before a digit is a decimal one."""
    amounts = {}
    for fault in (each for listed in faults for each in re.split(r",(?!\d)", listed)):
        name, equals, text = fault.strip().partition("=")
        if name not in KINDS:
            raise InputError(
                message(
                    "there is no fault '{name}'; choose from {known}",
                    name=name,
                    known=joined(KINDS),
                )
            )
        kind = KINDS[name]
        amounts[name] = number_in_setting(name, text) if equals else kind.usual
        if not kind.least <= amounts[name] <= kind.most:
            raise InputError(
                message(
                    "--fault {name} takes {least:g} to {most:g} ({unit}), not '{text}'",
                    name=name,
                    least=kind.least,
                    most=kind.most,
                    unit=kind.unit,
                    text=text,
                )
            )
    return amounts


class Disturbed(Record):
    """A record with the hum and the recorded noise of `faults` added."""

    def __init__(self, record: Record, faults: Faults) -> None:
        self.info, self.markers = record.info, record.markers
        self._record = record
        self._hum_hz = faults.hum_hz
        self._hum: Samples | None = None
        self._noise: Samples | None = None
        if "hum" in faults.amounts:
            if not self.info.calibrated:
                raise InputError(
                    message(
                        "--fault hum is in mV, so {source} needs --gain or --unit",
                        source=self.info.name,
                    )
                )
            gains = np.array([lead.counts_per_mv for lead in self.info.leads])
            self._hum = faults.amounts["hum"] * gains
        if "noise" in faults.amounts:
            self._noise = _fit_noise(record, faults)

    def read(self, start: int, stop: int) -> Chunk:
        chunk = self._record.read(start, stop)
        if self._hum is None and self._noise is None:
            return chunk
        samples, indices = chunk.samples.copy(), np.arange(start, stop)
        if self._hum is not None:
            phase = 2 * np.pi * self._hum_hz / self.info.rate_hz * indices
            samples += np.outer(np.sin(phase), self._hum)
        if self._noise is not None:
            samples += self._noise[indices % len(self._noise)]
        return Chunk(start, np.rint(samples) if self.info.whole_counts else samples, chunk.lead_off)


def _fit_noise(record: Record, faults: Faults) -> Samples:
    """A loop of noise at the record's rate, scaled for each lead as PhysioNet's `nst` reckons.

    Signal power is the QRS height squared over 8, and noise power is taken second by second.
    """
    if faults.noise is None:
        raise InputError(
            message("--fault noise needs a recording of noise: --noise physionet:nstdb/em")
        )
    source, rate_hz = faults.noise.info, record.info.rate_hz
    recorded = _opening(faults.noise, NOISE_READ_S)
    places = np.arange(0, len(recorded) - 1, source.rate_hz / rate_hz)
    columns = (recorded[:, lead % len(source.leads)] for lead in range(len(record.info.leads)))
    noise = np.column_stack([np.interp(places, np.arange(len(each)), each) for each in columns])
    noise_rms = np.sqrt(_stretches(noise, round(rate_hz)).var(axis=1).mean(axis=0))
    if not noise_rms.all():
        raise InputError(
            message("{source} is flat, so it cannot serve as noise", source=source.name)
        )
    heights = np.ptp(_stretches(_opening(record, 60.0), round(2 * rate_hz)), axis=1)
    wanted_rms = np.median(heights, axis=0) / math.sqrt(8) / 10 ** (faults.amounts["noise"] / 20)
    noise = (noise - noise.mean(axis=0)) * wanted_rms / noise_rms
    loop = np.concatenate([noise, noise[::-1]])  # there and back, so that it has no seam
    return np.roll(loop, np.random.default_rng(faults.seed).integers(len(loop)), axis=0)


def _opening(record: Record, span_s: float) -> Samples:
    blocks = [block.samples for block in record.blocks(stop=round(span_s * record.info.rate_hz))]
    samples = np.concatenate(blocks)
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(samples) < 3 * record.info.rate_hz:
        raise InputError(
            message(
                "{source} is too short to set a noise level; it takes 3 s", source=record.info.name
            )
        )
    return samples


def _stretches(samples: Samples, size: int) -> Samples:
    return samples[: len(samples) // size * size].reshape(-1, size, samples.shape[1])
