"""Run one stream through a pipeline and its sinks, and keep a device's going after a fault."""

import logging
import math
import traceback
from dataclasses import replace
from types import TracebackType

from drivers.messages import message, message_of
from drivers.source import Chunk, InputError, StreamInfo
from monitor.core.alarm_catalogue import alarm_event
from monitor.events import Alarm, Anchor, End, Event, Gap, Note, Quality
from monitor.live.fanout import Fanout
from monitor.live.standby import BEGUN, ENDED, Standby
from monitor.pipeline import Pipeline
from monitor.pipeline.sinks import Sink
from monitor.settings import Settings

RESTART_EVERY_S = 5.0
LEAP_FROM_S = 600.0
SOUND_FOR_S = 10.0  # how long all must go well before the alarm ends
BED_ALARMS = ("no_data", "analysis_stopped", "recording_failed", "disk_low", "battery_low")

log = logging.getLogger(__name__)


class Supervisor:
    """A context that starts and stops the sinks. Only the analysis thread may call it.

    A fault in a replay is raised, since it can be run again. On a device the patient is still
    there: the fault sounds an alarm, every sample still reaches the sinks, and analysis restarts.
    """

    def __init__(self, info: StreamInfo, settings: Settings, sinks: list[Sink], own: Sink) -> None:
        """`sinks` may change meanwhile. The bed's `own` comes after them."""
        self.pipeline = Pipeline(info, settings)
        self.now = info.first_sample
        """The stream index reached, whether or not the pipeline has kept up with it."""
        self.fault: str | None = None
        """Set while there is no working pipeline."""
        self._info = info
        self._sinks = Fanout(sinks, own, self.survive)
        self._begun = False
        self._restart_due_s = 0.0
        self._trouble: tuple[str, float] | None = None
        """The latest fault of any kind, and its stream time."""
        self._logged: set[tuple[object, ...]] = set()
        """The kinds and places of the faults since all last went well."""
        self._standby: Standby | None = None

    @property
    def now_s(self) -> float:
        return self.now / self._info.rate_hz

    def __enter__(self) -> None:
        try:
            self._sinks.start(self.pipeline.timeline)
            self._sinks.take_events(self.pipeline.take_pending())
        except Exception:
            self._sinks.stop()
            raise
        self._begun = True

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._finish()
            elif not isinstance(error, BrokenPipeError | InputError):
                self.set_alarm("analysis_stopped", True, message_of(error))
        finally:
            self._sinks.stop()

    def take(self, chunk: Chunk) -> None:
        if len(chunk.samples):
            self._sinks.take_samples(chunk)
        events: list[Event] = []
        try:
            if self.fault is not None and self.now_s >= self._restart_due_s:
                self._restart()
            gap_s = (chunk.start - self.now) / self._info.rate_hz
            if self._info.origin == "device" and gap_s > LEAP_FROM_S:
                self._leap_to(chunk)
            if self.fault is None:
                events = self.pipeline.process(chunk)
        except Exception as error:
            self.survive(error)
            self.fault = _describe(error)
        self.now = chunk.stop
        self._sinks.take_events(events)
        if self._standby is not None:
            for event in events:
                if isinstance(event, Quality):
                    self._standby.take_second(event.lead_quality)
        self._report_trouble()

    def tick(self) -> None:
        self._sinks.tick()
        self._report_trouble()

    def announce(self, event: Event) -> None:
        self.pipeline.timeline.add(event)
        self._sinks.take_events([event])

    def set_alarm(self, name: str, active: bool, detail: str | None = None) -> None:
        """Announce one of the bed's own alarms if it has changed."""
        timeline = self.pipeline.timeline
        active = active and name not in timeline.muted_alarms
        if active != (name in timeline.active_alarms):
            self.announce(alarm_event(self.now_s, name, active, detail))

    def set_standby(self, standby: Standby | None, silent_s: float) -> None:
        """Note its beginning and end. Stream time stands still while a device is silent."""
        if standby is not self._standby:
            time_s = self.now_s + silent_s
            if self._standby is not None:
                self.announce(Note(time_s, ENDED[self._standby.ending or "operator"]))
            if standby is not None:
                self.announce(Note(time_s, BEGUN(minutes=math.ceil(standby.left_s / 60))))
            self._standby = standby
        self.pipeline.timeline.standby_s = 0.0 if standby is None else standby.left_s

    def survive(self, error: Exception) -> None:
        """Note a fault, or raise it if it should end the stream."""
        refused = isinstance(error, InputError) and not self._begun
        if self._info.origin != "device" or refused or isinstance(error, BrokenPipeError):
            raise error
        # A fault that comes again with each chunk is logged once; another beside it is news.
        places = [(frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__)]
        if (fault := (type(error), *places)) not in self._logged:
            self._logged.add(fault)
            log.error(message("A fault in the analysis; monitoring goes on."), exc_info=error)
        self._trouble = (_describe(error), self.now_s)

    def _report_trouble(self) -> None:
        if self._trouble is not None:
            detail, at_s = self._trouble
            if self.fault is None and self.now_s - at_s > SOUND_FOR_S:
                self._trouble = None
                self._logged.clear()
                self.set_alarm("analysis_stopped", False)
            else:
                self.set_alarm("analysis_stopped", True, detail)

    def _leap_to(self, chunk: Chunk) -> None:
        """Going through a gap of hours second by second would hold up the alarms that follow it."""
        lost, began_s = chunk.start - self.now, self.now_s
        self._sinks.take_events(self._last_events())
        self.pipeline.timeline.lost_samples += lost
        self.now = chunk.start
        self._restart()
        self.announce(Gap(began_s, lost / self._info.rate_hz, lost, chunk.gap_estimated))

    def _restart(self) -> None:
        """Begin the analysis afresh. The alarms of the old stages end with them."""
        self._restart_due_s = self.now_s + RESTART_EVERY_S
        old = self.pipeline.timeline
        pipeline = Pipeline(replace(self._info, first_sample=self.now), old.settings)
        pipeline.take_pending()  # the stream itself does not start again
        pipeline.timeline.lost_samples = old.lost_samples
        for name in ("standby_s", "measured_hz", "rate_warning", "other_warnings"):
            setattr(pipeline.timeline, name, getattr(old, name))
        pipeline.synphase.period = self.pipeline.synphase.period
        for event in (*old.since(Anchor, -1.0), *old.active_alarms.values()):
            if isinstance(event, Alarm) and event.name not in BED_ALARMS:
                self.announce(replace(event, t=self.now_s, active=False))
            else:
                pipeline.timeline.add(event)
        self.pipeline, self.fault = pipeline, None
        self._sinks.resume(pipeline.timeline)

    def _last_events(self) -> list[Event]:
        """What the pipeline still holds, without its own count of the samples."""
        try:
            return self.pipeline.finish()[:-1] if self.fault is None else []
        except Exception as error:
            self.survive(error)
            return []

    def _finish(self) -> None:
        events = self._last_events()
        lost = self.pipeline.timeline.lost_samples
        end = End(self.now_s, self.now - self._info.first_sample - lost, lost)
        self._sinks.take_events([*events, end])


def _describe(error: Exception) -> str:
    return message_of(error) or type(error).__name__
