"""Which column of a roster holds what: by its heading, or failing that by its cells."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal

from monitor.exercise.roster.details import looks_like_date, read_age, read_sex, words_of

Detail = Literal["name", "family", "given", "middle", "code", "age", "born", "sex", "notes"]
Columns = dict[Detail, int]

NAME_PARTS: tuple[Detail, ...] = ("family", "given", "middle", "name")

# A heading is known only if every word of it is, so that "Parent's name" is not the subject's.
_WORDS: dict[Detail, str] = {
    "family": "surname lastname last family прізвище фамилия",
    "given": "firstname first forename given імя имя",
    "middle": "middlename middle patronymic батькові побатькові отчество",
    "name": "name names fullname піб піп пібп фио фи пі",
    "code": "id code identifier код ід ид табельний табельный картки карты залікової зачетной",
    "born": "dob birth born birthday birthdate dateofbirth yob народження народж нар рождения"
    " рожд др дн рн гр",
    "age": "age вік возраст",
    "sex": "sex gender стать пол",
    "notes": "note notes comment comments remark remarks примітка примітки примечание примечания"
    " коментар комментарий",
}
_PERSONS = (
    "student students pupil pupils athlete player subject patient participant member child"
    " учень учня учнів учениця учениці студент студента спортсмен спортсмена гравець гравця"
    " дитина дитини пацієнт пацієнта обстежуваний обстежуваного учасник учасника здобувача"
    " ученик ученика ученицы учащийся учащегося обучающегося игрок игрока ребенок ребенка"
    " пациент пациента обследуемый обследуемого участник участника"
)
_FILLERS = (
    "full of and or the s in date year years yrs no number initials та і й или чи або по повне"
    " повністю повних дата число місяць рік років роки ініціали номер освіти книжки и полное"
    " полностью полных месяц год лет инициалы"
)
_DETAIL_OF = {word: detail for detail, words in _WORDS.items() for word in words.split()}
_TOTALS = re.compile(r"(total|average|всього|усього|разом|итого|всего)\b")
_SIGNERS = re.compile(
    r"(teacher|coach|signature|класний керівник|вчитель|учитель|тренер|куратор|директор|лікар|врач"
    r"|классный руководитель|підпис|подпись)\b"
)


def columns_by_heading(cells: Sequence[str]) -> Columns:
    """Empty unless the row heads a column of names."""
    columns: Columns = {}
    details = [_detail_of(cell) for cell in cells]
    for place, detail in enumerate(details):
        if detail is not None:
            columns.setdefault(detail, place)
    if not columns.keys() & NAME_PARTS:
        named = [place for place, cell in enumerate(cells) if _names_a_person(cell)]
        return columns | {"name": named[0]} if named else {}
    return columns


def columns_by_content(rows: Sequence[Sequence[str]]) -> Columns:
    """For a list without headings. Empty if no column holds names."""
    columns: Columns = {}
    parts: list[Detail] = ["family", "given", "middle"]
    for place, cells in enumerate(zip(*rows, strict=True)):
        filled = [cell for cell in cells if cell]
        if 2 * len(filled) <= len(cells) or counts_rows(filled):
            continue
        if _mostly(read_sex, filled):
            columns.setdefault("sex", place)
        elif _mostly(looks_like_date, filled):
            columns.setdefault("born", place)
        elif _mostly(read_age, filled):
            columns.setdefault("age", place)
        elif parts and columns.keys() <= set(NAME_PARTS) and _mostly(_looks_like_name, filled):
            columns[parts.pop(0)] = place
    return columns if "family" in columns else {}


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column just numbers the list. Such a number is nobody's ID in another list."""
    digits = [cell.rstrip(".)") for cell in cells if cell]
    if not digits or digits[0] != "1" or not all(map(str.isdecimal, digits)):
        return False
    return all(0 < int(after) - int(before) <= 3 for before, after in pairwise(digits))


def closes_the_list(name: str, *, has_details: bool) -> bool:
    """Whether a row is a total or a line to sign. With an age beside it, Тренер is a surname."""
    return bool(
        _TOTALS.match(name.casefold()) or (_SIGNERS.match(name.casefold()) and not has_details)
    )


def _detail_of(heading: str) -> Detail | None:
    words = _telling_words(heading) - set(_PERSONS.split())
    if not words or not words <= _DETAIL_OF.keys():
        return None
    details = {_DETAIL_OF[word] for word in words}
    if details <= set(NAME_PARTS):
        parts = details - {"name"}
        return parts.pop() if len(parts) == 1 else "name"
    if details == {"age", "born"}:
        return "born"
    return details.pop() if len(details) == 1 else None


def _names_a_person(heading: str) -> bool:
    words = _telling_words(heading)
    return bool(words) and words <= set(_PERSONS.split())


def _telling_words(heading: str) -> set[str]:
    plain = re.sub(r"\(.*?\)|\[.*?\]|['’ʼ`]s\b", " ", heading)
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain))
    if words and all(len(word) == 1 for word in words):  # as in П.І.Б.
        words = ["".join(words)]
    return set(words) - set(_FILLERS.split())


def _looks_like_name(cell: str) -> bool:
    return re.fullmatch(r"(\d+[.)]\s*)?[^\W\d_]([^\W\d_]|[ .,'’ʼ`-])+", cell) is not None


def _mostly(holds: Callable[[str], object], cells: Sequence[str]) -> bool:
    return sum(bool(holds(cell)) for cell in cells) > 0.6 * len(cells)
