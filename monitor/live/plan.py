"""All that is needed to set up a bed, whether it came from the command line or the window."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers.kinds import is_device, short_name
from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.live.awake import KeepAwake
from monitor.live.bed import Bed
from monitor.live.sources import DEFAULT_SOURCE, open_source
from monitor.pipeline.sinks import Sink
from monitor.pipeline.warmup import warm_up
from monitor.recording.labels import Labels
from monitor.recording.recorder import Recorder
from monitor.settings import Settings


@dataclass(frozen=True)
class BedPlan:
    source: str = DEFAULT_SOURCE
    options: SourceOptions = field(default_factory=SourceOptions)
    settings: Settings = field(default_factory=Settings)
    speed: float = 1.0
    duration_s: float | None = None
    record_to: Path | None = None
    """Records any source there. Without it, only a device is recorded, among the user's data."""
    no_record: bool = False
    labels: Labels = field(default_factory=Labels)
    publish: str | None = None
    """The name under which the bed is sent to the network."""

    def __post_init__(self) -> None:
        if self.no_record and self.record_to is not None:
            raise InputError("--record cannot go with --no-record")

    def with_source(self, source: str, options: SourceOptions | None = None) -> "BedPlan":
        """The same bed on another source, without what belonged to the run of this one."""
        options = options or SourceOptions()
        return replace(
            self, source=source, options=options, speed=1.0, duration_s=None, record_to=None
        )


def make_bed(plan: BedPlan) -> Bed:
    """A bed that is ready to start, with its kernels loaded. Nothing is written until then."""
    sinks: list[Sink] = []
    if plan.record_to is not None or (is_device(plan.source) and not plan.no_record):
        sinks.append(Recorder(plan.record_to))  # first, so that what is printed is also stored
    if is_device(plan.source):
        sinks.append(KeepAwake())
    if plan.publish is not None:
        from monitor.live.publishing import Publisher

        sinks.append(Publisher(plan.publish))
    bed = Bed(open_source(plan.source, plan.options, plan.speed), plan.settings, plan.duration_s)
    bed.name = short_name(plan.source)
    bed.sinks += sinks
    bed.relabel(plan.labels)
    warm_up()
    return bed


def use_measured_rate(plan: BedPlan, bed: Bed) -> BedPlan:
    """Read the bed's device at the rate that was measured. Gives the plan as it is now."""
    if (rate_hz := bed.doubts.offered_hz) is not None:
        plan = replace(plan, options=replace(plan.options, rate_hz=rate_hz))
        bed.chosen_hz = rate_hz
        bed.reopen(open_source(plan.source, plan.options))
    return plan
