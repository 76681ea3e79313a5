from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from drivers.source import Chunk
from monitor.events import Anchor, Beat, End, Gap, Note, Start, Vitals
from monitor.live import plan
from monitor.live.awake import KeepAwake
from monitor.live.plan import BedPlan, make_bed
from monitor.pipeline import Pipeline
from monitor.pipeline.sinks import Sink
from monitor.recording.labels import Labels
from monitor.recording.library import list_recordings
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder

FAST = ("--headless", "--speed", "max")


@pytest.fixture
def break_analysis(monkeypatch):
    """Make the pipeline raise on any samples between two stream times."""

    def between(from_s, to_s):
        process = Pipeline.process

        def faulty(self, chunk):
            if from_s * 500 <= chunk.start < to_s * 500:
                raise ZeroDivisionError("a planted fault")
            return process(self, chunk)

        monkeypatch.setattr(Pipeline, "process", faulty)

    return between


def all_samples(recording):
    return recording.record.read(0, recording.length).samples


@pytest.mark.parametrize("to_s", [11, 24])
def test_after_a_fault_a_device_is_still_recorded_and_analysis_restarts(
    device, break_analysis, tmp_path, to_s
):
    break_analysis(10, to_s)
    patient = device()
    patient.start(Recorder(tmp_path / "stay"))
    patient.send(45)
    patient.bed.stop()
    assert patient.bed.failure is None
    assert patient.alarms("analysis_stopped") == [True, False]
    assert patient.alarms("asystole") == []
    assert patient.log.of(Vitals)[-1].hr_bpm == pytest.approx(68, abs=6)
    assert (len(patient.log.of(Start)), patient.log.of(End)) == (1, [End(45.0, 22_500, 0)])
    (recording,) = list_recordings(tmp_path)
    assert_array_equal(all_samples(recording), patient.patient.read(0, 22_500).samples)
    assert recording.events(Beat)[-1].t > 43


def test_an_alarm_that_holds_through_a_fault_is_raised_again(device, break_analysis):
    break_analysis(40, 41)
    patient = device("asystole")
    patient.start()
    patient.send(52)
    patient.bed.stop()
    assert patient.alarms("asystole") == [True, False, True]


def test_a_fault_in_one_sink_reaches_no_other(device, tmp_path):
    class Faulty(Sink):
        def take_samples(self, chunk):
            if chunk.start == 1000:
                raise KeyError("a planted fault")

    patient = device()
    patient.start(Faulty(), Recorder(tmp_path / "stay"))
    patient.send(15)
    patient.bed.stop()
    assert patient.alarms("analysis_stopped") == [True, False]
    assert len(patient.log.of(Vitals)) == 15
    assert Recording(tmp_path / "stay").duration_s == 15


def test_each_of_two_overlapping_faults_is_logged_once(device, caplog):
    class Faulty(Sink):
        def take_samples(self, chunk):
            raise (KeyError if chunk.start < 1000 else IndexError)(chunk.start)

    patient = device()
    patient.start(Faulty())
    patient.send(5)
    patient.bed.stop()
    assert [each.exc_info[0] for each in caplog.records if each.exc_info] == [KeyError, IndexError]


def test_a_fault_in_a_replay_ends_it(break_analysis):
    bed = make_bed(BedPlan(speed=np.inf, duration_s=30))
    break_analysis(10, 20)
    bed.start()
    assert bed.finished.wait(60)
    assert isinstance(bed.failure, ZeroDivisionError)


def test_rows_with_nothing_in_them_are_no_data(device, wait_until):
    patient = device()
    patient.patient = SimpleNamespace(
        info=patient.patient.info, read=lambda a, b: Chunk(a, np.full((b - a, 2), np.nan))
    )
    patient.start()
    patient.send(1)
    assert patient.bed.silent
    wait_until(lambda: patient.alarms("no_data") == [True])


def test_a_new_patient_has_a_recording_of_their_own(device, tmp_path, wait_until):
    patient = device()
    patient.start(Recorder(tmp_path / "stay", Labels("Bed 2", "First")))
    patient.send(12)
    before = patient.bed.pipeline
    patient.bed.restart(Labels("Bed 2", "Second"), replace(patient.bed.settings, paced=True))
    wait_until(lambda: patient.bed.pipeline is not before)
    patient.skip(3600)  # the bed stood empty
    patient.send(3)
    patient.bed.stop()
    assert before.synphase.period is not None
    assert patient.bed.pipeline.synphase.period is None
    first, second = Recording(tmp_path / "stay"), Recording(tmp_path / "stay-2")
    assert (first.labels.patient, second.labels.patient) == ("First", "Second")
    assert (first.load("settings")["paced"], second.load("settings")["paced"]) == (False, True)
    assert first.duration_s == 12
    sent = patient.patient.read(patient.sent - 1500, patient.sent).samples
    assert_array_equal(all_samples(second), sent)


def test_a_recording_begun_in_mid_stream_counts_from_there(device, tmp_path, wait_until):
    patient, recorder = device(), Recorder(tmp_path / "stay")
    patient.start()
    patient.send(5)
    patient.bed.attach(recorder)
    wait_until(lambda: patient.bed.recorder)
    patient.bed.emit(lambda time_s: Note(6.0, "a second in"))
    patient.send(5)
    patient.bed.stop()
    recording = Recording(recorder.folder)
    assert_array_equal(all_samples(recording), patient.patient.read(2500, 5000).samples)
    assert recording.events(Note) == [Note(1.0, "a second in")]
    live_s = [beat.t - 5 for beat in patient.log.of(Beat) if beat.t >= 5]
    assert [beat.t for beat in recording.events(Beat)] == live_s
    assert recording.info.utc == patient.bed.timeline.clock_at(5.0)


def test_a_device_is_recorded_among_the_users_data_unless_told_not_to(
    device, monkeypatch, user_folders
):
    monkeypatch.setattr(plan, "KeepAwake", Sink)
    patient = device()
    monkeypatch.setattr(plan, "open_source", lambda *_: patient)
    assert make_bed(BedPlan("serial:COM9", no_record=True)).recorder is None
    assert make_bed(BedPlan("sim:rest")).recorder is None
    patient.bed = make_bed(BedPlan("serial:COM9", labels=Labels("../Ліжко: 3", "Пацієнт 7")))
    patient.start()
    patient.send(2)
    patient.bed.stop()
    (recording,) = list_recordings()
    assert recording.folder.name.endswith("Ліжко_ 3")
    assert recording.labels.patient == "Пацієнт 7"
    assert len(recording.events(Anchor)) == 1
    assert abs((recording.info.utc - datetime.now(UTC)).total_seconds()) < 300


def test_the_computer_is_kept_awake_while_any_bed_runs(monkeypatch, wait_until):
    states = []

    @contextmanager
    def presenting(on_fail):
        states.append("awake")
        yield SimpleNamespace(active=True)
        states.append("released")

    monkeypatch.setattr("wakepy.keep.presenting", presenting)
    first, second = KeepAwake(), KeepAwake()
    first.start(None)
    second.start(None)
    first.stop()
    wait_until(lambda: states == ["awake"])
    second.stop()
    wait_until(lambda: states == ["awake", "released"])


def test_replaying_a_recording_gives_the_events_it_gave_live(cli, tmp_path):
    live = cli("live", "sim:lead_off", *FAST, "--duration", 45, "--record", tmp_path / "Запис 1")
    again = cli("live", tmp_path / "Запис 1", *FAST)
    assert "lead_off" in [alarm["name"] for alarm in live.events("alarm")]
    assert again.events() == live.events()


def test_a_folder_that_is_not_empty_is_refused_and_left_alone(cli, tmp_path):
    (tmp_path / "kept.txt").write_text("mine", encoding="utf-8")
    assert "not empty" in cli("live", "sim:rest", *FAST, "--record", tmp_path).refusal()
    inside_a_file = tmp_path / "kept.txt" / "stay"
    assert "cannot record" in cli("live", "sim:rest", *FAST, "--record", inside_a_file).refusal()
    assert [path.name for path in tmp_path.iterdir()] == ["kept.txt"]


@pytest.mark.parametrize(
    "arguments", [["sim:nothing"], ["sim:rest", "--lead", "V9"], ["sim:rest", "--no-record"]]
)
def test_a_refused_start_leaves_nothing_behind(cli, tmp_path, arguments):
    cli("live", *arguments, *FAST, "--record", tmp_path / "new" / "stay").refusal()
    assert list(tmp_path.iterdir()) == []


def test_a_device_that_never_sends_leaves_nothing_behind(device, tmp_path, wait_until):
    patient = device()
    patient.start(Recorder(tmp_path / "stay"))
    wait_until(lambda: patient.bed.pipeline)
    patient.bed.stop()
    assert list(tmp_path.iterdir()) == []


def test_after_a_day_unplugged_alarms_work_at_once(device, tmp_path):
    patient = device()
    patient.start(Recorder(tmp_path / "stay"))
    patient.send(12)
    patient.skip(86_400)
    flat = np.random.default_rng(0).integers(-5, 5, (500, 2)).astype(float)
    patient.patient.read = lambda start, _: Chunk(start, flat)
    patient.send(10)
    patient.bed.stop()
    assert patient.alarms("asystole") == [True]
    assert len(patient.log.of(Vitals)) == 22
    gap = Gap(12.0, 86_400.0, 43_200_000)
    assert Recording(tmp_path / "stay").gaps() == patient.log.of(Gap) == [gap]
    assert patient.log.of(End) == [End(86_422.0, 11_000, 43_200_000)]


def test_a_long_gap_is_one_gap_and_crowds_out_no_note(device, tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.recording.spool.BACKLOG_EVENTS", 40)
    patient = device()
    patient.start(Recorder(tmp_path / "stay"))
    patient.send(2)
    patient.bed.emit(lambda time_s: Note(time_s, "unplugged"))
    patient.skip(100)
    patient.send(2)
    patient.bed.stop()
    recording = Recording(tmp_path / "stay")
    assert recording.gaps() == patient.log.of(Gap) == [Gap(2.0, 100.0, 50_000)]
    assert [note.text for note in recording.events(Note)] == ["unplugged"]


def test_beds_that_start_together_each_get_a_folder(device):
    patients = [device() for _ in range(4)]
    for patient in patients:
        patient.start(Recorder())
    for patient in patients:
        patient.send(1)
    for patient in patients:
        patient.bed.stop()
    assert [each.duration_s for each in list_recordings()] == [1.0] * 4
