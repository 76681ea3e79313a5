import openpyxl
import pytest

from drivers.lead_names import is_ecg_name
from drivers.source import InputError
from replay.formats.cells import Row, parse_number, read_rows
from replay.formats.decoding import read_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("назва = 'Проба'\nt, с\n", name) for name in ("utf-8", "utf-8-sig", "cp1251")),
        *(("назва = 'Проба'\n", name) for name in ("utf-16", "utf-16-be", "utf-32")),
        ("Größe à 5 µV, élevé\n", "cp1252"),
    ],
)
def test_text_is_decoded(text, encoding, tmp_path):
    (tmp_path / "a").write_text(text, encoding=encoding, newline="\r\n")
    assert read_text(tmp_path / "a") == text


def test_what_is_not_text_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(bytes(range(256)))
    for name, cause in (("a", "binary"), ("b", "no file"), (".", "not a file")):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *(("0,5", 0.5), ("−1.5e3", -1500), ("1 234,5", 1234.5), ("1,234.5", 1234.5)),
        *(("1.234,5", 1234.5), (" 1,234 ", 1.234), ("26.03.2024", None), ("1,2.3", None)),
        *(("6,034,140", 6034140), ("１２", 12)),
        *((cell, None) for cell in ("", "nan", "inf", "1e999", "1_0", "II")),
    ],
)
def test_numbers(cell, number):
    assert parse_number(cell) == number


@pytest.mark.parametrize(
    "text",
    [
        ";a;b\n;;\n;0,5;2,5\n",
        'a,b\n\n"0,5", "2,5"\n',
        "a\tb\t\n\n0,5\t2,5\t\n",
        " a    b\n\n0,5  2,5\n",
    ],
)
def test_rows_lose_their_padding_and_keep_their_line(text, tmp_path):
    (tmp_path / "a").write_text(text)
    assert read_rows(tmp_path / "a") == [Row(1, ["a", "b"]), Row(3, ["0,5", "2,5"])]


def test_rows_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active["B2"], book.active["C3"] = "a", 0.5
    book.save(tmp_path / "a.xlsx")
    assert read_rows(tmp_path / "a.xlsx") == [Row(2, ["a", ""]), Row(3, ["", "0.5"])]


def test_ecg_names():
    ecg = "MLII|V5|aVF|chest_ecg|ECG1|ЕКГ|ЭКГ II|Lead I|MCL|CM5|vx|V4R|EKG2-EKG1|Відведення ІІ"
    other = "ABP|PLETH|EEG Fpz-Cz|ECG_Rate|ECG HR|ECG-derived resp|ECG_R_Peaks|time|Resp|C3|value"
    assert [name for name in ecg.split("|") if not is_ecg_name(name)] == []
    assert [name for name in other.split("|") if is_ecg_name(name)] == []
