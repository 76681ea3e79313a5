from dataclasses import replace

import numpy as np

from drivers.reader import Stream
from drivers.ring import Ring
from drivers.source import Chunk
from monitor.live import feeding
from replay import open_record


def test_what_a_driver_held_back_is_read_as_one_before_the_clock_is_set(monkeypatch):
    """Three seconds come in three bursts, one at each wait, and then the board's own pace."""
    info = replace(open_record("sim:rest").info, origin="device")
    stream, lengths = Stream(info, Ring(5000, 2)), iter([0, 500, 500, 500, 25, 25])

    def deliver(_):
        if length := next(lengths):
            start = stream.newest[0] if stream.newest else 0
            stream.newest = (start + length, 0.0)
            stream.ring.write(Chunk(start, np.zeros((length, 2))))

    monkeypatch.setattr(feeding, "sleep", deliver)
    feeder = feeding.Feeder(None, lambda _: None)
    assert feeder.read(stream) == []
    assert [(chunk.start, chunk.stop) for chunk in feeder.read(stream)] == [(0, 1525)]
    deliver(0)
    assert [(chunk.start, chunk.stop) for chunk in feeder.read(stream)] == [(1525, 1550)]
