"""`--lang` and `--report-lang`, which the commands take without naming them."""

from typing import Annotated

from typer import Option

from drivers.messages import message
from monitor.cli.values import read_choice
from monitor.core.language import set_language, set_report_language
from monitor.core.language.catalogues import Language, language_codes, language_of
from monitor.core.language.choice import preferred_language, remembered_code

LANG, REPORT_LANG = "--lang", "--report-lang"
_CODES = "|".join(language_codes())

Lang = Annotated[
    str | None,
    Option(
        LANG,
        metavar=_CODES,
        help=message("The language. Default: the one chosen in a window, or else the system's."),
    ),
]
ReportLang = Annotated[
    str | None,
    Option(REPORT_LANG, metavar=_CODES, help=message("The language of reports, if it differs.")),
]


def take_language(arguments: list[str]) -> list[str]:
    """Obey `--lang` and give the other arguments. Help and usage errors need it before parsing."""
    remembered = remembered_code("report-language")
    set_language(preferred_language())
    set_report_language(language_of(remembered) if remembered else None)
    others, left = [], list(arguments)
    while left and left[0] != "--":
        argument = left.pop(0)
        name, equals, code = argument.partition("=")
        if name == LANG and (equals or left):
            set_language(_offered(LANG, code if equals else left.pop(0)))
            set_report_language(None)
        else:
            others.append(argument)
    return others + left


def take_report_language(code: str | None) -> None:
    if code is not None:
        set_report_language(_offered(REPORT_LANG, code))


def _offered(option: str, code: str) -> Language:
    return language_of(read_choice(option, code, language_codes()))
