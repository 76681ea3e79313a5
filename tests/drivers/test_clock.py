"""The host clock is made up here, so these tests take no time and hold on any machine."""

from itertools import pairwise

import numpy as np
import pytest

from drivers.clock import SampleClock, Sequencer
from drivers.rate_watch import RateWatch
from drivers.source import MeasuredRate

RATE_HZ = 250.0


def arrivals(seconds, true_hz=RATE_HZ, every_s=0.02, seed=0):
    """The stream index reached, and the time, at each read. Delays have a long tail."""
    times_s = np.arange(every_s, seconds, every_s)
    delays_s = np.random.default_rng(seed).exponential(0.01, len(times_s))
    return list(
        zip((times_s * true_hz).astype(int), np.maximum.accumulate(times_s + delays_s), strict=True)
    )


def gaps_found(reads, lost=range(0), wrap=None):
    sequencer, chunks, reached, missed = Sequencer(RATE_HZ, wrap), [], 0, 0
    for stop, host_s in reads:
        for is_lost, part in ((index in lost, index) for index in range(reached, stop)):
            if is_lost:
                missed += 1
            else:
                chunks += sequencer.add(np.array([[part]]), host_s, lost=missed % (wrap or 1))
                missed = 0
        reached = stop
    chunks += sequencer.flush()
    assert [chunk.samples[0, 0] for chunk in chunks] == [i for i in range(reached) if i not in lost]
    return [
        (a.stop, b.start - a.stop, b.gap_estimated)
        for a, b in pairwise(chunks)
        if b.start != a.stop
    ]


def reports(reads, stated_hz=RATE_HZ):
    watch = RateWatch(stated_hz)
    return [(host_s, link) for stop, host_s in reads if (link := watch.observe(stop, host_s))]


@pytest.mark.parametrize("every_s", [0.02, 0.56])
@pytest.mark.parametrize(("true_hz", "warned"), [(250, 0), (251.5, 0), (256, 1), (246.5, 1)])
def test_the_true_rate_is_measured_through_bursts_and_warned_of_once(true_hz, warned, every_s):
    clock = SampleClock(RATE_HZ)
    for stop, host_s in arrivals(30, true_hz, every_s):
        clock.observe(stop, host_s)
    assert clock.measured_hz == pytest.approx(true_hz, rel=0.002)
    found = reports(arrivals(100, true_hz, every_s))
    assert [(link.warning, link.rate.far) for _, link in found] == [(True, False)] * warned


@pytest.mark.parametrize("every_s", [0.02, 0.56])
@pytest.mark.parametrize(("stated_hz", "true_hz"), [(500, 250), (250, 360), (250, 1000)])
def test_a_rate_far_from_the_stated_one_is_reported_within_five_seconds(
    stated_hz, true_hz, every_s
):
    ((at_s, link),) = reports(arrivals(60, true_hz, every_s), stated_hz)
    assert at_s < 5
    assert link.rate == MeasuredRate(stated_hz, true_hz, far=True)


def test_a_rate_that_changes_and_comes_back_is_followed():
    times_s = np.arange(0.02, 150, 0.02)
    stops = np.cumsum(np.where((times_s > 47) & (times_s < 101), 2.5, 5)).astype(int)
    found = reports(zip(stops, times_s, strict=True))
    assert [link.rate.far for _, link in found][:2] == [True, False]
    assert 47 < found[0][0] < 47 + 20
    assert 101 < found[1][0] < 101 + 20
    assert not found[-1][1].warning


def test_a_fast_replay_is_mentioned_but_not_far():
    ((_, link),) = reports(arrivals(5, 20 * RATE_HZ))
    assert (link.warning, link.rate.far) == (True, False)


def test_neither_a_backlog_at_the_start_nor_stalls_look_like_another_rate():
    assert not reports((stop, max(host_s, 2.0)) for stop, host_s in arrivals(10))
    for stall_s in range(1, 24):
        reads = [(n, max(t, stall_s + 3) if t > stall_s else t) for n, t in arrivals(50, seed=1)]
        assert not reports(reads), stall_s


@pytest.mark.parametrize("wrap", [None, 16, 256, 2**32])
def test_bursts_and_a_stall_that_catches_up_are_not_losses(wrap):
    assert gaps_found(arrivals(12, every_s=0.5), wrap=wrap) == []
    stalled = [(stop, max(t, 8 + (t - 5) / 2) if t > 5 else t) for stop, t in arrivals(14)]
    assert gaps_found(stalled, wrap=wrap) == []


def test_a_fast_sender_that_falters_loses_nothing():
    reads = [(stop, t + (t > 1.2) * 1.5) for stop, t in arrivals(2, 20 * RATE_HZ)]
    assert gaps_found(reads) == []


def test_a_slow_sender_in_bursts_loses_nothing():
    assert gaps_found(arrivals(12, RATE_HZ / 2, every_s=0.5)) == []


@pytest.mark.parametrize(
    ("wrap", "count", "estimated"),
    [(256, 1, 0), (256, 255, 0), (256, 256, 1), (256, 700, 1), (16, 100, 1), (2**32, 700, 0)],
)
def test_a_loss_is_counted_up_to_the_wrap_and_estimated_beyond(wrap, count, estimated):
    assert gaps_found(arrivals(12), range(1250, 1250 + count), wrap) == [(1250, count, estimated)]


@pytest.mark.parametrize("every_s", [0.02, 0.5])
def test_without_a_counter_a_lasting_offset_is_an_estimated_gap(every_s):
    ((start, lost, estimated),) = gaps_found(arrivals(12, every_s=every_s), range(1250, 1500))
    assert (start, estimated) == (1250, True)
    assert lost == pytest.approx(250, abs=6)


@pytest.mark.parametrize(("wrap", "lost", "gap"), [(2**32, 500, 500), (None, 0, 5000)])
def test_a_fast_replay_that_is_unplugged_is_timed_at_its_pace_unless_it_counts(wrap, lost, gap):
    sequencer, rows = Sequencer(RATE_HZ, wrap), np.zeros((100, 1))
    for step in range(100):
        sequencer.add(rows, step / 50)
    sequencer.interrupt(outage_s=0.9, count_kept=wrap is not None)
    (chunk,) = sequencer.add(rows, 3.0, lost=lost) + sequencer.flush()
    assert chunk.start - 10_000 == gap


def test_a_broken_link_leaves_a_gap_even_if_the_sender_then_hurries():
    sequencer, second = Sequencer(RATE_HZ), np.zeros((250, 1))
    sequencer.add(second, 1.0)
    sequencer.interrupt(outage_s=2.0)
    chunks = [chunk for _ in range(5) for chunk in sequencer.add(second, 3.1)] + sequencer.flush()
    assert [chunk.start for chunk in chunks] == [750, 1000, 1250, 1500, 1750]
    assert chunks[0].gap_estimated
