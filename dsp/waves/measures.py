"""Intervals and ST of a median beat."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np

from dsp.kernel import Floats
from dsp.waves.frames import CENTRE, FRAME_HZ
from dsp.waves.marks import P_ON, QRS_OFF, QRS_ON, T_OFF
from dsp.waves.median import MedianBeat

FAST_BPM = 120.0
ST_AFTER_J_S, FAST_ST_AFTER_J_S = 0.08, 0.06
SLOPE_FROM_J_S = 0.02


@dataclass(frozen=True)
class Measures:
    """An interval is the median over the leads that show it. The arrays go by lead."""

    pr_ms: float | None
    qrs_ms: float | None
    qt_ms: float | None
    qtc_bazett_ms: float | None
    qtc_fridericia_ms: float | None
    st_level: Floats
    """Against the PR segment, in the signal's unit."""
    st_slope: Floats
    """In the signal's unit a second, from J + 20 ms to the ST point."""
    st_at_s: Floats


def measure(beat: MedianBeat) -> Measures:
    leads = beat.marks_s.tolist()
    qt_ms = _interval_ms(leads, QRS_ON, T_OFF)
    after_j_s = st_after_j_s(beat.rr_s)
    st_at_s = [marks_s[QRS_OFF] + after_j_s for marks_s in leads]
    levels, slopes = [], []
    for samples, marks_s, at_s in zip(beat.samples.T, leads, st_at_s, strict=True):
        levels.append(_level(samples, at_s))
        rise = levels[-1] - _level(samples, marks_s[QRS_OFF] + SLOPE_FROM_J_S)
        slopes.append(rise / (after_j_s - SLOPE_FROM_J_S))
    return Measures(
        pr_ms=_interval_ms(leads, P_ON, QRS_ON),
        qrs_ms=_interval_ms(leads, QRS_ON, QRS_OFF),
        qt_ms=qt_ms,
        qtc_bazett_ms=None if qt_ms is None else qt_ms / beat.rr_s ** (1 / 2),
        qtc_fridericia_ms=None if qt_ms is None else qt_ms / beat.rr_s ** (1 / 3),
        st_level=np.array(levels),
        st_slope=np.array(slopes),
        st_at_s=np.array(st_at_s),
    )


def st_after_j_s(rr_s: float) -> float:
    return FAST_ST_AFTER_J_S if 60 / rr_s > FAST_BPM else ST_AFTER_J_S


def _interval_ms(leads: list[list[float]], start: int, stop: int) -> float | None:
    lengths_s = [marks_s[stop] - marks_s[start] for marks_s in leads]
    known_s = [length_s for length_s in lengths_s if not math.isnan(length_s)]
    return 1000 * median(known_s) if known_s else None


def _level(samples: Floats, time_s: float) -> float:
    """Averaged over 12 ms."""
    if math.isnan(time_s):
        return math.nan
    position = CENTRE + time_s * FRAME_HZ
    point, share = int(position), position % 1
    before, at, after, later = samples[point - 1 : point + 3].tolist()
    return float((1 - share) * before + share * later + at + after) / 3
