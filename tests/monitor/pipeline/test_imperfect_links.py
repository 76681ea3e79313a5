"""Watching, or saying so: whatever a link loses, there is a right rate or an alarm."""

import numpy as np
import pytest

from benchmarks.links import broken_rules, dropped, invalid, red_when_clean, scattered, sent
from drivers.source import Chunk
from monitor.events import Alarm, Beat, End, Gap, Hrv, Shape, Synphase, Vitals
from monitor.pipeline.sinks import EventLog, run_chunks
from replay.scenarios import ONSET_S

TIMES_S = np.arange(60 * 250) / 250


def monitored(info, chunks):
    log = EventLog()
    run_chunks(info, chunks, [log], None)
    return log


def red(log):
    return [alarm for alarm in log.of(Alarm) if alarm.priority == "high" and alarm.active]


@pytest.mark.parametrize("seed", range(56))
def test_there_is_always_a_right_rate_or_an_alarm_and_no_new_red_one(seed):
    assert list(broken_rules(seed)) == []


@pytest.mark.parametrize("packet", [1, 5])
def test_every_figure_carries_on_through_five_percent_of_loss(packet):
    info, samples = sent("rest", length_s=130)
    lost = scattered(np.random.default_rng(0), len(samples), 0.05, packet)
    lost[[0, -1]] = False
    log, clean = monitored(*dropped(info, samples, lost)), monitored(info, [Chunk(0, samples)])

    assert log.of(End) == [End(130.0, (~lost).sum(), lost.sum())]
    assert sum(gap.lost_samples for gap in log.of(Gap)) == lost.sum()
    assert log.of(Alarm) == []
    ours, true = ([beat.label for beat in each.settled_beats()] for each in (log, clean))
    assert ours == true
    for kind, figure, within in [
        (Vitals, "hr_bpm", 0.02),
        (Hrv, "rmssd_ms", 0.05),
        (Hrv, "lf_ms2", 0.05),
        (Shape, "qt_ms", 0.03),
        (Synphase, "index", 0.1),
    ]:
        ours, true = ([getattr(event, figure) for event in each.of(kind)] for each in (log, clean))
        known = [(a, b) for a, b in zip(ours, true, strict=True) if a and b]
        assert len(known) >= 0.85 * np.count_nonzero(true) > 0, figure
        assert [a for a, _ in known] == pytest.approx([b for _, b in known], rel=within), figure


@pytest.mark.parametrize(
    ("rate_bpm", "alarms", "share"),
    [(45, {"brady"}, 0.004), (170, {"extreme_tachy"}, 0.01), (72, set(), 0.05)],
)
def test_invalid_samples_change_neither_rate_nor_alarm(rate_bpm, alarms, share):
    lost = np.arange(len(TIMES_S)) % round(1 / share) == 10
    log = monitored(*invalid(*sent(rate_bpm), lost))
    assert [each.hr_bpm for each in log.of(Vitals)[4:]] == pytest.approx([rate_bpm] * 56, rel=0.01)
    assert {name for name, on in {a.name: a.active for a in log.of(Alarm)}.items() if on} == alarms
    assert log.of(End)[0].lost_samples == lost.sum()


@pytest.mark.parametrize("packet", [1, 10])
@pytest.mark.parametrize("rhythm", ["asystole", "fibrillation", "vt", "brady", "tachy"])
def test_an_emergency_gets_through_five_percent_of_loss(rhythm, packet):
    lost = scattered(np.random.default_rng(1), len(TIMES_S), 0.05, packet)
    first, *_ = red(monitored(*dropped(*sent(rhythm), lost)))
    assert first.name in red_when_clean(rhythm)
    assert ONSET_S < first.t <= ONSET_S + 10


def test_asystole_gets_through_losses_too_long_to_bridge_and_names_them():
    (alarm,) = red(monitored(*dropped(*sent("asystole"), TIMES_S % 0.7 < 0.1)))
    assert (alarm.name, alarm.detail) == ("asystole", "no beat for 4 s, but samples are being lost")
    assert ONSET_S < alarm.t <= ONSET_S + 10


def test_losses_that_swallow_beat_after_beat_are_no_asystole():
    lost = (abs(TIMES_S % 1 - 0.6) < 0.1) & (abs(TIMES_S - 30) < 5)
    assert red(monitored(*dropped(*sent(60), lost))) == []


def test_a_qrs_that_is_cut_short_bends_no_interval():
    log = monitored(*dropped(*sent(170), (TIMES_S - 0.08) % 0.8 < 0.118))
    intervals_ms = [beat.rr_ms for beat in log.of(Beat) if beat.rr_ms]
    assert len(intervals_ms) > 5
    assert intervals_ms == pytest.approx([60_000 / 170] * len(intervals_ms), abs=8)


def test_a_loss_in_every_interval_is_named_as_the_cause():
    lost = (TIMES_S % 1 < 0.1) & (TIMES_S < 40)
    began, ended = monitored(*dropped(*sent(45), lost)).of(Alarm)[:2]
    assert (began.name, began.priority) == ("no_rate", "medium")
    assert began.detail == "samples are being lost"
    assert began.t < 10
    assert (ended.name, ended.active) == ("no_rate", False)
    assert 40 < ended.t < 47
