"""Which language the user wants: the one chosen in a window, or else the system's."""

from typing import Literal

from monitor.core.first_words import (
    choice_file,
    chosen_in_window,
    first_on_offer,
    system_preferences,
)
from monitor.core.language.catalogues import ENGLISH, Language, language_codes, language_of

Purpose = Literal["language", "report-language"]


def preferred_language() -> Language:
    return language_of(remembered_code() or system_code())


def remembered_code(purpose: Purpose = "language") -> str | None:
    return first_on_offer(chosen_in_window(purpose), language_codes())


def remember_language(code: str | None, purpose: Purpose = "language") -> None:
    """With None the program follows the system again, or the reports the program."""
    choice_file(purpose).parent.mkdir(parents=True, exist_ok=True)
    choice_file(purpose).write_text(f"{code or ''}\n", "utf-8")


def system_code() -> str:
    return first_on_offer(system_preferences(), language_codes()) or ENGLISH.code
