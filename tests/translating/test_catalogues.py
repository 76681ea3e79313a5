import pytest
from babel.messages import Catalog

from monitor.core.first_words import CATALOGUE, FOLDER
from monitor.core.language.catalogues import language_codes
from translating import catalogue, extraction

SOURCE = """
tr("Pause", context="button")
message("{count} beat", "{count} beats", count=n)
message("over {limit:g} bpm; see --alarms", window="over {limit:g} bpm", limit=x)
message("{name}: {value}", name=a, value=b)
"""


@pytest.fixture(scope="module")
def uses():
    return list(extraction.uses())


@pytest.fixture
def uses_in(tmp_path, monkeypatch):
    def find(source):
        (tmp_path / "run.py").write_text(source, "utf-8")
        monkeypatch.setattr(extraction, "ROOT", tmp_path)
        return list(extraction.uses())

    return find


def test_every_sentence_is_written_out_and_given_its_values(uses):
    assert {"run.py", "portable/without_console.py"} < {use.file for use in uses}
    assert list(extraction.faults(uses)) == []


@pytest.mark.parametrize("code", language_codes()[1:])
def test_every_message_is_translated_with_the_values_of_the_original(uses, code):
    """`python -m translating` brings the catalogue up to date, and lists the same."""
    translated = catalogue.read(FOLDER / code / CATALOGUE)
    assert list(catalogue.faults(translated, extraction.template(uses))) == []


@pytest.mark.parametrize(
    "call", ['tr(f"{x} beats")', "tr(text)", 'tr("{a} beats", b=1)', 'tr("a beat", "beats")']
)
def test_a_call_that_no_catalogue_can_serve_is_found(uses_in, call):
    (fault,) = extraction.faults(uses_in(SOURCE + call))
    assert fault.startswith("run.py:6: ")


def test_what_is_missing_altered_or_left_over_is_found(uses_in):
    translated = Catalog("uk")
    translated.add("Pause", "Пауза")
    translated.add(("{count} beat", "{count} beats"), ("один", "{count} два", "{count} п’ять"))
    translated.add("over {limit:g} bpm; see --alarms", "понад {limit:g}", flags=["fuzzy"])
    translated.add("over {limit:g} bpm", "понад {limit}")
    assert list(catalogue.faults(translated, extraction.template(uses_in(SOURCE)))) == [
        "not translated: 'Pause'",
        "its values differ from the original's: ('{count} beat', '{count} beats')",
        "not translated: 'over {limit:g} bpm; see --alarms'",
        "its values differ from the original's: 'over {limit:g} bpm'",
        "no longer in the source: 'Pause'",
    ]


def test_a_new_language_begins_with_its_own_plural_forms(uses_in, tmp_path):
    template, path = extraction.template(uses_in(SOURCE)), tmp_path / "sl" / CATALOGUE
    catalogue.update(path, template, "sl")
    begun = catalogue.read(path)
    assert begun["{count} beat"].string == ("", "", "", "")
    assert len(list(catalogue.faults(begun, template))) == 4
