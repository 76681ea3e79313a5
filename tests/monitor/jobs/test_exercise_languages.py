"""A test on paper in Ukrainian, and its files for programs, which stay English."""

import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from monitor.core.language import in_window, set_language, set_report_language
from monitor.core.language.catalogues import ENGLISH, language_of
from monitor.exercise.comparison import export_table
from monitor.exercise.history import SavedTest, list_tests, record_test, reopen
from monitor.exercise.protocol import SHIPPED, find_protocol
from monitor.exercise.roster.progress import Member, group_of
from monitor.exercise.safety import REASONS_TO_STOP
from monitor.exercise.sheet import Subject
from monitor.exercise.summary import summarise
from monitor.jobs.group_summary import write_group_spreadsheet
from monitor.jobs.save_test import deliver, report_pages
from monitor.recording.library import recordings_folder
from monitor.report.exercise import exercise_pages
from monitor.report.exercise.group import group_pages
from monitor.report.page import page_pictures
from replay.record import ArrayRecord
from tests.fixtures.language import printed_texts, untranslated

NOW = datetime(2026, 3, 11, 12, tzinfo=UTC)
RELEASED = Path(__file__).parents[1] / "exercise" / "release-0.1"
SUBJECT = Subject("Обстежувана 1", "17", 16, "female", "після застуди")


def printed(pages):
    with printed_texts() as texts:
        list(page_pictures(pages, 20))
    return texts


def as_saved(result, when=NOW):
    return SavedTest(Path(str(when)), result.sheet, when, summarise(result), when)


@pytest.fixture(scope="module")
def plain(counted_ecg, result_of):
    result = result_of(counted_ecg(), "rest=120/80", "1=140/75", "3=120/80")
    return replace(result, sheet=replace(result.sheet, subject=replace(SUBJECT, age=21), utc=NOW))


@pytest.fixture(scope="module")
def troubled(counted_ecg, result_of):
    """Stopped, too fast for too short a recovery, with a gap and pressures over every limit."""
    ecg = counted_ecg([31, 31, 28, 25, 22, 20, 18, 16])
    samples = ecg.read(0, ecg.info.length).samples.copy()
    samples[115 * 200 : 128 * 200] = np.nan
    result = result_of(ArrayRecord(ecg.info, samples), "rest=205/95", "1=190/120", "2=255/100")
    details = {"subject": SUBJECT, "stopped": REASONS_TO_STOP[1], "load_proposed": True}
    return replace(result, sheet=replace(result.sheet, utc=NOW, **details))


def test_a_ukrainian_report_from_an_english_window_holds_no_english(plain):
    set_report_language(language_of("uk"))
    texts = printed(exercise_pages(plain, [as_saved(plain, NOW - timedelta(days=7))]))
    assert untranslated(texts) == []
    assert {"Проба Мартіне", "Нормотонічний", "110 с", "0,69"} <= set(texts)
    assert "Обстежувана 1, код 17, 21 рік, жін." in texts
    assert any(text.startswith("04.03.2026") for text in texts)


def test_a_saved_test_full_of_warnings_prints_in_either_language(troubled, without_report):
    result, folder = record_test(troubled)
    deliver(result, folder, None)
    set_language(language_of("uk"))
    texts = printed(report_pages(reopen(folder)))
    assert untranslated(texts) == []
    assert "Пробу припинено. Біль у грудях." in texts
    (listed,) = list_tests()
    assert len(listed.alerts) >= 8
    assert untranslated(map(in_window, listed.alerts)) == []

    set_report_language(ENGLISH)
    first_page = report_pages(reopen(folder))[0].figure.texts
    assert {"Martinet test", "Stopped: Chest pain."} <= {text.get_text() for text in first_page}


def test_ruffier_and_group_reports_hold_no_english(
    ukrainian, plain, troubled, counted_ecg, result_of
):
    ruffier = result_of(counted_ecg([16, 14, *[12] * 7], 45), protocol=find_protocol("ruffier"))
    tests = [as_saved(plain), as_saved(troubled, NOW - timedelta(days=1)), as_saved(ruffier)]
    group = group_of(tests)
    group = replace(group, members=(*group.members, Member(Subject("Обстежуваний 2", sex="male"))))
    assert untranslated(printed([*exercise_pages(ruffier, []), *group_pages(group)])) == []


def test_no_word_of_the_first_page_bypasses_the_catalogue(pseudo, troubled):
    first_page = exercise_pages(troubled, [])[0]
    assert untranslated(text.get_text() for text in first_page.figure.texts) == []


def test_files_for_programs_are_the_same_in_both_languages(troubled, tmp_path, without_report):
    (first, folder), files = record_test(troubled), {}
    deliver(first, folder, None)
    shutil.copytree(folder, folder.with_name("again"))  # so that a warning carries a date
    for code in ("en", "uk"):
        set_language(language_of(code))
        deliver(reopen(folder), folder, out := tmp_path / code)
        export_table(list_tests(), out / "tests.csv")
        write_group_spreadsheet(group_of(list_tests()), out / "group.csv")
        files[code] = {path.name: path.read_bytes() for path in out.iterdir()}
    assert files["uk"] == files["en"]
    assert all(b"Stopped: Chest pain." in files["uk"][n] for n in files["uk"] if n != "report.pdf")
    assert b"2026-03-1" in files["uk"]["group.csv"]


def test_a_test_of_release_0_1_shows_what_it_stored_in_english(ukrainian):
    folder = shutil.copytree(RELEASED / "saved-test", recordings_folder() / "old")
    (listed,), result = list_tests(), reopen(folder)
    stored = listed.summary["criteria"]["normotonic"]
    texts = {text.get_text() for text in report_pages(result)[0].figure.texts}
    assert {"Перехідний", *(each["measure"] for each in stored)} <= texts


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.toml")), ids=lambda path: path.stem)
def test_our_protocols_are_translated_and_a_clinics_keeps_its_words(path, tmp_path, ukrainian):
    def words(protocol):
        load = protocol.load
        return [protocol.name, protocol.basis, load.description, load.prepare, load.instruction]

    assert untranslated(map(in_window, words(find_protocol(path.stem)))) == []
    text = path.read_text("utf-8").replace('name = "', 'name = "Our ')
    (tmp_path / "ours.toml").write_text(text, "utf-8")
    own = words(find_protocol(str(tmp_path / "ours.toml")))
    assert list(map(in_window, own)) == own
