"""Settled labels, named rhythms and what HRV makes of them, on hearts whose truth is known."""

from functools import cache

import numpy as np
import pytest

from drivers.options import SourceOptions
from monitor.core.settling import rhythm_spans
from monitor.events import Alarm, Beat, Hrv, Relabel, Rhythm
from monitor.pipeline.sinks import EventLog, run_record
from monitor.pipeline.stages.synphase import SynphaseStage
from replay import open_record
from replay.scenarios import ONSET_S

RATE_HZ = 250


@cache
def simulated(name):
    log, patient = EventLog(), open_record(f"sim:{name}", SourceOptions(rate_hz=RATE_HZ))
    run_record(patient, [log], stop_s=70, without=[SynphaseStage])
    return log


def names(log):
    return [span.name for span in rhythm_spans(log.of(Rhythm), np.inf)]


def labels(log):
    return "".join(beat.label for beat in log.settled_beats())


def rmssd_ms(intervals_s):
    return 1000 * np.sqrt(np.mean(np.diff(intervals_s) ** 2))


@pytest.mark.parametrize(
    ("scenario", "name"),
    [("af", "af"), ("vt", "vt"), ("fibrillation", "vf"), ("asystole", "asystole")],
)
def test_a_new_rhythm_is_named_within_25_s_and_dated_to_its_onset(scenario, name):
    log = simulated(scenario)
    assert names(log) == ["sinus", name]
    change = log.of(Rhythm)[-1]
    assert change.t == pytest.approx(ONSET_S, abs=3)
    assert change.seen < ONSET_S + 25


@pytest.mark.parametrize("scenario", ["rest", "pvc", "bigeminy", "brady", "pause"])
def test_ectopy_and_slowness_are_still_sinus_rhythm(scenario):
    assert names(simulated(scenario)) == ["sinus"]


@pytest.mark.parametrize("scenario", ["noise", "lead_off"])
def test_a_rhythm_that_cannot_be_seen_is_unknown(scenario):
    assert names(simulated(scenario)) == ["sinus", "unknown"]


def test_the_alarm_follows_the_name_and_no_beat_of_fibrillation_is_early():
    log = simulated("af")
    (alarm,) = [each for each in log.of(Alarm) if each.name == "irregular_rhythm"]
    assert 0 <= alarm.t - log.of(Rhythm)[-1].seen <= 1
    assert {beat.label for beat in log.settled_beats() if beat.t > ONSET_S + 3} == {"N"}


@pytest.mark.parametrize(("scenario", "cause"), [("af", "af"), ("paced", "pacing")])
def test_there_is_no_hrv_in_fibrillation_or_pacing(scenario, cause):
    log = simulated(scenario)
    assert names(log)[-1] == scenario
    later = [each for each in log.of(Hrv) if each.t > log.of(Rhythm)[-1].seen and each.t >= 30]
    assert later
    assert {(each.rmssd_ms, each.sdnn_ms, each.hf_ms2) for each in later} == {(None, None, None)}
    assert later[-1].left_out_for[0] == cause
    assert ("fibrillation" if cause == "af" else "pacing") in later[-1].reason


def test_deep_breathing_arrhythmia_is_sinus_rhythm_and_is_not_trimmed(drawn_ecg, analyse):
    beats_s = [0.6]
    while beats_s[-1] < 120:
        beats_s.append(beats_s[-1] + 0.95 + 0.17 * np.sin(2 * np.pi * beats_s[-1] / 6))
    log = analyse(drawn_ecg(beats_s, RATE_HZ), RATE_HZ)
    assert (names(log), set(labels(log))) == (["sinus"], {"N"})
    assert log.of(Hrv)[-1].rmssd_ms == pytest.approx(rmssd_ms(np.diff(beats_s)), rel=0.05)


def test_a_pulse_that_climbs_with_exercise_has_no_early_beats(drawn_ecg, analyse):
    beats_s = [0.6]
    while beats_s[-1] < 80:
        beats_s.append(beats_s[-1] + 60 / np.interp(beats_s[-1], (30, 50), (82, 135)))
    log = analyse(drawn_ecg(beats_s, RATE_HZ), RATE_HZ)
    assert (names(log), set(labels(log))) == (["sinus"], {"N"})


@pytest.fixture(scope="module")
def with_early_beats(drawn_ecg, analyse):
    """Run a pattern of N and S, whose early beats have a P wave of the other sign."""

    def run(pattern, normal_s=0.95, early_s=0.55):
        early = np.array(list(pattern)) == "S"
        sway = 1 + 0.015 * np.sin(np.arange(len(early)) / 1.3)
        rest = 1 + 0.15 * (np.roll(early, 1) & ~early)  # the sinus node is reset, and recovers
        beats_s = np.cumsum(np.where(early, early_s, normal_s * rest) * sway)
        sinus, ectopic = (drawn_ecg(beats_s, RATE_HZ, p=p) for p in (0.12, -0.08))
        nearest = np.searchsorted(beats_s, np.arange(len(sinus)) / RATE_HZ).clip(0, len(early) - 1)
        return analyse(np.where(early[nearest], ectopic, sinus), RATE_HZ)

    return run


def test_a_run_of_early_beats_is_s_throughout_and_a_long_one_is_svt(with_early_beats):
    pattern = "N" * 30 + "S" * 4 + "N" * 20 + "S" * 120 + "N" * 25
    log = with_early_beats(pattern, early_s=0.4)
    assert labels(log) == pattern
    assert names(log) == ["sinus", "svt", "sinus"]
    beats = log.of(Beat)
    assert log.of(Rhythm)[1].t == pytest.approx(beats[54].t, abs=0.5)


def test_early_beats_that_outnumber_the_others_are_s(with_early_beats):
    pattern = "NSSSNSSNSSSSNSSSNNSS" * 8
    log = with_early_beats(pattern, normal_s=1.4, early_s=0.7)
    agreed = [ours == true for ours, true in zip(labels(log), pattern, strict=True)]
    assert np.mean(agreed[20:]) > 0.95
    assert "af" not in names(log)


def test_frequent_ectopy_is_not_fibrillation_and_stays_out_of_hrv(with_early_beats):
    early = np.random.default_rng(3).random(200) < 0.3
    log = with_early_beats("N" * 10 + "".join(np.where(early, "S", "N")) + "N")
    assert names(log) == ["sinus"]
    assert (log.of(Hrv)[-1].rmssd_ms, log.of(Hrv)[-1].left_out_for) == (None, ("ectopy",))


def test_a_relabel_changes_a_beat_once_and_within_10_s(with_early_beats):
    log = with_early_beats("SSNSSSNSSNSSSN" * 3, normal_s=2.4, early_s=1.2)
    first = {beat.t: beat for beat in log.of(Beat)}
    relabels = log.of(Relabel)
    assert 0 < len(relabels) == len({each.t for each in relabels})
    for each in relabels:
        assert each.label != first[each.t].label
        assert first[each.t].seen <= each.seen <= each.t + 10
