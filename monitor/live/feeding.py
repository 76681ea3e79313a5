"""Hand what a stream has brought to its supervisor, in pieces, until the bed's time is up."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from time import sleep

from drivers.reader import POLL_S, Stream
from drivers.source import Chunk
from monitor.events import Anchor, Note
from monitor.live.supervisor import Supervisor

ANCHOR_EVERY_S = 60.0
BURST_STEP_S, BURST_STEPS = 0.05, 10
PIECE_S, UNATTENDED_PIECE_S = 5.0, 30.0


class Feeder:
    def __init__(self, duration_s: float | None, between: Callable[[Supervisor], None]) -> None:
        """`between` is called after each piece."""
        self._left_s = duration_s
        self._between = between
        self._flowing: Stream | None = None
        self.piece_s = PIECE_S
        """Commands and sinks get a turn at least this often in stream time."""
        self.patience_s = POLL_S
        """How long `read` waits. Commands wait as long when nothing comes."""

    @property
    def time_is_up(self) -> bool:
        return self._left_s is not None and self._left_s <= 0

    def read(self, stream: Stream) -> list[Chunk]:
        """All that has come, after a short wait if nothing has."""
        if stream.info.origin == "device" and stream is not self._flowing:
            if not _await_first_burst(stream):
                return []
            self._flowing = stream
        return stream.ring.read(self.patience_s)

    def feed(self, stream: Stream, chunks: list[Chunk], shift: int, supervisor: Supervisor) -> None:
        """The stream's index `shift` is the supervisor's 0."""
        timeline = supervisor.pipeline.timeline
        rate_hz = timeline.info.rate_hz
        if stream.info.origin == "device" and stream.newest is not None:
            sample, unix_s = stream.newest
            time_s, last = (sample - shift) / rate_hz, timeline.latest(Anchor)
            if last is None or time_s - last.t >= ANCHOR_EVERY_S:
                supervisor.announce(Anchor(time_s, datetime.fromtimestamp(unix_s, UTC)))
        for chunk in chunks:
            self._take(replace(chunk, start=chunk.start - shift), rate_hz, supervisor)
        while stream.markers:
            marker = stream.markers.popleft()
            supervisor.announce(Note((marker.sample - shift) / rate_hz, marker.text))

    def _take(self, chunk: Chunk, rate_hz: float, supervisor: Supervisor) -> None:
        stop = chunk.stop
        if self._left_s is not None:
            stop = min(stop, supervisor.now + round(self._left_s * rate_hz))
            self._left_s -= (stop - supervisor.now) / rate_hz
            if self._left_s * rate_hz < 0.5:
                self._left_s = 0.0
            if stop <= chunk.start:  # time ran out inside a gap
                supervisor.take(Chunk(stop, chunk.samples[:0]))
        step = round(self.piece_s * rate_hz)
        for start in range(chunk.start, stop, step):
            supervisor.take(chunk.between(start, min(start + step, stop)))
            self._between(supervisor)


def _await_first_burst(stream: Stream) -> bool:
    """False if nothing has come yet.

    A driver begins with all that it held back. Only the end of that was taken just now, so a clock
    that was set by an earlier part would be seconds out.
    """
    most_in_real_time = 2 * BURST_STEP_S * stream.info.rate_hz
    for _ in range(BURST_STEPS):
        before = stream.newest
        sleep(BURST_STEP_S)
        if (after := stream.newest) is None:
            return False
        if before is not None and after[0] - before[0] <= most_in_real_time:
            break
    return True
