"""Pauses, runs, patterns, fibrillation and spells of an odd rate; see docs/methods/episodes.md."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from dsp.kernel import Floats, Indices, Mask
from monitor.recording.beats import Beats

EpisodeKind = Literal[
    "pause", "v_couplet", "s_couplet", "v_run", "s_run", "bigeminy", "trigeminy",
    "af", "brady", "tachy"
]  # fmt: skip
EPISODE_KINDS: tuple[EpisodeKind, ...] = get_args(EpisodeKind)

PAUSE_S, LONG_PAUSE_S = 2.0, 3.0
VT_BPM, SUSTAINED_S = 100.0, 30.0
AF_S = 30.0
HELD_S = 10.0
RATE_INTERVALS = 6  # whole cycles of both bigeminy and trigeminy
ROUNDING_S = 1e-6  # times are sample counts over a rate, so 2 s can come out a hair short

_PATTERNS: dict[EpisodeKind, bytes] = {
    "v_couplet": rb"(?<!V)VV(?!V)",
    "s_couplet": rb"(?<!S)SS(?!S)",
    "v_run": rb"V{3,}",
    "s_run": rb"S{3,}",
    "bigeminy": rb"(?:NV){3,}",
    "trigeminy": rb"(?:NNV){3,}",
}


@dataclass(frozen=True)
class Episode:
    """From its first beat to its last; fibrillation from its onset to its end."""

    kind: EpisodeKind
    start_s: float
    duration_s: float
    beats: int
    bpm: float | None

    @property
    def stop_s(self) -> float:
        return self.start_s + self.duration_s

    @property
    def is_long_pause(self) -> bool:
        return self.kind == "pause" and lasts(self.duration_s, LONG_PAUSE_S)

    @property
    def is_vt(self) -> bool:
        return self.kind == "v_run" and (self.bpm or 0.0) > VT_BPM

    @property
    def is_sustained_vt(self) -> bool:
        return self.is_vt and lasts(self.duration_s, SUSTAINED_S)


def lasts(duration_s: float, least_s: float) -> bool:
    return duration_s >= least_s - ROUNDING_S


def longest(episodes: Sequence[Episode]) -> Episode:
    """A run by its beats, and of equals the faster; anything else by its time."""
    if episodes[0].kind in ("v_run", "s_run"):
        return max(episodes, key=lambda each: (each.beats, each.bpm))
    return max(episodes, key=lambda each: each.duration_s)


def fastest(episodes: Sequence[Episode]) -> Episode:
    return max(episodes, key=lambda each: each.bpm or 0.0)


def pauses(beats: Beats, watched: Mask) -> Iterator[Episode]:
    """`watched` says for each interval whether a beat in it would have been seen."""
    long = np.diff(beats.times_s) >= PAUSE_S - ROUNDING_S
    for first in np.flatnonzero(watched & long).tolist():
        yield _of_beats("pause", beats, first, first + 1)


def ectopy(beats: Beats) -> Iterator[Episode]:
    """Couplets, runs, bigeminy and trigeminy. None reaches across a break in the signal."""
    breaks = np.flatnonzero(np.isnan(beats.rr_ms))
    letters = np.insert(beats.labels.astype("S1"), breaks, b" ").tobytes()
    rows = np.insert(np.arange(len(beats)), breaks, -1)
    for kind, pattern in _PATTERNS.items():
        for match in re.finditer(pattern, letters):
            yield _of_beats(kind, beats, rows[match.start()], rows[match.end() - 1])


def rate_spells(
    beats: Beats, rated: Mask, brady_bpm: Floats, tachy_bpm: Floats
) -> Iterator[Episode]:
    """The limits have an entry for each interval, since they can be changed at the bed."""
    rr_s = np.where(rated, np.diff(beats.times_s), np.nan)
    excesses_s: dict[EpisodeKind, Floats] = {
        "brady": rr_s - 60 / brady_bpm - ROUNDING_S,
        "tachy": 60 / tachy_bpm - rr_s - ROUNDING_S,
    }
    if len(rr_s) < RATE_INTERVALS:
        return
    window = np.ones(RATE_INTERVALS)
    for kind, excess_s in excesses_s.items():
        on_average = np.convolve(excess_s, window, "valid") > 0
        for start, stop in _runs(np.convolve(on_average, window) > 0):
            first, last = start + np.flatnonzero(excess_s[start:stop] > 0)[[0, -1]]
            spell = _of_beats(kind, beats, first, last + 1)
            if lasts(spell.duration_s, HELD_S) and excess_s[first : last + 1].sum() > 0:
                yield spell


def fibrillation(
    beats: Beats, rated: Mask, spans_s: Sequence[tuple[float, float]]
) -> Iterator[Episode]:
    for start_s, stop_s in spans_s:
        if lasts(stop_s - start_s, AF_S):
            rows = beats.rows(start_s, stop_s)
            rr_s = np.diff(beats.times_s[rows])[rated[rows[:-1]]]
            bpm = 60 / float(rr_s.mean()) if len(rr_s) else None
            yield Episode("af", start_s, stop_s - start_s, len(rows), bpm)


def _of_beats(kind: EpisodeKind, beats: Beats, first: int, last: int) -> Episode:
    start_s, stop_s = beats.times_s[[first, last]].tolist()
    intervals = int(last - first)
    bpm = round(60 * intervals / (stop_s - start_s), 6)
    return Episode(kind, start_s, stop_s - start_s, intervals + 1, bpm)


def _runs(members: Mask) -> Indices:
    """A row for each run of True: its first index, and that after its last."""
    return np.flatnonzero(np.diff(members, prepend=False, append=False)).reshape(-1, 2)
