from dataclasses import fields

import pytest

from drivers.source import InputError
from monitor.core.alarm_catalogue import CATALOGUE
from monitor.core.alarm_limits import (
    LIMITS,
    OPTIONAL_ALARMS,
    AlarmLimits,
    read_limits,
    write_limits,
)


def test_every_limit_is_described_and_only_yellow_alarms_can_be_off():
    assert {each.name for each in fields(AlarmLimits)} == {*LIMITS, "off", "exercise_bpm"}
    assert {limit.alarm for limit in LIMITS.values()} <= set(CATALOGUE)
    assert {CATALOGUE[name].priority for name in OPTIONAL_ALARMS} == {"medium"}


def test_saved_limits_read_back(tmp_path):
    limits = AlarmLimits(
        asystole_s=3.5, tachy_bpm=130, st_elevation_mv=0.15, off=("pause", "brady")
    )
    write_limits(tmp_path / "палата.toml", limits)
    assert read_limits(tmp_path / "палата.toml") == limits


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_what_a_file_leaves_out_keeps_its_default(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes("# Палата\r\nbrady_bpm = 45\r\n".encode(encoding))
    assert read_limits(tmp_path / "a.toml") == AlarmLimits(brady_bpm=45)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "sets no limit"),
        ("tachy_bmp = 130", "did you mean tachy_bpm"),
        ("[ward]\ntachy_bpm = 130", "ward is not a key"),
        ("exercise_bpm = 200", "exercise_bpm is not a key"),
        ("tachy_bpm = 'fast'", "must be a whole number"),
        ("tachy_bpm = true", "must be a whole number"),
        ("tachy_bpm = nan", "from 60 to 280"),
        ("asystole_s = 40", "from 2.5 to 8"),
        ("vt_beats = 4.5", "whole number from 3 to 15"),
        ("pause_s = 2.55", "steps of 0.1"),
        ("pause_s = 2,5", "line 1"),
        ("tachy_bpm = 150", r"tachy_bpm \(150\) must not be over extreme_tachy_bpm \(140\)"),
        ("off = ['asystole']", "not 'asystole'"),
        ("off = 'pause'", "must be a list"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text + "\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"bad.toml.*{cause}"):
        read_limits(tmp_path / "bad.toml")


def test_live_takes_its_limits_from_a_file(cli, tmp_path):
    (tmp_path / "a.toml").write_text("brady_bpm = 90", encoding="utf-8")
    run = ("live", "sim:rest", "--headless", "--speed", "max", "--duration", 15, "--alarms")
    assert [alarm["name"] for alarm in cli(*run, tmp_path / "a.toml").events("alarm")] == ["brady"]
    assert "missing.toml" in cli(*run, tmp_path / "missing.toml").refusal()
