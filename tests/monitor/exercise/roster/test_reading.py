from datetime import date, datetime

import openpyxl
import pytest

from drivers.source import InputError
from monitor.exercise.roster.reading import read_roster

TODAY = date(2026, 3, 11)
CLASS = [
    ["Список учнів 11-А класу", "", "", "", "", ""],
    ["", "", "", "", "", ""],
    ["№ з/п", "Прізвище", "Ім’я", "По батькові", "Дата\nнародження", "Стать"],
    ["1", "Перший", "Учень", "Тестович", "12.03.2008", "ч"],
    ["2", "Друга", "Учениця", "", "11.03.2008", "Ж"],
    ["", "Класний керівник", "", "", "", ""],
]
EXPECTED = [("Перший Учень Тестович", 17, "male"), ("Друга Учениця", 18, "female")]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "11-А.csv").write_text(text, encoding, newline="\r\n")
        return read_roster(tmp_path / "11-А.csv", TODAY)

    return read


def details(roster):
    return [(person.name, person.age, person.sex) for person in roster.people]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251", "mac_cyrillic", "koi8_u"])
def test_a_class_list_in_any_encoding_and_with_any_separator(read, encoding, delimiter):
    lines = [delimiter.join(f'"{c}"' if "\n" in c else c for c in row) for row in CLASS]
    roster = read("\n".join(lines).replace("’", "'").replace("№", "N"), encoding)
    assert (roster.name, details(roster)) == ("11-А", EXPECTED)
    assert [person.code for person in roster.people] == ["", ""]
    assert ["Класний керівник" in notice for notice in roster.notices] == [True]


def test_a_workbook_with_true_dates(tmp_path):
    book = openpyxl.Workbook()
    for row in CLASS:
        book.active.append(row)
    book.active["E4"], book.active["A4"] = datetime(2008, 3, 12), 1
    book.create_sheet("11-Б")
    book.save(tmp_path / "class.xlsx")
    roster = read_roster(tmp_path / "class.xlsx", TODAY)
    assert details(roster) == EXPECTED
    assert "several sheets" in roster.notices[0]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Age,Sex\nSubject One,1.7e+01,m\nTotal,17,",
        "Name,Age,Sex\nSubject One,17,M",
        "First name,LastName,Gender,Age (years)\nSubject,One,male,17.0",
        "Parent's name,Student's name,DOB,Sex\nParent One,Subject One,2008-03-12,m",
        "Ф.И.О.;Возраст, лет;Пол\nSubject One;17 лет;муж.",
        '"Прізвище, ім\'я, по батькові",Вік,Стать (ч/ж)\nSubject  One,"17,5",чол',
        "Учень|Рік народження|Стать\nSubject One|2008|х",
        "sep=;\nПIБ;Вік;Стать\n1;2;3\nSubject One;17;ч\nПIБ;Вік;Стать\nВсього;;",
        "Name         Age  Sex\nSubject One  17   m",
    ],
)
def test_headings_as_people_write_them(read, text):
    assert details(read(text)) == [("Subject One", 17, "male")]


@pytest.mark.parametrize(
    "text", ["ПІБ\nSubject One\nSubject Two", "1. Subject One\n2) Subject Two"]
)
def test_a_plain_list_of_names(read, text):
    assert details(read(text)) == [("Subject One", None, ""), ("Subject Two", None, "")]


@pytest.mark.parametrize(
    "born",
    [
        *("13.03.2008", "13.3.08", "13/03/2008", "3/13/2008", "13-03-2008", "2008-03-13", "39520"),
        *("2008/3/13 00:00", "20080313", "13032008", "13 березня 2008 р.", "13 марта 2008 г."),
        *("13-Mar-08", "March 13th, 2008", "13.03.2008р.", "13 бер. 2008"),
    ],
)
def test_a_date_of_birth_in_any_usual_spelling(read, born):
    roster = read(f"Name;Date of birth\nSubject One;{born}")
    assert (roster.people[0].born, roster.people[0].age, roster.notices) == ("2008-03-13", 17, ())


def test_a_list_without_headings_is_read_by_what_its_columns_hold(read):
    roster = read("1;Перший;Тест;м;12.03.2008\n2;Друга;Тест;ж;11.03.2008")
    assert details(roster) == [("Перший Тест", 17, "male"), ("Друга Тест", 18, "female")]
    assert len(roster.notices) == 1


def test_the_column_settles_whether_the_month_comes_first(read):
    settled = read("Name,Born\nOne,02/04/2008\nTwo,02/24/2008")
    assert (settled.people[0].born, settled.notices) == ("2008-02-04", ())
    assumed = read("Name,Born\nOne,02/04/2008")
    assert (assumed.people[0].born, len(assumed.notices)) == ("2008-04-02", 1)


def test_what_cannot_be_read_is_left_empty_and_named(read):
    roster = read("Name,Born,Sex\nOne,31.02.2008,1\nTwo,01.01.2030,f\n,01.01.2008,m")
    assert details(roster) == [("One", None, ""), ("Two", None, "female")]
    assert [notice[:6] for notice in roster.notices] == ["Line 2", "Line 2", "Line 3", "Line 4"]


def test_nobody_is_taken_for_someone_else(read):
    people = read("ID,Name,Born\n1,One,\n2,One,\n3,Two,1.1.2008\n4,Two,2.2.2008").people
    assert [person.name for person in people] == ["One", "One (2)", "Two", "Two"]
    assert not people[2].is_same_person(people[3])
    assert [person.code for person in read("ID,Name\n007,One\n007,Two").people] == ["007", ""]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("", "no column of names"), ("0.1,3\n0.2,4", "no column of names"), ("Name,Age", "no names")],
)
def test_a_file_without_names_is_refused(read, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)
