import os
import shutil
import sqlite3
import stat
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from drivers.source import Chunk, InputError, Lead
from monitor.events import Alarm, Beat, Gap, Note, Shape, Vitals
from monitor.recording import signal_files
from monitor.recording.contents import read_stay
from monitor.recording.labels import Labels
from monitor.recording.library import list_recordings
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from replay.open import open_record

FIXTURE = Path(__file__).with_name("version-1")
INVALID = -(2**31)


def whole(recording):
    return recording.record.read(0, recording.length)


def test_counts_at_every_rail_survive_exactly(make_recording, counts):
    samples = counts(1000)
    samples[:6, 0] = [-32768, 32767, -(2**23), 2**23 - 1, 65535, 2**31 - 1]
    recording = make_recording(samples)
    assert_array_equal(whole(recording).samples, samples)
    assert_array_equal(wfdb.rdrecord(recording.folder / "ecg", physical=False).d_signal, samples)
    theirs = wfdb.rdrecord(recording.folder / "ecg")
    assert_allclose(theirs.p_signal, (samples - 12) / 200)
    assert (theirs.fs, theirs.sig_name, theirs.units) == (250, ["II", "V5"], ["mV", "mV"])
    assert theirs.base_datetime == recording.info.utc.astimezone().replace(tzinfo=None)


def test_the_header_has_the_checksum_and_first_values_that_wfdb_tools_check(make_recording, counts):
    samples = counts(999)
    folder = make_recording(Chunk(0, samples[:500]), Chunk(500, samples[500:])).folder
    header = wfdb.rdheader(str(folder / "ecg"))
    assert header.init_value == samples[0].tolist()
    assert_array_equal(np.mod(header.checksum, 2**16), samples.sum(axis=0) % 2**16)


@pytest.mark.parametrize(
    ("unit", "offset", "size"),
    [
        ("mV", 0, 1),
        ("uV", 180_000, 1000),
        ("V", 2.5, 1e-3),
        ("counts", 0, 1e-3),
        ("counts", 8e6, 5e4),
    ],
)
def test_floating_point_is_kept_to_a_step_far_below_the_signal(make_recording, unit, offset, size):
    samples = offset + size * np.random.default_rng(1).normal(0, 0.2, (500, 1))
    recording = make_recording(samples, leads=(Lead("ECG", unit),), whole_counts=False)
    assert_allclose(whole(recording).samples, samples, rtol=0, atol=1e-4 * size)
    in_wfdb = wfdb.rdrecord(recording.folder / "ecg").p_signal
    assert_allclose(in_wfdb, recording.info.scale(whole(recording).samples), rtol=1e-12)


def test_a_sample_that_the_signal_file_cannot_hold_is_not_lost(make_recording, counts):
    samples = counts(500)
    samples[7], samples[9, 0] = (2**32 - 1, INVALID), 0.25
    recording = make_recording(samples)
    assert_array_equal(whole(recording).samples, samples)
    assert np.isnan(wfdb.rdrecord(recording.folder / "ecg").p_signal[7]).all()
    assert recording.gaps() == []


def test_gaps_and_lead_off_flags_keep_their_place(make_recording, counts):
    first, second, flags = counts(300), counts(400), np.zeros((400, 2), bool)
    first[100:125], first[200, 0], flags[50:70, 1] = np.nan, np.nan, True
    recording = make_recording(first, Chunk(550, second, flags, gap_estimated=True))
    expected = np.concatenate([first, np.full((250, 2), np.nan), second])
    replayed = open_record(str(recording.folder))
    assert_array_equal(replayed.read(0, 950).samples, expected)
    assert_array_equal(replayed.read(610, 700).lead_off, flags[60:150])
    assert recording.gaps() == [Gap(0.4, 0.1, 25), Gap(1.2, 1.0, 250, estimated=True)]
    assert_array_equal(
        np.isnan(wfdb.rdrecord(recording.folder / "ecg").p_signal), np.isnan(expected)
    )


def test_a_gap_of_a_day_takes_no_room_and_wfdb_still_reads_it(make_recording, counts):
    day, before, after = 86_400 * 250, counts(300), counts(400)
    recording = make_recording(before, Chunk(300 + day, after))
    assert sum(path.stat().st_size for path in recording.folder.iterdir()) < 200_000
    assert recording.gaps() == [Gap(1.2, 86_400.0, day)]
    expected = np.concatenate([np.full((100, 2), np.nan), after])
    assert_array_equal(recording.record.read(day + 200, day + 700).samples, expected)
    theirs = wfdb.rdrecord(recording.folder / "ecg", day + 200)
    assert_allclose(theirs.p_signal, (expected - 12) / 200)
    assert_allclose(wfdb.rdrecord(recording.folder / "ecg", 0, 300).p_signal, (before - 12) / 200)


def test_a_full_signal_file_is_followed_by_another(device, tmp_path, monkeypatch, wait_until):
    monkeypatch.setattr(signal_files, "SEGMENT_BYTES", 4000)
    patient = device()
    patient.start(recorder := Recorder(tmp_path / "stay"))
    for _ in range(3):
        patient.send(1)
        wait_until(lambda: recorder.folder and Recording(recorder.folder).length == patient.sent)
    assert len(list(recorder.folder.glob("*.dat"))) == 3
    theirs = wfdb.rdrecord(recorder.folder / "ecg", physical=False)
    assert_array_equal(theirs.d_signal, patient.patient.read(0, patient.sent).samples)


def test_events_come_back_as_they_went_in(make_recording, counts):
    text = '\'); DROP TABLE notes; -- Пацієнт 患者 "مريض"'
    events = [
        Beat(0.5, 0.7, "V", 812.5),
        Vitals(1.0, None, "noisy", ("noisy", "lead_off"), 3),
        Shape(1.0, qt_ms=400.0, st_mv=(-0.125, None), st_fidelity="faithful"),
        Alarm(1.5, "vt", "high", True, "160 bpm"),
        Note(1.75, text),
    ]
    recording = make_recording(counts(500), events=events, labels=Labels("Ліжко 3", text))
    assert [recording.events(type(event)) for event in events] == [[event] for event in events]
    assert recording.labels == Labels("Ліжко 3", text)
    assert [(marker.sample, marker.text) for marker in recording.record.markers] == [(438, text)]


def test_a_document_can_be_corrected_and_the_earlier_one_is_kept(make_recording, counts, tmp_path):
    recording = make_recording(counts(10))
    make_recording(counts(10), name="other")
    recording.store("test", {"pressure": [120, 80]})
    recording.store("test", {"pressure": [125, 80]})
    assert recording.load("test") == {"pressure": [125, 80]}
    assert len(recording.rows("SELECT * FROM documents WHERE key = 'test'")) == 2
    assert [each.folder.name for each in list_recordings(tmp_path)] == ["other", "stay"]
    assert [each.folder.name for each in list_recordings(tmp_path, holding="test")] == ["stay"]


@pytest.mark.skipif(os.name == "nt", reason="POSIX permissions")
@pytest.mark.parametrize("folder_exists", [False, True])
def test_only_the_owner_can_read_it(device, tmp_path, wait_until, folder_exists):
    folder = tmp_path / "stay"
    if folder_exists:
        folder.mkdir(0o755)
    patient = device()
    patient.start(Recorder(folder))
    for _ in range(2):
        patient.send(1)
        wait_until(lambda: (folder / "ecg.hea").exists())
    wait_until(lambda: patient.bed.recorder.folder and Recording(folder).length == patient.sent)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert {stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()} == {0o600}


def test_a_newer_version_is_refused_by_name(make_recording, counts):
    folder = make_recording(counts(10)).folder
    with closing(sqlite3.connect(folder / "recording.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match=r"version 2.*update Cardioscope"):
        open_record(str(folder))


def test_damage_is_named(make_recording, counts):
    samples = counts(1000)
    folder = make_recording(samples).folder
    os.truncate(folder / "ecg_0.dat", 750 * 8 + 3)
    shortened = Recording(folder)
    assert_array_equal(whole(shortened).samples, samples[:750])
    assert shortened.info.notes == ("1.0 s are missing from the signal files.",)
    (folder / "ecg_0.dat").unlink()
    with pytest.raises(InputError, match=r"lacks its signal file ecg_0\.dat"):
        Recording(folder)
    (folder / "recording.sqlite").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="not a database"):
        Recording(folder)


def test_the_recording_kept_from_version_1_still_opens(tmp_path):
    """Never make this fixture again: it stands for the recordings that users already have."""
    recording = Recording(shutil.copytree(FIXTURE, tmp_path / "old"))
    stay, signal = read_stay(recording), whole(recording)
    assert (recording.duration_s, recording.info.lead_names) == (20.0, ("II",))
    assert (recording.labels, recording.simulated) == (Labels("Bed 1", "Пацієнт 7"), True)
    assert_allclose(recording.info.scale(signal.samples), wfdb.rdrecord(FIXTURE / "ecg").p_signal)
    assert np.flatnonzero(signal.lead_off).tolist() == list(range(2000, 2500))
    assert stay.gaps == [Gap(8.0, 1.0, 125)]
    assert stay.notes == [Note(3.0, "Сів у ліжку")]
    assert "lead_off" in [episode.alarm.name for episode in stay.alarms]
    assert len(stay.beats) == len(recording.rows("SELECT * FROM beats")) > 10
    assert (stay.detected.labels[2], stay.beats.labels[2]) == ("N", "S")
