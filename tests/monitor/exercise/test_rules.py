"""The rules of counting, recovery and stopping, on numbers alone."""

import math

import numpy as np
import pytest

from monitor.events import Alarm, Beat, Rhythm, Shape, Vitals
from monitor.exercise.pressure import parse_pressure_options
from monitor.exercise.pulse import Bin, PulseMeter, time_constant_s
from monitor.exercise.recovery import Recovery, index_recovery, pulse_recovery, rest_band
from monitor.exercise.safety import SafetyWatch, pressure_stop_signs
from monitor.exercise.sheet import ExerciseSheet, Phases, Subject


def bins_of(*rates_bpm):
    return [Bin(10 * n, 10 * n + 10, bpm) for n, bpm in enumerate(rates_bpm)]


def pulse_of(times_s, quality="good"):
    rr_ms = 1000 * np.diff(times_s)
    beats = [Beat(t, t, "N", rr) for t, rr in zip(times_s[1:], rr_ms, strict=True)]
    return PulseMeter(beats, [Vitals(t, None, quality, (quality,)) for t in range(1, 40)])


@pytest.mark.parametrize(
    ("rates_bpm", "expected"),
    [
        ((90, 63, 64, 63, 60), Recovery("recovered", 40, 40)),
        ((None, 90, None, 80, 60, 60), Recovery("recovered", 50, 50)),
        ((90, None, None, 60, 60), Recovery("too_noisy", 20, 40)),
        ((90, 80, 70), Recovery("not_recovered", 40)),
        ((90, 80, 60), Recovery("not_recovered", 30)),
        ((90, None, None), Recovery("too_noisy", 20)),
    ],
)
def test_pulse_recovery_needs_two_bins_at_rest_and_no_hole_before_them(rates_bpm, expected):
    assert pulse_recovery(bins_of(*rates_bpm), 63) == expected


@pytest.mark.parametrize(
    ("raised", "hidden", "expected"),
    [
        (range(65, 125), (), ("recovered", 25)),
        ([*range(65, 125), 140], (), ("recovered", 41)),
        ((), (), ("no_response", None)),
        (range(65, 300), (), ("not_recovered", None)),
        ((), range(62, 100), ("too_noisy", None)),
        (range(100, 125), range(62, 100), ("recovered", 25)),
    ],
)
def test_index_recovery_is_timed_to_the_start_of_its_window(raised, hidden, expected):
    series = [(t, None if t in hidden else 1.3 if t in raised else 1.0) for t in range(10, 300)]
    band = rest_band(series, (0, 60))
    recovery = index_recovery(series, band, (60, 90))
    assert band.top == pytest.approx(1.2)
    assert (recovery.outcome, recovery.time_s) == expected


def test_the_rest_band_of_an_unsteady_index_is_three_deviations_wide():
    values = np.random.default_rng(0).normal(1.0, 0.2, 5000)
    assert rest_band(list(enumerate(values)), (0, 5000)).top == pytest.approx(1.6, abs=0.03)


def test_a_missed_and_a_false_beat_do_not_move_a_count():
    times_s = sorted({*np.arange(0, 30, 0.5), 14.13} - {17.0})
    assert pulse_of(times_s).rate_bpm(10, 20) == pytest.approx(120)


def test_an_irregular_pulse_is_counted_only_in_a_clean_signal():
    times_s = np.cumsum(np.random.default_rng(1).choice([0.3, 0.5, 0.8, 1.2], 60))
    inside_s = times_s[(times_s >= 10) & (times_s <= 20)]
    assert pulse_of(times_s).rate_bpm(10, 20) == pytest.approx(60 / np.diff(inside_s).mean())
    assert pulse_of(times_s, "noisy").rate_bpm(10, 20) is None


def test_the_time_constant_is_given_only_for_an_exponential_fall():
    times_s = range(5, 180, 10)
    falling = bins_of(*(70 + 50 * math.exp(-t / 40) for t in times_s))
    assert time_constant_s(falling) == pytest.approx(40, rel=0.01)
    assert time_constant_s(bins_of(*(120 - t / 10 for t in times_s))) is None
    assert time_constant_s(bins_of(*(70 + t % 20 for t in times_s))) is None


def signs_of(protocol, event_at, age=None):
    sheet, watch = (
        ExerciseSheet(protocol, Subject(age=age), Phases(5, 60, 60, 90)),
        SafetyWatch(("II",)),
    )
    for time_s in range(120):
        watch.take(event_at(time_s), sheet)
    return [sign.text for sign in watch.signs]


@pytest.mark.parametrize(("age", "bpm", "stops"), [(None, 170, 0), (None, 171, 1), (60, 137, 1)])
def test_the_rate_limit_follows_the_age(martinet, age, bpm, stops):
    assert len(signs_of(martinet, lambda t: Vitals(t, bpm, "good", ("good",)), age)) == stops


@pytest.mark.parametrize(
    ("level_mv", "until_s", "fidelity", "expected"),
    [
        (0.16, 120, "faithful", ["ST up by 0.1 mV in II"]),
        (-0.16, 120, "faithful", ["ST down by 0.2 mV in II"]),
        (-0.14, 120, "faithful", []),
        (0.5, 78, "faithful", []),
        (0.5, 120, "distorted", []),
        (0.5, 120, "unknown", []),
    ],
)
def test_st_stops_a_test_when_its_change_holds(martinet, level_mv, until_s, fidelity, expected):
    def shape_at(t):
        return Shape(t, st_mv=(level_mv if 70 <= t < until_s else 0.05,), st_fidelity=fidelity)

    assert signs_of(martinet, shape_at) == expected


@pytest.mark.parametrize(
    ("qrs_ms", "paced", "rhythm", "doubt"),
    [
        ((118, 118), False, "sinus", None),
        ((120, 120), False, "sinus", "wide"),
        ((90, 140), False, "sinus", "wide"),
        ((90, 90), True, "sinus", "paced"),
        ((90, 90), False, "paced", "paced"),
    ],
)
def test_st_in_wide_or_paced_beats_is_noted_and_stops_no_test(
    martinet, qrs_ms, paced, rhythm, doubt
):
    sheet = ExerciseSheet(martinet, phases=Phases(5, 60, 60, 90))
    watch = SafetyWatch(("II",), paced=paced)
    watch.take(Rhythm(0, 8, rhythm), sheet)
    for t in range(120):
        loaded = t >= 70
        shape = Shape(t, qrs_ms=qrs_ms[loaded], st_mv=(0.3 * loaded,), st_fidelity="faithful")
        watch.take(shape, sheet)
    assert bool(watch.signs) == (doubt is None)
    assert (watch.unheeded_st and watch.unheeded_st.doubt) == doubt


def test_st_that_motion_throws_about_stops_no_test(martinet):
    assert signs_of(martinet, lambda t: Shape(t, st_mv=((t > 60) * (0.12 + t % 4 / 20),))) == []


def test_a_red_alarm_that_began_before_the_rest_still_counts(martinet):
    def event_at(t):
        return Vitals(t, 35, "good", ("good",)) if t else Alarm(t, "extreme_brady", "high", True)

    assert len(signs_of(martinet, event_at)) == 1


def test_pressures_have_one_limit_at_rest_and_another_after_the_load(martinet):
    pressures = parse_pressure_options(["rest=190/112", "1=240/112", "2=255/90"])
    assert pressure_stop_signs(ExerciseSheet(martinet, pressures=pressures)) == [
        "Pressure 190/112 (rest) is over 200/110",
        "Pressure 255/90 (minute 2) is over 250/115",
    ]
