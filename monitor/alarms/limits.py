"""The thresholds of the alarms."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AlarmLimits:
    asystole_s: float = 4.0
    exercise_bpm: float | None = None
    """While this is set, it replaces the tachycardia limits."""
