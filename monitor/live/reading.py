"""What the large number shows, on a bed's own window and on its tile in the ward alike."""

from dataclasses import dataclass

from monitor.core.timeline import Timeline
from monitor.events import Alarm, Beat, Priority, Rhythm, RhythmName, Vitals
from monitor.live.bed import Bed

RATE_ALARMS = (
    *("asystole", "fibrillation", "vt", "extreme_brady", "extreme_tachy"),
    *("exercise_limit", "pause", "brady", "tachy"),
)
"""Those that say something of the heart rate, the most urgent first."""
NOTICED_WITHIN_S = 2.0  # of its limit, an asystole is raised


@dataclass(frozen=True)
class RateReading:
    rate_bpm: float | None = None
    """0 in asystole, which is a finding; None where nothing is known."""
    priority: Priority | None = None
    """That of the alarm which the rate is in."""
    asystole_s: float | None = None
    """How long there has been no beat."""
    rhythm: RhythmName | None = None
    judged: bool = True
    """False in standby, when the lack of an alarm says nothing."""


def read_rate(bed: Bed) -> RateReading:
    """Of the latest second. It is for the caller to know whether that is the present."""
    if (timeline := bed.timeline) is None:
        return RateReading()
    vitals, rhythm = timeline.latest(Vitals), timeline.latest(Rhythm)
    own_bpm = None if vitals is None else vitals.hr_bpm
    rate_bpm, active = own_bpm if timeline.own_alarms else bed.relayed_bpm, timeline.active_alarms
    if (asystole := active.get("asystole")) is not None and rate_bpm is None:
        return RateReading(0.0, asystole.priority, _standstill_s(timeline, asystole), "asystole")
    priority = next((active[name].priority for name in RATE_ALARMS if name in active), None)
    if timeline.measured_hz is not None:
        return RateReading(None, priority)
    unseen = vitals is None or vitals.quality in ("lead_off", "no_data")
    name = None if unseen or rhythm is None or rhythm.name == "unknown" else rhythm.name
    return RateReading(rate_bpm, priority, None, name, judged=bed.standby is None)


def _standstill_s(timeline: Timeline, alarm: Alarm) -> float:
    """Counted from the last beat, unless the leads were off since, or that was a bare spike."""
    latest_s = alarm.t - timeline.settings.limits.asystole_s
    beats = timeline.since(Beat, latest_s - NOTICED_WITHIN_S)
    return timeline.now_s - max((beat.t for beat in beats if beat.t <= latest_s), default=latest_s)
