"""The beds of a ward, and what is shown of each."""

import logging
import time
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event

from drivers.kinds import is_device, short_name
from drivers.lsl.inlet import LslSource
from drivers.messages import joined
from drivers.source import InputError, Item
from monitor.live.bed import Bed
from monitor.live.connection import CONNECT_S
from monitor.live.plan import BedPlan, make_bed
from monitor.live.reading import read_rate
from monitor.live.ward.relay import BedsideRelay

log = logging.getLogger(__name__)


class WardBed:
    """A running bed. One that is `borrowed` belongs to a window of its own."""

    def __init__(self, plan: BedPlan, bed: Bed, *, borrowed: bool = False) -> None:
        self.plan, self.bed, self.borrowed = plan, bed, borrowed
        bed.name = short_name(plan.source)
        self._started_at = time.monotonic()
        self._failure_told = False
        if not borrowed and isinstance(bed.source, LslSource):
            bed.sinks.append(BedsideRelay(bed))

    @property
    def title(self) -> str:
        return self.bed.title

    @property
    def origin(self) -> str | None:
        """Where the signal comes from in the end, also by way of a publisher."""
        if (timeline := self.bed.timeline) is None:
            return None
        return timeline.info.sender_origin or timeline.info.origin

    @property
    def hr_bpm(self) -> float | None:
        stale = self.bed.silent and not self.bed.time_is_up
        return None if stale else read_rate(self.bed).rate_bpm

    @property
    def is_over(self) -> bool:
        """Whether it has ended, or has fallen silent and so would never reach its duration."""
        if self.bed.finished.is_set() or self.plan.duration_s is None:
            return self.bed.finished.is_set()
        allowed_s = self.plan.duration_s / self.plan.speed + CONNECT_S
        return self.bed.silent and time.monotonic() - self._started_at > allowed_s

    def start(self) -> None:
        self._started_at = time.monotonic()
        self.bed.start()

    def set_pace(self, interval_s: float) -> None:
        """Say how often samples are to be fetched from the network."""
        if isinstance(self.bed.source, LslSource) and not self.borrowed:
            self.bed.source.poll_s = interval_s
            self.bed.expect_every(interval_s)

    def tell_failure(self) -> None:
        """Say once on standard error why the bed has failed, if it has."""
        if self.bed.failure is not None and not self._failure_told:
            self._failure_told = True
            log.warning(joined([self.title, self.bed.failure], ": "))


class _Refused:
    """Stands in for a source that could not be opened, so that its tile can say why."""

    def __init__(self, error: Exception) -> None:
        self._error = error

    def stream(self, stop: Event) -> Generator[Item, None, None]:
        raise self._error


def prepare_bed(plan: BedPlan) -> WardBed:
    """Not yet started. A device sets its own speed, whatever the ward's."""
    own = replace(plan, labels=replace(plan.labels, bed=plan.labels.bed or short_name(plan.source)))
    return WardBed(plan, make_bed(replace(own, speed=1.0) if is_device(plan.source) else own))


def prepare_beds(plans: Iterable[BedPlan]) -> list[WardBed]:
    """A source that cannot be opened gets a failed bed, unless none can be."""
    beds, errors = [], []
    for plan in plans:
        try:
            beds.append(prepare_bed(plan))
        except (InputError, OSError) as error:
            errors.append(error)
            beds.append(WardBed(plan, Bed(_Refused(error))))
    if errors and len(errors) == len(beds):
        raise errors[0]
    return beds


def stop_beds(beds: Iterable[WardBed]) -> None:
    """All at once, since each takes a moment to let go of its source and close its recording."""
    own = [each.bed for each in beds if not each.borrowed]
    with ThreadPoolExecutor(max(len(own), 1)) as pool:
        list(pool.map(Bed.stop, own))
