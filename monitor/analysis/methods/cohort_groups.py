"""Which records make up a cohort, and what is known of each: from its header or from a table."""

import re
import unicodedata
from pathlib import Path, PureWindowsPath

from drivers.messages import message
from drivers.source import InputError
from replay.formats.cells import read_rows
from replay.formats.decoding import read_text
from replay.open import locate

Facts = dict[str, str]
"""By casefolded name, such as `sex` or `reason for admission`."""

RECORD_SUFFIXES = (".hea", ".edf", ".bdf", ".xdf")
UNKNOWN = ("", "-", "?", "n/a", "na", "x", "unknown")
SEXES = {
    "female": ("f", "female", "woman", "women", "w", "ж", "жін", "жінка", "жіноча"),
    "male": ("m", "male", "man", "men", "ч", "чол", "чоловік", "чоловіча", "м"),
}
NAME_COLUMNS = ("record", "file", "name", "source", "запис", "файл")

_COMMENT = re.compile(r"#\s*<?([^:<>]+)>?\s*:(.*)")
_AGE_AND_SEX = re.compile(r"#\s*(\d+|\?) ([MF])\b")  # as the MIT-BIH databases have them


def header_facts(source: str) -> Facts:
    """The comments of a WFDB header, or the patient's sex from an EDF's."""
    path = locate(source)
    if path.suffix.lower() in (".edf", ".bdf") and path.is_file():
        with path.open("rb") as file:
            patient = file.read(88)[8:].decode("latin-1").split()
        return {"sex": patient[1]} if patient[1:2] in (["F"], ["M"]) else {}
    header = Path(str(path).removesuffix(".hea").removesuffix(".dat") + ".hea")
    facts: Facts = {}
    for line in read_text(header).splitlines() if header.is_file() else ():
        if match := _AGE_AND_SEX.match(line):
            facts |= {"age": match[1], "sex": match[2]}
        elif match := _COMMENT.match(line):
            facts[fact_name(match[1])] = match[2].strip()
    return facts


def read_groups(path: Path) -> dict[str, Facts]:
    """A table with a heading row and a row for each record, by `record_key`."""
    rows = [row for row in read_rows(path) if not row.cells[0].startswith("#")]
    for place, heading in enumerate(rows):
        names = [fact_name(cell) for cell in heading.cells]
        if column := next((name for name in NAME_COLUMNS if name in names), None):
            rows = rows[place + 1 :]
            break
    else:
        raise InputError(
            message("{path} needs a column headed record, with the name of each record", path=path)
        )
    table: dict[str, Facts] = {}
    for row in rows:
        facts = dict(zip(names, row.cells, strict=True))
        name = facts.pop(column)
        if name and table.setdefault(record_key(name), facts) != facts:
            raise InputError(
                message(
                    "{path}, line {line}: {name} is listed twice, and differently",
                    path=path,
                    line=row.line,
                    name=name,
                )
            )
    return table


def record_key(name: str) -> str:
    """A record's name without its folder or a usual extension."""
    name = PureWindowsPath(name).name.casefold()  # which parts at either kind of slash
    return re.sub(r"\.(hea|dat|edf|bdf|xdf|csv|tsv|txt|xlsx)$", "", name)


def fact_name(text: str) -> str:
    return " ".join(text.replace("_", " ").casefold().split())


def fact_value(name: str, text: str) -> str | None:
    """In one spelling, so that `F` and `female` make one group; None if it says nothing."""
    value = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")
    if name in ("sex", "gender", "стать"):
        value = next((sex for sex, spellings in SEXES.items() if value in spellings), value)
    return None if value in UNKNOWN else value
