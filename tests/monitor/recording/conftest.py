"""Recordings made from arrays and events, and a device that a test feeds by hand."""

import time
from dataclasses import replace
from datetime import UTC, datetime
from queue import Empty, Queue

import numpy as np
import pytest

from drivers.source import Chunk, Lead, StreamInfo
from monitor.bed import Bed
from monitor.recording.labels import Labels
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.settings import Settings
from monitor.sinks import EventLog
from monitor.timeline import Timeline
from replay.open import open_record

RATE_HZ = 250.0
INFO = StreamInfo(
    "bench",
    "file",
    RATE_HZ,
    (Lead("II", "mV", 200.0, 12.0), Lead("V5", "mV", 200.0, 12.0)),
    utc=datetime(2031, 5, 6, 7, 8, 9, 250_000, UTC),
)


@pytest.fixture
def make_recording(tmp_path):
    """Record given chunks and events as they are, with no analysis. `info` changes the stream."""

    def make(*chunks, events=(), name="stay", labels=Labels(), **info):  # noqa: B008
        recorder = Recorder(tmp_path / name, labels)
        recorder.start(Timeline(replace(INFO, **info), Settings()))
        for chunk in chunks:
            recorder.take_samples(chunk if isinstance(chunk, Chunk) else Chunk(0, chunk))
        recorder.take_events(events)
        recorder.stop()
        return Recording(recorder.folder)

    return make


@pytest.fixture
def counts():
    """Random whole numbers for two leads."""

    def make(length, low=-2000, high=2000):
        return np.random.default_rng(length).integers(low, high, (length, 2)).astype(float)

    return make


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition, timeout_s=60.0):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.005)

    return wait


class HandFedDevice:
    """A simulated patient that says it is a device, and sends only when told to."""

    def __init__(self, scenario, wait):
        self.patient = open_record(f"sim:{scenario}")
        self.sent = 0
        self.log = EventLog()
        self.bed = Bed(self)
        self._chunks = Queue()
        self._wait = wait
        self._taken = 0
        self.log.take_samples = self._count

    def stream(self, stop):
        yield replace(self.patient.info, origin="device", name="device")
        while not stop.is_set():
            try:
                yield self._chunks.get(timeout=0.01)
            except Empty:
                continue

    def start(self, *sinks):
        self.bed.sinks += [*sinks, self.log]
        self.bed.start()

    def join(self, bed):
        """Follow a bed that someone else has made of this device and started."""
        self.bed = bed
        bed.attach(self.log)
        self._wait(lambda: self.log in bed.sinks)

    def send(self, seconds):
        """A second at a time, each once the last has reached the sinks."""
        for _ in range(seconds):
            chunk = self.patient.read(self.sent, self.sent + round(self.patient.info.rate_hz))
            expected, self.sent = self._taken + len(chunk.samples), chunk.stop
            self._chunks.put(chunk)
            self._wait(lambda expected=expected: self._taken == expected)

    def skip(self, seconds):
        self.sent += round(seconds * self.patient.info.rate_hz)

    def alarms(self, name):
        """Whether each change of an alarm was to active."""
        return [e.active for e in list(self.log.events) if e.type == "alarm" and e.name == name]

    def _count(self, chunk):
        self._taken += len(chunk.samples)


@pytest.fixture
def device(wait_until):
    devices = []

    def make(scenario="rest"):
        devices.append(HandFedDevice(scenario, wait_until))
        return devices[-1]

    yield make
    for each in devices:
        each.bed.stop()
