from dataclasses import replace

import numpy as np
import pytest

from benchmarks import alarms as benchmark
from drivers.options import SourceOptions
from drivers.source import Chunk
from monitor.core.alarm_limits import AlarmLimits
from monitor.events import Alarm, Quality, Vitals
from monitor.pipeline import Pipeline
from monitor.pipeline.sinks import EventLog, run_record
from monitor.settings import Settings
from replay.open import open_record
from replay.patient import NORMAL_BEAT, VENTRICULAR_BEAT, Patient, Scenario, TrueBeat, at_interval
from replay.record import ArrayRecord
from replay.scenarios import ONSET_S, SCENARIOS

EMERGENCIES = {
    "asystole": "asystole",
    "p_waves": "asystole",
    "pacer_spikes": "asystole",
    "fibrillation": "fibrillation",
    "flutter": "fibrillation",
    "vt": "vt",
    "brady": "extreme_brady",
    "tachy": "extreme_tachy",
    "lead_off": "lead_off",
}
SOURCES = {
    "as simulated": SourceOptions(),
    "one lead in counts": SourceOptions(rate_hz=250, leads=("II",), unit="counts"),
    "slow": SourceOptions(rate_hz=128),
}


def alarms_of(scenario, stop_s=60, options=None, paced=False, **limits):
    if isinstance(scenario, str):
        scenario = SCENARIOS[scenario]()
    record = Patient(scenario, options) if isinstance(scenario, Scenario) else scenario
    log = EventLog(Alarm)
    run_record(record, [log], Settings(paced=paced, limits=AlarmLimits(**limits)), stop_s=stop_s)
    return log.of(Alarm)


def raised(alarms, priority=None):
    return [alarm.name for alarm in alarms if alarm.active and priority in (None, alarm.priority)]


def interlude(count, rr_s, label="N"):
    """Half a minute at 75 bpm, then some other beats, then 75 bpm again."""
    steps = [(0.8, "N")] * 37 + [(rr_s, label)] * count + [(0.8, "N")] * 60
    times_s = np.cumsum([step_s for step_s, _ in steps])
    shapes = {"N": NORMAL_BEAT, "V": VENTRICULAR_BEAT}
    beats = [
        TrueBeat(time_s, kind, at_interval(shapes[kind], min(step_s, 1.0)))
        for time_s, (step_s, kind) in zip(times_s, steps, strict=True)
    ]
    return Scenario(lambda _: iter(beats))


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(("scenario", "name"), EMERGENCIES.items())
def test_an_emergency_alarms_within_ten_seconds_and_holds(scenario, name, source):
    alarms = alarms_of(scenario, options=SOURCES[source])
    (alarm,) = [alarm for alarm in alarms if alarm.name == name]
    assert ONSET_S < alarm.t <= ONSET_S + 10
    assert set(raised(alarms, "high")) <= {name, *["vt"] * (name == "fibrillation")}


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        ("rest", set()),
        ("paced", set()),
        ("pause", {"pause"}),
        ("pvc", {"frequent_pvcs"}),
        ("bigeminy", {"frequent_pvcs"}),
        ("af", {"irregular_rhythm"}),
        ("st", {"st_deviation"}),
        ("noise", {"noise"}),
    ],
)
def test_a_lesser_trouble_raises_its_own_alarm_alone(scenario, expected):
    assert set(raised(alarms_of(scenario, 100, paced=scenario == "paced"))) == expected


@pytest.mark.parametrize(
    ("beats", "red"),
    [
        ((1, 3.8), []),
        ((1, 4.2), ["asystole"]),
        ((10, 60 / 42), []),
        ((10, 60 / 38), ["extreme_brady"]),
        ((3, 3.0), ["extreme_brady"]),
        ((40, 60 / 137), []),
        ((40, 60 / 143), ["extreme_tachy"]),
        ((10, 60 / 160), []),
        ((4, 60 / 150, "V"), []),
        ((5, 60 / 150, "V"), ["vt"]),
        ((12, 60 / 90, "V"), []),
        ((12, 60 / 110, "V"), ["vt"]),
    ],
)
def test_red_alarms_keep_to_their_definitions_and_end(beats, red):
    alarms = alarms_of(interlude(*beats), 70, off=("frequent_pvcs",))
    assert raised(alarms, "high") == red
    assert 2 * len(raised(alarms)) == len(alarms)


def test_ordinary_rate_limits_are_yellow_and_can_be_moved_or_switched_off():
    assert raised(alarms_of(interlude(20, 60 / 45))) == ["brady"]
    assert raised(alarms_of(interlude(50, 60 / 130))) == ["tachy"]
    assert raised(alarms_of(interlude(50, 60 / 130), tachy_bpm=135)) == []
    assert raised(alarms_of(interlude(50, 60 / 130), off=("tachy",))) == []


def test_an_exercise_limit_replaces_the_tachycardia_alarms_alone():
    assert raised(alarms_of("tachy", exercise_bpm=170)) == []
    assert raised(alarms_of("tachy", exercise_bpm=150)) == ["exercise_limit"]
    assert raised(alarms_of("vt", exercise_bpm=190)) == ["vt"]
    assert raised(alarms_of("martinet", 200, exercise_bpm=170)) == []


def test_st_behind_a_high_pass_raises_nothing():
    patient = Patient(SCENARIOS["st"]())
    patient.info = replace(patient.info, low_cut_hz=0.5)
    assert raised(alarms_of(patient, 80)) == []


def test_a_gap_is_not_asystole():
    patient = Patient(SCENARIOS["rest"]())
    samples = patient.read(0, 30_000).samples
    samples[10_000:16_000] = np.nan
    alarms = alarms_of(ArrayRecord(replace(patient.info, length=30_000), samples))
    assert [(alarm.name, alarm.active) for alarm in alarms] == [
        ("no_data", True),
        ("no_data", False),
    ]


def test_chunking_changes_nothing():
    patient = Patient(SCENARIOS["fibrillation"]())
    samples = patient.read(0, 20_000).samples

    def events(size):
        pipeline = Pipeline(patient.info)
        chunks = (Chunk(at, samples[at : at + size]) for at in range(0, len(samples), size))
        every = [event for chunk in chunks for event in pipeline.process(chunk)]
        return [event for event in every if isinstance(event, Alarm | Quality)]

    assert events(37) == events(20_000)


def test_the_second_half_of_the_2015_challenge(data):
    cases = benchmark.challenge_cases(data / "alarms-2015", slice(1, None, 2))
    true = [case for case in cases if case.true]
    assert benchmark.challenge_score(cases) >= 80
    assert sum(case.raised for case in true) >= 0.9 * len(true)
    arrests = [case for case in true if case.kind in ("Asystole", "Ventricular_Flutter_Fib")]
    # One of the eight records ends 3.8 s after its last beat.
    assert sum(case.raised for case in arrests) >= 7


def test_asystole_after_faint_wide_beats_that_the_detector_doubts(data):
    record = open_record(str(data / "alarms-2015" / "a185l"), SourceOptions(leads=("1",)))
    assert "asystole" in raised(alarms_of(record, stop_s=None))


def test_slow_fibrillation_in_one_lead_is_not_dismissed_as_noise(data):
    record = open_record(str(data / "alarms-2015" / "f545l"), SourceOptions(leads=("1",)))
    assert "fibrillation" in raised(alarms_of(record, stop_s=None))


def test_a_lasting_vt_whose_beats_can_only_be_guessed_does_not_fall_silent(data):
    seen = benchmark.watch(data / "alarms-2015" / "v188s")
    assert all(seen.raised({"vt"}, time_s, time_s) for time_s in range(20, 44))


def test_recorded_fibrillation_is_caught(data):
    assert all(benchmark.episodes_caught(benchmark.watch(data / "vfdb" / "426")))


@pytest.mark.parametrize("record", ["mitdb/105", "nstdb/119e00"])
def test_recorded_noise_raises_nothing_red(data, record):
    assert benchmark.false_red_alarms(benchmark.watch(data / record)) == []


@pytest.mark.parametrize("name", ["aami4b_d", "aami4b_h"])
def test_the_ec13_ventricular_tachycardia_is_not_taken_for_flutter_and_keeps_its_rate(data, name):
    log = EventLog(Alarm, Vitals)
    run_record(open_record(str(data / "aami-ec13" / name)), [log])
    (alarm,) = log.of(Alarm)
    assert alarm.name == "vt"
    assert 30 < alarm.t < 40
    shown = [vitals.hr_bpm for vitals in log.of(Vitals) if vitals.t > alarm.t]
    assert shown == pytest.approx([195] * 57, rel=0.05)  # the standard's rate
