"""Monitoring without a window."""

import sys
from collections.abc import Sequence
from contextlib import suppress

from dsp.bridge import is_bridged
from monitor.core.formatting import elapsed, figure
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Event, Gap, Hrv, Synphase, Vitals
from monitor.live.bed import Bed
from monitor.pipeline.sinks import Sink


class VitalsLines(Sink):
    """A line a second for a person to read."""

    def start(self, timeline: Timeline) -> None:
        self._timeline = timeline
        info = timeline.info
        mark = "SIMULATED " if info.origin == "simulator" else ""
        print(f"{mark}{info.name}: {', '.join(info.lead_names)} at {info.rate_hz:g} Hz", flush=True)

    def take_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if (text := self._describe(event)) is not None:
                print(f"{elapsed(event.t):>8}  {text}", flush=True)

    def _describe(self, event: Event) -> str | None:
        if isinstance(event, Alarm):
            return f"{'ALARM' if event.active else 'ended'}: {event.name} ({event.priority})"
        if isinstance(event, Gap) and not is_bridged(event.duration_s):
            return f"gap of {event.duration_s:.2f} s"
        if not isinstance(event, Vitals):
            return None
        parts = [f"HR {figure(event.hr_bpm):>3} bpm", f"signal {event.quality}"]
        synphase, hrv = self._timeline.latest(Synphase), self._timeline.latest(Hrv)
        if synphase is not None and synphase.t <= event.t and synphase.index is not None:
            parts.append(f"synphase {synphase.index:.3g}")
        if hrv is not None and hrv.t <= event.t:
            parts.append(f"LF {figure(hrv.lf_ms2)}  HF {figure(hrv.hf_ms2)} ms2")
        return "   ".join(parts).encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding)


def run_to_end(bed: Bed) -> None:
    """Run a bed until its source ends or Ctrl-C, then raise whatever went wrong in it."""
    try:
        with suppress(KeyboardInterrupt):
            bed.start()
            while not bed.finished.wait(0.2):  # Windows cannot interrupt an endless wait
                pass
    finally:
        bed.stop()
    if bed.failure is not None:
        raise bed.failure
