"""`python -m translating`."""

import sys
from typing import Annotated

import typer

from monitor.core.language.catalogues import CATALOGUE, ENGLISH, FOLDER, language_codes
from translating import catalogue, extraction


def main(
    add: Annotated[str | None, typer.Option(metavar="CODE", help="Begin a language.")] = None,
) -> None:
    """Bring every catalogue up to date with the source, and list what is left to translate."""
    template = extraction.template(list(extraction.uses()))
    left = 0
    for code in sorted({*language_codes(), add or ENGLISH.code} - {ENGLISH.code}):
        updated = catalogue.update(FOLDER / code / CATALOGUE, template, code)
        for fault in catalogue.faults(updated, template):
            print(f"{code}: {fault}")
            left += 1
    sys.exit(1 if left else 0)


typer.run(main)
