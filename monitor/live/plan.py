"""All that is needed to set up a bed, whether it came from the command line or the window."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from drivers.kinds import SERIAL, is_device, kind_of, short_name
from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.live.awake import KeepAwake
from monitor.live.bed import Bed
from monitor.live.restart.patient import check_resumable, come_back, resume_series
from monitor.live.restart.state import Restart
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
    resume: bool = False
    """Whether to carry on the recording in `record_to`."""
    restart: Restart | None = None

    def __post_init__(self) -> None:
        if self.no_record and self.record_to is not None:
            raise InputError(message("--record cannot go with --no-record"))
        if self.resume and self.record_to is None:
            raise InputError(message("--resume needs --record DIR, the recording to carry on"))

    def with_source(self, source: str, options: SourceOptions | None = None) -> "BedPlan":
        """The same bed on another source, without what belonged to the run of this one."""
        options = options or SourceOptions()
        plan = replace(self, record_to=None, resume=False, restart=None)
        return replace(plan, source=source, options=options, speed=1.0, duration_s=None)


def make_bed(plan: BedPlan) -> Bed:
    """A bed that is ready to start, with its kernels loaded. Nothing is written until then."""
    sinks: list[Sink] = []
    if plan.resume and plan.record_to is not None:
        check_resumable(plan.record_to)
    if plan.record_to is not None or (is_device(plan.source) and not plan.no_record):
        # First, so that what is printed is also stored.
        sinks.append(Recorder(plan.record_to, beside=plan.resume or plan.restart is not None))
    if is_device(plan.source):
        sinks.append(KeepAwake())
    if plan.publish is not None:
        from monitor.live.publishing import Publisher

        sinks.append(Publisher(plan.publish))
    bed = Bed(open_source(plan.source, plan.options, plan.speed), plan.settings, plan.duration_s)
    bed.name = short_name(plan.source)
    bed.sinks += sinks
    bed.relabel(plan.labels)
    if plan.resume and plan.record_to is not None:
        resume_series(bed, plan.record_to)
    elif plan.restart is not None:
        come_back(bed, plan.restart)
    warm_up()
    return bed


def make_only_bed(plan: BedPlan) -> Bed:
    """For a command that ends with its bed: a mistyped port need not wait for the kernels."""
    if kind_of(plan.source) is SERIAL and not plan.resume and plan.restart is None:
        from drivers.serial_port import SerialSource

        SerialSource(SERIAL.address(plan.source), plan.options).refuse_if_absent()
    return make_bed(plan)


def use_measured_rate(plan: BedPlan, bed: Bed) -> BedPlan:
    """Read the bed's device at the rate that was measured. Gives the plan as it is now."""
    if (rate_hz := bed.connection.doubts.offered_hz) is not None:
        plan = replace(plan, options=replace(plan.options, rate_hz=rate_hz))
        bed.connection.chosen_hz = rate_hz
        bed.connection.reopen(open_source(plan.source, plan.options))
    return plan
