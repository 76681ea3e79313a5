"""What to analyse, and what came of it. Both travel between processes."""

from dataclasses import dataclass, field
from typing import Any

from drivers.messages import message, message_of
from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.analysis.methods.request import Request
from monitor.core.formatting import elapsed
from monitor.settings import Settings

PARTS = {
    "beats": message("Beats and heart rate"),
    "alarms": message("Alarms"),
    "hrv": message("Heart-rate variability"),
    "synphase": message("Synphase indices"),
    "waves": message("Waves, intervals and ST"),
    "morphology": message("Shape and rhythm methods"),
    "report": message("PDF report"),
}
ENDLESS_SOURCE_S = 300.0
"""How much of a simulated patient is analysed when no duration is given."""

Summary = dict[str, Any]


@dataclass(frozen=True)
class Recipe:
    """The same for every source of a batch."""

    parts: tuple[str, ...] = tuple(PARTS)
    options: SourceOptions = field(default_factory=SourceOptions)
    settings: Settings = field(default_factory=Settings)
    duration_s: float | None = None
    request: Request = field(default_factory=Request)


@dataclass(frozen=True)
class Job:
    source: str
    name: str
    """That of its folder of results."""


@dataclass(frozen=True)
class Outcome:
    job: Job
    summary: Summary | None = None
    error: Exception | None = None

    @property
    def gist(self) -> str:
        """A message that says what was found, or why nothing was."""
        if self.summary is None:
            cause, path = message_of(self.error or ""), getattr(self.error, "filename", None)
            return message("{cause}: {path}", cause=cause, path=path) if path else cause
        beats, duration = self.summary["beats"], elapsed(self.summary["duration_s"])
        count, rate_bpm = beats["count"], beats["mean_hr_bpm"]
        if not rate_bpm:
            return message(
                "{count} beat over {duration}",
                "{count} beats over {duration}",
                count=count,
                duration=duration,
            )
        return message(
            "{count} beat at {rate_bpm:.0f} bpm over {duration}",
            "{count} beats at {rate_bpm:.0f} bpm over {duration}",
            count=count,
            rate_bpm=rate_bpm,
            duration=duration,
        )


def read_parts(only: str | None) -> tuple[str, ...]:
    if only is None:
        return tuple(PARTS)
    names = {name.strip().lower() for name in only.split(",")} - {""}
    if not names or not names <= PARTS.keys():
        raise InputError(
            message("--only takes some of {parts}, not {text!r}", parts=",".join(PARTS), text=only)
        )
    return tuple(part for part in PARTS if part in names)
