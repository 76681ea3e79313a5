"""What is known of a bed from before a restart."""

from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from monitor.core.alarm_limits import AlarmLimits
from monitor.recording.labels import Labels
from monitor.settings import MAINS_CHOICES_HZ, Settings


@dataclass(frozen=True)
class Restart:
    """What a bed had when its program ended without being closed."""

    down_since: datetime
    recent: bool
    """Whether that is so short a time ago that the patient is likely the same."""
    labels: Labels
    settings: Settings
    folder: Path | None


def settings_from(stored: dict[str, Any]) -> Settings:
    """What this release can use of stored settings. An exercise test does not outlast a restart."""
    limits = stored.get("limits", {})
    known = {each.name for each in fields(AlarmLimits)} - {"exercise_bpm"}
    values = {key: value for key, value in limits.items() if key in known}
    values["off"] = tuple(limits.get("off", ()))
    return Settings(
        stored["mains"] if stored.get("mains") in MAINS_CHOICES_HZ else Settings.mains,
        bool(stored.get("paced")),
        float(stored.get("synphase_hop_s", Settings.synphase_hop_s)),
        AlarmLimits(**values),
    )
