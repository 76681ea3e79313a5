import math
from threading import Event

import numpy as np
import pytest

from drivers.source import Chunk, Lead, StreamInfo
from replay import player
from replay.player import Player
from replay.record import ArrayRecord

RAMP = ArrayRecord(
    StreamInfo("ramp", "file", 360.0, (Lead("II"),), length=36_000), np.arange(36_000.0)[:, None]
)


class OversleepingClock(Event):
    """Stands in for both the clock and the stop flag; every wait lasts half as long again."""

    now_s = 0.0

    def monotonic(self):
        return self.now_s

    def wait(self, timeout):
        self.now_s += 1.5 * timeout


@pytest.mark.parametrize("speed", [0.5, 1.0, 7.0])
def test_late_wake_ups_do_not_add_up(monkeypatch, speed):
    clock = OversleepingClock()
    monkeypatch.setattr(player, "time", clock)
    chunks = [item for item in Player(RAMP, speed).stream(clock) if isinstance(item, Chunk)]
    assert (
        np.concatenate([chunk.samples for chunk in chunks]) == RAMP.read(0, 36_000).samples
    ).all()
    assert clock.now_s == pytest.approx(100 / speed, abs=0.04)


def test_a_seek_begins_a_new_stream_at_that_time():
    source = Player(RAMP, math.inf)
    items = source.stream(Event())
    next(item for item in items if isinstance(item, Chunk))
    source.seek(80)
    info, *rest = (item for item in items if isinstance(item, StreamInfo | Chunk))
    assert info.first_sample == rest[0].start == rest[0].samples[0, 0] == 80 * 360
