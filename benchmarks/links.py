"""Watching, or saying so: simulated hearts over links that lose, damage and repeat samples.

Each seed picks a rhythm, a pattern of samples and what the link does to them. The tests run the
first seeds, and this benchmark many more.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import count, pairwise

import numpy as np
from numpy.random import Generator

from benchmarks.table import Row
from drivers.boards import BOARDS
from drivers.boards.board import Layout
from drivers.lsl.connection import Block
from drivers.lsl.order import StampedOrder
from drivers.options import SourceOptions
from drivers.serial_address import parse_address
from drivers.source import Chunk, Samples, StreamInfo
from drivers.splicer import Splicer
from dsp.kernel import Mask
from monitor.events import Alarm, End, Event, Vitals
from monitor.pipeline import Pipeline
from monitor.pipeline.stages.hrv import HrvStage
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from replay.patient import NORMAL_BEAT, Patient, Scenario, TrueBeat, at_interval
from replay.scenarios import SCENARIOS

SEEDS, LENGTH_S = 1000, 60
STEADY_BPM = (25, 34, 45, 60, 72, 100, 130, 170, 220)
TROUBLES = ("asystole", "p_waves", "fibrillation", "vt", "bigeminy", "af", "paced")
RATES_HZ = (128, 250, 500)
READ_EVERY_S = 0.1
UNWATCHED = "10 s with neither a rate nor an alarm"
WRONG_RATE = "a steady rate shown over 10 % wrong"
NEW_RED = "a red alarm that the clean signal does not raise"

Stream = tuple[StreamInfo, list[Chunk]]


@cache
def sent(
    rhythm: str | int, rate_hz: int = 250, leads: int = 1, length_s: int = LENGTH_S
) -> tuple[StreamInfo, Samples]:
    """A scenario by its name, or a steady pulse by its rate."""
    scenario = SCENARIOS[rhythm]() if isinstance(rhythm, str) else _steady(rhythm)
    patient = Patient(scenario, SourceOptions(rate_hz=rate_hz, leads=("II", "V5")[:leads]))
    return replace(patient.info, origin="device"), patient.read(0, length_s * rate_hz).samples


def _steady(rate_bpm: int) -> Scenario:
    waves = at_interval(NORMAL_BEAT, 60 / rate_bpm)
    return Scenario(lambda _: (TrueBeat(0.6 + n * 60 / rate_bpm, "N", waves) for n in count()))


def scattered(random: Generator, rows: int, share: float, packet: int = 1) -> Mask:
    return np.repeat(random.random(rows // packet + 1) < share, packet)[:rows]


def _periodic(random: Generator, rows: int, rate_hz: float) -> Mask:
    period, length = random.uniform(0.2, 2) * rate_hz, np.exp(random.uniform(-5.5, -1.6)) * rate_hz
    return np.asarray((np.arange(rows) + random.uniform(0, period)) % period < max(length, 1))


def _outages(random: Generator, rows: int, rate_hz: float) -> Mask:
    hit = np.zeros(rows, dtype=bool)
    for start in random.integers(rows, size=random.integers(1, 12)):
        hit[start : start + round(np.exp(random.uniform(-3, 2.5)) * rate_hz)] = True
    return hit


PATTERNS: dict[str, Callable[[Generator, int, float], Mask]] = {
    "single samples": lambda random, rows, _: scattered(random, rows, random.uniform(0, 0.7)),
    "packets": lambda random, rows, rate_hz: scattered(
        random, rows, random.uniform(0, 0.3), round(random.uniform(0.008, 0.12) * rate_hz)
    ),
    "periodic": _periodic,
    "outages": _outages,
}


def dropped(info: StreamInfo, samples: Samples, hit: Mask) -> Stream:
    edges = [0, *(np.flatnonzero(np.diff(hit)) + 1).tolist(), len(hit)]
    return info, [Chunk(a, samples[a:b]) for a, b in pairwise(edges) if not hit[a]]


def invalid(info: StreamInfo, samples: Samples, hit: Mask, leads: int | None = None) -> Stream:
    samples = samples.copy()
    samples[hit, :leads] = np.nan
    return info, [Chunk(0, samples)]


def _flagged(info: StreamInfo, samples: Samples, hit: Mask) -> Stream:
    return info, [Chunk(0, samples, np.tile(hit[:, None], samples.shape[1]))]


def _torn_frames(info: StreamInfo, samples: Samples, hit: Mask) -> Stream:
    """Through the decoder of a 10-bit board whose frames have a counter and no checksum."""
    board, splicer = BOARDS["p2"], Splicer(parse_address("port"), SourceOptions(info.rate_hz))
    firmware, decoder = board.firmware(Layout("", info.rate_hz, info.leads[:1])), board.decoder()
    counts = np.rint(512 + 200 * info.scale(samples)[:, :1]).astype(np.int64)
    encoded = firmware.encode(0, counts, np.zeros(counts.shape, dtype=bool))
    frames = np.frombuffer(encoded, np.uint8).reshape(len(counts), -1)
    arrives = ~hit[:, None] | (np.arange(frames.shape[1]) > 5)
    items = [
        item
        for rows in _reads(info, len(frames))
        for run in decoder.feed(frames[rows][arrives[rows]].tobytes())
        for item in splicer.take(run, 100 + rows[-1] / info.rate_hz)
    ] + splicer.settle()
    (found,) = [item for item in items if isinstance(item, StreamInfo)]
    return found, [item for item in items if isinstance(item, Chunk)]


def _stamped(info: StreamInfo, samples: Samples, hit: Mask, *, repeated: bool) -> Stream:
    """As over LSL, where only the time stamps tell what was lost or came twice."""
    order, chunks = StampedOrder(info.rate_hz), []
    for rows in _reads(info, len(samples)):
        arrived_s = 100 + rows[-1] / info.rate_hz
        for part in [rows] * (1 + hit[rows].any()) if repeated else [rows[~hit[rows]]]:
            if len(part):
                chunks += order.add(Block(samples[part], 100 + part / info.rate_hz, arrived_s))
    return info, chunks + order.flush()


def _reads(info: StreamInfo, rows: int) -> list[np.ndarray]:
    return np.array_split(np.arange(rows), round(rows / info.rate_hz / READ_EVERY_S))


FAULTS: dict[str, Callable[[StreamInfo, Samples, Mask], Stream]] = {
    "dropped": dropped,
    "invalid": invalid,
    "invalid in one lead": partial(invalid, leads=1),
    "flagged as lead off": _flagged,
    "torn on a serial line": _torn_frames,
    "dropped between stamps": partial(_stamped, repeated=False),
    "sent twice": partial(_stamped, repeated=True),
}


def broken_rules(seed: int) -> Iterator[tuple[str, str]]:
    """Each rule that this seed's case breaks, and the case."""
    random, rhythms = np.random.default_rng(seed), (*STEADY_BPM, *TROUBLES)
    rhythm, rate_hz = rhythms[seed % len(rhythms)], RATES_HZ[seed % len(RATES_HZ)]
    leads = 1 + seed // len(rhythms) % 2
    pattern, fault = random.choice(list(PATTERNS)), list(FAULTS)[seed % len(FAULTS)]
    info, samples = sent(rhythm, rate_hz, leads)
    hit = PATTERNS[pattern](random, len(samples), rate_hz)
    events = _monitored(*FAULTS[fault](info, samples, hit))

    case = f"seed {seed}: {rhythm} at {rate_hz} Hz, {pattern}, {fault}"
    shown_bpm = [each.hr_bpm for each in events if isinstance(each, Vitals) and each.hr_bpm]
    if _longest_unwatched_s(events) >= 10:
        yield UNWATCHED, case
    if isinstance(rhythm, int) and any(abs(bpm / rhythm - 1) > 0.1 for bpm in shown_bpm):
        yield WRONG_RATE, case
    if _red(events) and _red(events) - red_when_clean(rhythm, rate_hz, leads):
        yield NEW_RED, case


@cache
def red_when_clean(rhythm: str | int, rate_hz: int = 250, leads: int = 1) -> set[str]:
    info, samples = sent(rhythm, rate_hz, leads)
    return _red(_monitored(info, [Chunk(0, samples)]))


def _monitored(info: StreamInfo, chunks: list[Chunk]) -> list[Event]:
    """The stages that are left out have no say in the rate or in a red alarm."""
    pipeline = Pipeline(info, without=(ShapeStage, SynphaseStage, HrvStage))
    return [event for chunk in chunks for event in pipeline.process(chunk)] + pipeline.finish()


def _red(events: list[Event]) -> set[str]:
    return {each.name for each in events if isinstance(each, Alarm) and each.priority == "high"}


def _longest_unwatched_s(events: list[Event]) -> float:
    active, watched_s = set[str](), [0.0]
    for event in events:
        if isinstance(event, Alarm):
            active ^= {event.name}
        covered = isinstance(event, Vitals) and (event.hr_bpm is not None or active)
        if covered or isinstance(event, Alarm | End):
            watched_s.append(event.t)
    return float(np.diff(watched_s).max())


def run() -> Iterator[Row]:
    broken = [each for seed in range(SEEDS) for each in broken_rules(seed)]
    for rule in (UNWATCHED, WRONG_RATE, NEW_RED):
        cases = [case for name, case in broken if name == rule]
        measured = "\n".join([f"{len(cases)} of {SEEDS} cases", *cases])
        yield Row(f"Imperfect links: {rule}", measured, "none", not cases)
