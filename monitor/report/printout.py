"""What a strip on its own page shows. It is taken at the key press, and drawn later."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from drivers.source import warnings_among
from monitor.analysis.tracing import Tracing, live_tracing, recorded_tracing
from monitor.core.alarm_catalogue import title_of
from monitor.core.alarm_episodes import AlarmEpisode, alarm_episodes
from monitor.core.formatting import elapsed, moment
from monitor.core.language import tr
from monitor.core.timeline import Timeline
from monitor.events import Alarm
from monitor.recording.contents import RecordingContents
from monitor.recording.labels import Labels

SPAN_S = 21.6  # three rows across a page
FROZEN_S = 90.0  # the most that a slow sweep shows, and so where calipers can lie


@dataclass(frozen=True)
class Printout:
    tracing: Tracing
    leads: Sequence[int]
    from_s: float
    to_s: float
    focus_s: float
    """The moment of most interest, which the twelve leads are to hold."""
    name: str
    simulated: bool
    clock: datetime | None
    """At `from_s`."""
    when: Callable[[float], str]
    warnings: Sequence[str]
    alarms: Sequence[AlarmEpisode]
    calipers_s: tuple[float, float] | None = None

    @property
    def file_name(self) -> str:
        clock = self.clock and self.clock.astimezone()
        when = f"{clock:%Y-%m-%d %H.%M.%S}" if clock else elapsed(self.from_s).replace(":", ".")
        return tr("{name} strip {time}", name=self.name, time=when)

    @property
    def alarm_titles(self) -> list[str]:
        """Of those that were active in the span."""
        active = (e for e in self.alarms if e.alarm.t <= self.to_s and e.stop_s >= self.from_s)
        return list(dict.fromkeys(title_of(each.alarm.name) for each in active))


def recorded_strip(
    stay: RecordingContents,
    centre_s: float,
    leads: Sequence[int],
    calipers_s: tuple[float, float] | None = None,
) -> Printout:
    from_s, to_s = _span_s(centre_s, 0.0, stay.duration_s)
    return Printout(
        recorded_tracing(stay, from_s, to_s),
        tuple(leads),
        from_s,
        to_s,
        centre_s,
        stay.labels.text or stay.record.info.name,
        stay.simulated,
        stay.clock_at(from_s),
        stay.when,
        warnings_among(stay.record.info.notes),
        stay.alarms,
        calipers_s,
    )


class LiveMoment:
    """A stream as it is now, to print at once or after it has stood frozen for any time."""

    def __init__(self, timeline: Timeline, labels: Labels) -> None:
        self._timeline, self._name = timeline, labels.text or timeline.info.name
        self._tracing = live_tracing(timeline, FROZEN_S)
        self._end_s = self._tracing.start_s + len(self._tracing.signal) / timeline.info.rate_hz
        self._alarms = alarm_episodes(timeline.since(Alarm, -1.0), self._end_s)
        self._warnings = list(timeline.warnings)
        info = replace(self._tracing.info, measured_hz=timeline.measured_hz)
        self._tracing = replace(self._tracing, info=info)

    def strip(
        self, leads: Sequence[int], calipers_s: tuple[float, float] | None = None
    ) -> Printout:
        """Its last seconds, or those about the calipers."""
        timeline, focus_s = self._timeline, sum(calipers_s) / 2 if calipers_s else self._end_s
        first_s = max(timeline.start_s, self._end_s - FROZEN_S)
        from_s, to_s = _span_s(focus_s, first_s, self._end_s)
        return Printout(
            self._tracing,
            tuple(leads),
            from_s,
            to_s,
            focus_s,
            self._name,
            timeline.info.origin == "simulator",
            timeline.clock_at(from_s),
            lambda time_s: moment(time_s, timeline.clock_at(time_s)),
            self._warnings,
            self._alarms,
            calipers_s,
        )


def _span_s(centre_s: float, first_s: float, last_s: float) -> tuple[float, float]:
    from_s = max(min(centre_s - SPAN_S / 2, last_s - SPAN_S), first_s)
    return from_s, min(from_s + SPAN_S, last_s)
