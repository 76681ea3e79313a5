"""Raise and end the alarms that follow from the signal, once a second of stream time."""

import math
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from drivers.messages import MessageKind, joined, message
from dsp.bridge import is_bridged
from dsp.hrv import CAUSE_WORDS
from dsp.kernel import Floats
from dsp.resemblance import resembles
from dsp.spikes import AFTER_S, BEFORE_S, SpikeSieve
from monitor.core.alarm_catalogue import alarm_event
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Beat, Gap, Quality, Rhythm, RhythmName, Shape, Vitals
from monitor.pipeline.alarms import rhythm
from monitor.pipeline.alarms.rhythm import LOOK_BACK_S, Recent
from monitor.pipeline.stages import Stage
from monitor.pipeline.stages.quality import RhythmScores

BEAT_DELAY_S = 0.35  # a beat this recent may be yet to come from the detector
RATE_MARGIN_BPM, ST_MARGIN_MV = 3.0, 0.02  # how far back inside a limit an alarm ends
ROUNDING_S = 0.1  # a second is a whole number of samples, so not always exactly 1 s
QRS_SPAN_S = 0.24
FOLLOWED_BEATS, FOLLOWED_FOR_S = 5, 15.0  # sure beats in a row, and how long they vouch for others
LASTING_NOISE_S = 8
RATELESS_S = 8  # so that nobody is ever without both a rate and an alarm for 10 s
WIDE_QRS_MS, WIDE_SPAN_S = 120.0, 30.0


class Rule(NamedTuple):
    raise_after_s: float
    end_after_s: float
    outranked_by: tuple[str, ...] = ()
    """Alarms that say the same and more."""


_ARREST = ("lead_off", "fibrillation", "asystole")
_FAST = (*_ARREST, "vt", "extreme_tachy")
UNDER, OVER = MessageKind("under {limit_bpm:g} bpm"), MessageKind("over {limit_bpm:g} bpm")
ST_LEVEL = MessageKind("{lead} {st_mv:+.2f} mV")
_EXPLAINS_NO_RATE = (*_FAST, "extreme_brady", "no_data", "noise")

RULES = {
    "lead_off": Rule(1, 1),
    "no_data": Rule(1, 0),
    "wrong_rate": Rule(0, 0),
    "one_lead_off": Rule(3, 2, ("lead_off",)),
    "fibrillation": Rule(0, 4, ("lead_off",)),
    "asystole": Rule(0, 3, ("lead_off", "fibrillation")),
    "vt": Rule(0, 3, ("lead_off", "fibrillation")),
    "extreme_brady": Rule(0, 4, _ARREST),
    "extreme_tachy": Rule(0, 4, (*_ARREST, "vt")),
    "exercise_limit": Rule(1, 4, _ARREST),
    "pause": Rule(0, 4, (*_ARREST, "extreme_brady")),
    "brady": Rule(3, 4, (*_ARREST, "extreme_brady", "pause")),
    "tachy": Rule(3, 4, _FAST),
    "frequent_pvcs": Rule(0, 15, _FAST),
    "irregular_rhythm": Rule(0, 0, (*_ARREST, "vt")),
    "st_deviation": Rule(10, 15, _ARREST),
    "noise": Rule(0, 0, (*_ARREST, "no_data")),
    "no_rate": Rule(0, 1, _EXPLAINS_NO_RATE),
}
"""Each alarm stands after those that outrank it."""


class AlarmStage(Stage):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        self._active: set[str] = set()
        self._changing_since_s: dict[str, float] = {}
        self._sieve = SpikeSieve(timeline.info.rate_hz, len(timeline.info.leads))
        self._beats: list[Beat] = []
        self._taken_until_s = -math.inf
        self._last_beat_s = timeline.start_s
        self._sure_beats, self._followed_s = 0, -math.inf
        self._spoilt_s = 0
        self._rateless_s = 0

    def update(self) -> Iterator[Alarm]:
        recent = self._look(self.timeline.now_s - BEAT_DELAY_S)
        found = self._signal_faults(recent) | self._arrhythmias(recent) | self._crossings(recent)
        if not (self._active or self._changing_since_s) and set(found.values()) == {None}:
            return
        for name, rule in RULES.items():
            detail = found.get(name)
            if detail is not None or name in self._active or name in self._changing_since_s:
                yield from self._follow(name, rule, detail)

    def finish(self) -> Iterator[Alarm]:
        """The last beats have come, and may complete an alarm."""
        recent = self._look(self.timeline.now_s)
        if recent.seconds:
            for name, detail in self._arrhythmias(recent).items():
                if detail is not None:
                    yield from self._follow(name, RULES[name], detail)

    def _follow(self, name: str, rule: Rule, detail: str | None) -> Iterator[Alarm]:
        now_s, active = self.timeline.now_s, name in self._active
        off = name in self.timeline.settings.limits.off or name in self.timeline.muted_alarms
        muted = off or self._active & {*rule.outranked_by}
        if (detail is not None and not muted) == active:
            self._changing_since_s.pop(name, None)
            return
        wait_s = 0 if muted else rule.end_after_s if active else rule.raise_after_s
        if now_s - self._changing_since_s.setdefault(name, now_s) > wait_s - ROUNDING_S:
            del self._changing_since_s[name]
            self._active ^= {name}
            yield alarm_event(now_s, name, not active, None if active else detail or None)

    def _look(self, settled_s: float) -> Recent:
        timeline, now_s = self.timeline, self.timeline.now_s
        from_s, found = now_s - LOOK_BACK_S, timeline.since(Beat, self._taken_until_s)
        fresh = [beat for beat in found if not self._is_bare_spike(beat)]
        while self._beats and self._beats[0].t <= from_s:
            del self._beats[0]
        self._beats += fresh
        self._taken_until_s = found[-1].t if found else self._taken_until_s
        self._last_beat_s = fresh[-1].t if fresh else self._last_beat_s
        for place, beat in enumerate(fresh, len(self._beats) - len(fresh)):
            self._sure_beats = self._sure_beats + 1 if self._is_sure(place) else 0
            if self._sure_beats >= FOLLOWED_BEATS:
                self._followed_s = beat.t
        return Recent(
            now_s,
            settled_s,
            self._last_beat_s,
            self._beats,
            len(fresh),
            timeline.since(Quality, from_s),
            timeline.since(RhythmScores, from_s),
            timeline.settings.limits,
            self._qrs_of,
            followed=self._last_beat_s - self._followed_s < FOLLOWED_FOR_S,
            losses=[gap for gap in timeline.since(Gap, from_s) if not is_bridged(gap.duration_s)],
        )

    def _is_sure(self, place: int) -> bool:
        """A small or odd complex leaves the detector in some doubt, but unlike noise it recurs."""
        beat = self._beats[place]
        if beat.certainty > rhythm.CERTAIN:
            return True
        fair = beat.certainty > rhythm.FAIR and place > 0
        return fair and resembles(self._qrs_of(beat), self._qrs_of(self._beats[place - 1]))

    def _qrs_of(self, beat: Beat) -> Floats:
        rate_hz = self.timeline.info.rate_hz
        start = round(rate_hz * (beat.t - QRS_SPAN_S / 2))
        return self.timeline.filtered.read(start, start + round(rate_hz * QRS_SPAN_S))

    def _is_bare_spike(self, beat: Beat) -> bool:
        rate_hz = self.timeline.info.rate_hz
        start, stop = round(rate_hz * (beat.t - BEFORE_S)), round(rate_hz * (beat.t + AFTER_S))
        return self._sieve.is_bare_spike(self.timeline.signal.read(start, stop))

    def _signal_faults(self, recent: Recent) -> dict[str, str | None]:
        info, second = self.timeline.info, recent.seconds[-1]
        best = second.best
        found: dict[str, str | None] = {}
        if "lead_off" in second.lead_quality:
            pairs = zip(info.lead_names, second.lead_quality, strict=True)
            loose = [name for name, state in pairs if state == "lead_off"]
            advice = message("check {leads}", leads=loose)
            found["lead_off" if best == "lead_off" else "one_lead_off"] = advice
        if measured_hz := self.timeline.measured_hz:
            found["wrong_rate"] = message(
                "{measured_hz:g} Hz measured, {stated_hz:g} Hz stated",
                measured_hz=measured_hz,
                stated_hz=info.rate_hz,
            )
        if best == "no_data" and info.origin != "device":  # a device is watched by the clock
            found["no_data"] = message("a gap in the signal")
        # A second without a good lead counts as noise, unless another alarm speaks for it.
        if "lead_off" in self._active or best == "no_data":
            self._spoilt_s = 0
        else:
            step = -1 if best == "good" else 1
            self._spoilt_s = min(max(self._spoilt_s + step, 0), LASTING_NOISE_S)
        if self._spoilt_s >= (LASTING_NOISE_S // 2 if "noise" in self._active else LASTING_NOISE_S):
            found["noise"] = message("beats cannot be trusted")
        return found | {"no_rate": self._why_unwatched()}

    def _why_unwatched(self) -> str | None:
        """The last resort: why there is no rate, if no other alarm has said so for a while."""
        vitals = self.timeline.latest(Vitals)
        if vitals is None or vitals.hr_bpm is not None or self._active & {*_EXPLAINS_NO_RATE}:
            self._rateless_s = 0
            return None
        self._rateless_s += 1
        due = self._rateless_s >= RATELESS_S or "no_rate" in self._active
        return vitals.reason if due else None

    def _arrhythmias(self, recent: Recent) -> dict[str, str | None]:
        in_vt = "vt" in self._active
        return {
            "fibrillation": rhythm.fibrillation(recent, "fibrillation" in self._active, in_vt),
            "asystole": rhythm.asystole(recent, "asystole" in self._active),
            "vt": rhythm.ventricular_tachycardia(recent, in_vt),
            "extreme_brady": rhythm.extreme_bradycardia(recent, "extreme_brady" in self._active),
            "extreme_tachy": rhythm.extreme_tachycardia(recent),
            "pause": rhythm.pause(recent),
            "irregular_rhythm": CAUSE_WORDS["af"] if self._is_in("af") else None,
        }

    def _crossings(self, recent: Recent) -> dict[str, str | None]:
        """The figures on screen, held against their limits."""
        limits, vitals = recent.limits, self.timeline.latest(Vitals)
        found = {"st_deviation": self._st_deviation()}
        if vitals is None:
            return found
        if (vitals.pvc_per_min or 0) > limits.pvcs_per_min:
            found["frequent_pvcs"] = message("over {limit:g} a minute", limit=limits.pvcs_per_min)
        if vitals.hr_bpm is None:
            return found
        fast = "tachy" if limits.exercise_bpm is None else "exercise_limit"
        shown_bpm, high_bpm = round(vitals.hr_bpm), limits.exercise_bpm or limits.tachy_bpm
        for name, excess_bpm, limit_bpm, beyond in (
            ("brady", limits.brady_bpm - shown_bpm, limits.brady_bpm, UNDER),
            (fast, shown_bpm - high_bpm, high_bpm, OVER),
        ):
            holds = name in self._active and excess_bpm > -RATE_MARGIN_BPM
            if holds or (excess_bpm > 0 and vitals.quality == "good"):
                found[name] = beyond(limit_bpm=round(limit_bpm))
        return found

    def _st_deviation(self) -> str | None:
        timeline, shape = self.timeline, self.timeline.latest(Shape)
        if shape is None or shape.st_fidelity == "distorted":
            return None
        limits = timeline.settings.limits
        margin_mv = ST_MARGIN_MV * ("st_deviation" in self._active)
        low_mv, high_mv = margin_mv - limits.st_depression_mv, limits.st_elevation_mv - margin_mv
        beyond = [
            (lead, st_mv)
            for lead, st_mv in zip(timeline.info.lead_names, shape.st_mv, strict=False)
            if st_mv is not None and not low_mv <= st_mv <= high_mv
        ]
        if not beyond or self._is_wide_or_paced():
            return None
        return joined(ST_LEVEL(lead=lead, st_mv=st_mv) for lead, st_mv in beyond)

    def _is_wide_or_paced(self) -> bool:
        """Such beats shift ST by themselves. A width near the limit is judged over a while."""
        timeline = self.timeline
        if timeline.settings.paced or self._is_in("paced"):
            return True
        shapes = timeline.since(Shape, timeline.now_s - WIDE_SPAN_S)
        widths_ms = [shape.qrs_ms for shape in shapes if shape.qrs_ms]
        return bool(widths_ms) and max(widths_ms[-1], median(widths_ms)) >= WIDE_QRS_MS

    def _is_in(self, name: RhythmName) -> bool:
        current = self.timeline.latest(Rhythm)
        return current is not None and current.name == name
