import pytest

from drivers.source import InputError
from monitor.exercise.pressure import Pressure, parse_pressure, parse_pressure_options
from monitor.exercise.protocol import SHIPPED, clinic_folder, find_protocol, protocol_files

STEP_TEST = """name = "Степ-тест"
[load]
description = "3 хвилини"
prepare = "Встаньте"
instruction = "Крокуйте"
duration_s = 180
repetitions = 72
"""


@pytest.mark.parametrize(("name", "squats", "seconds"), [("martinet", 20, 30), ("Ruffier", 30, 45)])
def test_shipped_protocols_have_their_textbook_loads(name, squats, seconds):
    load = find_protocol(name).load
    assert (load.repetitions, load.duration_s) == (squats, seconds)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_clinic_adds_a_protocol_that_inherits_the_usual_limits(encoding, martinet):
    clinic_folder().mkdir(parents=True)
    (clinic_folder() / "Step.toml").write_text(STEP_TEST, encoding=encoding, newline="\r\n")
    assert "step" in protocol_files()
    protocol = find_protocol("step")
    assert (protocol.name, protocol.load.instruction) == ("Степ-тест", "Крокуйте")
    assert (protocol.safety, protocol.reaction) == (martinet.safety, None)


@pytest.mark.parametrize(
    ("good", "bad", "complaint"),
    [
        ("duration_s = 30", "durationS = 30", "load.durationS is not a key.*mean duration_s"),
        ("duration_s = 30", "", "load.duration_s is missing"),
        ("duration_s = 30", 'duration_s = "30"', "load.duration_s must be a number from 5"),
        ("duration_s = 30", "duration_s = nan", "load.duration_s must be a number"),
        ("duration_s = 30", "duration_s = 30,5", "not valid TOML.*line 17"),
        ("repetitions = 20", "repetitions = true", "load.repetitions must be a whole number"),
        ("repetitions = 20", "repetitions = 200", "must be 100 or more for load.repetitions"),
        ("[reaction]", "[[reaction]]", "reaction must be a table"),
        ('name = "Martinet test"', 'name = " "', "name must be some text"),
        ("[1, 2, 3]", "3", "pressure_minutes must be a list"),
        ("[1, 2, 3]", "[1, 5]", "recovery.min_s is 180, but must be 300"),
        ("bin_s = 10", "bin_s = 13", "bin_s must divide a minute"),
        ("max_s = 360", "max_s = 60", "recovery.max_s is 60"),
    ],
)
def test_a_bad_protocol_is_refused_by_file_and_key(tmp_path, good, bad, complaint):
    path = tmp_path / "mine.toml"
    path.write_text((SHIPPED / "martinet.toml").read_text("utf-8").replace(good, bad), "utf-8")
    with pytest.raises(InputError, match=f"mine.toml.*{complaint}"):
        find_protocol(str(path))


@pytest.mark.parametrize(
    "text",
    [
        *("120/80", " 120 / 80 ", "120 80", "120.80", "120,80", "120/80 mmHg"),
        *("120/80 мм рт. ст.", "120/80мм.рт.ст", "120,0/79,5", "119.6/80"),
    ],
)
def test_a_pressure_is_read_as_people_type_it(text):
    assert parse_pressure(text) == Pressure(120, 80)


@pytest.mark.parametrize("text", ["12080", "80/120", "12/8", "120/8", "1200/80", "120/", "a/b"])
def test_a_slip_of_the_finger_is_no_pressure(text):
    with pytest.raises(InputError):
        parse_pressure(text)


@pytest.mark.parametrize(
    "options", [["120/80"], ["0=120/80"], ["1=140/75", "1=140/80"], ["rest=120/0"]]
)
def test_a_pressure_option_needs_one_clear_moment(options):
    with pytest.raises(InputError, match="--bp"):
        parse_pressure_options(options)
