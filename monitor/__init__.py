"""The Cardioscope application. Programs feed a `Pipeline` and get its events."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from monitor.core.alarm_limits import AlarmLimits
    from monitor.events import (
        Alarm,
        Beat,
        End,
        Event,
        Gap,
        Hrv,
        Note,
        Relabel,
        Rhythm,
        Shape,
        Start,
        Synphase,
        Vitals,
        Waves,
    )
    from monitor.pipeline import Pipeline
    from monitor.settings import Settings

__all__ = [
    "Alarm",
    "AlarmLimits",
    "Beat",
    "End",
    "Event",
    "Gap",
    "Hrv",
    "Note",
    "Pipeline",
    "Relabel",
    "Rhythm",
    "Settings",
    "Shape",
    "Start",
    "Synphase",
    "Vitals",
    "Waves",
]
_MODULES = {"AlarmLimits": "core.alarm_limits", "Pipeline": "pipeline", "Settings": "settings"}


def __getattr__(name: str) -> Any:
    """Each name is loaded when first used, so that the command starts without numba."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'events')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
