import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from gettext import NullTranslations

import pytest

from drivers.messages import message
from drivers.source import InputError
from dsp.hrv import left_out_words
from monitor.core.formatting import date_text, day_text, figure, typed_number
from monitor.core.language import catalogues, choice, in_window, in_words, speaking, tr
from monitor.core.language.catalogues import ENGLISH, Language, language_of
from tests.fixtures.language import untranslated

CATALOGUE = """
msgid ""
msgstr ""
"Content-Type: text/plain; charset=utf-8\\n"
"Language: uk\\n"

msgid "{count} beat"
msgid_plural "{count} beats"
msgstr[0] "{count} комплекс"
msgstr[1] "{count} комплекси"
msgstr[2] "{count} комплексів"

msgid "Pause"
msgstr "Пауза"

msgctxt "button"
msgid "Pause"
msgstr "Призупинити"
"""


@pytest.fixture
def small_catalogue(tmp_path, monkeypatch):
    path = tmp_path / "uk" / catalogues.CATALOGUE
    path.parent.mkdir(parents=True)
    path.write_text(CATALOGUE, "utf-8")
    monkeypatch.setattr(catalogues, "FOLDER", tmp_path)
    return path


def fresh_ukrainian():
    return language_of.__wrapped__("uk")


def test_ukrainian_has_three_plural_forms_and_a_word_may_have_two_meanings(small_catalogue):
    with speaking(fresh_ukrainian()):
        said = [tr("{count} beat", "{count} beats", count=count) for count in (1, 2, 5, 11, 21)]
        assert (tr("Pause"), tr("Pause", context="button")) == ("Пауза", "Призупинити")
    assert said == ["1 комплекс", "2 комплекси", "5 комплексів", "11 комплексів", "21 комплекс"]


def test_a_checkout_compiles_a_changed_catalogue_and_a_wheel_needs_no_source(small_catalogue):
    fresh_ukrainian()
    small_catalogue.write_text(CATALOGUE.replace("Пауза", "Перерва"), "utf-8")
    os.utime(small_catalogue, (1e9, 1e9))  # a checkout may well go back in time
    assert fresh_ukrainian().translate("Pause") == "Перерва"
    small_catalogue.unlink()
    assert fresh_ukrainian().translate("Pause") == "Перерва"


def test_a_catalogue_saved_by_notepad_is_read_in_silence(small_catalogue, capsys):
    small_catalogue.write_text(f"# Ukrainian{CATALOGUE}", "utf-8-sig", newline="\r\n")
    assert fresh_ukrainian().translate("Pause") == "Пауза"
    assert capsys.readouterr().out == ""


def test_a_message_is_worded_afresh_with_all_that_it_holds(ukrainian):
    said = left_out_words(0.3, ("noise", "pacing"))
    assert said == "30 % left out (noise, pacing)"
    assert in_words(InputError(said)) == "вилучено 30 % (шум, стимуляція)"


def test_a_window_has_its_own_wording():
    why = message("no rate; give --rate", window="no rate")
    said = message("{name}: {why}", name="a.csv", why=why)
    assert (in_words(said), in_window(said)) == ("a.csv: no rate; give --rate", "a.csv: no rate")


def test_plain_text_is_never_translated(ukrainian):
    """A patient's label or a note may happen to read like one of our sentences."""
    assert (in_window(message("Pause")), in_window("Pause")) == ("Пауза", "Pause")
    assert tr("{name}", name="Pause 1.5") == "Pause 1.5"


def test_a_faulty_translation_leaves_the_english():
    class Faulty(NullTranslations):
        def gettext(self, message):
            return "понад {межа}"

    with speaking(Language("uk", Faulty())):
        assert tr("over {limit:g} bpm", limit=140) == "over 140 bpm"


def test_numbers_units_and_dates_follow_the_language(ukrainian):
    day = datetime(2026, 3, 9, 23, 30)
    assert (figure(-0.126, 2, "mV"), figure(72, unit="bpm")) == ("-0,13 мВ", "72 уд./хв")
    assert tr("{value:,.1f}", value=12345.67) == "12\N{NO-BREAK SPACE}345,7"
    assert (date_text(day), day_text(day)) == ("09.03.2026", "9 бер.")
    with speaking(ENGLISH):
        assert (figure(-0.126, 2, "mV"), date_text(day)) == ("-0.13 mV", "2026-03-09")
        assert day_text(day, year=True) == "09 Mar 2026"
    assert typed_number("0,05") == typed_number("0.05") == 0.05


def test_a_report_in_another_language_leaves_other_threads_alone(ukrainian):
    with speaking(ENGLISH), ThreadPoolExecutor(1) as other:
        assert (tr("Pause"), other.submit(tr, "Pause").result()) == ("Pause", "Пауза")


def test_a_language_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(language_of("uk"))) is language_of("uk")


@pytest.mark.parametrize(
    ("variables", "code"),
    [
        ({"LANG": "uk_UA.UTF-8"}, "uk"),
        ({"LANG": "uk_UA.UTF-8", "LC_ALL": "C"}, "en"),
        ({"LANG": "en_GB.UTF-8", "LANGUAGE": "tlh:uk:en"}, "uk"),
        ({"LANG": "pl_PL"}, "en"),
    ],
)
def test_the_language_follows_the_system(monkeypatch, variables, code):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.setenv(name, variables.get(name, ""))
    assert choice.preferred_language().code == code


@pytest.mark.parametrize(("chosen", "code"), [("uk", "uk"), (None, "en"), ("tlh", "en")])
def test_a_choice_is_remembered_over_the_system(chosen, code):
    choice.remember_language(chosen)
    assert choice.preferred_language().code == code


def test_the_pseudo_language_shows_what_bypasses_it(pseudo):
    through = [tr("over {limit:g} bpm", limit=1.5), figure(0.5, 1, "s"), "QRS 09.03.2026"]
    around = ["1.5", "30 s", "Over"]
    assert untranslated(through + around) == around
