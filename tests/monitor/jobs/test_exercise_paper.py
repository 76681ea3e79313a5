"""The report of a test and the summary of a group, read back from their files."""

import csv
import shutil
import subprocess
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from monitor.exercise.history import SavedTest
from monitor.exercise.pressure import Pressure
from monitor.exercise.roster.progress import group_of, progress_of
from monitor.exercise.roster.reading import Roster
from monitor.exercise.sheet import Subject
from monitor.exercise.summary import summarise
from monitor.jobs.group_summary import write_group_report, write_group_spreadsheet
from monitor.report.exercise import exercise_pages
from monitor.report.page import save_pdf

NOW = datetime(2026, 3, 11, 12, tzinfo=UTC)
AWKWARD = ("=1+1", "+SUM(A1)", "-2", "@cmd", "$x^2$", "<b>007</b>", "#N/A", "Обстежувана")


@pytest.fixture(scope="module")
def worked(counted_ecg, result_of):
    return result_of(counted_ecg(), "rest=120/80", "1=140/75", "3=120/80")


@pytest.fixture(scope="module")
def saved(worked):
    normal = summarise(worked)

    def make(name, first=None, when=NOW, **details):
        sheet = replace(worked.sheet, subject=Subject(name, notes=name), **details)
        if first is None:
            return SavedTest(Path(name), sheet, when, normal, when)
        sheet = sheet.with_pressure(1, Pressure(*first))
        return SavedTest(Path(name), sheet, when, summarise(replace(worked, sheet=sheet)), when)

    return make


def pages_of(path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
    return text.split("\f")[:-1]


def test_a_class_of_thirty_is_one_page_with_its_warnings_first(saved, tmp_path):
    names = [*AWKWARD, *(f"Subject {number}" for number in range(9, 31))]
    tests = [saved(name, room="=Room 12", physician="@Physician") for name in names[:-3]]
    tests += [saved(names[-3], (180, 50)), saved(names[-2], (215, 110))]
    roster = Roster("11-A", tuple(Subject(name) for name in reversed(names)))
    group = progress_of(roster, tests, "Martinet test", NOW.astimezone().date(), simulated=True)
    order = [names[-2], names[-3], *reversed(names[:-3]), names[-1]]

    write_group_report(group, tmp_path / "group.pdf")
    (page,) = pages_of(tmp_path / "group.pdf")
    assert [line.split("  ")[0] for line in page.splitlines() if "   –   " in line] == order
    for words in ("Tested: 29 of 30", "Systolic pressure 215", "=Room 12", "@Physician"):
        assert words in page

    write_group_spreadsheet(group, tmp_path / "group.xlsx")
    headings, *rows = openpyxl.load_workbook(tmp_path / "group.xlsx").active.rows
    columns = dict(zip((cell.value for cell in headings), zip(*rows, strict=True), strict=True))
    assert [(cell.value, cell.data_type) for cell in columns["name"]] == [(n, "s") for n in order]
    assert [(c.value, c.data_type) for c in columns["notes"][2:-1]] == [
        (n, "s") for n in order[2:-1]
    ]
    assert [cell.value for cell in columns["systolic_1"][:3]] == [215, 180, 140]
    assert [bool(cell.value) for cell in columns["warnings"]] == [True] + [False] * 29

    write_group_spreadsheet(group, tmp_path / "group.csv")
    with (tmp_path / "group.csv").open(encoding="utf-8-sig") as file:
        assert "'=1+1" in [row["name"] for row in csv.DictReader(file)]


def test_a_repeated_test_hides_no_warning_and_yesterdays_does_not_count(saved):
    earlier = saved("One", (80, 50), NOW - timedelta(minutes=1))
    tests = [saved("One"), earlier, saved("Two", when=NOW - timedelta(days=1))]
    (member, _) = group_of(tests).gravest_first()
    assert (member.tests, member.is_warned) == (tuple(tests[:2]), True)
    assert "fell by 40" in member.alerts[0]
    roster = Roster("Team", (Subject("Two"), Subject("One"), Subject("Three")))
    group = progress_of(roster, tests, "Martinet test", NOW.astimezone().date(), simulated=True)
    assert [group.next_after(place) for place in (-1, 0, 2)] == [0, 2, 0]
    assert not progress_of(roster, tests, "Martinet test", NOW.date(), simulated=False).tests


def test_someone_tested_with_a_group_stays_in_its_summary(saved):
    tests = [saved("Renamed", (80, 50), group="Team"), saved("A visitor")]
    roster, day = Roster("Team", (Subject("One"),)), NOW.astimezone().date()
    group = progress_of(roster, tests, "Martinet test", day, simulated=True)
    assert [member.subject.name for member in group.gravest_first()] == ["Renamed", "One"]


def test_a_report_has_its_warning_its_conclusion_whole_and_the_earlier_test(
    worked, saved, tmp_path
):
    conclusion = "\n".join(f"=Line ${number}$." for number in range(40))
    sheet = saved("=Subject", (215, 110), conclusion=conclusion, room="Кабінет 12").sheet
    earlier = [saved("=Subject", (150, 70))]
    save_pdf(exercise_pages(replace(worked, sheet=sheet), earlier), tmp_path / "report.pdf")
    first, second, _ = pages_of(tmp_path / "report.pdf")
    for words in ("=Subject", "WARNING", "Diastolic pressure 110", "Hypertonic", "Кабінет 12"):
        assert words in first
    assert all(line in first + second for line in conclusion.splitlines())
    assert all(words in second for words in ("This test", "215/110", "150/70"))
