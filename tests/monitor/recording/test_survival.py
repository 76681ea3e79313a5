import errno
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from monitor.events import Alarm, Beat, Note
from monitor.recording import spool
from monitor.recording.contents import read_stay
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.recording.signal_files import SignalFiles
from monitor.recording.writer import Writer
from replay.open import open_record

KILLS = 50 if hasattr(os, "fork") else 10
removes_open_files = pytest.mark.skipif(os.name == "nt", reason="Windows keeps open files in place")


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    for name in ("RETRY_S", "WRITE_EVERY_S"):
        monkeypatch.setattr(spool, name, 0.02)


@pytest.fixture
def recorded(device, tmp_path, wait_until):
    """A device whose first two seconds are on the disk."""

    def begin(scenario="rest"):
        patient = device(scenario)
        patient.start(recorder := Recorder(tmp_path / "disk" / "stay"))
        patient.send(2)
        wait_until(lambda: recorder.folder and Recording(recorder.folder).length == patient.sent)
        return patient

    return begin


@pytest.fixture
def disk_full(monkeypatch):
    """While this is set, a write gets half-way and fails."""
    full, write = threading.Event(), SignalFiles._write

    def write_half(self, stored):
        if full.is_set():
            write(self, stored[: len(stored) // 2] + 1)
            raise OSError(errno.ENOSPC, "No space left on device")
        write(self, stored)

    monkeypatch.setattr(SignalFiles, "_write", write_half)
    return full


def samples_of(patient):
    patient.bed.stop()
    recording = Recording(patient.bed.recorder.folder)
    sent = patient.patient.read(0, patient.sent).samples
    return recording, recording.record.read(0, recording.length).samples, sent


def test_killed_at_random_moments(tmp_path):
    script = [sys.executable, Path(__file__).with_name("killed_runs.py"), tmp_path, str(KILLS)]
    reported_s = [float(line) for line in subprocess.check_output(script, timeout=600).split()]
    assert len(reported_s) == KILLS
    assert sum(each > 2 for each in reported_s) > 0.6 * KILLS
    truth = open_record("sim:rest").read(0, round(500 * (max(reported_s) + 60))).samples
    for run, reached_s in enumerate(reported_s):
        if not (folder := tmp_path / str(run)).exists():
            assert reached_s <= 2
            continue
        theirs = wfdb.rdrecord(folder / "ecg", physical=False).d_signal
        recording = Recording(folder)
        assert min(recording.duration_s, len(theirs) / 500) >= reached_s - 2
        assert_array_equal(theirs, truth[: len(theirs)])
        ours = recording.record.read(0, recording.length).samples
        assert_array_equal(ours, truth[: recording.length])
        assert recording.rows("PRAGMA integrity_check") == [("ok",)]
        assert len(recording.events(Beat)) >= reached_s - 5  # about 68 a minute


def test_a_short_spell_of_full_disk_sounds_an_alarm_and_loses_nothing(
    recorded, disk_full, wait_until
):
    patient = recorded()
    disk_full.set()
    patient.send(5)
    wait_until(lambda: patient.alarms("recording_failed") == [True])
    assert (
        patient.bed.timeline.active_alarms["recording_failed"].detail == "No space left on device"
    )
    disk_full.clear()
    wait_until(lambda: patient.alarms("recording_failed") == [True, False])
    recording, stored, sent = samples_of(patient)
    assert_array_equal(stored, sent)
    assert_array_equal(wfdb.rdrecord(recording.folder / "ecg", physical=False).d_signal, sent)
    assert [a.active for a in recording.events(Alarm) if a.name == "recording_failed"] == [
        True,
        False,
    ]


def test_a_long_spell_leaves_a_marked_gap_and_keeps_the_notes(
    recorded, disk_full, wait_until, monkeypatch
):
    monkeypatch.setattr(spool, "BACKLOG_S", 6.0)
    patient = recorded()
    disk_full.set()
    patient.bed.emit(lambda time_s: Note(time_s, "while the disk was full"))
    patient.send(30)
    disk_full.clear()
    patient.send(1)
    recording, stored, sent = samples_of(patient)
    missing = np.isnan(stored).any(axis=1)
    assert_array_equal(stored[~missing], sent[~missing])
    assert sum(gap.lost_samples for gap in recording.gaps()) == missing.sum() > 15 * 500
    assert set(recording.rows("SELECT cause FROM gaps")) == {("unrecorded",)}
    assert [note.text for note in recording.events(Note)] == ["while the disk was full"]
    beats = read_stay(recording).beats
    across = np.diff(beats.times_s) > 3
    assert np.isnan(beats.rr_ms[1:][across]).all()


@removes_open_files
def test_a_disk_that_goes_and_comes_back_loses_nothing(recorded, tmp_path, wait_until):
    patient = recorded()
    (tmp_path / "disk").rename(tmp_path / "unplugged")
    patient.send(3)
    wait_until(lambda: patient.alarms("recording_failed") == [True])
    (tmp_path / "unplugged").rename(tmp_path / "disk")
    wait_until(lambda: patient.alarms("recording_failed") == [True, False])
    _, stored, sent = samples_of(patient)
    assert_array_equal(stored, sent)


@removes_open_files
def test_a_deleted_recording_is_begun_again(recorded, tmp_path, wait_until, monkeypatch):
    monkeypatch.setattr(spool, "REMAKE_AFTER_S", 0.1)
    patient = recorded()
    shutil.rmtree(tmp_path / "disk" / "stay")
    patient.send(3)
    wait_until((tmp_path / "disk" / "stay" / "recording.sqlite").exists)
    recording, stored, sent = samples_of(patient)
    assert_array_equal(stored[1000:], sent[1000:])
    assert [(gap.t, gap.duration_s) for gap in recording.gaps()] == [(0.0, 2.0)]
    assert recording.load("settings") is not None


def test_a_hung_disk_delays_no_alarm(recorded, wait_until, monkeypatch):
    monkeypatch.setattr(spool, "STALL_S", 0.1)
    patient, answers, write = recorded("asystole"), threading.Event(), Writer.write
    monkeypatch.setattr(Writer, "write", lambda *given: answers.wait() and write(*given))
    try:
        patient.send(40)
        wait_until(lambda: patient.alarms("asystole") == [True])
        wait_until(lambda: patient.alarms("recording_failed")[-1:] == [True])
    finally:
        answers.set()
    _, stored, sent = samples_of(patient)
    assert_array_equal(stored, sent)


def test_a_few_bytes_come_free_and_the_alarm_stays(recorded, disk_full, wait_until, monkeypatch):
    patient, looks = recorded(), []
    disk_full.set()
    patient.send(1)
    wait_until(lambda: patient.alarms("recording_failed") == [True])
    space = SimpleNamespace(free=50_000, total=1e11)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: looks.append(1) or space)
    wait_until(lambda: looks)  # or a try that had already found room would now succeed
    disk_full.clear()
    looked = len(looks)
    wait_until(lambda: len(looks) > looked + 3)
    assert patient.bed.recorder.problem is not None


def test_it_warns_hours_before_the_disk_is_full(recorded, wait_until, monkeypatch):
    space = SimpleNamespace(free=5e9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: space)
    patient = recorded()
    assert patient.alarms("disk_low") == []
    space.free = 160e6  # two leads at 500 Hz and their events take 16 MB an hour
    patient.send(1)
    wait_until(lambda: patient.alarms("disk_low") == [True])
    assert patient.bed.timeline.active_alarms["disk_low"].detail == "160 MB free, about 10.1 h"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a process's file sizes")
def test_the_command_carries_on_when_the_system_refuses_to_write(spawn, tmp_path):
    import resource

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    arguments = ["--headless", "--speed", "max", "--duration", 400, "--record", tmp_path / "stay"]
    process = spawn("live", "sim:rest", *arguments, preexec_fn=limit_files)
    out, err = process.communicate(timeout=300)
    assert process.returncode == 0
    assert "Traceback" not in err
    assert '"name":"recording_failed"' in out
    assert '"samples":200000' in out.splitlines()[-1]
    recording = Recording(tmp_path / "stay")
    assert 60 < recording.duration_s <= 250
    truth = open_record("sim:rest").read(0, recording.length).samples
    assert_array_equal(recording.record.read(0, recording.length).samples, truth)
