"""What is said to a user, as a kind and values. Logic reads those, and never the sentence.

A message is English as a `str`, which is what programs and files get. `monitor.core.language`
puts it into the reader's language at the edge: in a window, a terminal or a report.
"""

import errno
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, fields
from numbers import Integral, Real
from string import Formatter
from typing import Any, Self

Value = str | int | float
Packed = dict[str, Any]
"""A message as JSON can hold it."""


@dataclass(frozen=True)
class MessageKind:
    """One thing that can be said. Call it with the values that its sentence has places for."""

    sentence: str
    """Whole and in English, with named places for `str.format`."""
    plural: str | None = None
    """The sentence when the value named `count` is not 1."""
    _: KW_ONLY
    window: str | None = None
    """The sentence for a window or a report, which has fields where a command has options."""
    context: str | None = None
    """Tells apart, for the translator, two meanings of the same English words."""
    warning: bool = False
    """Whether it casts doubt on the figures, and so should stay in view."""

    def __call__(self, /, **values: object) -> "Message":
        return Message(self, {name: _as_value(value) for name, value in values.items()})


class Message(str):
    kind: MessageKind
    values: dict[str, Value]

    def __new__(cls, kind: MessageKind, values: dict[str, Value]) -> Self:
        sentence = kind.plural if kind.plural and values["count"] != 1 else kind.sentence
        said = super().__new__(cls, sentence.format_map(values) if values else sentence)
        said.kind, said.values = kind, values
        return said

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.kind, self.values)


def message(
    sentence: str,
    plural: str | None = None,
    /,
    *,
    window: str | None = None,
    context: str | None = None,
    **values: object,
) -> Message:
    """A value may be a number, text, a message, an error, or a list of these."""
    return MessageKind(sentence, plural, window=window, context=context)(**values)


def warning(
    sentence: str, plural: str | None = None, /, *, window: str | None = None, **values: object
) -> Message:
    return MessageKind(sentence, plural, window=window, warning=True)(**values)


def as_warning(said: str) -> Message:
    return MessageKind("{said}", warning=True)(said=said)


def joined(parts: Iterable[object], between: str = ", ") -> Message:
    """As `between.join(parts)`, but each part can still be translated."""
    values = {f"_{place}": part for place, part in enumerate(parts)}
    return MessageKind(between.join(f"{{{name}}}" for name in values))(**values)


def kind_of(said: object) -> MessageKind | None:
    """None for plain text, such as a name or what an earlier release stored."""
    return said.kind if isinstance(said, Message) else None


def is_warning(note: str) -> bool:
    return isinstance(note, Message) and note.kind.warning


_SYSTEM_CAUSES = {
    errno.EACCES: message("Permission denied"),
    errno.EBUSY: message("Device or resource busy"),
    errno.EEXIST: message("File exists"),
    errno.EIO: message("Input/output error"),
    errno.EISDIR: message("Is a directory"),
    errno.ENAMETOOLONG: message("File name too long"),
    errno.ENODEV: message("No such device"),
    errno.ENOENT: message("No such file or directory"),
    errno.ENOSPC: message("No space left on device"),
    errno.ENOTDIR: message("Not a directory"),
    errno.ENOTEMPTY: message("Directory not empty"),
    errno.EPERM: message("Operation not permitted"),
    errno.EROFS: message("Read-only file system"),
}
"""The C library gives these in English whatever the language."""


def message_of(said: str | BaseException) -> str:
    """The message that an error or a reason of `dsp` carries; failing that, its plain text."""
    if isinstance(said, OSError) and said.strerror:
        usual = _SYSTEM_CAUSES.get(said.errno or 0)
        return usual if usual is not None and usual == said.strerror else said.strerror
    if isinstance(said, BaseException):
        only = said.args[0] if len(said.args) == 1 else None
        return message_of(only) if isinstance(only, str) else str(said)
    reason: Any = said  # `dsp` imports nothing of ours, so it has a class of its own
    return MessageKind(reason.sentence)(**reason.values) if hasattr(said, "sentence") else said


def packed(said: str) -> Packed | None:
    """For a file or a stream to carry beside the English. None for plain text."""
    if not isinstance(said := message_of(said), Message):
        return None
    kind = {each.name: getattr(said.kind, each.name) for each in fields(MessageKind)}
    values = {
        name: packed(value) if isinstance(value, Message) else value
        for name, value in said.values.items()
    }
    return {key: part for key, part in (kind | {"values": values}).items() if part}


def unpacked(stored: object, english: str) -> str:
    """The message that was packed. If it is damaged, or says something else, the English."""
    try:
        said = _unpack(stored)
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        return english
    return said if said == english else english


def places(sentence: str) -> set[tuple[str, str]]:
    """The name and the format of each value in a sentence."""
    parts = Formatter().parse(sentence)
    return {(name, form or "") for _, name, form, _ in parts if name is not None}


def _unpack(stored: Any) -> Message:
    kind = MessageKind(**{key: stored[key] for key in stored.keys() - {"values"}})
    values = {
        name: _unpack(value) if isinstance(value, dict) else value
        for name, value in stored.get("values", {}).items()
    }
    texts = [text for text in (kind.sentence, kind.plural, kind.window) if text is not None]
    if not all(
        isinstance(text, str) for text in (*texts, "" if kind.context is None else kind.context)
    ):
        raise TypeError(kind)
    for sentence in texts if values else ():
        # A file must not make `format` reach into an object, or pad a value without end.
        if any(not name.isidentifier() or len(form) > 5 for name, form in places(sentence)):
            raise ValueError(sentence)
        sentence.format_map(values)
    return kind(**values)


def _as_value(value: object) -> Value:
    if isinstance(value, str | BaseException):
        return message_of(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value)
    return joined(value) if isinstance(value, list | tuple) else str(value)
