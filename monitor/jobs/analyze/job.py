"""What to analyse, and what came of it. Both travel between processes."""

from dataclasses import dataclass, field
from typing import Any

from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.analysis.methods.request import Request
from monitor.core.formatting import elapsed, figure
from monitor.settings import Settings

PARTS = {
    "beats": "Beats and heart rate",
    "alarms": "Alarms",
    "hrv": "Heart-rate variability",
    "synphase": "Synphase indices",
    "waves": "Waves, intervals and ST",
    "morphology": "Shape and rhythm methods",
    "report": "PDF report",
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
        if self.summary is None:
            return " ".join(str(self.error).split())
        beats = self.summary["beats"]
        rate = f" at {figure(beats['mean_hr_bpm'], 0, 'bpm')}" if beats["mean_hr_bpm"] else ""
        return f"{beats['count']} beats{rate} over {elapsed(self.summary['duration_s'])}"


def read_parts(only: str | None) -> tuple[str, ...]:
    if only is None:
        return tuple(PARTS)
    names = {name.strip().lower() for name in only.split(",")} - {""}
    if not names or not names <= PARTS.keys():
        raise InputError(f"--only takes some of {','.join(PARTS)}, not {only!r}")
    return tuple(part for part in PARTS if part in names)
