"""`python -m translating`."""

import sys
from typing import Annotated

import typer
from babel import Locale, UnknownLocaleError

from monitor.core.first_words import CATALOGUE, FOLDER
from monitor.core.language.catalogues import ENGLISH, language_codes
from translating import catalogue, extraction


def main(
    add: Annotated[str | None, typer.Option(metavar="CODE", help="Begin a language.")] = None,
) -> None:
    """Bring every catalogue up to date with the source, and list what is left to translate."""
    try:
        add = add and str(Locale.parse(add.replace("-", "_")))
    except (UnknownLocaleError, ValueError):
        raise typer.BadParameter(
            f"{add} is not the code of a language, as pl or pt_BR is"
        ) from None
    uses = list(extraction.uses())
    template, left = extraction.template(uses), 0
    for fault in extraction.faults(uses):
        print(fault)
        left += 1
    for code in sorted({*language_codes(), add or ENGLISH.code} - {ENGLISH.code}):
        updated = catalogue.update(FOLDER / code / CATALOGUE, template, code)
        for fault in catalogue.faults(updated, template):
            print(f"{code}: {fault}")
            left += 1
    sys.exit(1 if left else 0)


typer.run(main)
