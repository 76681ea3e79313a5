"""The strap's decoder against any bytes, and against the ways in which its stamps go wrong."""

import pickle
import struct
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.ble import pmd
from drivers.ble.order import StrapOrder
from drivers.source import Chunk
from drivers.wire import Wire
from tests.fixtures.bluez import FRAME, TRUE_HZ, strap_frames

FRAMES = strap_frames(np.arange(20 * FRAME))
"""Each sample is its own index."""


def receive(frames, order=None, speed=1.0, first_s=0.0):
    """One frame falls due at each step; None stands for one that is lost."""
    order = order or StrapOrder(Wire())
    return [
        item
        for at, frame in enumerate(frames)
        if frame is not None
        for item in order.add(frame, first_s + at * FRAME / TRUE_HZ / speed)
        if isinstance(item, Chunk)
    ]


def frames_in_place(chunks):
    for chunk in chunks:
        assert chunk.samples[:, 0].tolist() == list(range(chunk.start, chunk.stop))
    return [chunk.start // FRAME for chunk in chunks]


def all_but(*lost):
    return [at for at in range(len(FRAMES)) if at not in lost]


def test_a_frame_as_the_format_describes_it():
    frame = pmd.read_frame(
        bytes.fromhex("00 00 58 EB 31 A1 43 52 08 00 E8 03 00 38 FF FF FF FF FF")
    )
    assert frame.samples.tolist() == [[1000], [-200], [-1]]
    assert frame.stamp_s == (19 * 365 + 5) * 86400 + 60


@pytest.mark.parametrize(("rate_hz", "size"), [(130.18, 73), (124.5, 73), (136, 19)])
def test_the_rate_is_measured_from_the_stamps(rate_hz, size):
    order = StrapOrder(Wire())
    chunks = receive(strap_frames(np.arange(20 * size), 0, rate_hz, size), order)
    assert order.rate_hz == rate_hz
    assert [chunk.start for chunk in chunks] == list(range(0, 20 * size, size))


@pytest.mark.parametrize("speed", [1, 100])
@pytest.mark.parametrize("lost", [(1,), (10,), (8, 10), (5, 6, 7, 8, 9, 10, 11)])
def test_each_lost_frame_is_counted_where_it_was_lost(lost, speed):
    chunks = receive([None if at in lost else each for at, each in enumerate(FRAMES)], speed=speed)
    assert frames_in_place(chunks) == all_but(*lost)
    assert not any(chunk.gap_estimated for chunk in chunks)


def test_a_stall_that_catches_up_and_a_frame_sent_twice_lose_nothing():
    order = StrapOrder(Wire())
    chunks = receive(FRAMES[:5], order) + receive(FRAMES[4:], order, speed=1000, first_s=12)
    assert frames_in_place(chunks) == all_but()


def test_a_torn_frame_costs_only_itself_and_makes_no_sample():
    for kept in range(1, len(FRAMES[10])):
        for torn in (FRAMES[10][:kept], FRAMES[10][kept:]):
            chunks = receive([*FRAMES[:10], torn, *FRAMES[11:]])
            assert frames_in_place(chunks) == all_but(10), kept


def test_a_damaged_stamp_is_not_taken_for_a_loss():
    for bit in range(8 * 10):
        spoilt = bytearray(FRAMES[10])
        spoilt[bit // 8] ^= 1 << bit % 8
        chunks = receive([*FRAMES[:10], bytes(spoilt), *FRAMES[11:]])
        assert frames_in_place(chunks) in (all_but(), all_but(10)), bit


@pytest.mark.parametrize("shift_s", [-5e8, -3, 86400])
def test_a_clock_that_is_set_is_no_loss(shift_s):
    later = strap_frames(np.arange(10 * FRAME, 20 * FRAME), 10 * FRAME + shift_s * TRUE_HZ)
    assert frames_in_place(receive(FRAMES[:10] + later)) == all_but()


@pytest.mark.parametrize("slept", [False, True])
def test_a_reconnection_is_one_gap_of_the_right_length(slept):
    order = StrapOrder(Wire())
    chunks = receive(FRAMES[:5], order)
    order.interrupt()
    later = strap_frames(np.arange(15 * FRAME, 20 * FRAME), 0 if slept else 15 * FRAME)
    chunks += receive(later, order, first_s=15 * FRAME / TRUE_HZ)
    assert frames_in_place(chunks) == all_but(*range(5, 15))
    assert [chunk.gap_estimated for chunk in chunks].count(True) == slept


heads = st.builds(struct.Struct("<BQB").pack, st.just(0), st.integers(0, 2**64 - 1), st.just(0))
junk = st.lists(
    st.binary(max_size=40)
    | st.builds(lambda head, n: head + bytes(3 * n), heads, st.integers(0, 80)),
    max_size=8,
)


@given(noise=junk)
def test_clean_frames_are_recovered_after_any_junk(noise):
    chunks = receive([*noise, *FRAMES[:10], *noise, *FRAMES[10:]], speed=100)
    assert all(before.stop <= after.start for before, after in pairwise(chunks))
    found = [int(chunk.samples[-1, 0]) // FRAME for chunk in chunks if chunk.samples.any()]
    assert found == all_but()


@pytest.mark.parametrize("filler", [bytes(229), b"7" * 229, FRAMES[0], None])
def test_endless_junk_neither_grows_memory_nor_makes_samples(filler):
    order, random, sizes = StrapOrder(Wire()), np.random.default_rng(1), []
    for _ in range(3):
        assert not receive([filler or random.bytes(229) for _ in range(300)], order)
        sizes.append(len(pickle.dumps(order)))
    assert sizes[-1] < sizes[0] + 100
