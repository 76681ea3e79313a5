"""Streams of occasional text: markers, and a bedside's vitals and alarms."""

from collections import deque
from typing import Any

from drivers.lsl.address import LslAddress
from drivers.lsl.connection import Connection, LostError
from drivers.lsl.discovery import Search
from drivers.lsl.library import load_pylsl
from drivers.source import Marker

EVENTS_TYPE = "CardioscopeEvents"
MOST_WAITING = 10_000
LONGEST_WAIT_S = 5.0
PLAUSIBLE_S = 600.0


class TextOutlet:
    """On the network for as long as it is kept."""

    def __init__(self, name: str, content_type: str, source_id: str) -> None:
        pylsl = load_pylsl()
        described = pylsl.StreamInfo(name, content_type, 1, 0.0, "string", source_id)
        self._outlet: Any = pylsl.StreamOutlet(described, max_buffered=60)

    def push(self, text: str) -> None:
        self._outlet.push_sample([text])


class TextFeed:
    """Follows a stream through its restarts. It has no thread, and never blocks."""

    def __init__(self, address: LslAddress) -> None:
        self.address = address
        self._search: Search | None = None
        self._connection: Connection | None = None

    @property
    def connected(self) -> bool:
        return self._connection is not None

    def pull(self) -> list[tuple[float, str]]:
        """What has come since the last call, each with its time on this computer's LSL clock."""
        if self._connection is None:
            self._search = self._search or Search(self.address)
            # A name alone may fit several streams, and only a whole look shows that.
            sure = self._search.so_far() if self.address.source_id else []
            streams = sure or self._search.complete() or []
            if len(streams) != 1:
                return []
            self._search, self._connection = None, Connection(streams[0])
        try:
            return self._connection.pull_texts()
        except LostError:
            self.close()
            return []

    def close(self) -> None:
        """Let go of the stream. A further `pull` looks for it again."""
        if self._connection is not None:
            self._connection.close()
        self._search = self._connection = None


class MarkerPlacer:
    """Holds each marker until the ECG has reached its time, and then finds its sample."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._waiting: deque[tuple[float, str, float]] = deque(maxlen=MOST_WAITING)

    def add(self, texts: list[tuple[float, str]], now_s: float) -> None:
        self._waiting.extend((time_s, text, now_s) for time_s, text in texts if text)

    def place(self, newest_sample: int, newest_s: float, now_s: float) -> list[Marker]:
        """A marker whose time cannot be on the ECG's clock is put where it arrived."""
        markers = []
        while self._waiting:
            time_s, text, came_s = self._waiting[0]
            ago_s = newest_s - time_s
            if not abs(ago_s) < PLAUSIBLE_S:
                ago_s = 0.0
            elif ago_s < 0 and now_s - came_s < LONGEST_WAIT_S:
                break
            self._waiting.popleft()
            markers.append(Marker(max(newest_sample - round(ago_s * self._rate_hz), 0), text))
        return markers
