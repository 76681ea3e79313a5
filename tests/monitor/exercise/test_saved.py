"""What release 0.1 saved. Its files were made from the simulated subject, and are never remade."""

import json
import shutil
from pathlib import Path

import pytest

from monitor.exercise.history import SHEET_KEY, list_tests, record_test, reopen
from monitor.exercise.protocol import find_protocol
from monitor.recording.contents import read_stay
from monitor.recording.corrections import BeatCorrection
from monitor.recording.library import recordings_folder
from monitor.recording.reader import Recording

RELEASED = Path(__file__).with_name("release-0.1")


def read_result(folder):
    return json.loads((folder / "result.json").read_text("utf-8"))


def keys_of(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, prefix)}
    items = value.items() if isinstance(value, dict) else ()
    return {
        key for name, item in items for key in {prefix + name, *keys_of(item, f"{prefix}{name}.")}
    }


@pytest.fixture
def folder():
    return Path(shutil.copytree(RELEASED / "saved-test", recordings_folder() / "old"))


def test_it_opens_whole_and_keeps_its_grade_until_it_is_regraded(cli, folder, without_report):
    before, (listed,) = read_result(folder), list_tests()
    assert (listed.summary, listed.todays_reaction.type) == (before, "hypertonic")
    assert (listed.grade_is_outdated, listed.is_warned) == (True, True)

    outcome = cli("martinet", folder, "--headless", "--conclusion", "Refer.")
    kept = read_result(folder)
    assert keys_of(before) <= keys_of(kept)
    for key in ("reaction", "reaction_remark", "pressures", "phases", "utc", "recovery_s"):
        assert kept[key] == before[key]
    assert before["subject"].items() <= kept["subject"].items()
    assert kept["rise_percent"] == pytest.approx(before["rise_percent"], abs=0.5)
    assert (kept["reaction"], kept["reaction_today"]) == ("unclassified", "hypertonic")
    assert len(kept["warnings"]) == 2
    assert "By today's rules it would be: Hypertonic" in outcome.err
    assert reopen(folder).grade_is_outdated

    cli("martinet", folder, "--headless", "--regrade")
    regraded = read_result(folder)
    assert keys_of(before) <= keys_of(regraded)
    assert (regraded["reaction"], regraded["conclusion"]) == ("hypertonic", "Refer.")
    assert not list_tests()[0].grade_is_outdated


def test_corrected_pressures_are_graded_by_todays_rules(cli, folder, without_report):
    readings = ("--bp", "1=140/81", "--bp", "2=145/80", "--bp", "3=120/80")
    cli("martinet", folder, "--headless", *readings)
    assert read_result(folder)["reaction"] == "normotonic"  # a step of 5 was stepped in 0.1


def test_keys_of_a_later_release_are_passed_over(folder):
    recording = Recording(folder)
    used, sheet = recording.load("settings"), recording.load(SHEET_KEY)
    used["limits"] |= {"later_limit": 1, "off": ["pause", "later_alarm"], "brady_bpm": 45}
    for table in (sheet, sheet["subject"], sheet["phases"], sheet["protocol"]["safety"]):
        table["later_key"] = 1
    recording.store("settings", used)
    recording.store(SHEET_KEY, sheet)
    result = reopen(folder)
    assert (result.seen.settings.limits.off, result.seen.settings.limits.brady_bpm) == (
        ("pause",),
        45,
    )
    assert (result.sheet.subject.code, result.recovery.time_s) == ("A-1", 90)


def test_its_protocol_file_applies_but_for_two_keys(
    cli, folder, martinet, tmp_path, without_report
):
    path = RELEASED / "protocol.toml"
    protocol = find_protocol(str(path))
    assert (protocol.name, protocol.reaction.step) == ("Проба Мартіне", 5)
    assert (protocol.safety, protocol.load) == (martinet.safety, martinet.load)
    for key in ("systolic_high", "diastolic_high", "diastolic_little", "diastolic_fall_percent"):
        assert getattr(protocol.reaction, key) == getattr(martinet.reaction, key)
    assert not martinet.notice

    options = ("--protocol", path, "--load-at", 45, "--bp", "rest=120/80", "--bp", "1=150/55")
    outcome = cli("martinet", folder / "ecg", "--headless", *options, "--out", tmp_path)
    missed = [c for c in read_result(tmp_path)["criteria"]["normotonic"] if not c["met"]]
    assert [(each["measure"], each["rule"]) for each in missed] == [("Pulse rise", "up to 50 %")]
    assert "diastolic_fall_percent" in outcome.err


def test_corrections_count_and_the_report_is_replaced_only_when_asked(
    cli, folder, tmp_path, monkeypatch
):
    monkeypatch.setattr(
        "monitor.jobs.save_test.write_report", lambda _, path: path.write_text("new")
    )
    (folder / "report.pdf").write_text("signed")
    recording, before = Recording(folder), read_result(folder)
    beats, load_s = read_stay(recording).beats, before["phases"]["load_s"]
    recording.correct(BeatCorrection(beats.times_s[beats.rows(load_s - 20, load_s)][::9], "S"))

    outcome = cli("martinet", folder, "--headless", "--out", tmp_path)
    assert (read_result(folder), (folder / "report.pdf").read_text()) == (before, "signed")
    assert "--regrade" in outcome.err
    corrected = read_result(tmp_path)
    assert corrected["beats"]["rest"]["S"] == len(recording.edits()) > before["beats"]["rest"]["S"]

    copy, _ = record_test(reopen(folder))
    assert copy.beat_counts("rest")["S"] == len(recording.edits())
    cli("martinet", folder, "--headless", "--regrade")
    assert read_result(folder)["beats"] == corrected["beats"]
    assert (folder / "report.pdf").read_text() == "new"
