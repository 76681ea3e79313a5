"""The conditions behind the rhythm alarms. Each gives a detail, maybe empty, if it holds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product

import numpy as np

from drivers.messages import MessageKind, message
from dsp.kernel import Floats
from dsp.quality import SURE
from dsp.resemblance import resembles
from dsp.rhythm_net import WINDOW_S
from monitor.core.alarm_limits import AlarmLimits
from monitor.events import Beat, Gap, Quality
from monitor.pipeline.stages.quality import RhythmScores
from monitor.pipeline.stages.vitals import OVER_RANGE

LOOK_BACK_S = 16.0
DOUBTED_SILENCE_S = 7.5
BEATLESS_S = 8
DUE_WITHIN_S = 0.1  # how far from its expected time a beat may have been lost
FAIR, CERTAIN = 0.8, 0.975  # grades of a beat's certainty, to either side of `SURE`
STEADY_WITHIN, STEADY_SHARE = 0.1, 0.85
BRADY_BEATS, BRADY_SPAN_S = 5, 8.0
BRADY_MARGIN_BPM = 1.0  # so that a rate at the very limit is one alarm and not many
TACHY_BEATS, TACHY_SPARED = 17, 2  # the longest intervals are left out: they may hide a beat
RUN_ENDS_WITHIN_S = 2.0  # the net needs a moment to see a run that the labels have shown
USUAL_BEATS, COUNTABLE_BEATS = 4, 3
UNLABELLED_MARGIN_BPM = 30
FLUTTER_BPM, UNSTEADY = 230, 1.4
POSSIBLE, LIKELY, STRONG, PLAIN = 0.3, 0.5, 0.9, 0.97
"""Grades of `RhythmScores`."""
SMALL_COMPLEXES = MessageKind(
    "no beat for {limit_s:g} s, but small complexes are seen: "
    "the QRS may be under the floor of {floor_mv:g} mV",
)
SILENT_WITH_LOSSES = MessageKind("no beat for {limit_s:g} s, but samples are being lost")


@dataclass
class Recent:
    """The last `LOOK_BACK_S` of a stream, oldest first."""

    now_s: float
    settled_s: float
    """Every beat up to this time has been reported."""
    last_beat_s: float
    """However long ago; before the first beat, the start of the stream."""
    beats: Sequence[Beat]
    fresh: int
    """How many of the beats have come since the last look."""
    seconds: Sequence[Quality]
    likenesses: Sequence[RhythmScores]
    limits: AlarmLimits
    qrs_of: Callable[[Beat], Floats]
    """The filtered signal around a beat."""
    followed: bool
    """Whether a heart was followed lately, and not just the odd deflection."""
    losses: Sequence[Gap]
    """Those that were long enough to hide a beat."""

    @property
    def blind_until_s(self) -> float:
        return self.losses[-1].t + self.losses[-1].duration_s if self.losses else -math.inf

    def in_view(self) -> list[Beat]:
        """The beats in the net's latest window."""
        return [beat for beat in self.beats if beat.t > self.now_s - WINDOW_S]

    def runs(self, length: int, newest: int) -> list[Sequence[Beat]]:
        """Each run of so many beats that ends in one of the newest."""
        stops = range(max(len(self.beats) - newest + 1, length), len(self.beats) + 1)
        return [self.beats[stop - length : stop] for stop in stops]

    def is_clean(self, span_s: float, spare: int) -> bool:
        """Whether all but `spare` of the latest seconds were good."""
        return sum(second.best != "good" for second in self.seconds[-round(span_s) :]) <= spare

    def watched(self, from_s: float, to_s: float, spare: int = 0) -> bool:
        """Whether a beat would have been seen, but for `spare` seconds of noise."""
        states = [second.best for second in self.seconds if from_s < second.t - 0.5 < to_s]
        if any(from_s < look.t < to_s and look.fibrillating > LIKELY for look in self.likenesses):
            return False
        return states.count("good") + min(states.count("noisy"), spare) == len(states)


def asystole(recent: Recent, active: bool) -> str | None:
    limit_s = recent.limits.asystole_s
    look = recent.likenesses[-1]
    beating = recent.settled_s - recent.last_beat_s < limit_s
    if look.ventricular > PLAIN or look.over_range:
        return None
    if beating and not _longest_pause_s(recent, limit_s):
        return None
    small = any(each.small_complexes for each in recent.likenesses[-3:])
    too_small = small and not recent.followed
    if beating:
        holds = not too_small
    elif active:  # chest compressions are noise, and must not end the alarm
        holds = recent.seconds[-1].best != "no_data"
    else:
        # Where a heart may have been overlooked, its silence has to last longer.
        doubted = too_small or recent.blind_until_s > recent.last_beat_s
        wait_s = max(limit_s, DOUBTED_SILENCE_S * doubted)
        silent = recent.settled_s - recent.last_beat_s >= wait_s and not _due_beats_lost(recent)
        holds = silent and recent.watched(recent.now_s - wait_s, recent.now_s, recent.followed)
    if not holds:
        return None
    if recent.blind_until_s > recent.last_beat_s:
        return SILENT_WITH_LOSSES(limit_s=limit_s)
    if small:
        return SMALL_COMPLEXES(limit_s=limit_s, floor_mv=recent.limits.qrs_floor_mv)
    return message("no beat for {limit_s:g} s", limit_s=limit_s)


def pause(recent: Recent) -> str | None:
    pause_s = _longest_pause_s(recent, recent.limits.pause_s)
    return message("{length_s:.1f} s", length_s=pause_s) if pause_s else None


def fibrillation(recent: Recent, active: bool, in_vt: bool) -> str | None:
    """Two of the net's windows, a second apart, span four seconds."""
    latest = [look.fibrillating for look in recent.likenesses[-2:]]
    holds = latest[-1] > POSSIBLE if active else len(latest) == 2 and min(latest) > LIKELY
    holds = holds or (not in_vt and _is_slow_fibrillation(recent))
    return "" if holds and not (in_vt and _is_countable(recent)) else None


def ventricular_tachycardia(recent: Recent, active: bool) -> str | None:
    """The less the labels show of a run, the more the waveform must look like one."""
    likeness, limits = recent.likenesses[-1].ventricular, recent.limits
    if likeness < POSSIBLE:
        return _plain_run_across_loss(recent)
    in_view = recent.in_view()
    newest = sum(beat.t > recent.now_s - RUN_ENDS_WITHIN_S for beat in in_view)
    for run in recent.runs(round(limits.vt_beats), newest):
        rate_bpm = _rate_bpm(run)
        if rate_bpm > limits.vt_bpm and _is_ventricular(run, recent):
            return message("{rate_bpm:.0f} bpm", rate_bpm=rate_bpm)
    # A run that lasts, or was there from the start, may be learnt as the norm and labelled N.
    slowest_bpm = min((60_000 / (beat.rr_ms or np.inf) for beat in in_view), default=0.0)
    repeats_bpm = recent.likenesses[-1].repeats_bpm or 0.0
    if active and likeness > LIKELY and max(slowest_bpm, repeats_bpm) > limits.vt_bpm:
        return ""
    # Beats that are mere guesses say nothing of the rate, so they cannot end a VT or rule it out.
    guessed = bool(in_view) and _certainty(in_view) < SURE
    if active and likeness > STRONG and guessed:
        return ""
    if likeness < PLAIN or not recent.is_clean(WINDOW_S, spare=1):
        return None
    enough = len(recent.beats) >= limits.vt_beats and limits.exercise_bpm is None
    if enough and slowest_bpm > limits.vt_bpm + UNLABELLED_MARGIN_BPM:
        return message("wide and fast")
    fast_waves = guessed and repeats_bpm > limits.vt_bpm
    return "" if fast_waves or _hides_beats(in_view, recent) else None


def extreme_bradycardia(recent: Recent, active: bool) -> str | None:
    """The wait for the next beat counts as an interval, since that can only be longer."""
    limit_bpm = recent.limits.extreme_brady_bpm + BRADY_MARGIN_BPM * active
    times_s = [beat.t for beat in recent.beats[-BRADY_BEATS:]]
    for ends_s in _with_two_long_intervals(times_s, recent.settled_s, 60 / limit_bpm):
        while ends_s[-1] - ends_s[1] >= BRADY_SPAN_S:
            ends_s = ends_s[1:]
        span_s = ends_s[-1] - ends_s[0]
        complete = len(ends_s) == BRADY_BEATS or span_s >= BRADY_SPAN_S
        slow = 60 * (len(ends_s) - 1) / span_s < limit_bpm
        seen = recent.blind_until_s < ends_s[0] and recent.watched(ends_s[0], ends_s[-1], spare=1)
        if complete and slow and seen and _is_a_heart(recent, ends_s[0]):
            return message("under {limit_bpm:g} bpm", limit_bpm=limit_bpm)
    return None


def extreme_tachycardia(recent: Recent) -> str | None:
    looks = recent.likenesses
    if looks[-1].over_range and sum(look.over_range for look in looks[-3:]) == 3:
        return OVER_RANGE
    if recent.limits.exercise_bpm is not None:
        return None
    limit_bpm = recent.limits.extreme_tachy_bpm
    for run in recent.runs(TACHY_BEATS, recent.fresh):
        fast = _rate_bpm(run[-2:]) > limit_bpm and _spared_rate_bpm(run) > limit_bpm
        if fast and _certainty(run) > (SURE if _is_steady(run) else CERTAIN):
            return message("over {limit_bpm:g} bpm", limit_bpm=limit_bpm)
    return None


def _with_two_long_intervals(
    times_s: list[float], now_s: float, long_s: float
) -> list[list[float]]:
    """Of the beats' times, and the newer ones with the present. One long interval is a pause."""
    ends_s = [*times_s, now_s]
    long = [after - before > long_s for before, after in pairwise(ends_s)]
    if sum(long) < 2:
        return []
    spans = ((times_s, long[:-1]), (ends_s[-BRADY_BEATS:], long[1 - BRADY_BEATS :]))
    return [span_s for span_s, its_long in spans if sum(its_long) >= 2]


def _due_beats_lost(recent: Recent) -> bool:
    """Whether samples were lost just when each of the missing beats was due."""
    if len(recent.beats) < 2 or not recent.losses:
        return False
    rr_s = np.diff([beat.t for beat in recent.beats[-USUAL_BEATS:]]).min()
    due_s = np.arange(recent.last_beat_s + rr_s, recent.settled_s, rr_s)
    return len(due_s) > 0 and all(
        any(-DUE_WITHIN_S < at_s - gap.t < gap.duration_s + DUE_WITHIN_S for gap in recent.losses)
        for at_s in due_s
    )


def _is_slow_fibrillation(recent: Recent) -> bool:
    """Slow waves pass for movement in most windows. With no beat seen, one plain window counts."""
    waving = recent.seconds[-1].best == "noisy" or recent.likenesses[-1].ventricular > POSSIBLE
    if not waving or len(recent.seconds) < BEATLESS_S:
        return False
    from_s = recent.now_s - BEATLESS_S
    if any(
        beat.t > from_s and beat.label != "Q" and beat.certainty > SURE for beat in recent.beats
    ):
        return False
    return any(
        look.ventricular > STRONG and look.fibrillating > LIKELY for look in recent.likenesses
    )


def _is_a_heart(recent: Recent, from_s: float) -> bool:
    """Stray artefacts over a faint ECG pass for a slow heart, but no two of them are alike."""
    beats = [beat for beat in recent.beats if beat.t >= from_s]
    if recent.followed and _certainty(beats) > FAIR:
        return True
    if not recent.is_clean(LOOK_BACK_S, spare=0):
        return False
    shapes = [recent.qrs_of(beat) for beat in beats]
    alike = sum(resembles(later, earlier) for earlier, later in combinations(shapes, 2))
    return alike >= (len(beats) - 1) * (len(beats) - 2) // 2 and alike > 0


def _is_steady(run: Sequence[Beat]) -> bool:
    rr_s = np.diff([beat.t for beat in run])
    return bool(np.mean(abs(rr_s / np.median(rr_s) - 1) < STEADY_WITHIN) > STEADY_SHARE)


def _certainty(beats: Sequence[Beat]) -> float:
    return sum(beat.certainty for beat in beats) / len(beats)


def _is_ventricular(run: Sequence[Beat], recent: Recent) -> bool:
    """Fusion beats and odd shapes get other labels, so those are held against normal beats."""
    others = [beat for beat in run if beat.label != "V"]
    if not others:
        return True
    if recent.likenesses[-1].ventricular < (LIKELY if 2 * len(others) < len(run) else STRONG):
        return False
    before = [beat for beat in recent.beats if beat.t < run[0].t]
    wide = [recent.qrs_of(beat) for beat in before if beat.label == "V"][-USUAL_BEATS:]
    normal = [recent.qrs_of(beat) for beat in before if beat.label == "N"]
    # A slower run of the same beats may have gone before, and have been labelled N in part.
    usual = [qrs for qrs in normal if not any(resembles(qrs, each) for each in wide)][-USUAL_BEATS:]
    pairs = product(map(recent.qrs_of, others), usual)
    return bool(usual) and not any(resembles(qrs, reference) for qrs, reference in pairs)


def _plain_run_across_loss(recent: Recent) -> str | None:
    """The net cannot judge a window with a hole in it, so there a long run's labels must do."""
    limit_bpm = recent.limits.vt_bpm
    if recent.blind_until_s > recent.now_s - WINDOW_S:
        for run in recent.runs(TACHY_BEATS, recent.fresh):
            others = sum(beat.label != "V" for beat in run)  # a beat cut short has any label
            if others <= TACHY_SPARED and _spared_rate_bpm(run) > limit_bpm:
                return ""
    return None


def _is_countable(recent: Recent) -> bool:
    """A VT whose beats or waves stay clear and steady remains one, however rounded its waves."""
    if any((look.repeats_bpm or np.inf) < FLUTTER_BPM for look in recent.likenesses[-2:]):
        return True
    beats = recent.in_view()
    if len(beats) < 2 or _certainty(beats) < SURE:
        return False
    rate_bpm = _rate_bpm(beats)
    steady = all((beat.rr_ms or np.inf) < UNSTEADY * 60_000 / rate_bpm for beat in beats)
    return steady and rate_bpm < FLUTTER_BPM and beats[-1].t > recent.settled_s - 1


def _hides_beats(in_view: Sequence[Beat], recent: Recent) -> bool:
    """Waves that run into each other give few beats, so a new run may have no labels to count."""
    sudden = min(look.ventricular for look in recent.likenesses) < LIKELY
    counted = sum(beat.label == "V" and beat.certainty > SURE for beat in in_view)
    odd = any(beat.label == "V" or beat.certainty < SURE for beat in in_view)
    return len(in_view) < 2 or (sudden and odd and counted < COUNTABLE_BEATS)


def _longest_pause_s(recent: Recent, at_least_s: float) -> float:
    """Of those that a fresh beat has ended; 0 if there is none."""
    longest_s = 0.0
    for before, after in pairwise(recent.beats[-recent.fresh - 1 :]):
        if after.t - before.t >= at_least_s and after.rr_ms and recent.watched(before.t, after.t):
            longest_s = max(longest_s, after.t - before.t)
    return longest_s


def _spared_rate_bpm(run: Sequence[Beat]) -> float:
    rr_ms = sorted([beat.rr_ms or np.inf for beat in run[1:]])[:-TACHY_SPARED]
    return 60_000 * len(rr_ms) / sum(rr_ms)


def _rate_bpm(run: Sequence[Beat]) -> float:
    return 60 * (len(run) - 1) / (run[-1].t - run[0].t)
