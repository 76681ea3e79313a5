"""Types of reaction, warnings and indices, on numbers alone."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.exercise.pressure import Pressure, parse_pressure_options
from monitor.exercise.protocol import USUAL_REFERRAL
from monitor.exercise.reaction import grade, quality_index, ruffier_grade
from monitor.exercise.recovery import Recovery
from monitor.exercise.sheet import ExerciseSheet, Subject

QUICK, SLOW = Recovery("recovered", 110, 110), Recovery("recovered", 240, 240)


def sheet_of(protocol, readings, sex=""):
    options = (readings if "rest" in readings else f"rest=120/80 {readings}").split()
    return ExerciseSheet(protocol, Subject(sex=sex), pressures=parse_pressure_options(options))


@pytest.mark.parametrize(
    ("rise_percent", "readings", "expected", "warnings"),
    [
        (57, "1=140/75", "normotonic", []),
        (57, "1=140/81", "normotonic", []),
        (57, "1=215/110", "hypertonic", ["systolic_high", "diastolic_high"]),
        (57, "1=180/100", "hypertonic", []),
        (57, "1=180/50", "dystonic", []),
        (57, "1=180/0", "dystonic", []),
        (57, "1=80/50", "asthenic", ["systolic_fall"]),
        (57, "1=130/80 2=150/80", "stepped", []),
        (57, "1=140/90", "unclassified", []),
        (100, "1=125/85", "asthenic", []),
    ],
)
def test_the_check_cases(martinet, rise_percent, readings, expected, warnings):
    sheet = sheet_of(martinet, readings)
    assert grade(sheet, rise_percent, QUICK).type == expected
    assert [each.kind for each in sheet.warnings] == warnings


@pytest.mark.parametrize(
    ("rise_percent", "recovery", "readings", "expected"),
    [
        (80, Recovery("recovered", 180, 180), "1=160/52 3=130/70", "normotonic"),
        (60, QUICK, "1=140/85 2=149/80", "normotonic"),
        (60, Recovery("signal_lost", 60, 120), "1=140/75 3=120/80", "normotonic"),
        (60, QUICK, "1=110/80", "asthenic"),
        (60, QUICK, "1=111/70", "unclassified"),
        (60, QUICK, "1=160/51", "dystonic"),
        (60, QUICK, "1=161/90", "hypertonic"),
        (60, QUICK, "1=160/90", "unclassified"),
        (60, QUICK, "1=179/89", "unclassified"),
        (60, QUICK, "1=130/91", "hypertonic"),
        (60, QUICK, "rest=110/70 1=130/90", "unclassified"),
        (60, QUICK, "rest=150/80 1=180/80", "hypertonic"),
        (60, QUICK, "1=140/75 3=150/80", "stepped"),
        (100, SLOW, "1=180/100 3=190/100", "hypertonic"),
        (100, SLOW, "1=130/80", "asthenic"),
        (100, SLOW, "1=130/79", "unclassified"),
        (80.1, QUICK, "1=140/75 3=120/80", "unclassified"),
        (60, QUICK, "1=140/86", "unclassified"),
        (60, QUICK, "1=125/85", "unclassified"),
        (60, QUICK, "1=140/75 3=135/80", "unclassified"),
        (60, SLOW, "1=140/75 3=120/80", "unclassified"),
        (60, QUICK, "1=140/75 2=140/110 3=120/80", "unclassified"),
        (None, Recovery("signal_lost"), "1=215/110", "hypertonic"),
        (2, Recovery("no_response"), "1=80/50", "asthenic"),
        (60, QUICK, "", None),
        (None, QUICK, "1=140/75 3=120/80", None),
        (None, QUICK, "1=125/85", None),
        (60, Recovery("not_recovered", 130), "1=140/75 3=120/80", None),
        (2, Recovery("no_response"), "1=120/80", None),
    ],
)
def test_each_rule_at_its_edges(martinet, rise_percent, recovery, readings, expected):
    assert grade(sheet_of(martinet, readings), rise_percent, recovery).type == expected


@st.composite
def readings_near_normal(draw):
    """Most would pass for normotonic, were it not for a warning."""
    rest = Pressure(draw(st.integers(130, 215)), draw(st.integers(70, 118)))
    first = (rest.systolic + draw(st.integers(-15, 45)), rest.diastolic + draw(st.integers(-9, 6)))
    second = (first[0] + draw(st.integers(-30, 12)), draw(st.integers(70, 118)))
    return {0: rest, 1: Pressure(*first), 2: Pressure(*second), 3: rest}


@settings(max_examples=500)
@given(readings_near_normal(), st.sampled_from(["", "female", "male"]), st.sampled_from([180, 300]))
def test_no_pressure_that_earns_a_warning_is_normotonic(martinet, pressures, sex, hypertonic_from):
    protocol = replace(martinet, reaction=replace(martinet.reaction, systolic_high=hypertonic_from))
    sheet = ExerciseSheet(protocol, Subject(sex=sex), pressures=pressures)
    earned = pressures[1].systolic <= pressures[0].systolic - 10 or any(
        systolic >= (210 if sex == "male" else 190) or diastolic >= 110
        for systolic, diastolic in (pressures[minute] for minute in (1, 2, 3))
    )
    assert bool(sheet.warnings) == earned
    assert not (earned and grade(sheet, 57, QUICK).type == "normotonic")


@pytest.mark.parametrize(
    ("sex", "systolic", "warned"),
    [("male", 209, 0), ("male", 210, 1), ("female", 189, 0), ("female", 190, 1), ("", 190, 1)],
)
def test_the_systolic_warning_follows_the_sex(martinet, sex, systolic, warned):
    assert len(sheet_of(martinet, f"1=150/80 3={systolic}/80", sex).warnings) == warned


def test_a_protocol_without_limits_of_its_own_warns_as_the_shipped_one_does(martinet):
    assert martinet.warnings == USUAL_REFERRAL


def test_a_transitional_reaction_lists_what_it_missed_of_normotonic(martinet):
    reaction = grade(sheet_of(martinet, "1=170/75 3=120/80"), 60, QUICK)
    name, criteria = reaction.grounds
    assert (name, [c.measure for c in criteria if not c.met]) == ("normotonic", ["Systolic change"])
    assert "+50 mmHg" in reaction.remark


def test_a_type_shows_the_criteria_that_named_it(martinet):
    name, criteria = grade(sheet_of(martinet, "1=130/95"), 60, QUICK).grounds
    assert (name, [each.found for each in criteria]) == ("hypertonic", ["+15 mmHg", "95 mmHg"])


def test_a_type_given_without_late_pressures_says_so(martinet):
    assert "pulse alone" in grade(sheet_of(martinet, "1=140/75"), 60, QUICK).remark
    assert "stepped" in grade(sheet_of(martinet, "1=125/85"), 100, SLOW).remark


@pytest.mark.parametrize(
    ("readings", "after_bpm", "expected"),
    [("1=140/75", 96, 25 / 36), ("1=180/0", 96, None), ("1=140/75", 69.9, None), ("", 96, None)],
)
def test_the_reaction_quality_index(martinet, readings, after_bpm, expected):
    assert quality_index(sheet_of(martinet, readings).pressures, 60, after_bpm) == expected


def test_the_ruffier_scale_is_for_adults():
    grades = [ruffier_grade(index, 15) for index in (0, 0.1, 5.04, 5.1, 10.1, 15, 15.1)]
    assert grades == ["very_good", "good", "good", "average", *["insufficient"] * 2, "poor"]
    assert (ruffier_grade(7, 14), ruffier_grade(7, None)) == (None, "average")
