"""What can be known and said of a language with the standard library alone.

`run.py` speaks before anything is installed, and the portable build when a library fails to load.
"""

from __future__ import annotations

import ast
import io
import locale
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from gettext import GNUTranslations
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "locale"
CATALOGUE = "LC_MESSAGES/cardioscope.po"
LANG = "--lang"
_QUOTED = r'((?:"(?:[^"\\\n]|\\.)*"\s*)+)'
_PLAIN_ENTRY = re.compile(rf"(?:#(?!,.*fuzzy).*\n)*msgid {_QUOTED}msgstr {_QUOTED}")


def tr(sentence: str, /, **values: str) -> str:
    """As `monitor.core.language.tr`, for a sentence with no plural, context or number."""
    return _translated(sentence, _wanted_code()).format_map(values)


def translations(sentence: str, /, **values: str) -> dict[str, str]:
    """By code, for each language that has this sentence. English is "en"."""
    found = {code: _translated(sentence, code) for code in codes_in(FOLDER)}
    others = {code: text for code, text in found.items() if text != sentence}
    return {code: text.format_map(values) for code, text in {"en": sentence, **others}.items()}


def fit_streams(letters: str) -> None:
    """A code page that lacks these letters gives way to UTF-8. A rare sign becomes "?"."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            fits = letters.encode(stream.encoding, "ignore").decode(stream.encoding) == letters
            stream.reconfigure(encoding=stream.encoding if fits else "utf-8", errors="replace")


def split_lang(arguments: Sequence[str]) -> tuple[str | None, list[str]]:
    """The value of the last `--lang`, wherever it stands, and the other arguments."""
    code, others, left = None, [], list(arguments)
    while left and left[0] != "--":
        argument = left.pop(0)
        name, equals, value = argument.partition("=")
        if name == LANG and (equals or left):
            code = value if equals else left.pop(0)
        else:
            others.append(argument)
    return code, others + left


def codes_in(folder: Path) -> tuple[str, ...]:
    found = {path.parents[1].name for path in folder.glob("*/LC_MESSAGES/cardioscope.[pm]o")}
    return ("en", *sorted(found))


def choice_file(purpose: str) -> Path:
    """Not among Qt's settings, since the terminal reads it too."""
    from platformdirs import user_config_path

    return user_config_path("cardioscope", appauthor=False) / f"{purpose}.txt"


def chosen_in_window(purpose: str) -> list[str]:
    with suppress(ImportError, OSError, UnicodeError):
        return [choice_file(purpose).read_text("utf-8-sig").strip()]
    return []


def system_preferences() -> Iterator[str]:
    """In gettext's order. Windows sets none of its variables."""
    for variable in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        if listed := os.environ.get(variable):
            yield from listed.split(":")
            return
    if sys.platform == "win32":
        import ctypes

        yield locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")


def first_on_offer(names: Iterable[str], codes: Sequence[str]) -> str | None:
    """The code that serves a name such as `uk_UA.UTF-8`, for the first name that has one."""
    offered = {code.lower(): code for code in codes}
    for name in names:
        with_country = re.split("[.@]", name)[0].replace("-", "_").lower()
        if code := offered.get(with_country) or offered.get(with_country.partition("_")[0]):
            return code
    return None


def _wanted_code() -> str:
    asked, _ = split_lang(sys.argv[1:])
    names = [asked or "", *chosen_in_window("language"), *system_preferences()]
    return first_on_offer(names, codes_in(FOLDER)) or "en"


def _translated(sentence: str, code: str) -> str:
    """A wheel holds the compiled catalogue alone. A checkout has its text, and no Babel yet."""
    source = FOLDER / code / CATALOGUE
    with suppress(OSError, UnicodeError):
        if source.exists():
            return _plain_entries(source).get(sentence) or sentence
        compiled = io.BytesIO(source.with_suffix(".mo").read_bytes())
        return GNUTranslations(compiled).gettext(sentence)
    return sentence


@cache
def _plain_entries(source: Path) -> dict[str, str]:
    entries = map(_PLAIN_ENTRY.match, source.read_text("utf-8").split("\n\n"))
    return {_unquoted(entry[1]): _unquoted(entry[2]) for entry in entries if entry}


def _unquoted(lines: str) -> str:
    return str(ast.literal_eval(f"({lines})"))
