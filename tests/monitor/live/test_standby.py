from dataclasses import replace

import numpy as np
import pytest

from drivers.source import Chunk
from monitor.events import Alarm, Note
from monitor.live.standby import Standby
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder

ON, OFF, ONE_OFF = ("good", "good"), ("lead_off", "lead_off"), ("lead_off", "good")


@pytest.mark.parametrize(
    ("seconds", "ending"),
    [
        ([ON] * 60, None),
        ([ON] * 5 + [OFF] * 60, None),
        ([ONE_OFF] * 60, None),
        ([ON, OFF] + [ON] * 60, None),
        ([OFF] * 9 + [ON, ON] + [OFF] * 9 + [ON, ON], None),
        ([OFF] * 9 + [ON] * 3, "leads_back"),
        ([OFF] * 9 + [ONE_OFF] * 3, "leads_back"),
        ([ONE_OFF] * 9 + [ON] * 3, "leads_back"),
        ([OFF] * 9 + [("noisy", "saturated")] * 3, "leads_back"),
        ([OFF] * 300, "time_up"),
    ],
)
def test_it_ends_when_leads_that_were_off_stay_on(clock, seconds, ending):
    standby = Standby(300, clock)
    for second in seconds:
        standby.take_second(second)
    assert standby.ending == ending


def test_an_unplugged_device_counts_as_leads_off_and_the_clock_runs_on(clock):
    back, away = Standby(300, clock), Standby(86_400, clock)
    back.take_silence()
    for _ in range(3):
        back.take_second(ON)
    clock.now += 3599
    assert (back.ending, away.ending) == ("leads_back", None)
    clock.now += 1
    assert away.ending == "time_up"


def show(patient, *, off):
    """From now on a flat line, with the leads flagged off or not."""
    flat = np.random.default_rng(0).integers(-5, 5, (500, 2)).astype(float)
    patient.patient.read = lambda start, _: Chunk(start, flat, np.full(flat.shape, off))


def test_a_patient_who_comes_back_in_asystole_is_alarmed_for(device, tmp_path, wait_until):
    patient = device()
    patient.start(Recorder(tmp_path / "stay"))
    patient.send(12)
    patient.bed.begin_standby(900)
    wait_until(lambda: patient.log.of(Note))
    show(patient, off=True)
    patient.send(20)
    assert patient.bed.standby is not None
    assert (patient.log.of(Alarm), patient.bed.alarms()) == ([], [])
    show(patient, off=False)
    patient.send(10)
    patient.bed.stop()
    assert patient.alarms("asystole") == [True]
    assert patient.bed.alarms()[0].alarm.name == "asystole"
    began, ended = Recording(tmp_path / "stay").events(Note)
    assert "15 min" in began.text
    assert "leads came back on" in ended.text
    assert 34 <= ended.t <= 40


def test_alarms_that_hold_end_with_it_and_sound_again_after_it(device, wait_until):
    patient = device("asystole")
    patient.start()
    patient.send(38)
    wait_until(lambda: patient.alarms("asystole") == [True])
    patient.bed.begin_standby(900)
    assert (patient.bed.alarms(), patient.bed.annunciator.audible()) == ([], None)
    wait_until(lambda: patient.log.of(Note))
    patient.send(2)
    wait_until(lambda: patient.alarms("asystole") == [True, False])
    patient.bed.end_standby()
    wait_until(lambda: len(patient.log.of(Note)) == 2)
    patient.send(2)
    wait_until(lambda: patient.bed.alarms() and patient.bed.annunciator.audible() == "high")


def test_a_silent_device_raises_its_alarm_when_the_time_is_up(device, wait_until):
    patient = device()
    patient.bed.begin_standby(2.5)
    patient.start()
    wait_until(lambda: patient.alarms("no_data") == [True])
    *_, ended, alarm = [each for each in patient.log.events if isinstance(each, Note | Alarm)]
    assert "time was up" in ended.text
    assert alarm.name == "no_data"


def test_an_exercise_test_ends_it(device):
    bed = device().bed
    bed.begin_standby(900)
    bed.change(replace(bed.settings, limits=replace(bed.settings.limits, exercise_bpm=170)))
    assert bed.standby is None
