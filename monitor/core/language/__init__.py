"""Words in the reader's language. Only what a person is about to read comes through here."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from string import Formatter

from drivers.messages import Message, MessageKind, message_of
from monitor.core.language.catalogues import ENGLISH, Language


@dataclass
class _Program:
    language: Language = ENGLISH
    reports: Language | None = None


_program = _Program()
_for_now: ContextVar[Language | None] = ContextVar("language", default=None)


def current_language() -> Language:
    return _for_now.get() or _program.language


def set_language(language: Language) -> None:
    """For the whole program: every thread, though not a process that it starts."""
    _program.language = language


def report_language() -> Language:
    """Pages are laid out, and also drawn, within `speaking(report_language())`."""
    return _program.reports or current_language()


def own_report_language() -> Language | None:
    return _program.reports


def set_report_language(language: Language | None) -> None:
    """With None, reports are in the program's language."""
    _program.reports = language


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """For this thread and this block alone, as while a report is made in another language."""
    token = _for_now.set(language)
    try:
        yield
    finally:
        _for_now.reset(token)


def tr(
    sentence: str, plural: str | None = None, /, *, context: str | None = None, **values: object
) -> str:
    """Translate now. What is kept, or made on import, must be a `message` instead."""
    return in_window(MessageKind(sentence, plural, context=context)(**values))


def in_words(said: str | BaseException) -> str:
    """A message or an error for the terminal. Plain text stays as it is."""
    return _worded(message_of(said), current_language(), window=False)


def in_window(said: str | BaseException) -> str:
    """A message or an error for a window or a report. Plain text stays as it is."""
    return _worded(message_of(said), current_language(), window=True)


def number(value: float, form: str = "g") -> str:
    """As `format`, with the language's decimal mark and its separator of thousands."""
    return format(value, form).translate(current_language().number_marks)


class _Writer(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        if isinstance(value, int | float):
            return number(value, format_spec)
        return format(value, format_spec)


def _worded(said: str, language: Language, window: bool) -> str:
    if not isinstance(said, Message):
        return str(said)
    kind = said.kind
    if window and kind.window:
        sentence = language.translate(kind.window, kind.context)
    elif kind.plural:
        count = int(said.values["count"])
        sentence = language.translate_counted(kind.sentence, kind.plural, count, kind.context)
    else:
        sentence = language.translate(kind.sentence, kind.context)
    if not said.values:
        return sentence
    values = {
        name: _worded(value, language, window) if isinstance(value, str) else value
        for name, value in said.values.items()
    }
    if language is ENGLISH:
        return sentence.format_map(values)
    try:
        return _Writer().vformat(sentence, (), values)
    except (LookupError, ValueError):  # a faulty translation must not cost an alarm its words
        return str(said)
