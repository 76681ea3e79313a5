"""The alarms that follow from the signal."""

from collections.abc import Iterator

from monitor.events import Alarm, Beat, Quality
from monitor.stages import Stage


class AlarmStage(Stage):
    def update(self) -> Iterator[Alarm]:
        timeline = self.timeline
        from_s = timeline.now_s - timeline.settings.limits.asystole_s
        watched = all(second.best == "good" for second in timeline.since(Quality, from_s))
        active = watched and from_s > timeline.start_s and not timeline.since(Beat, from_s)
        if active != ("asystole" in timeline.active_alarms):
            yield Alarm(timeline.now_s, "asystole", "high", active)
