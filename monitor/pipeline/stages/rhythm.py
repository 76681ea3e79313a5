"""Name the rhythm: from the alarms for an emergency, and otherwise from the settled beats."""

import math
from collections.abc import Iterator
from itertools import takewhile

from monitor.core.intervals import poor_ends_s
from monitor.core.settling import RHYTHM_SETTLES_S
from monitor.core.timeline import Timeline
from monitor.events import Beat, Event, Quality, Rhythm, RhythmName
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.beats import BeatFinder
from monitor.pipeline.stages.quality import RhythmScores

LEARNING_S = 20.0  # so long a stream may go without a name before it is called unknown
ALARM_LAG_S = 4.0  # by which the alarm of an emergency follows its start and its end
SILENT_S = 6.0
UNREADABLE_S = 10


class RhythmStage(Stage):
    def __init__(self, timeline: Timeline, beats: BeatFinder) -> None:
        super().__init__(timeline)
        self._beats = beats
        self._began_s: float | None = None
        self._overruled_until_s = -math.inf
        """When the settled beats last could not speak for the rhythm."""

    def update(self) -> Iterator[Event]:
        yield from self._beats.settle_overdue()
        if self._began_s is None:
            self._began_s = self.timeline.now_s - self.every_s
        yield from self._announce(learning=self.timeline.now_s - self._began_s < LEARNING_S)

    def finish(self) -> Iterator[Event]:
        if self._began_s is not None:
            yield from self._announce(learning=False)

    def _announce(self, *, learning: bool) -> Iterator[Rhythm]:
        now_s, last = self.timeline.now_s, self.timeline.latest(Rhythm)
        tracker = self._beats.rhythm
        if emergency := self._emergency():
            self._overruled_until_s = now_s + self.every_s - ALARM_LAG_S
        elif unreadable_s := self._unreadable_since_s():
            self._overruled_until_s, emergency = now_s, ("unknown", unreadable_s)
        name, onset_s = emergency or (tracker.name, max(tracker.since_s, self._overruled_until_s))
        if name == (last.name if last else "unknown" if learning else None):
            return
        assert self._began_s is not None
        earliest_s = max(last.t if last else self._began_s, now_s - RHYTHM_SETTLES_S)
        yield Rhythm(min(max(onset_s, earliest_s), now_s), now_s, name)

    def _emergency(self) -> tuple[RhythmName, float] | None:
        """Its name and its onset."""
        timeline, lagged_s = self.timeline, self.timeline.now_s - ALARM_LAG_S
        if "fibrillation" in timeline.active_alarms:
            return "vf", lagged_s
        if "asystole" in timeline.active_alarms:
            last = timeline.latest(Beat)
            return "asystole", min(last.t, lagged_s) if last else -math.inf
        if "vt" in timeline.active_alarms:
            beats = timeline.since(Beat, timeline.now_s - RHYTHM_SETTLES_S)
            newest = [beat for beat in reversed(beats) if beat.label == "V" or beat.t < lagged_s]
            run = list(takewhile(lambda beat: beat.label == "V", newest))
            return "vt", run[-1].t if run else lagged_s
        return None

    def _unreadable_since_s(self) -> float | None:
        timeline, now_s = self.timeline, self.timeline.now_s
        last, scores = timeline.latest(Beat), timeline.latest(RhythmScores)
        if last is not None and now_s - last.t > SILENT_S:
            return last.t
        if timeline.measured_hz or (scores is not None and scores.over_range):
            return now_s - ALARM_LAG_S
        seconds = timeline.since(Quality, now_s - UNREADABLE_S)
        named = timeline.latest(Rhythm)
        # Noise ends a name only if it lasts, but then it takes a clean spell to give one again.
        allowed = 5 if named is None else 2 if named.name == "unknown" else UNREADABLE_S - 2
        poor_s = poor_ends_s(seconds)
        return poor_s[0] - 1 if len(poor_s) > allowed else None
