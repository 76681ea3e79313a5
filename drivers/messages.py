"""Sentences for the user that carry, as data, what a program needs to know about them."""

from typing import Self


class Message(str):
    """Its text is worded for the command line."""

    warning: bool
    """Whether it casts doubt on the figures, and so should stay in view."""
    window: str
    """The wording for a window, which has fields where a command has options."""

    def __new__(cls, text: str, window: str | None = None, *, warning: bool = False) -> Self:
        message = super().__new__(cls, text)
        message.warning, message.window = warning, text if window is None else window
        return message


def warning(text: str, window: str | None = None) -> Message:
    return Message(text, window, warning=True)


def is_warning(note: str) -> bool:
    return isinstance(note, Message) and note.warning


def in_window(said: str | Exception) -> str:
    """A note or an error as a window should word it."""
    message = said.args[0] if isinstance(said, Exception) and len(said.args) == 1 else said
    return message.window if isinstance(message, Message) else str(said)
