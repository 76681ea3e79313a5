"""The heart rate, each second."""

from collections.abc import Iterator

from dsp.rate import heart_rate_bpm
from monitor.events import Beat, Quality, Vitals
from monitor.stages import Stage


class VitalsStage(Stage):
    def update(self) -> Iterator[Vitals]:
        now_s = self.timeline.now_s
        quality = self.timeline.latest(Quality)
        assert quality is not None
        beats = self.timeline.since(Beat, now_s - 12)
        hr_bpm = heart_rate_bpm([beat.rr_ms for beat in beats if beat.rr_ms is not None])
        if quality.best in ("lead_off", "no_data") or not beats or now_s - beats[-1].t > 4.5:
            hr_bpm = None
        reason = "no beats" if hr_bpm is None else None
        yield Vitals(now_s, hr_bpm, quality.best, quality.leads, reason=reason)
