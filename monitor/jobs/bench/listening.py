"""The bench on a real device that something else feeds with the record.

Nothing is known of where in the record it is, nor of its clock, gain or polarity.
"""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event, Timer

import numpy as np
from scipy import signal

from drivers.messages import message
from drivers.source import Chunk, Source
from dsp.kernel import Floats
from monitor.jobs.bench.capture import Capture, beat_times_s
from monitor.jobs.bench.result import (
    MOST_RATE_ERROR_PERCENT,
    RATE_IS_OUT,
    Alignment,
    BenchResult,
    Rate,
    SampleCounts,
)
from monitor.settings import Settings
from replay.record import Record
from replay.scoring import Reference

PATIENCE_S = 30.0
RECORD_S = 3600.0  # how much of the record is searched
BAND_HZ = (2.0, 25.0)  # what every ECG amplifier passes
GRID_HZ = 250.0
STRETCHES = 1 + np.linspace(-0.03, 0.03, 41)
PROBE_S, TRACK_S, TRACK_REACH_S = 12.0, 4.0, 0.08
LEAST_S = 8.0
LEAST_CORRELATION = 0.9
EDGE_S = 1.0


@dataclass(frozen=True)
class Timing:
    """From the device's stream time to the record's."""

    offset_s: float
    stretch: float

    def in_record_s(self, times_s: Floats) -> Floats:
        return self.offset_s + self.stretch * times_s


def listen(source: Source, duration_s: float, on_progress: Callable[[float], None]) -> Capture:
    capture, stop = Capture(), Event()

    def note(chunk: Chunk) -> None:
        assert capture.info is not None
        on_progress(reached_s := chunk.stop / capture.info.rate_hz)
        if reached_s >= duration_s:
            stop.set()

    watchdog = Timer(duration_s + PATIENCE_S, stop.set)
    watchdog.start()
    try:
        capture.receive(source, stop, note)
    finally:
        watchdog.cancel()
    return capture


def judge(
    record: Record,
    device: str,
    received: Capture,
    settings: Settings,
    reference: Reference | None,
    least_f1: float | None,
) -> BenchResult:
    """Compares the first lead of the record with the first of the device."""
    count = len(received.rows().indices) if received.chunks else 0
    lost = received.chunks[-1][0].stop - count if count else 0
    result = BenchResult(record.info.name, device, SampleCounts(None, count, lost, None))
    played = Capture(record.info)
    for block in record.blocks(stop=round(RECORD_S * record.info.rate_hz)):
        played.add(block)
    if min(_span_s(received), _span_s(played)) < LEAST_S:
        result.failures.append(
            message("it takes {least_s:g} s of signal from both device and record", least_s=LEAST_S)
        )
        return result
    assert received.info is not None
    if lost or received.restarted:
        result.failures.append(
            message("samples lost: {lost}", lost=lost)
            if lost
            else message("the device's stream changed")
        )

    heard, truth = _band_passed(received), _band_passed(played)
    timing = _track(heard, truth, _find(heard, truth))
    result.alignment = alignment = _likeness(heard, truth, timing)
    if alignment.correlation < LEAST_CORRELATION:
        result.failures.append(
            message(
                "the signal is not the record (correlation {correlation})",
                correlation=alignment.correlation,
            )
        )
        return result
    rate_error = round(100 * (1 / timing.stretch - 1), 3)
    result.rate = Rate(received.info.rate_hz, rate_error)
    if abs(rate_error) > MOST_RATE_ERROR_PERCENT:
        result.failures.append(RATE_IS_OUT(percent=rate_error))

    first_s, last_s = timing.in_record_s(np.array([0, _span_s(received)]))
    first_s, last_s = max(first_s, 0) + EDGE_S, min(last_s, _span_s(played)) - EDGE_S
    rate_hz = record.info.rate_hz
    played.chunks = [each for each in played.chunks if each[0].start < last_s * rate_hz]
    result.judge_beats(
        reference,
        beat_times_s(played.analyse(settings)),
        timing.in_record_s(beat_times_s(received.analyse(settings))),
        [(-np.inf, first_s), (last_s, np.inf)],
        least_f1,
    )
    return result


def _span_s(capture: Capture) -> float:
    if capture.info is None or not capture.chunks:
        return 0.0
    return capture.chunks[-1][0].stop / capture.info.rate_hz


def _band_passed(capture: Capture) -> Floats:
    """The first lead on the common grid, with its gaps bridged."""
    assert capture.info is not None
    rows, rate_hz = capture.rows(), capture.info.rate_hz
    known = np.isfinite(rows.values[:, 0])
    indices = np.arange(capture.chunks[-1][0].stop)
    lead = np.zeros(len(indices))
    if known.any():
        lead = np.interp(indices, rows.indices[known], rows.values[known, 0])
    band = signal.butter(2, BAND_HZ, "bandpass", fs=rate_hz, output="sos")
    return _at(signal.sosfiltfilt(band, lead), np.arange(0, len(lead), rate_hz / GRID_HZ))


def _at(series: Floats, places: Floats) -> Floats:
    return np.asarray(np.interp(places, np.arange(len(series)), series, left=0, right=0))


def _find(heard: Floats, truth: Floats) -> Timing:
    """Seek the middle of what was heard all through the record, at each plausible clock rate."""
    size = int(min(PROBE_S * GRID_HZ, len(heard) / 2, len(truth) / 2))
    first = (len(heard) - size) // 2
    energy = signal.oaconvolve(truth**2, np.ones(size), "valid").clip(0)
    norms = np.sqrt(energy + 1e-6 * energy.max() + 1e-30)
    candidates = []
    for stretch in STRETCHES:
        probe = _at(heard, first + np.arange(size) / stretch)
        fit = np.abs(signal.oaconvolve(truth, probe[::-1], "valid")) / norms
        timing = Timing(float(fit.argmax() - stretch * first) / GRID_HZ, float(stretch))
        candidates.append((fit.max() / (np.linalg.norm(probe) or 1.0), timing))
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _track(heard: Floats, truth: Floats, timing: Timing) -> Timing:
    """Work outwards from the middle, refitting offset and clock rate to each further stretch."""
    size, reach = round(TRACK_S * GRID_HZ), round(TRACK_REACH_S * GRID_HZ)
    starts = sorted(range(0, len(heard) - size + 1, size), key=lambda at: abs(2 * at - len(heard)))
    heard_s, in_record_s = [], []
    for start in starts:
        times_s = np.arange(start - reach, start + size + reach) / GRID_HZ
        around, piece = _at(truth, timing.in_record_s(times_s) * GRID_HZ), heard[start:][:size]
        fit = np.abs(np.correlate(around, piece))
        if fit.max() <= 0.5 * np.linalg.norm(piece) * np.linalg.norm(around):
            continue
        middle_s = float(times_s.mean())
        lag_s = (int(fit.argmax()) - reach) / GRID_HZ
        heard_s.append(middle_s)
        in_record_s.append(timing.offset_s + timing.stretch * (middle_s + lag_s))
        if len(heard_s) >= 3:
            stretch, offset_s = np.polyfit(heard_s, in_record_s, 1)
            timing = Timing(float(offset_s), float(stretch))
    return timing


def _likeness(heard: Floats, truth: Floats, timing: Timing) -> Alignment:
    places = timing.in_record_s(np.arange(len(heard)) / GRID_HZ) * GRID_HZ
    shared = (places >= 0) & (places < len(truth))
    expected, heard = _at(truth, places[shared]), heard[shared]
    product, energy = float(expected @ heard), float(expected @ expected)
    correlation = min(abs(product) / (np.sqrt(energy * (heard @ heard)) or np.inf), 1.0)
    return Alignment(
        round(timing.offset_s, 3),
        round(float(correlation), 4),
        float(f"{product / energy if energy else 0:.4g}"),
        round(100 * float(np.sqrt(1 - correlation**2)), 1),
    )
