"""Foreign senders, and a thread that listens to a source."""

import threading
import time
import uuid
from itertools import pairwise

import numpy as np
import pytest

from drivers.lsl.inlet import LslSource
from drivers.options import SourceOptions
from drivers.source import Chunk, Link, StreamInfo


class Listener:
    def __init__(self, address, options):
        self.items, self.error = [], None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, args=[LslSource(address, options)])
        self._thread.start()

    def _run(self, source):
        try:
            for item in source.stream(self._stop):
                self.items.append(item)
        except Exception as error:
            self.error = error

    def close(self):
        self._stop.set()
        self._thread.join()

    def of(self, kind):
        return [item for item in list(self.items) if isinstance(item, kind)]

    def until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert self.error is None, repr(self.error)
            assert time.monotonic() < deadline, self.of(Link)
            time.sleep(0.01)

    def described(self, count=1):
        self.until(lambda: len(self.of(StreamInfo)) >= count)
        return self.of(StreamInfo)[count - 1]

    def told(self, words):
        self.until(lambda: any(words in link.message for link in self.of(Link)))

    def received(self, count):
        self.until(lambda: sum(len(chunk.samples) for chunk in self.of(Chunk)) >= count)
        return np.concatenate([chunk.samples for chunk in self.of(Chunk)])

    def gaps(self):
        """The start and length of each, and whether it was estimated."""
        chunks = self.of(Chunk)
        return [
            (before.stop, after.start - before.stop, after.gap_estimated)
            for before, after in pairwise(chunks)
            if after.start != before.stop
        ]


@pytest.fixture
def name():
    return f"test-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def listen():
    listeners = []

    def start(address, **options):
        listeners.append(Listener(address, SourceOptions(**options)))
        return listeners[-1]

    yield start
    for listener in listeners:
        listener.close()


@pytest.fixture
def foreign():
    """Make a plain pylsl outlet. `channels` has the description's fields for each channel."""
    import pylsl

    def make(name, count=1, rate_hz=250, form="float32", kind="ECG", source_id="a", channels=()):
        info = pylsl.StreamInfo(name, kind, count, rate_hz, form, source_id)
        parent = info.desc().append_child("channels") if channels else None
        for fields in channels:
            channel = parent.append_child("channel")
            for key, value in fields.items():
                channel.append_child_value(key, value)
        return pylsl.StreamOutlet(info)

    return make
