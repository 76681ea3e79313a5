"""The window after its program ended without being closed."""

import json
import threading
import time
from dataclasses import replace

import pytest
import wfdb
from numpy.testing import assert_array_equal
from platformdirs import user_config_path
from PySide6.QtWidgets import QMessageBox

from drivers.source import InputError, warnings_among
from monitor.core.alarm_limits import AlarmLimits
from monitor.events import Alarm, Anchor, Beat, Note
from monitor.live import connection, plan
from monitor.live.plan import BedPlan, make_bed
from monitor.live.restart import memory
from monitor.live.restart.plans import interrupted_window, ward_plans, with_patient
from monitor.live.ward.beds import prepare_beds
from monitor.pipeline.sinks import Sink
from monitor.recording.labels import Labels
from monitor.recording.library import list_recordings
from monitor.recording.reader import Recording
from monitor.settings import Settings
from monitor.ui.bedside.features.restart import LastDevice
from monitor.ui.bedside.restart_strip import RestartStrip
from monitor.ui.ward.window import WardWindow

LIMITS = AlarmLimits(brady_bpm=90)
FIRST = BedPlan("serial:COM9", settings=Settings(limits=LIMITS), labels=Labels("Bed 3", "First"))


@pytest.fixture
def connect(open_window, device, monkeypatch, until):
    """Open the window on a plan, with a new device behind it that has sent some seconds."""
    monkeypatch.setattr(plan, "KeepAwake", Sink)
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Yes)

    def start(bed_plan, seconds=12):
        patient = device()
        monkeypatch.setattr(plan, "open_source", lambda *_: patient)
        window = open_window(bed_plan)
        patient.join(window.bed)
        patient.send(seconds)
        if seconds:
            until(lambda: window.bed.recorder.folder and window.bed.timeline.now_s == seconds)
        window.draw_frame(everything=True)
        return window, patient

    return start


@pytest.fixture
def crash(monkeypatch):
    """End a window as a restart of the system does, so long ago."""

    def end(window, ago_s=0):
        with monkeypatch.context() as system:
            system.setattr(memory, "_shutting_down", threading.Event())
            memory.expect_restart()
            window.close()
        for path in (user_config_path("cardioscope", appauthor=False) / "beds").glob("*.json"):
            state = json.loads(path.read_bytes()) | {"alive": time.time() - ago_s}
            path.write_text(json.dumps(state), encoding="ascii")

    return end


def samples(recording):
    return recording.record.read(0, recording.length).samples


def test_it_resumes_at_once_and_yes_keeps_one_recording(connect, crash, until):
    crash(connect(FIRST)[0], ago_s=890)
    window, patient = connect(interrupted_window(BedPlan()))
    strip = window.findChild(RestartStrip)
    assert (window.plan.source, window.bed.labels) == (FIRST.source, FIRST.labels)
    assert "Is it the same patient?" in strip.label.text()
    assert patient.alarms("brady") == [True]  # by the patient's own limits, with no answer yet
    earlier, _ = window.bed.history.alarms
    assert earlier.strip().beats
    folder = window.bed.recorder.folder
    until(lambda: warnings_among(Recording(folder).info.notes))
    strip.yes.click()
    assert not strip.isVisible()
    window.close()
    (recording,) = list_recordings()
    assert (len(recording.gaps()), recording.info.notes) == (1, ())
    assert "same patient" in recording.events(Note)[-1].text
    assert interrupted_window(BedPlan()) is None


@pytest.mark.parametrize("before_s", [0, 12])
def test_no_splits_the_recording_at_the_gap_and_restores_the_limits(connect, crash, before_s):
    window, first = connect(FIRST)
    crash(window)
    (old,) = list_recordings()
    beats = old.events(Beat)
    window, second = connect(interrupted_window(BedPlan()), before_s)
    window.findChild(RestartStrip).no.click()
    second.send(20 - before_s)
    assert (window.bed.settings.limits, window.bed.labels) == (AlarmLimits(), Labels("Bed 3"))
    window.close()
    for thread in threading.enumerate():
        if thread.name == "splitting":
            thread.join()

    new, old = list_recordings()
    assert (old.labels, old.events(Beat), old.events(Note), old.gaps()) == (
        FIRST.labels,
        beats,
        [],
        [],
    )
    assert_array_equal(samples(old), first.patient.read(0, 6000).samples)
    assert wfdb.rdrecord(str(old.folder / "ecg")).sig_len == 6000
    assert max(each.t for each in (*old.events(Alarm), *old.events(Anchor))) <= 12

    assert_array_equal(samples(new), second.patient.read(0, 10_000).samples)
    live_s = [beat.t for beat in second.log.of(Beat)]
    assert [beat.t for beat in new.events(Beat)] == pytest.approx(live_s)
    assert new.load_all("labels") == [{"bed": "Bed 3", "patient": ""}]
    assert (new.gaps(), new.info.notes, old.info.notes) == ([], (), ())
    assert abs((new.info.utc - window.bed.timeline.clock_at(1.0)).total_seconds() + 1) < 0.01
    assert new.load("settings")["limits"]["brady_bpm"] == 50


def test_after_two_restarts_without_an_answer_no_splits_at_the_first(connect, crash):
    crash(connect(FIRST, 2)[0])
    crash(connect(interrupted_window(BedPlan()), 3)[0])
    window, patient = connect(interrupted_window(BedPlan()), 4)
    window.findChild(RestartStrip).no.click()
    patient.send(1)
    window.close()
    new, old = list_recordings()
    (gap,) = new.gaps()
    assert (old.duration_s, gap.t, new.duration_s - gap.duration_s) == pytest.approx((2, 3, 8))


@pytest.mark.parametrize("ago_s", [910, -3600])
def test_later_than_15_min_or_by_a_wrong_clock_it_starts_a_new_patient(connect, crash, ago_s):
    crash(connect(FIRST, 2)[0], ago_s)
    window, _ = connect(interrupted_window(BedPlan()), 2)
    assert (window.bed.settings.limits, window.bed.labels) == (AlarmLimits(), Labels("Bed 3"))
    assert "a new patient was started" in window.findChild(RestartStrip).label.text()
    window.close()
    assert [(each.duration_s, each.gaps()) for each in list_recordings()] == [(2, [])] * 2


def test_a_named_device_resumes_unless_another_patient_is_named(connect, crash):
    window, _ = connect(FIRST, 1)
    assert interrupted_window(BedPlan()) is None  # it is running
    crash(window)
    assert with_patient(BedPlan("serial:COM9?baud=9600")).restart.labels == FIRST.labels
    for other in (BedPlan("serial:COM8"), replace(FIRST, labels=Labels("", "Second"))):
        assert with_patient(other).restart is None


def test_a_device_that_has_moved_to_a_ward_does_not_bring_back_its_earlier_patient(connect, crash):
    crash(connect(FIRST, 1)[0])
    ward = WardWindow(BedPlan())
    ward.add_bed(*prepare_beds([replace(FIRST, labels=Labels("Bed 3", "Second"))]))
    crash(ward)
    ward.deleteLater()
    assert interrupted_window(BedPlan()) is None
    assert with_patient(BedPlan(FIRST.source)).restart.labels.patient == "Second"


def test_a_port_that_is_not_there_yet_is_waited_for(connect, crash, device, monkeypatch, until):
    crash(connect(FIRST, 1)[0])
    patient, refusals = device(), [InputError("there is no port COM9")] * 2
    stream = patient.stream

    def late(stop):
        if refusals:
            raise refusals.pop()
        return stream(stop)

    patient.stream = late
    monkeypatch.setattr(plan, "open_source", lambda *_: patient)
    monkeypatch.setattr(connection, "RETRY_S", 0.01)
    patient.bed = make_bed(interrupted_window(BedPlan()))
    patient.start()
    patient.send(1)
    patient.bed.stop()
    (recording,) = list_recordings()
    assert (patient.bed.failure, len(recording.gaps())) == (None, 1)


def test_after_a_clean_end_the_device_is_offered_and_the_patient_forgotten(
    connect, open_window, monkeypatch, user_folders, until
):
    with monkeypatch.context() as undone:
        undone.setattr(plan, "open_source", plan.open_source)
        connect(FIRST, 1)[0].close()
    kept = [path for path in user_folders.rglob("*.json") if path.parent.name == "beds"]
    assert [b"First" in path.read_bytes() for path in kept] == [False]
    window = open_window(BedPlan())
    reconnect = window.findChild(LastDevice).reconnect
    assert reconnect.text() == "Connect to COM9"
    reconnect.click()
    until(lambda: window.plan.source == "serial:COM9")


def test_a_disk_that_has_gone_does_not_keep_the_bed_away(connect, crash, tmp_path):
    crash(connect(replace(FIRST, record_to=tmp_path / "disk" / "stay"), 1)[0])
    (tmp_path / "disk").rename(tmp_path / "unplugged")
    (tmp_path / "disk").touch()
    connect(interrupted_window(BedPlan()), 2)[0].close()
    assert [(each.labels, each.duration_s) for each in list_recordings()] == [(FIRST.labels, 2)]


def test_a_damaged_memory_is_passed_over(connect, crash, user_folders, caplog):
    crash(connect(FIRST, 1)[0])
    (path,) = [path for path in user_folders.rglob("*.json") if path.parent.name == "beds"]
    path.write_bytes(path.read_bytes()[:40])
    assert interrupted_window(BedPlan()) is None
    assert "cannot be read" in caplog.text


def test_a_ward_remembers_its_beds_but_not_those_removed(themed, cli):
    assert "no earlier ward" in cli("ward").refusal()
    for sources in (["sim:vt"], ["sim:rest", "sim:af", "sim:pvc", "sim:rest"]):
        ward = WardWindow(BedPlan())
        for each in prepare_beds(BedPlan(source) for source in sources):
            ward.add_bed(each)
        if len(sources) > 1:
            ward.beds[2].bed.relabel(Labels("Window bed", "Someone"))
            ward.remove_bed(ward.beds[1])
        ward.stop()
        ward.deleteLater()
    assert [(each.source, each.labels.text) for each in ward_plans(BedPlan())] == [
        ("sim:rest", "sim:rest"),
        ("sim:pvc", "Window bed"),
        ("sim:rest", "sim:rest"),
    ]
