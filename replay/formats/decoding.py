"""Text in whatever encoding a person's editor or spreadsheet saved it."""

import codecs
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from drivers.messages import message
from drivers.source import InputError
from replay.formats.code_pages import code_page_of

HEAD_BYTES = 1 << 16
GZIP_MARK = b"\x1f\x8b"
UNKNOWN = "ascii"  # which replaces the other letters, where a guess would garble them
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


class BinaryFileError(InputError):
    pass


def read_head(path: Path, count: int = HEAD_BYTES) -> bytes:
    """The first bytes of a file, or an `InputError` that says why there are none."""
    if not path.is_file():
        raise InputError(
            message("{path} is not a file", path=path)
            if path.exists()
            else message("there is no file {path}", path=path)
        )
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(message("cannot read {path}: {error}", path=path, error=error)) from error


@contextmanager
def open_text(path: Path, head_bytes: int = HEAD_BYTES) -> Iterator[TextIO]:
    """Open a file of any size, or a .gz of one, in the encoding that its head shows.

    Every line ends in `\\n`. If the code page cannot be told, its `encoding` is `UNKNOWN`.
    """
    opener: Callable[..., Any] = gzip.open if read_head(path, 2) == GZIP_MARK else open
    try:
        with opener(path, "rb") as raw:
            head = raw.read(head_bytes)
        encoding = _encoding_of(head)
        text = head.decode(encoding, "replace")
        if len(_CONTROL.findall(text)) > MAX_CONTROL_SHARE * len(text):
            raise BinaryFileError(message("{path} holds binary data, not text", path=path))
        with opener(path, "rt", encoding=encoding, errors="replace") as file:
            yield file
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(
            message("{path} is a damaged or incomplete .gz file", path=path)
        ) from error


def read_text(path: Path) -> str:
    """The whole of a small file, such as a settings file or a short table."""
    most = MAX_SMALL_FILE_MB << 20
    if read_head(path, 2) != GZIP_MARK:
        most = min(most, path.stat().st_size)
    with open_text(path, most) as file:
        if len(text := file.read(most + 1)) > most:
            raise InputError(
                message(
                    "{path} is larger than the {most_mb} MB such a file may be",
                    most_mb=MAX_SMALL_FILE_MB,
                    path=path,
                )
            )
        if file.encoding == UNKNOWN:
            line = text.count("\n", 0, text.find("\ufffd")) + 1
            raise InputError(
                message(
                    "{path} has letters in an unknown encoding, from line {line} on; save it as"
                    " UTF-8",
                    path=path,
                    line=line,
                )
            )
    return text.lstrip("\ufeff").rstrip("\x1a")  # a doubled mark; DOS's end of file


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
    foreign = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    if 2 * wrong > foreign:  # not just a stray byte
        return code_page_of(head) or UNKNOWN
    # Half of a text in a two-byte code page can pass for UTF-8.
    return UNKNOWN if wrong > 1 and 4 * wrong > foreign else "utf-8"
