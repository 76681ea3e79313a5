"""Monitoring without a window."""

from collections.abc import Sequence
from contextlib import suppress

from drivers.messages import message
from dsp.bridge import is_bridged
from monitor.core.alarm_catalogue import title_of
from monitor.core.formatting import elapsed, figure
from monitor.core.language import in_words, tr
from monitor.core.process import age_loaded_objects
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Event, Gap, Hrv, Synphase, Vitals
from monitor.live.bed import Bed
from monitor.pipeline.sinks import Sink

PRIORITY_WORDS = {
    "high": message("high priority"),
    "medium": message("medium priority"),
    "low": message("low priority"),
}
QUALITY_WORDS = {
    "good": message("signal good"),
    "noisy": message("signal noisy"),
    "saturated": message("signal saturated"),
    "lead_off": message("lead off"),
    "no_data": message("no signal"),
}


class VitalsLines(Sink):
    """A line a second for a person to read."""

    def start(self, timeline: Timeline) -> None:
        self._timeline = timeline
        info = timeline.info
        heading = message(
            "{name}: {leads} at {rate_hz:g} Hz",
            name=info.name,
            leads=info.lead_names,
            rate_hz=info.rate_hz,
        )
        mark = [tr("SIMULATED")] if info.origin == "simulator" else []
        print(*mark, in_words(heading), flush=True)

    def take_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if (text := self._describe(event)) is not None:
                print(f"{elapsed(event.t):>8}  {text}", flush=True)

    def _describe(self, event: Event) -> str | None:
        if isinstance(event, Alarm):
            title, priority = title_of(event.name), PRIORITY_WORDS[event.priority]
            if event.active:
                return tr("ALARM: {title} ({priority})", title=title, priority=priority)
            return tr("alarm ended: {title}", title=title)
        if isinstance(event, Gap) and not is_bridged(event.duration_s):
            return tr("gap of {duration_s:.2f} s", duration_s=event.duration_s)
        if not isinstance(event, Vitals):
            return None
        rate = tr("HR {rate:>3} bpm", rate=figure(event.hr_bpm))
        parts = [rate, in_words(QUALITY_WORDS[event.quality])]
        synphase, hrv = self._timeline.latest(Synphase), self._timeline.latest(Hrv)
        if synphase is not None and synphase.t <= event.t and synphase.index is not None:
            parts.append(tr("synphase index {index:.3g}", index=synphase.index))
        if hrv is not None and hrv.t <= event.t:
            parts.append(tr("LF {lf}  HF {hf} ms²", lf=figure(hrv.lf_ms2), hf=figure(hrv.hf_ms2)))
        return "   ".join(parts)


def run_to_end(bed: Bed) -> None:
    """Run a bed until its source ends or Ctrl-C, then raise whatever went wrong in it."""
    age_loaded_objects()
    try:
        with suppress(KeyboardInterrupt):
            bed.start()
            while not bed.finished.wait(0.2):  # Windows cannot interrupt an endless wait
                pass
    finally:
        bed.stop()
    if bed.failure is not None:
        raise bed.failure
