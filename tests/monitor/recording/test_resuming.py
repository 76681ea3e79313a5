"""A recording is carried on after its program has ended."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from drivers.messages import kind_of
from drivers.source import Chunk, InputError
from monitor.core.alarm_limits import AlarmLimits
from monitor.events import Alarm, Beat, Note
from monitor.live.plan import BedPlan, make_bed
from monitor.recording import spool
from monitor.recording.interrupted import take_up
from monitor.recording.labels import Labels
from monitor.recording.library import list_recordings
from monitor.recording.reader import Recording
from monitor.settings import Settings
from replay.open import open_record

FAST = ("--headless", "--speed", "max")


@pytest.fixture
def stay(tmp_path):
    return tmp_path / "stay"


@pytest.fixture
def run(cli, stay):
    def live(duration_s, *options, source="sim:rest"):
        outcome = cli("live", source, *FAST, "--duration", duration_s, "--record", stay, *options)
        assert outcome.status == 0, outcome.err
        return outcome

    return live


def age(folder, seconds):
    """Make it so long since a recording's last sample came."""
    utc = datetime.now(UTC) - timedelta(seconds=seconds)
    with closing(sqlite3.connect(folder / "recording.sqlite")) as database, database:
        database.execute("UPDATE reached SET utc = ?", (utc.isoformat(),))
    return utc


def signal_of(folder):
    recording = Recording(folder)
    samples = recording.record.read(0, recording.length).samples
    by_wfdb = wfdb.rdrecord(str(folder / "ecg")).p_signal
    np.testing.assert_allclose(by_wfdb, recording.info.scale(samples), atol=1e-9)
    return samples


@pytest.mark.parametrize("down_s", [20, 700])
def test_one_gap_as_long_as_the_program_was_down(run, stay, down_s):
    run(10, "--resume")  # there is none yet, so it starts one
    ended = age(stay, down_s)
    run(10, "--resume")
    longest_s = (datetime.now(UTC) - ended).total_seconds()
    (recording,) = list_recordings(stay.parent)
    (gap,) = recording.gaps()
    assert gap.t == 10
    assert down_s <= gap.duration_s <= longest_s
    samples, sent = signal_of(stay), open_record("sim:rest").read(0, 5000).samples
    assert_array_equal(samples[:5000], sent)
    assert np.isnan(samples[5000:-5000]).all()
    assert_array_equal(samples[-5000:], sent)
    before, after = recording.events(Beat, 0, 10), recording.events(Beat, 10)
    shifted_s = [beat.t - 10 - gap.duration_s for beat in after]
    assert shifted_s == pytest.approx([beat.t for beat in before])


def test_the_patient_and_limits_are_kept_and_an_alarm_ends_at_the_gap(run, stay, tmp_path):
    (tmp_path / "limits.toml").write_text("brady_bpm = 90", encoding="utf-8")
    run(20, "--patient", "Пацієнт 7", "--alarms", tmp_path / "limits.toml", "--paced")
    age(stay, 60)
    outcome = run(20, "--resume")
    assert [alarm["name"] for alarm in outcome.events("alarm")] == ["brady"]
    recording = Recording(stay)
    assert (recording.labels.patient, recording.load("settings")["paced"]) == ("Пацієнт 7", True)
    first, ended, again = recording.events(Alarm)
    assert (first.active, ended.active, ended.t, again.active) == (True, False, 20, True)
    assert again.t > 80
    assert all(map(kind_of, (first.detail, again.detail, recording.events(Note)[0].text)))


def test_a_command_run_at_every_boot_does_not_undo_what_was_set_since(run, stay):
    given = Settings(limits=AlarmLimits(tachy_bpm=110))
    boot = BedPlan(settings=given, record_to=stay, resume=True, labels=Labels("", "Subject 1"))
    run(2, "--patient", "Subject 1")
    Recording(stay).store("settings", {"limits": {"tachy_bpm": 110}})
    Recording(stay).store("settings", {"limits": {"tachy_bpm": 130, "exercise_bpm": 170}})
    Recording(stay).store("labels", {"bed": "", "patient": "Subject 1, renamed"})
    for tachy_bpm, holds_bpm in ((110, 130), (100, 100)):
        bed = make_bed(replace(boot, settings=Settings(limits=AlarmLimits(tachy_bpm=tachy_bpm))))
        assert bed.settings.limits == AlarmLimits(tachy_bpm=holds_bpm)
        assert bed.labels.patient == "Subject 1, renamed"
        bed.recorder.wait_closed()


@pytest.mark.parametrize("change", [("--lead", 0), ("--rate", 250), ("--patient", "Another")])
def test_a_different_device_or_patient_begins_a_recording_beside_it(run, stay, change):
    run(2, "--patient", "First")
    before = {path.name: path.read_bytes() for path in stay.iterdir()}
    assert "a new recording begins" in run(3, "--resume", *change).err
    run(3, "--resume", *change)
    assert {path.name: path.read_bytes() for path in stay.iterdir()} == before
    second = Recording(stay.with_name("stay-2"))
    assert second.duration_s - second.gaps()[0].duration_s == pytest.approx(6)
    assert second.labels.patient == ("Another" if "Another" in change else "First")
    assert len(list_recordings(stay.parent)) == 2


def test_a_rate_that_is_measured_anew_is_the_same_rate(run, stay):
    run(2, "--rate", 250)
    assert run(2, "--resume", "--rate", 250.4).events("start")[0]["rate_hz"] == 250
    assert len(Recording(stay).gaps()) == 1


def test_another_beds_folder_with_a_like_name_is_left_alone(cli, run, stay):
    run(2)
    cli("live", "sim:rest", *FAST, "--duration", 2, "--record", stay.with_name("stay-2"))
    run(2, "--resume")
    assert (len(Recording(stay).gaps()), Recording(stay.with_name("stay-2")).gaps()) == (1, [])


def test_the_patient_before_a_new_one_is_never_resumed(device, stay, wait_until):
    plan = BedPlan(record_to=stay, resume=True, labels=Labels("Bed 1", "First"), speed=20)
    bed = make_bed(plan)
    bed.start()
    wait_until(lambda: bed.recorder.folder)
    bed.source.paused = True
    wait_until(lambda: bed.silent)
    bed.restart(Labels("Bed 1", "Second"))
    bed.stop()
    assert make_bed(replace(plan, labels=Labels())).recorder.folder is None


def test_two_programs_never_write_to_one(cli, spawn, stay, wait_until):
    first = spawn("live", "sim:rest", "--headless", "--record", stay, "--resume")
    assert any("Recording to" in line for line in first.stderr)
    arguments = ("live", "sim:rest", *FAST, "--duration", 1, "--record", stay, "--resume")
    assert "another program is writing" in cli(*arguments).refusal()
    first.kill()
    first.wait()
    assert cli(*arguments).status == 0
    assert len(Recording(stay).gaps()) == len(Recording(stay).events(Note)) == 1


def test_what_a_power_cut_took_becomes_part_of_the_gap(run, stay):
    run(10)
    ended = age(stay, 30)
    with (stay / "ecg_0.dat").open("r+b") as file:
        file.truncate(6 * 500 * 8 + 3)
    run(2, "--resume")
    (gap,) = Recording(stay).gaps()
    assert gap.t == 6
    assert 34 <= gap.duration_s <= 4 + (datetime.now(UTC) - ended).total_seconds()
    assert np.isnan(signal_of(stay)[3000:-1000]).all()
    record = wfdb.rdrecord(str(stay / "ecg"), physical=False)
    assert [each % 2**16 for each in record.checksum] == list(record.d_signal.sum(axis=0) % 2**16)


def test_a_recording_of_the_first_release_is_resumed(stay, device):
    shutil.copytree(Path(__file__).with_name("version-1"), stay)
    old = Recording(stay)
    kept = old.record.read(0, old.length).samples
    origin = old.record.description["origin"]

    class Source:
        def stream(self, stop):
            yield replace(old.info, origin=origin, length=None)
            yield old.record.read(0, old.length)

    bed = make_bed(BedPlan(record_to=stay, resume=True))
    bed.connection.reopen(Source())
    bed.start()
    assert bed.finished.wait(60)
    new = Recording(stay)
    assert_array_equal(new.record.read(0, old.length).samples, kept)
    assert_array_equal(new.record.read(new.length - old.length, new.length).samples, kept)
    assert new.length > 2 * old.length


def test_resume_needs_a_folder_that_is_empty_or_a_recording(cli, stay):
    assert "--record DIR" in cli("live", "sim:rest", *FAST, "--resume").refusal()
    stay.mkdir()
    (stay / "mine.txt").touch()
    with pytest.raises(InputError, match="not empty"):
        make_bed(BedPlan(record_to=stay, resume=True))


def test_a_kill_while_the_folder_was_being_made_does_not_stop_the_next_start(run, stay):
    (stay / ".making-x").mkdir(parents=True)
    run(2, "--resume")
    run(2, "--resume")
    assert len(Recording(stay.with_name("stay-2")).gaps()) == 1


def test_a_damaged_recording_is_left_as_it_is_and_does_not_stop_the_start(run, stay):
    run(2)
    (stay / "recording.sqlite").write_bytes(b"\0" * 5000)
    assert "A new recording begins" in run(2, "--resume").err
    assert Recording(stay.with_name("stay-2")).duration_s == 2
    assert (stay / "recording.sqlite").read_bytes() == b"\0" * 5000


def test_the_first_samples_after_a_restart_are_written_at_once(
    make_recording, counts, wait_until, monkeypatch
):
    """A program in a crash loop may not live until its next regular write."""
    earlier = make_recording(counts(500))
    monkeypatch.setattr(spool, "WRITE_EVERY_S", 3600)
    carrier = spool.Spool(earlier.folder, earlier.info)
    wait_until(lambda: carrier._changed._waiters)
    carrier.carry_on(take_up(earlier.folder), -1000)
    carrier.add_samples(Chunk(0, counts(10)))
    wait_until(lambda: carrier.folder)
    carrier.close()
    assert carrier.wait_closed(60)
    assert Recording(earlier.folder).length == 1010
