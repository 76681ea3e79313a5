"""Why a figure is missing, in a form that the application can translate."""

from collections.abc import Mapping


class Reason(str):
    """English text that remembers its sentence and the values put into it."""

    sentence: str
    values: Mapping[str, object]


def message(sentence: str, /, **values: object) -> Reason:
    """A list among the values is written with commas."""
    written = {
        name: ", ".join(value) if isinstance(value, list) else value
        for name, value in values.items()
    }
    reason = Reason(sentence.format_map(written))
    reason.sentence, reason.values = sentence, values
    return reason
