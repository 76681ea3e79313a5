"""The languages on offer: English, and one for each gettext catalogue in `monitor/locale`."""

import io
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from gettext import GNUTranslations, NullTranslations
from pathlib import Path

from monitor.core.first_words import CATALOGUE, FOLDER, codes_in


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    translations: NullTranslations

    def translate(self, sentence: str, context: str | None = None) -> str:
        if context:
            return self.translations.pgettext(context, sentence)
        return sentence and self.translations.gettext(sentence)  # "" holds the catalogue's header

    def translate_counted(self, one: str, many: str, count: int, context: str | None) -> str:
        if context:
            return self.translations.npgettext(context, one, many, count)
        return self.translations.ngettext(one, many, count)

    @cached_property
    def number_marks(self) -> dict[int, str]:
        """A table for `str.translate`, from Python's marks in a number to this language's."""
        if self is ENGLISH:
            return {}
        from babel.numbers import get_decimal_symbol, get_group_symbol

        return {ord("."): get_decimal_symbol(self.code), ord(","): get_group_symbol(self.code)}

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return language_of, (self.code,)


ENGLISH = Language("en", NullTranslations())


@cache
def language_codes() -> tuple[str, ...]:
    return codes_in(FOLDER)


@cache
def language_of(code: str) -> Language:
    """`code` is one of `language_codes()`."""
    if code == ENGLISH.code:
        return ENGLISH
    return Language(code, GNUTranslations(io.BytesIO(_compiled(FOLDER / code / CATALOGUE))))


def own_name(code: str) -> str:
    """What a language calls itself, so that its reader finds it among the others."""
    from babel import Locale

    return (Locale.parse(code).display_name or code).capitalize()


def _compiled(source: Path) -> bytes:
    """A wheel holds the compiled catalogue alone. A checkout compiles it when it has changed."""
    compiled = source.with_suffix(".mo")
    with suppress(OSError):
        if not source.exists() or compiled.stat().st_mtime_ns == source.stat().st_mtime_ns:
            return compiled.read_bytes()
    from babel.messages import mofile, pofile

    changed_ns, made = source.stat().st_mtime_ns, io.BytesIO()
    mofile.write_mo(made, pofile.read_po(io.StringIO(source.read_text("utf-8-sig"))))
    partial = compiled.with_name(f"{os.getpid()}.mo")
    with suppress(OSError):  # a folder that cannot be written costs this time at each start
        partial.write_bytes(made.getvalue())
        os.utime(partial, ns=(changed_ns, changed_ns))
        partial.replace(compiled)
    return made.getvalue()
