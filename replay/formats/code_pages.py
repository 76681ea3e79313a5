"""Tell Windows' Cyrillic and Western code pages from each other, and from all the rest."""

import re

LOOK_BYTES = 1 << 18
LONGEST_WORD = 60
MOST_ODD_SHARE = 0.15
MIN_VOWEL_SHARE = 0.28  # Ukrainian and Russian have over 0.4

_SIGNS = "№«»–—°µ±‘’“”„…•§·\u00a0€™®©"
_WORD = re.compile(r"[^\x00-\x40\x5b-\x60\x7b-\x7f\u00a0–—]+")
_LOWER, _UPPER = "[а-яёєіїґўi’]", "[А-ЯЁЄІЇҐЎI’]"
_INITIAL = "[А-ЯЁЄІЇҐЎI]"  # with nothing in common with _LOWER, or matching could take for ever
# Besides words: units and degrees such as мкВ, кГц, уд, and initials run together with a name.
_CYRILLIC_WORD = re.compile(
    rf"[a-zA-Z]*(?:{_UPPER}+|(?:{_UPPER}?{_LOWER}+)|(?:{_INITIAL}{_LOWER}{{2,}})+"
    rf"|(?:м|мк|к|н|д)[ВГАОБП]{_LOWER}?|{_UPPER}{_LOWER}{_UPPER}|{_UPPER}{{2,}}{_LOWER}{{1,3}})[a-zA-Z]*"
)
_LONG_LOWER_WORD = re.compile(rf"{_UPPER}?{_LOWER}{{3,}}")
_VOWEL = re.compile("[аеёиоуыэюяєіїi]", re.IGNORECASE)
_WESTERN_WORD = re.compile(r"[A-Za-zÀ-ÖØ-öø-ÿŒœµºª’´]*[²³×÷]?")
# What Central European, Turkish and Asian text turns into.
_NOT_WESTERN = re.compile(
    r"[ýþðÝÞÐ]|[ìù][a-z]|[a-z]{2}³|œ(?![uidt])|[À-ÿ]{4}|[a-zß-ÿ][À-Þ]|ø[íáé]|[íá]ø|^[Èè][a-z]*[áíø]"
    r"|æ$|[êè]$|è[ek]$"
)


def code_page_of(data: bytes) -> str | None:
    """None unless the words make sense in cp1251 or cp1252."""
    lines = b"\n".join(line for line in data.split(b"\n") if not line.isascii())[:LOOK_BYTES]
    cyrillic, western = (_foreign_words(lines, name) for name in ("cp1251", "cp1252"))
    # Accented letters stand among plain Latin ones; Cyrillic letters make whole words.
    high = len(re.findall(rb"[\xc0-\xff]", lines))
    accented = len(re.findall(rb"(?<=[A-Za-z])[\xc0-\xff]|[\xc0-\xff](?=[A-Za-z])", lines))
    if high > 2 * accented and _is_cyrillic(cyrillic):
        return "cp1251"
    odd = sum(not _WESTERN_WORD.fullmatch(w) or bool(_NOT_WESTERN.search(w)) for w in western)
    if odd <= MOST_ODD_SHARE * len(western):
        return "cp1252"
    return "cp1251" if _is_cyrillic(cyrillic) and not accented else None


def _foreign_words(data: bytes, code_page: str) -> list[str]:
    words = (word.strip(_SIGNS) for word in _WORD.findall(data.decode(code_page, "replace")))
    return [word[:LONGEST_WORD] for word in words if not word.isascii()]


def _is_cyrillic(words: list[str]) -> bool:
    odd = sum(not _CYRILLIC_WORD.fullmatch(word) for word in words)
    letters = "".join(filter(_LONG_LOWER_WORD.fullmatch, words))
    spoken = len(letters) < 12 or len(_VOWEL.findall(letters)) >= MIN_VOWEL_SHARE * len(letters)
    return odd <= MOST_ODD_SHARE * len(words) and spoken
