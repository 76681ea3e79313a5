"""Text in whatever encoding a person's editor or spreadsheet saved it."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from drivers.source import InputError

HEAD_BYTES = 1 << 16
MAX_SMALL_FILE_MB = 16
MAX_CONTROL_SHARE = 0.03  # a serial log may hold a little line noise

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_HIGH_LETTER = re.compile(rb"[\xc0-\xff]")
_HIGH_LETTER_IN_LATIN_WORD = re.compile(rb"(?<=[A-Za-z])[\xc0-\xff]|[\xc0-\xff](?=[A-Za-z])")


class BinaryFileError(InputError):
    pass


def read_head(path: Path, count: int = HEAD_BYTES) -> bytes:
    """The first bytes of a file, or an `InputError` that says why there are none."""
    if not path.is_file():
        raise InputError(f"{path} is not a file" if path.exists() else f"there is no file {path}")
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def open_text(path: Path, head_bytes: int = HEAD_BYTES) -> TextIO:
    """Open a file of any size in the encoding that its head shows. Every line ends in `\\n`."""
    head = read_head(path, head_bytes)
    encoding = _encoding_of(head)
    text = head.decode(encoding, "replace")
    if len(_CONTROL.findall(text)) > MAX_CONTROL_SHARE * len(text):
        raise BinaryFileError(f"{path} holds binary data, not text")
    return path.open(encoding=encoding, errors="replace")


def read_text(path: Path) -> str:
    """The whole of a small file, such as a settings file or a short table."""
    size = path.stat().st_size if path.is_file() else 0
    if size > MAX_SMALL_FILE_MB << 20:
        raise InputError(f"{path} is larger than the {MAX_SMALL_FILE_MB} MB such a file may be")
    with open_text(path, size) as file:
        return file.read().lstrip("\ufeff").rstrip("\x1a")  # a doubled mark; DOS's end of file


def decode(field: bytes) -> str:
    """A label or note from a binary file that does not say how it is encoded."""
    return field.decode(_encoding_of(field + b" "), "replace")


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(head) / 8:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(head)  # it may end mid-letter
    wrong = as_utf8.count("\ufffd")
    if 2 * wrong > len(as_utf8) - len(as_utf8.encode("ascii", "ignore")):  # not just a stray byte
        # Accented letters stand among plain Latin ones; Cyrillic letters make whole words.
        accented = len(_HIGH_LETTER_IN_LATIN_WORD.findall(head))
        return "cp1251" if len(_HIGH_LETTER.findall(head)) > 2 * accented else "cp1252"
    return "utf-8"
