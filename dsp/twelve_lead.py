"""What is measured across the twelve standard leads of a median beat."""

import math
from dataclasses import dataclass

import numpy as np

from dsp.kernel import Floats
from dsp.waves.marks import P_ON, QRS_OFF, QRS_ON, T_OFF
from dsp.waves.median import MedianBeat

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
LIMBS_FROM_I_AND_II = np.array([[1, 0], [0, 1], [-1, 1], [-0.5, -0.5], [1, -0.5], [-0.5, 1]])
"""Einthoven's and Goldberger's relations."""
LEAST_LEADS = 4
OUTER_SHARE = 0.25  # of the leads may mark a bound further out, so that stray marks set none
LEAST_NET_SHARE = 0.15  # of the QRS area must be left when its opposite parts have cancelled


@dataclass(frozen=True)
class GlobalMeasures:
    """From the onset in the earliest leads to the end in the latest."""

    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_bazett_ms: float | None = None
    qtc_fridericia_ms: float | None = None
    axis_degrees: float | None = None
    """Of the QRS in the frontal plane: 0 is towards lead I, and +90 towards aVF."""


def measure_globally(beat: MedianBeat) -> GlobalMeasures:
    """The beat's leads are `LEADS`, in that order."""
    p_on, qrs_on = (_bound_s(beat.marks_s[:, mark], OUTER_SHARE) for mark in (P_ON, QRS_ON))
    qrs_off, t_off = (_bound_s(beat.marks_s[:, mark], 1 - OUTER_SHARE) for mark in (QRS_OFF, T_OFF))
    qt_s = t_off - qrs_on
    lengths_s = (
        *(qrs_on - p_on, qrs_off - qrs_on, qt_s),
        *(qt_s / beat.rr_s ** (1 / 2), qt_s / beat.rr_s ** (1 / 3)),
    )
    within = (beat.times_s >= qrs_on) & (beat.times_s <= qrs_off)
    pr, qrs, qt, bazett, fridericia = (None if math.isnan(s) else 1000 * s for s in lengths_s)
    return GlobalMeasures(pr, qrs, qt, bazett, fridericia, frontal_axis(beat.samples[within, :6]))


def frontal_axis(limbs: Floats) -> float | None:
    """From the net areas of a `[points, 6]` QRS. None if it points nowhere, or lacks leads."""
    known = np.isfinite(limbs).all(axis=0)
    if not len(limbs) or known.sum() < 2:
        return None
    (one, two), *_ = np.linalg.lstsq(LIMBS_FROM_I_AND_II[known], limbs[:, known].T)
    vectors = one + 1j * (2 * two - one) / math.sqrt(3)
    if abs(net := vectors.sum()) <= LEAST_NET_SHARE * np.abs(vectors).sum():
        return None
    return float(np.angle(net, deg=True))


def _bound_s(marks_s: Floats, share: float) -> float:
    known_s = marks_s[np.isfinite(marks_s)]
    return float(np.quantile(known_s, share)) if len(known_s) >= LEAST_LEADS else math.nan
