"""The heart rate and the count of ventricular beats, each second."""

from collections.abc import Iterator

from dsp.rate import AVERAGING_S, heart_rate_bpm
from monitor.events import Beat, LeadQuality, Quality, Vitals
from monitor.stages import Stage

LOOK_BACK_S = 10.0
STANDSTILL_S = 4.0
SLOWEST_RR_S = 4.4  # a little under 15 bpm
UNSURE = 0.75  # a beat of less certainty shows that there is noise
MIN_WATCHED_S = 50  # of the last minute, to count its ventricular beats

UNWATCHED = {"lead_off": "lead off", "no_data": "no data"}


class VitalsStage(Stage):
    def update(self) -> Iterator[Vitals]:
        now_s = self.timeline.now_s
        beats, seconds = (self.timeline.since(Beat, now_s - 60), self._seconds(now_s - 60))
        quality = self.timeline.latest(Quality)
        assert quality is not None
        hr_bpm, reason = self._rate(beats, seconds)
        watched = seconds.count("good") >= MIN_WATCHED_S and hr_bpm is not None
        pvc_per_min = [beat.label for beat in beats].count("V") if watched else None
        yield Vitals(now_s, hr_bpm, seconds[-1], quality.lead_quality, pvc_per_min, reason)

    def _seconds(self, after_s: float) -> list[LeadQuality]:
        return [second.best for second in self.timeline.since(Quality, after_s)]

    def _rate(
        self, beats: list[Beat], seconds: list[LeadQuality]
    ) -> tuple[float | None, str | None]:
        """The rate, or why there is none."""
        now_s = self.timeline.now_s
        if seconds[-1] in UNWATCHED:
            return None, UNWATCHED[seconds[-1]]
        if "fibrillation" in self.timeline.active_alarms:
            return None, "fibrillation"
        recent = [beat for beat in beats[-60:] if beat.t > now_s - LOOK_BACK_S]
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
