"""Tests that run by themselves on a live device."""

import time
from dataclasses import replace

import numpy as np
import pytest

from drivers.source import Link
from monitor.core.alarm_limits import AlarmLimits
from monitor.exercise.history import list_tests, reopen
from monitor.exercise.notes import notes
from monitor.exercise.pressure import Pressure
from monitor.exercise.session import Session
from monitor.exercise.sheet import ExerciseSheet
from monitor.exercise.unattended import start_unattended
from monitor.live.bed import Bed
from monitor.recording.reader import Recording
from monitor.settings import Settings
from replay.patient import sinus_rhythm


class Device:
    """Sends a record second by second as fast as the bed takes it, except while unplugged."""

    def __init__(self, record, unplugged):
        self.record, self.unplugged = record, unplugged
        self.bed = Bed(self, Settings(limits=AlarmLimits(exercise_bpm=170)))

    def stream(self, stop):
        info = self.record.info
        yield replace(info, origin="device", length=None)
        for start in range(0, info.length, 200):
            if start // 200 in self.unplugged:
                yield Link("lost")
                continue
            yield self.record.read(start, start + 200)
            while not (self.bed.timeline and self.bed.timeline.now > start) and not stop.wait(
                0.001
            ):
                pass
        stop.wait()


@pytest.fixture
def run_on_device(counted_ecg, martinet):
    beds = []

    def run(unplugged=(), load_s=60, record=None, **details):
        beds.append(Device(record or counted_ecg(), unplugged).bed)
        session = start_unattended(beds[-1], ExerciseSheet(martinet, **details), load_s)
        beds[-1].start()
        return session

    yield run
    for bed in beds:
        bed.stop()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_cable_pulled_and_put_back_loses_only_its_own_seconds(run_on_device, counted_ecg):
    session = run_on_device(unplugged=range(85, 103))
    assert session.closed.wait(60)
    result, folder = session.result()
    (dropout,) = result.dropouts
    assert (result.sheet.stopped, result.rise_percent, result.recovery.time_s) == (None, None, 110)
    assert (dropout.cause, "rise_percent" in dropout.affects) == ("no data", True)
    sent = counted_ecg().read(0, 270 * 200).samples
    sent[85 * 200 : 103 * 200] = np.nan
    np.testing.assert_array_equal(Recording(folder).record.read(0, len(sent)).samples, sent)


def test_a_cable_pulled_for_good_leaves_a_test_that_can_be_stopped(run_on_device):
    session = run_on_device(unplugged=range(125, 300))
    wait_until(lambda: session.now_s > 127.5)  # the clock runs on without samples
    wait_until(list_tests)
    assert "program ended" in list_tests()[0].sheet.stopped  # as a power cut would leave it
    session.stop_test("Technical fault")
    result = reopen(session.result()[1])
    assert result.rise_percent == pytest.approx(60, abs=0.2)
    assert result.recovery.outcome == "not_recovered"
    assert notes(result)[0] == "Stopped: Technical fault."
    assert any("No data came" in note for note in notes(result))


def test_a_test_ends_by_itself_if_the_signal_never_comes_back(run_on_device, monkeypatch):
    session = run_on_device(unplugged=range(95, 300))
    wait_until(lambda: session.now_s >= 95)
    monkeypatch.setattr(Session, "now_s", 500.0)
    assert session.closed.wait(60)
    assert session.result()[0].sheet.stopped == "The signal did not come back"


def test_the_load_waits_for_a_steady_pulse(run_on_device, counted_ecg):
    settling = sinus_rhythm(lambda time_s: max(150 - time_s, 60), variability=0)
    session = run_on_device(load_s=None, record=counted_ecg([10] * 4, rhythm=settling))
    wait_until(lambda: session.sheet.phases.load_s)
    # The oldest of the three counts comes within 6 bpm of the newest at about 110 s.
    assert 108 <= session.sheet.phases.countdown_s <= 112


def test_no_load_begins_by_itself_at_too_high_a_pressure(run_on_device, counted_ecg):
    session = run_on_device(
        load_s=None, record=counted_ecg([10]), pressures={0: Pressure(210, 100)}
    )
    assert session.closed.wait(60)
    assert session.sheet.phases.load_s is None
    assert "210/100" in session.sheet.stopped


def test_a_disk_that_fails_under_a_test_raises_the_alarm(run_on_device, monkeypatch):
    session = run_on_device(unplugged=range(20, 300))
    wait_until(lambda: session.timeline is not None)
    monkeypatch.setattr(type(session.recorder), "problem", "the disk is full", raising=False)
    wait_until(lambda: "recording_failed" in session.timeline.active_alarms)
