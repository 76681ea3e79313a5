"""What is left of an event while the sampling rate is known to be wrong."""

from dataclasses import replace

from drivers.messages import message
from monitor.events import Event, Hrv, Shape, Synphase, Vitals

REASON = message("wrong sampling rate")


def without_timing(event: Event) -> Event:
    """Every figure that rests on the sampling rate is made absent, with that as its reason."""
    if isinstance(event, Vitals):
        own = event.quality in ("lead_off", "no_data")
        return replace(event, hr_bpm=None, pvc_per_min=None, reason=event.reason if own else REASON)
    if isinstance(event, Hrv):
        return Hrv(event.t, event.span_s, reason=REASON)
    if isinstance(event, Shape):
        return Shape(event.t, reason=REASON)
    if isinstance(event, Synphase):
        return Synphase(event.t, None, reason=REASON)
    return event
