import math

import numpy as np
import pytest

from monitor.core.alarm_catalogue import alarm_event
from monitor.live.history import MOST_ALARMS, PastAlarm, most_urgent
from monitor.live.plan import BedPlan, make_bed


def test_a_strip_shows_its_onset_long_after_the_timeline_has_forgotten_it():
    bed = make_bed(BedPlan("sim:asystole", speed=math.inf, duration_s=150))
    bed.start()
    assert bed.finished.wait(120)
    (past,) = [each for each in bed.history.alarms if each.alarm.name == "asystole"]
    strip = past.strip()
    times_s = strip.start_s + np.arange(len(strip.signal)) / strip.info.rate_hz
    assert np.ptp(strip.signal[times_s < 29, 0]) > 0.8
    assert np.ptp(strip.signal[times_s > 33, 0]) < 0.2
    assert 28.5 < strip.beats[-1].t < 31
    assert past.duration_s == pytest.approx(150 - past.alarm.t)


def test_a_new_patient_has_no_history(device, wait_until):
    patient = device("lead_off")
    patient.start()
    patient.send(35)
    wait_until(lambda: patient.bed.history.alarms)
    before = patient.bed.pipeline
    patient.bed.restart()
    wait_until(lambda: patient.bed.pipeline is not before)
    assert "lead_off" not in [past.alarm.name for past in patient.bed.history.alarms]


def test_many_lesser_alarms_do_not_push_out_a_red_one():
    names = ["vt", *["noise"] * MOST_ALARMS, "disk_low"]
    alarms = [PastAlarm(alarm_event(t, name, True), None, None) for t, name in enumerate(names)]
    assert most_urgent(alarms) == [alarms[0], *alarms[3:]]
