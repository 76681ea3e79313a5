"""The heart rate and the count of ventricular beats, each second."""

from collections.abc import Iterator
from statistics import median

from drivers.messages import message
from dsp.quality import SURE
from dsp.rate import AVERAGING_S, HIGHEST_BPM, heart_rate_bpm, is_over_range
from monitor.core.timeline import Timeline
from monitor.events import Beat, LeadQuality, Quality, Vitals
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.quality import RhythmScores

LOOK_BACK_S = 10.0
STANDSTILL_S = 4.0
SLOWEST_RR_S = 4.4  # a little under 15 bpm
UNSURE = 0.75  # a beat of less certainty shows that there is noise
MIN_SURE_BEATS, MIN_SURE_SHARE = 4, 0.4
HEAVY_LOSS = 0.2  # of a second's samples: bridges this close together may flatten a QRS
MIN_WATCHED_S = 50  # of the last minute, to count its ventricular beats
OVER_RANGE_LOOKS = 3
WIDE, AGREEMENT = 0.9, 0.04

OVER_RANGE = message("over {limit_bpm:g} bpm", limit_bpm=HIGHEST_BPM)
UNWATCHED = {"lead_off": message("lead off"), "no_data": message("no data")}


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
            pvc_per_min = timeline.ventricular_count(now_s - 60)
        yield Vitals(now_s, hr_bpm, quality.best, quality.lead_quality, pvc_per_min, reason)

    def _rate(
        self, recent: list[Beat], seconds: list[LeadQuality]
    ) -> tuple[float | None, str | None]:
        """The rate, or why there is none."""
        now_s = self.timeline.now_s
        if seconds[-1] in UNWATCHED:
            return None, UNWATCHED[seconds[-1]]
        if "fibrillation" in self.timeline.active_alarms:
            return None, message("fibrillation")
        looks = self.timeline.since(RhythmScores, now_s - AVERAGING_S)
        if any(look.over_range for look in looks[-OVER_RANGE_LOOKS:]):
            return None, OVER_RANGE
        last_seconds = seconds[-round(AVERAGING_S) :]
        noisy = last_seconds.count("noisy") + last_seconds.count("saturated") > 1
        hr_bpm = None
        if beating := bool(recent) and now_s - recent[-1].t <= _patience_s(recent[-1]):
            noisy = noisy or sum(beat.certainty < UNSURE for beat in recent) > 1
            if not noisy or _shows_a_heart(recent):
                lossy = any(look.lost_share > HEAVY_LOSS for look in looks)
                hr_bpm = heart_rate_bpm(_intervals_ms(recent), noisy=noisy or lossy)
        hr_bpm = _held_against_waves(hr_bpm, looks)
        if hr_bpm is None:
            return None, self._why_none(looks, noisy=noisy, beating=beating)
        return (None, OVER_RANGE) if is_over_range(hr_bpm) else (hr_bpm, None)

    def _why_none(self, looks: list[RhythmScores], *, noisy: bool, beating: bool) -> str:
        age_s = self.timeline.now_s - self.timeline.start_s
        if age_s < STANDSTILL_S and not (beating and noisy):
            return message("learning")
        if sum(look.lost_share > 0 for look in looks) > len(looks) / 2 and (beating or noisy):
            return message("samples are being lost")
        if noisy:
            return message("too noisy")
        if not beating:
            small = looks[-1].small_complexes
            return message("complexes too small") if small else message("no beats")
        return message("learning") if age_s < AVERAGING_S else message("too few beats")


def _intervals_ms(beats: list[Beat]) -> list[float]:
    """An odd beat that follows a loss may be the T wave of a lost one, so it begins none."""
    intervals_ms, doubted = [], False
    for beat in beats:
        if beat.rr_ms and not doubted:
            intervals_ms.append(beat.rr_ms)
        doubted = beat.rr_ms is None and beat.label != "N"
    return intervals_ms


def _shows_a_heart(beats: list[Beat]) -> bool:
    """Noise alone gives some beats too, and by chance even ones, but hardly any sure ones."""
    sure = sum(beat.certainty > SURE for beat in beats)
    return sure >= max(MIN_SURE_BEATS, MIN_SURE_SHARE * len(beats))


def _held_against_waves(hr_bpm: float | None, looks: list[RhythmScores]) -> float | None:
    """The rounded waves of a VT are missed or counted twice, but their period is plain."""
    if not looks or not looks[-1].repeats_bpm or looks[-1].ventricular <= WIDE:
        return hr_bpm
    rates_bpm = [look.repeats_bpm for look in looks if look.repeats_bpm and look.ventricular > WIDE]
    if len(rates_bpm) < 2:
        return hr_bpm
    waves_bpm = median(rates_bpm[-3:])
    return hr_bpm if hr_bpm and abs(hr_bpm / waves_bpm - 1) < AGREEMENT else waves_bpm


def _patience_s(last: Beat) -> float:
    """How long a rate outlives its last beat. The slowest hearts need a little over standstill."""
    rr_s = min((last.rr_ms or 0.0) / 1000, SLOWEST_RR_S)
    return max(STANDSTILL_S, rr_s + 1.0)
