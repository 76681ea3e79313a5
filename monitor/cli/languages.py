"""`--lang` and `--report-lang`, which the commands take without naming them."""

from typing import Annotated

from typer import Option

from drivers.messages import message
from monitor.cli.values import read_choice
from monitor.core.first_words import LANG, fit_streams, split_lang
from monitor.core.language import set_language, set_report_language, tr
from monitor.core.language.catalogues import Language, language_codes, language_of
from monitor.core.language.choice import preferred_language, remembered_code

REPORT_LANG = "--report-lang"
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
    code, others = split_lang(arguments)
    try:
        set_language(preferred_language())  # also for refusing a code
        if code is not None:
            set_language(_offered(LANG, code))
    finally:
        fit_streams(tr("Show this help and exit."))
    remembered = remembered_code("report-language") if code is None else None
    set_report_language(language_of(remembered) if remembered else None)
    return others


def take_report_language(code: str | None) -> None:
    if code is not None:
        set_report_language(_offered(REPORT_LANG, code))


def _offered(option: str, code: str) -> Language:
    return language_of(read_choice(option, code, language_codes()))
