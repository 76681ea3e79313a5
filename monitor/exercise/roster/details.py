"""A person's sex, age and date of birth, as they are written in English, Ukrainian or Russian."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta

from monitor.exercise.sheet import AGE_RANGE
from replay.formats.cells import parse_number

EXCEL_DAY_ZERO = date(1899, 12, 30)

_SEXES = {
    "male": "m male man boy ч чол чоловік чоловіча х хл хлопець хлопчик юнак"
    " м муж мужской мужчина мальчик юноша",
    "female": "f w female woman girl ж жін жінка жіноча д дів дівчина дівчинка"
    " жен женский женщина дев девочка девушка",
}
_MONTHS = (
    *("jan січ янв", "feb лют фев", "mar бер мар", "apr кві апр", "may тра май мая"),
    *("jun чер июн", "jul лип июл", "aug сер авг", "sep вер сен", "oct жов окт"),
    *("nov лис ноя", "dec гру дек"),
)
_MONTH_OF = {stem: month for month, stems in enumerate(_MONTHS, 1) for stem in stems.split()}
_AFTER_A_YEAR = {"р", "н", "рн", "року", "рік", "г", "гр", "года", "год"}
_TIME_OF_DAY = re.compile(r"[T\s]+\d{1,2}:\d\d.*")
_YEARS = re.compile(r"(.+?)\s*(y|yo|yrs?|years?( old)?|р|рік|роки|років|г|года?|л|лет)\.?")


def words_of(text: str) -> list[str]:
    """In lower case and without apostrophes, of which there are several to type ім'я with."""
    text = re.sub("['’ʼ`´\"]", "", unicodedata.normalize("NFKC", text).casefold()).replace("ё", "е")
    words = re.findall(r"[^\W\d_]+", text)
    # Keyboards without a Ukrainian layout put a Latin i into Cyrillic words.
    return [word if word.isascii() else word.replace("i", "і") for word in words]


def read_sex(cell: str) -> str | None:
    word = " ".join(words_of(cell))
    return next((sex for sex, words in _SEXES.items() if word in words.split()), None)


def read_age(cell: str) -> int | None:
    with_unit = _YEARS.fullmatch(cell.casefold())
    years = parse_number(with_unit[1] if with_unit else cell)
    return int(years) if years is not None and AGE_RANGE[0] <= years <= AGE_RANGE[1] else None


def read_year(cell: str) -> int | None:
    """A year that stands alone, as in `2008` or `2008 р.н.`."""
    match = re.fullmatch(r"((?:19|20)\d\d)([.,]0+)?\s*([ргн][\w. ]*)?", cell.casefold())
    return int(match[1]) if match else None


def read_date(cell: str, today: date, *, month_first: bool = False) -> date | None:
    """A year of two digits is the last such year that is not in the future."""
    text = _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", cell))
    if serial := re.fullmatch(r"(\d{5})([.,]\d+)?", text):  # a date cell that lost its format
        return EXCEL_DAY_ZERO + timedelta(int(serial[1]))
    if (parts := _year_month_day(text, month_first)) is None or len(parts[0]) not in (2, 4):
        return None
    year, month, day = map(int, parts)
    if len(parts[0]) == 2:
        year = today.year - (today.year - year) % 100
    try:
        return date(year, month, day)
    except (OverflowError, ValueError):
        return None


def looks_like_date(cell: str) -> bool:
    today = date.today()
    return bool(
        read_year(cell) or read_date(cell, today) or read_date(cell, today, month_first=True)
    )


def month_comes_first(cells: Iterable[str], today: date) -> bool | None:
    """By the dates that can be read in one way only; None if the column leaves it open."""
    readings = [
        (cell, read_date(cell, today), read_date(cell, today, month_first=True)) for cell in cells
    ]
    votes = [by_day is None for _, by_day, by_month in readings if bool(by_day) != bool(by_month)]
    if votes:
        return 2 * sum(votes) > len(votes)
    # Nobody who parts a date with full stops puts the month first.
    open_to_doubt = any(one != other and "." not in cell for cell, one, other in readings)
    return None if open_to_doubt else False


def age_on(day: date, born: date) -> int:
    return day.year - born.year - ((day.month, day.day) < (born.month, born.day))


def _year_month_day(text: str, month_first: bool) -> tuple[str, str, str] | None:
    numbers = re.findall(r"\d+", text)
    months = [_MONTH_OF[word[:3]] for word in words_of(text) if word[:3] in _MONTH_OF]
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return year, str(months[0]), day
    if len(numbers) == 1 and len(digits := numbers[0]) == 8:
        year_first = digits[:2] in ("19", "20") and int(digits[4:6]) <= 12
        cuts = (4, 6) if year_first else (2, 4)
        numbers = [digits[: cuts[0]], digits[cuts[0] : cuts[1]], digits[cuts[1] :]]
    if months or len(numbers) != 3 or not set(words_of(text)) <= _AFTER_A_YEAR:
        return None
    first, second, third = numbers
    if len(first) == 4:
        return first, second, third
    return (third, first, second) if month_first else (third, second, first)
