"""Losses must be told from the ways in which real senders stamp their samples."""

import numpy as np
import pytest

from drivers.lsl.connection import Block
from drivers.lsl.description import Description
from drivers.lsl.inlet import _Stream
from drivers.lsl.order import StampedOrder
from drivers.options import SourceOptions
from drivers.source import Lead, Link, StreamInfo

RATE_HZ = 250
COUNT = 40 * RATE_HZ
TAKEN_S = 1000 + np.arange(COUNT) / RATE_HZ


def exact(rng):
    return TAKEN_S, TAKEN_S


def jittered(rng):
    return TAKEN_S + rng.uniform(-0.02, 0.02, COUNT), TAKEN_S


def crystal_off(rng):
    stamps_s = 1000 + (TAKEN_S - 1000) * 1.02
    return stamps_s, stamps_s


def polar_bursts(rng):
    """Samples pushed one by one, a burst at a time, and stamped as they are pushed."""
    sent_s = _at_chunk_end(TAKEN_S, 125) + rng.uniform(0, 0.05, COUNT // 125).repeat(125)
    return sent_s + np.arange(COUNT) % 125 * 1e-5, sent_s


def unstamped(rng, size=25, speed=1.0, stall_s=0.0):
    """liblsl stamps a chunk's last sample as it is pushed, and dates the rest back."""
    due_s = _at_chunk_end(TAKEN_S, size)
    sent_s = 1000 + (due_s - 1000) / speed + rng.uniform(0, 0.01, COUNT // size).repeat(size)
    sent_s[COUNT // 4] += stall_s
    sent_s = _at_chunk_end(np.maximum.accumulate(sent_s), size)
    return sent_s - (due_s - TAKEN_S), sent_s


def uneven_chunks(rng):
    """A script that pushes a chunk of any length without stamps, and then sleeps that long."""
    starts = np.cumsum([0, *rng.integers(1, 200, 200)])
    chunk = np.searchsorted(starts, np.arange(COUNT), side="right") - 1
    sent_s = TAKEN_S[starts[chunk]]
    return sent_s - (starts[chunk + 1] - 1 - np.arange(COUNT)) / RATE_HZ, sent_s


def clock_set_on(rng):
    return TAKEN_S + 1e9 * (TAKEN_S > 1010), TAKEN_S


def clock_set_back(rng):
    return TAKEN_S - 900 * (TAKEN_S > 1010), TAKEN_S


REAL_TIME = {
    **{each.__name__: each for each in (exact, jittered, crystal_off, polar_bursts, unstamped)},
    **{each.__name__: each for each in (clock_set_on, clock_set_back)},
    "stall": lambda rng: unstamped(rng, stall_s=3.0),
    "long chunks": lambda rng: unstamped(rng, size=500),
}
OTHERS = {
    "uneven chunks": uneven_chunks,
    "exact at 50x": lambda rng: (TAKEN_S, TAKEN_S / 50),
    "jittered at 50x": lambda rng: (jittered(rng)[0], TAKEN_S / 50),
    "unstamped at 20x": lambda rng: unstamped(rng, speed=20),
    "unstamped at 20x, stalling": lambda rng: unstamped(rng, speed=20, stall_s=1.5),
    "unstamped at 2x, stalling": lambda rng: unstamped(rng, speed=2, stall_s=1.5),
    "stamps at half the stated rate": lambda rng: (2 * TAKEN_S, 2 * TAKEN_S),
}


def _at_chunk_end(times_s, size):
    return times_s[size - 1 :: size].repeat(size)


def receive(order, stamps_s, sent_s, kept):
    """Pull every 20 ms. A sample's value is its true index."""
    polls = np.ceil(sent_s[kept] / 0.02)
    chunks = []
    for rows in np.split(kept, np.flatnonzero(np.diff(polls)) + 1):
        chunks += order.add(Block(rows[:, None] * 1.0, stamps_s[rows], sent_s[rows[-1]]))
    return chunks + order.flush()


def misplacement(chunks):
    return np.concatenate([np.arange(c.start, c.stop) - c.samples[:, 0] for c in chunks])


@pytest.mark.parametrize("sender", [*REAL_TIME, *OTHERS])
def test_nothing_lost_gives_no_gap(sender):
    stamps_s, sent_s = (REAL_TIME | OTHERS)[sender](np.random.default_rng(1))
    errors = misplacement(receive(StampedOrder(RATE_HZ), stamps_s, sent_s, np.arange(COUNT)))
    assert len(errors) == COUNT
    assert not errors.any()


@pytest.mark.parametrize("sender", [*REAL_TIME, "exact at 50x", "jittered at 50x"])
def test_a_loss_is_one_gap_in_the_right_place(sender):
    stamps_s, sent_s = (REAL_TIME | OTHERS)[sender](np.random.default_rng(2))
    kept = np.r_[:6000, 6500:COUNT]
    errors = misplacement(receive(StampedOrder(RATE_HZ), stamps_s, sent_s, kept))
    assert not errors[:6000].any()
    assert len(set(errors[6000:])) == 1
    assert abs(errors[-1]) <= 0.05 * RATE_HZ


def test_exact_stamps_count_a_single_lost_sample():
    chunks = receive(StampedOrder(RATE_HZ), TAKEN_S, TAKEN_S, np.r_[:77, 78:500, 503:COUNT])
    assert not misplacement(chunks).any()
    assert not any(chunk.gap_estimated for chunk in chunks)


@pytest.mark.parametrize("new_origin_s", [0.0, -1007.0, 1e9])
def test_a_restart_is_one_gap_whatever_the_new_clock(new_origin_s):
    order = StampedOrder(RATE_HZ)
    chunks = receive(order, TAKEN_S, TAKEN_S, np.arange(1000))
    order.resume(None)
    chunks += receive(order, TAKEN_S + new_origin_s, TAKEN_S, np.arange(1750, COUNT))
    assert np.abs(misplacement(chunks)).max() <= 5
    assert sum(chunk.gap_estimated for chunk in chunks) == 1


TRUTHFUL = {
    "exact": TAKEN_S,
    "a crystal that is off": 1000 + (TAKEN_S - 1000) * 1.003,
    "jitter of 0.2 ms": TAKEN_S + np.random.default_rng(3).uniform(-2e-4, 2e-4, COUNT),
    "half the stated rate": 2 * TAKEN_S,
}


@pytest.mark.parametrize("stamps", TRUTHFUL)
@pytest.mark.parametrize("share", [0.004, 0.05, 0.45])
def test_scattered_loss_is_counted_and_is_not_another_rate(stamps, share):
    kept = np.flatnonzero(np.append(True, np.random.default_rng(4).random(COUNT - 1) > share))
    chunks = receive(StampedOrder(RATE_HZ), TRUTHFUL[stamps], TRUTHFUL[stamps], kept)
    errors = misplacement(chunks)
    assert len(errors) == len(kept)
    assert not errors.any()


@pytest.mark.parametrize("seed", range(3))
def test_heavy_loss_casts_no_doubt_on_the_rate(seed):
    info = StreamInfo("test", "device", RATE_HZ, (Lead("ECG"),))
    stream = _Stream(Description(info, (0,), "", None), info, SourceOptions())
    random = np.random.default_rng(seed)
    for rows in np.arange(8 * RATE_HZ).reshape(-1, 25):
        kept = rows[(random.random(25) > 0.45) | (rows < 5)]
        stream.add(Block(kept[:, None] * 1.0, TAKEN_S[kept], TAKEN_S[rows[-1]]))
    assert stream.true_hz == pytest.approx(RATE_HZ, rel=0.002)
    assert not [item for item in stream.backlog if isinstance(item, Link)]


def test_stamps_rounded_to_milliseconds_count_a_loss():
    stamps_s = np.round(1000 + np.arange(COUNT) / 360, 3)
    kept = np.flatnonzero(np.arange(COUNT) % 50 != 49)
    assert not misplacement(receive(StampedOrder(360), stamps_s, stamps_s, kept)).any()


def test_a_sender_that_is_sometimes_late_has_lost_nothing():
    late_s = np.random.default_rng(5).exponential(1e-4, COUNT)
    late_s[100::300] += 2 / RATE_HZ
    stamps_s = np.maximum.accumulate(TAKEN_S + late_s) + np.arange(COUNT) * 1e-9
    assert not misplacement(
        receive(StampedOrder(RATE_HZ), stamps_s, stamps_s, np.arange(COUNT))
    ).any()


REPEATED = {
    "each block twice": np.arange(COUNT).reshape(-1, 25).repeat(2, axis=0).ravel(),
    "each sample twice": np.arange(COUNT).repeat(2),
    "the last 2 s again": np.r_[:5000, 4500:COUNT],
}


@pytest.mark.parametrize("sent", REPEATED)
@pytest.mark.parametrize("sender", ["exact", "unstamped"])
def test_repeats_are_dropped(sent, sender):
    stamps_s, _ = REAL_TIME[sender](np.random.default_rng(6))
    rows = REPEATED[sent]
    order, chunks = StampedOrder(RATE_HZ), []
    for part in np.split(rows, range(14, len(rows), 14)):
        chunks += order.add(Block(part[:, None] * 1.0, stamps_s[part], TAKEN_S[part.max()]))
    errors = misplacement(chunks + order.flush())
    assert len(errors) == COUNT
    assert not errors.any()


def test_a_flat_line_whose_bursts_share_a_stamp_is_no_repeat():
    order = StampedOrder(RATE_HZ)
    blocks = [Block(np.zeros((125, 1)), np.full(125, at / 2), at / 2) for at in range(20)]
    chunks = [chunk for block in blocks for chunk in order.add(block)] + order.flush()
    assert sum(len(chunk.samples) for chunk in chunks) == chunks[-1].stop == 2500
