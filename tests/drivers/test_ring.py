from threading import Thread

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from drivers.ring import Ring
from drivers.source import Chunk


def numbered(start, count, **more):
    return Chunk(start, np.arange(start, start + count, dtype=float)[:, None] * [1, -1], **more)


@given(capacity=st.integers(1, 64), sizes=st.lists(st.integers(0, 100), max_size=200))
def test_keeps_order_and_counts_overruns_under_a_concurrent_writer(capacity, sizes):
    ring = Ring(capacity, 2)

    def write():
        for start, size in zip(np.cumsum([0, *sizes]), sizes, strict=False):
            ring.write(numbered(int(start), size))
        ring.close()

    writer = Thread(target=write)
    writer.start()
    reached = skipped = 0
    while not ring.finished:
        for chunk in ring.read(1.0):
            assert chunk.start >= reached
            assert (chunk.samples == numbered(chunk.start, len(chunk.samples)).samples).all()
            skipped, reached = skipped + chunk.start - reached, chunk.stop
    writer.join()
    assert reached == sum(sizes)
    assert skipped == ring.overrun_samples


def test_gaps_and_flags_come_out_as_they_went_in():
    ring, flags = Ring(100, 2), np.array([[False, True]] * 3)
    ring.write(numbered(0, 5))
    ring.write(numbered(20, 3, lead_off=flags, gap_estimated=True))
    first, second = ring.read(0)
    assert (first.stop, first.gap_estimated, second.start, second.gap_estimated) == (
        5,
        False,
        20,
        True,
    )
    assert not first.lead_off.any()
    assert (second.lead_off == flags).all()
