import io
import sys

import pytest
from babel.messages import Catalog, mofile

from monitor.core import first_words
from monitor.core.language.choice import remember_language
from translating import catalogue

LONG = 'A "quoted" word, a \\ and {name}.\n\n' + "A line that the catalogue must wrap. " * 5


@pytest.fixture(params=["checkout", "wheel"])
def small_catalogue(request, tmp_path, monkeypatch):
    made = Catalog("uk", fuzzy=False)
    made.add("Pause", "Пауза", locations=[("run.py", 0)])
    made.add("Pause", "Призупинити", context="button")
    made.add("Doubtful", "Сумнівно", locations=[("run.py", 0)], flags=["fuzzy"])
    made.add("Empty", "")
    made.add(LONG, LONG.replace("word", "слово"))
    path = tmp_path / "uk" / first_words.CATALOGUE
    catalogue.write(path, made)
    if request.param == "wheel":
        with path.rename(path.with_suffix(".mo")).open("wb") as compiled:
            mofile.write_mo(compiled, made)
    monkeypatch.setattr(first_words, "FOLDER", tmp_path)


def test_a_catalogue_is_read_as_babel_would(small_catalogue, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "uk_UA")
    said = [first_words.tr(each) for each in ("Pause", "Doubtful", "Empty", "Absent")]
    assert said == ["Пауза", "Doubtful", "Empty", "Absent"]
    assert first_words.tr(LONG, name="x") == LONG.replace("word", "слово").format(name="x")
    assert first_words.translations("Pause") == {"en": "Pause", "uk": "Пауза"}


def test_the_flag_comes_before_the_remembered_and_that_before_the_system(
    small_catalogue, monkeypatch
):
    assert first_words.tr("Pause") == "Pause"
    remember_language("uk")
    assert first_words.tr("Pause") == "Пауза"
    monkeypatch.setattr(sys, "argv", ["run.py", "live", "--lang=en"])
    assert first_words.tr("Pause") == "Pause"


@pytest.mark.parametrize(
    ("code_page", "written"),
    [("cp1251", "ЧСС ?".encode("cp1251")), ("cp1252", "ЧСС ²".encode())],
)
def test_a_code_page_is_kept_only_if_it_has_the_letters(monkeypatch, code_page, written):
    stream = io.TextIOWrapper(io.BytesIO(), code_page, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", None)
    first_words.fit_streams("довідка")
    print("ЧСС ²", end="")
    assert stream.buffer.getvalue() == written
