"""Which language the user wants: the one chosen in a window, or else the system's."""

import locale
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

from platformdirs import user_config_path

from monitor.core.language.catalogues import ENGLISH, Language, language_codes, language_of

Purpose = Literal["language", "report-language"]


def preferred_language() -> Language:
    return language_of(remembered_code() or system_code())


def remembered_code(purpose: Purpose = "language") -> str | None:
    with suppress(OSError, UnicodeError):
        return _on_offer(_choice_file(purpose).read_text("utf-8-sig").strip())
    return None


def remember_language(code: str | None, purpose: Purpose = "language") -> None:
    """With None the program follows the system again, or the reports the program."""
    _choice_file(purpose).parent.mkdir(parents=True, exist_ok=True)
    _choice_file(purpose).write_text(f"{code or ''}\n", "utf-8")


def system_code() -> str:
    return next(filter(None, map(_on_offer, _system_preferences())), ENGLISH.code)


def _choice_file(purpose: Purpose) -> Path:
    """Not among Qt's settings, since the terminal reads it too."""
    return user_config_path("cardioscope", appauthor=False) / f"{purpose}.txt"


def _system_preferences() -> Iterator[str]:
    """In gettext's order. Windows sets none of its variables."""
    for variable in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        if listed := os.environ.get(variable):
            yield from listed.split(":")
            return
    if sys.platform == "win32":
        import ctypes

        yield locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")


def _on_offer(name: str) -> str | None:
    """The catalogue for a name such as `uk_UA.UTF-8`."""
    with_country = re.split("[.@]", name)[0].replace("-", "_").lower()
    offered = {code.lower(): code for code in language_codes()}
    return offered.get(with_country) or offered.get(with_country.partition("_")[0])
