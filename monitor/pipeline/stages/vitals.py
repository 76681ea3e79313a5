"""The heart rate and the count of ventricular beats, each second."""

from collections.abc import Iterator

from dsp.rate import AVERAGING_S, heart_rate_bpm
from monitor.core.timeline import Timeline
from monitor.events import Beat, LeadQuality, Quality, Vitals
from monitor.pipeline.stages import Stage

LOOK_BACK_S = 10.0
STANDSTILL_S = 4.0
SLOWEST_RR_S = 4.4  # a little under 15 bpm
UNSURE = 0.75  # a beat of less certainty shows that there is noise
MIN_WATCHED_S = 50  # of the last minute, to count its ventricular beats

UNWATCHED = {"lead_off": "lead off", "no_data": "no data"}


class VitalsStage(Stage):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        self._seconds: list[LeadQuality] = []

    def update(self) -> Iterator[Vitals]:
        timeline, now_s = self.timeline, self.timeline.now_s
        quality = timeline.latest(Quality)
        assert quality is not None
        self._seconds.append(quality.best)
        del self._seconds[:-60]
        hr_bpm, reason = self._rate(timeline.since(Beat, now_s - LOOK_BACK_S), self._seconds)
        pvc_per_min = None
        if hr_bpm is not None and self._seconds.count("good") >= MIN_WATCHED_S:
            pvc_per_min = [beat.label for beat in timeline.since(Beat, now_s - 60)].count("V")
        yield Vitals(now_s, hr_bpm, quality.best, quality.lead_quality, pvc_per_min, reason)

    def _rate(
        self, recent: list[Beat], seconds: list[LeadQuality]
    ) -> tuple[float | None, str | None]:
        """The rate, or why there is none."""
        now_s = self.timeline.now_s
        if seconds[-1] in UNWATCHED:
            return None, UNWATCHED[seconds[-1]]
        if "fibrillation" in self.timeline.active_alarms:
            return None, "fibrillation"
        last_seconds = seconds[-round(AVERAGING_S) :]
        noisy = last_seconds.count("good") < len(last_seconds) - 1
        if not recent or now_s - recent[-1].t > _patience_s(recent[-1]):
            starting = now_s - self.timeline.start_s < STANDSTILL_S
            return None, "learning" if starting else "too noisy" if noisy else "no beats"
        noisy = noisy or sum(beat.certainty < UNSURE for beat in recent) > 1
        hr_bpm = heart_rate_bpm([beat.rr_ms for beat in recent if beat.rr_ms], noisy=noisy)
        return hr_bpm, None if hr_bpm is not None else "too noisy" if noisy else "learning"


def _patience_s(last: Beat) -> float:
    """How long a rate outlives its last beat. The slowest hearts need a little over standstill."""
    rr_s = min((last.rr_ms or 0.0) / 1000, SLOWEST_RR_S)
    return max(STANDSTILL_S, rr_s + 1.0)
