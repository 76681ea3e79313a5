"""What is said to a user, as a kind and values. Logic reads those, and never the sentence."""

from dataclasses import dataclass
from gettext import NullTranslations
from typing import Any

from drivers.messages import Message, in_window

ENGLISH = NullTranslations()


@dataclass(frozen=True)
class MessageKind:
    """One thing that can be said. Call it with the values that its sentence has places for."""

    name: str
    sentence: str
    """A whole English sentence for `str.format`, with named places."""
    window: str | None = None
    """The sentence for a window, if that differs from the one for the command line."""
    warning: bool = False

    def __call__(self, **values: Any) -> "Statement":
        window = self.window and self.window.format(**values)
        said = Statement(self.sentence.format(**values), window, warning=self.warning)
        said.kind, said.values = self, values
        return said


class Statement(Message):
    """A message that knows its kind. As a `str` it is English, which is what files hold."""

    kind: MessageKind
    values: dict[str, Any]


def kind_of(said: object) -> MessageKind | None:
    """None for plain text, such as a reason read back from a file."""
    return said.kind if isinstance(said, Statement) else None


def in_words(said: str, *, window: bool = False, language: NullTranslations = ENGLISH) -> str:
    """Word a message at the edge: in a window, a terminal or a report."""
    if not isinstance(said, Statement):
        return in_window(said) if window else str(said)
    sentence = (said.kind.window if window else None) or said.kind.sentence
    values = {
        name: in_words(value, window=window, language=language) if isinstance(value, str) else value
        for name, value in said.values.items()
    }
    return language.gettext(sentence).format(**values)
