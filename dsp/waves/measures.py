"""Intervals and ST of a median beat."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np

from dsp.kernel import Floats, kernel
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
    st_at_s = beat.marks_s[:, QRS_OFF] + st_after_j_s(beat.rr_s)
    level = _levels(beat.samples, st_at_s)
    early = _levels(beat.samples, beat.marks_s[:, QRS_OFF] + SLOPE_FROM_J_S)
    return Measures(
        pr_ms=_interval_ms(leads, P_ON, QRS_ON),
        qrs_ms=_interval_ms(leads, QRS_ON, QRS_OFF),
        qt_ms=qt_ms,
        qtc_bazett_ms=None if qt_ms is None else qt_ms / beat.rr_s ** (1 / 2),
        qtc_fridericia_ms=None if qt_ms is None else qt_ms / beat.rr_s ** (1 / 3),
        st_level=level,
        st_slope=(level - early) / (st_after_j_s(beat.rr_s) - SLOPE_FROM_J_S),
        st_at_s=st_at_s,
    )


def st_after_j_s(rr_s: float) -> float:
    return FAST_ST_AFTER_J_S if 60 / rr_s > FAST_BPM else ST_AFTER_J_S


def _interval_ms(leads: list[list[float]], start: int, stop: int) -> float | None:
    lengths_s = [marks_s[stop] - marks_s[start] for marks_s in leads]
    known_s = [length_s for length_s in lengths_s if not math.isnan(length_s)]
    return 1000 * median(known_s) if known_s else None


@kernel
def _levels(samples: Floats, times_s: Floats) -> Floats:
    """Each lead at its own time, averaged over 12 ms."""
    levels = np.full(len(times_s), np.nan)
    for lead in range(len(times_s)):
        if not np.isnan(times_s[lead]):
            position = CENTRE + times_s[lead] * FRAME_HZ
            point, share = int(position), position % 1
            outer = (1 - share) * samples[point - 1, lead] + share * samples[point + 2, lead]
            levels[lead] = (outer + samples[point, lead] + samples[point + 1, lead]) / 3
    return levels
