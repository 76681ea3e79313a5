"""The conditions behind the rhythm alarms. Each gives a few words if it holds, and else None."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.kernel import Floats
from monitor.alarms.limits import AlarmLimits
from monitor.events import Beat, Quality
from monitor.stages.quality import Likeness

LOOK_BACK_S = 16.0
BRADY_INTERVALS, BRADY_SPAN_S = 4, 8.0
TACHY_INTERVALS = 16
FIBRILLATING = 0.6
P = dict(a=0.5, b=0.9, c=0.05, cert=0.9, slack=1.0)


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
    likenesses: Sequence[Likeness]
    limits: AlarmLimits

    def fresh_runs(self, intervals: int) -> list[Sequence[Beat]]:
        """Each unbroken run of so many intervals that ends in a fresh beat."""
        stops = range(max(len(self.beats) - self.fresh, intervals) + 1, len(self.beats) + 1)
        return [self.beats[stop - intervals - 1 : stop] for stop in stops]

    def watched(self, from_s: float, to_s: float, spare: int = 0) -> bool:
        """Whether a beat would have been seen, but for `spare` seconds of noise."""
        states = [second.best for second in self.seconds if from_s < second.t - 0.5 < to_s]
        return states.count("good") + min(states.count("noisy"), spare) == len(states)


def asystole(recent: Recent, active: bool) -> str | None:
    limit_s = recent.limits.asystole_s
    detail = f"no beat for {limit_s:g} s"
    if recent.settled_s - recent.last_beat_s >= limit_s:
        # Chest compressions are noise, and must not end the alarm.
        still = active and recent.seconds[-1].best in ("good", "noisy", "saturated")
        if still or recent.watched(recent.now_s - limit_s, recent.now_s, spare=1):
            return detail
    return detail if _longest_pause_s(recent, limit_s) else None


def pause(recent: Recent) -> str | None:
    pause_s = _longest_pause_s(recent, recent.limits.pause_s)
    return f"{pause_s:.1f} s" if pause_s else None


def fibrillation(recent: Recent, active: bool) -> str | None:
    """Two of the net's windows, a second apart, span four seconds."""
    latest = recent.likenesses[-2:]
    if len(latest) < 2:
        return None
    if active:
        return "" if latest[-1].fibrillating > FIBRILLATING / 2 else None
    return "" if min(second.fibrillating for second in latest) > FIBRILLATING else None


def ventricular_tachycardia(recent: Recent) -> str | None:
    limits = recent.limits
    likeness = max(second.ventricular for second in recent.likenesses[-1:])
    if likeness < P["c"]:
        return None
    count = limits.vt_beats
    for stop in range(len(recent.beats), count - 1, -1):
        run = recent.beats[stop - count : stop]
        if run[-1].t < recent.now_s - 2.0:
            break
        if _rate_bpm(run) > limits.vt_bpm * P["slack"] and _unbroken(run):
            labels = [beat.label for beat in run]
            if labels.count("V") == count or likeness > P["b"]:
                return f"{_rate_bpm(run):.0f} bpm"
    return None


def extreme_bradycardia(recent: Recent) -> str | None:
    """The wait for the next beat counts as an interval, since that can only be longer."""
    limit_bpm = recent.limits.extreme_brady_bpm
    times_s = [beat.t for beat in recent.beats[-BRADY_INTERVALS - 1 :]]
    for ends_s in (times_s, [*times_s[-BRADY_INTERVALS:], recent.settled_s]):
        while len(ends_s) > 3 and ends_s[-1] - ends_s[1] >= BRADY_SPAN_S:
            ends_s = ends_s[1:]
        if len(ends_s) < 3:
            continue
        span_s = ends_s[-1] - ends_s[0]
        rate_bpm = 60 * (len(ends_s) - 1) / span_s
        long_enough = len(ends_s) > BRADY_INTERVALS or span_s >= BRADY_SPAN_S
        if long_enough and rate_bpm < limit_bpm and recent.watched(ends_s[0], ends_s[-1], spare=1):
            slow = sum(b - a > 60 / limit_bpm for a, b in zip(ends_s, ends_s[1:], strict=False))
            if slow >= 2:  # one long interval is a pause
                return f"under {limit_bpm:g} bpm"
    return None


def extreme_tachycardia(recent: Recent) -> str | None:
    limit_bpm = recent.limits.extreme_tachy_bpm
    for run in recent.fresh_runs(TACHY_INTERVALS):
        if _rate_bpm(run) > limit_bpm and _unbroken(run):
            if sum(beat.certainty for beat in run) / len(run) > P["cert"]:
                return f"over {limit_bpm:g} bpm"
    return None


def conducted_rr_ms(beats: Sequence[Beat]) -> Floats:
    """The intervals, with NaN for any that touches a ventricular or doubtful beat."""
    sound = np.array(
        [beat.label in "NS" and beat.certainty > P["cert"] for beat in beats], dtype=bool
    )
    rr_ms = np.array([beat.rr_ms or np.nan for beat in beats[1:]])
    return np.where(sound[1:] & sound[:-1], rr_ms, np.nan)


def _longest_pause_s(recent: Recent, at_least_s: float) -> float:
    """Of those that a fresh beat has ended; 0 if there is none."""
    pauses_s = [
        after.t - before.t
        for before, after in recent.fresh_runs(1)
        if after.t - before.t >= at_least_s and after.rr_ms and recent.watched(before.t, after.t)
    ]
    return max(pauses_s, default=0.0)


def _rate_bpm(run: Sequence[Beat]) -> float:
    return 60 * (len(run) - 1) / (run[-1].t - run[0].t)


def _unbroken(run: Sequence[Beat]) -> bool:
    return all(beat.rr_ms for beat in run[1:])
