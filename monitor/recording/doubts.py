"""What casts doubt on a recording, as its `warnings` document holds it."""

from dataclasses import dataclass, replace
from typing import Any

from drivers.messages import Message
from monitor.core.timeline import Timeline

NOTICED_WITHIN_S = 60.0  # of stream time, a wrong rate is


@dataclass(frozen=True)
class Doubts:
    warnings: tuple[str, ...] = ()
    about_rate: str = ""
    measured_hz: float | None = None
    """The true sampling rate, if it is so far from the stated one that no timing holds."""
    from_s: float | None = None
    """Since when that may have been so."""

    @classmethod
    def read(cls, stored: dict[str, Any] | None) -> "Doubts":
        if not stored:
            return cls()
        rate = (stored["about_rate"], stored["measured_hz"], stored["from_s"])
        return cls(tuple(stored["warnings"]), *rate)

    def with_those_of(self, timeline: Timeline, time_s: float, last: "Doubts") -> "Doubts":
        """Add a stream's present doubts to those from before it. `last` is what this last gave."""
        warnings = dict.fromkeys((*self.warnings, *map(_window_wording, timeline.other_warnings)))
        about_rate = _window_wording(timeline.rate_warning) or self.about_rate
        if timeline.measured_hz is None:
            return replace(self, warnings=tuple(warnings), about_rate=about_rate)
        from_s = max(time_s - NOTICED_WITHIN_S, 0.0) if last.from_s is None else last.from_s
        return Doubts(tuple(warnings), about_rate, timeline.measured_hz, from_s)


def _window_wording(said: str) -> str:
    """The options of the command that made a recording mean nothing to one who reads it later."""
    if not isinstance(said, Message):
        return said
    kind = said.kind
    if kind.window:
        kind = replace(kind, sentence=kind.window, plural=None, window=None)
    texts = {name: each for name, each in said.values.items() if isinstance(each, str)}
    return kind(**said.values | {name: _window_wording(each) for name, each in texts.items()})
