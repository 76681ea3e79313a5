"""The bench with both ends in hand: emulator, link and driver."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from threading import Event, Timer

import numpy as np

from drivers.clock import SampleClock
from drivers.messages import joined, message
from drivers.source import Chunk, InputError, Source
from dsp.kernel import Floats
from monitor.events import Quality
from monitor.jobs.bench.capture import Capture, Rows, beat_times_s
from monitor.jobs.bench.compare import Comparison, compare
from monitor.jobs.bench.noticing import Evidence, touches
from monitor.jobs.bench.result import (
    MOST_RATE_ERROR_PERCENT,
    RATE_IS_OUT,
    BenchResult,
    Latency,
    Rate,
    SampleCounts,
)
from monitor.settings import Settings
from replay.emulator.playback import Emulator
from replay.faults import PASSING, Episode
from replay.scoring import Reference

CONNECT_S = 30.0
LAST_SAMPLES_S = 3.0
SEARCH_S = 5.0
SPOILT_S = (0.4, 1.0)  # beats this close before and after a stretch without signal are not scored


def check_room(emulator: Emulator) -> None:
    injected = {episode.kind for episode in emulator.episodes()}
    if left_out := [kind for kind in PASSING if kind in emulator.faults.amounts.keys() - injected]:
        raise InputError(
            message(
                "the run is too short for --fault {fault}; give a longer --duration",
                fault=left_out[0],
            )
        )


def send_and_receive(
    emulator: Emulator, source: Source, on_progress: Callable[[float], None]
) -> tuple[Capture, Capture]:
    """Play the record once, and close the emulator. Gives what was sent and what was received."""
    sent, received, stop = Capture(emulator.device.info), Capture(), Event()

    def take(chunk: Chunk) -> None:
        watchdog.cancel()
        sent.add(chunk)
        on_progress(chunk.stop / emulator.record.info.rate_hz)

    watchdog = Timer(CONNECT_S, emulator.stop.set)
    with ThreadPoolExecutor(1, "bench") as pool:
        receiving = pool.submit(received.receive, source, stop, lambda _: None)
        receiving.add_done_callback(lambda _: emulator.stop.set())
        try:
            watchdog.start()
            with closing(emulator):
                emulator.run(take)
                links_before = len(received.links)
            # A driver holds nothing back once it has seen the link close.
            deadline_s = time.perf_counter() + LAST_SAMPLES_S
            while time.perf_counter() < deadline_s and not emulator.stop.wait(0.02):
                if any(link.state == "lost" for link, _ in received.links[links_before:]):
                    break
        finally:
            watchdog.cancel()
            stop.set()
        receiving.result()
    return sent, received


def judge(
    emulator: Emulator,
    sent: Capture,
    received: Capture,
    settings: Settings,
    reference: Reference | None,
    least_f1: float | None,
) -> BenchResult:
    info, speed = emulator.device.info, emulator.speed
    sent_count = len(sent.rows().indices) if sent.chunks else 0
    result = BenchResult(
        info.name, emulator.device.source, SampleCounts(sent_count, 0, sent_count, 0)
    )
    if not sent_count or received.info is None or not received.chunks:
        result.failures.append(message("no sample arrived"))
        return result
    if (len(received.info.leads), received.info.unit) != (len(info.leads), info.unit):
        result.failures.append(message("the leads that arrived are not those that were sent"))
        return result
    if received.restarted:
        result.failures.append(message("the driver began a second stream"))

    out, back, episodes = sent.rows(), received.rows(), list(emulator.episodes())
    comparison = compare(out, back, round(SEARCH_S * info.rate_hz * min(max(speed, 1), 20)))
    _judge_samples(result, comparison, episodes, info.rate_hz)
    result.latency_ms = _latency(out, back, comparison)
    result.rate = rate = Rate(info.rate_hz, _rate_error(back, comparison, info.rate_hz, speed))
    rate_is_off = abs(rate.error_percent or 0) > MOST_RATE_ERROR_PERCENT
    if rate_is_off and speed == 1 and "drift" not in emulator.faults.amounts:
        result.failures.append(RATE_IS_OUT(percent=rate.error_percent))

    def at_sender_s(times_s: Floats) -> Floats:
        rows = np.searchsorted(back.indices, times_s * info.rate_hz).clip(0, len(back.indices) - 1)
        return np.asarray(times_s + (comparison.places - back.indices)[rows] / info.rate_hz)

    found = received.analyse(settings)
    qualities = found.of(Quality)
    times_s = at_sender_s(np.array([quality.t for quality in qualities]))
    qualities = [replace(quality, t=t) for quality, t in zip(qualities, times_s, strict=True)]
    evidence = Evidence(info.rate_hz, speed, out, back, comparison, received.links, qualities)
    result.faults = [evidence.of_episode(episode) for episode in episodes] + [
        evidence.of_lasting(kind, amount, rate.error_percent)
        for kind, amount in emulator.faults.amounts.items()
        if kind not in PASSING
    ]
    if missed := [fault.kind for fault in result.faults if fault.noticed is False]:
        result.failures.append(
            message("not noticed as it should be: {faults}", faults=joined(dict.fromkeys(missed)))
        )

    spans = [(loss.start, loss.start + loss.lost) for loss in comparison.losses]
    spans += [(each.start, each.stop) for each in episodes if each.kind == "lead-off"]
    spans.append((int(out.indices[-1]), 2**62))
    before_s, after_s = SPOILT_S
    unscored_s = [(a / info.rate_hz - before_s, b / info.rate_hz + after_s) for a, b in spans]
    sent_s, received_s = beat_times_s(sent.analyse(settings)), at_sender_s(beat_times_s(found))
    result.judge_beats(reference, sent_s, np.sort(received_s), unscored_s, least_f1)
    return result


def _judge_samples(
    result: BenchResult, comparison: Comparison, episodes: list[Episode], rate_hz: float
) -> None:
    sent, received = result.samples.sent or 0, len(comparison.places)
    wrong = int(comparison.wrong.sum())
    result.samples = SampleCounts(sent, received, max(sent - received, 0), wrong)
    if wrong:
        first_s = comparison.places[comparison.wrong][0] / rate_hz
        result.failures.append(
            message(
                "wrong samples: {wrong}, the first at {first_s:.2f} s", wrong=wrong, first_s=first_s
            )
        )
    unexplained = [
        loss for loss in comparison.losses if not any(touches(loss, each) for each in episodes)
    ]
    if unexplained:
        result.failures.append(
            message(
                "losses or gaps that no injected fault explains: {losses}, the first at"
                " {first_s:.2f} s",
                losses=len(unexplained),
                first_s=unexplained[0].start / rate_hz,
            )
        )


def _latency(sent: Rows, received: Rows, comparison: Comparison) -> Latency:
    """From the device taking a sample to the driver handing it on."""
    rows = np.searchsorted(sent.indices, comparison.places).clip(0, len(sent.indices) - 1)
    delays_ms = 1000 * (received.clock_s - sent.clock_s[rows])
    return Latency(*np.percentile(delays_ms, [50, 95, 99, 100]).round(2).tolist())


def _rate_error(
    received: Rows, comparison: Comparison, rate_hz: float, speed: float
) -> float | None:
    """In per cent, with the speed of the replay allowed for."""
    clock = SampleClock(rate_hz)
    for row in np.flatnonzero(np.diff(received.clock_s, append=math.inf)):
        clock.observe(int(comparison.places[row]) + 1, float(received.clock_s[row]))
    if clock.measured_hz is None or math.isinf(speed):
        return None
    return round(100 * (clock.measured_hz / rate_hz / speed - 1), 3)
