"""All that is needed to set up a bed, whether it came from the command line or the window."""

from dataclasses import dataclass, field

from drivers.options import SourceOptions
from monitor.bed import Bed
from monitor.settings import Settings
from monitor.sources import DEFAULT_SOURCE, open_source
from monitor.warmup import warm_up


@dataclass(frozen=True)
class BedPlan:
    source: str = DEFAULT_SOURCE
    options: SourceOptions = field(default_factory=SourceOptions)
    settings: Settings = field(default_factory=Settings)
    speed: float = 1.0
    duration_s: float | None = None


def make_bed(plan: BedPlan) -> Bed:
    """A bed that is ready to start, with its kernels loaded."""
    bed = Bed(open_source(plan.source, plan.options, plan.speed), plan.settings, plan.duration_s)
    warm_up()
    return bed
