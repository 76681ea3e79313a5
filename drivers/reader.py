"""The thread that empties a source into ring buffers, so that no consumer can hold it up."""

import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from queue import Queue
from threading import Event, Thread

from drivers.ring import Ring
from drivers.source import Chunk, Link, Marker, Source, StreamInfo

RING_S = 60.0
POLL_S = 0.1
DEVICE_PATIENCE_S = 3.0


@dataclass
class Stream:
    """One unbroken description of a source, and the samples that belong to it."""

    info: StreamInfo
    ring: Ring
    markers: deque[Marker] = field(default_factory=lambda: deque(maxlen=10_000))
    newest: tuple[int, float] | None = None
    """The stream index reached by the last chunk, and the Unix time at which it arrived."""


class Reader:
    """Runs a source. Its streams appear in `streams`, and None follows the last of them."""

    def __init__(self, source: Source, on_link: Callable[[Link], None]) -> None:
        self.streams: Queue[Stream | None] = Queue()
        self.failure: Exception | None = None
        """What ended the source, for the owner to raise or show."""
        self._source = source
        self._on_link = on_link
        self._device_patience_s = DEVICE_PATIENCE_S
        self._stop = Event()
        self._thread = Thread(target=self._run, name="reader", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """End the source and wait until it has let go of its port."""
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(timeout=5.0)

    def _run(self) -> None:
        stream: Stream | None = None
        try:
            with closing(self._source.stream(self._stop)) as items:
                for item in items:
                    if isinstance(item, StreamInfo):
                        stream = self._begin(item, stream)
                    elif isinstance(item, Link):
                        self._on_link(item)
                    elif stream is None:
                        raise RuntimeError("the source sent data before describing itself")
                    elif isinstance(item, Marker):
                        stream.markers.append(item)
                    else:
                        self._deliver(item, stream)
        except Exception as error:
            self.failure = error
        finally:
            if stream is not None:
                stream.ring.close()
            self.streams.put(None)

    def _begin(self, info: StreamInfo, previous: Stream | None) -> Stream:
        if previous is not None:
            previous.ring.close()
        stream = Stream(info, Ring(round(RING_S * info.rate_hz), len(info.leads)))
        self.streams.put(stream)
        return stream

    def _deliver(self, chunk: Chunk, stream: Stream) -> None:
        """A replay waits for room. A device does briefly, in case it outruns real time."""
        patience_s = math.inf if stream.info.origin != "device" else self._device_patience_s
        give_up_at = time.monotonic() + patience_s
        while time.monotonic() < give_up_at:
            if stream.ring.wait_for_room(len(chunk.samples), POLL_S):
                break
            if self._stop.is_set():
                return
        overrun = stream.ring.overrun_samples
        stream.newest = (chunk.stop, time.time())
        stream.ring.write(chunk)
        # A consumer that is stuck is waited for once, not for every chunk.
        self._device_patience_s = DEVICE_PATIENCE_S * (stream.ring.overrun_samples == overrun)
