"""The standard twelve leads among a source's, and the measures of ten seconds of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from drivers.messages import Message, MessageKind
from drivers.source import StreamInfo
from dsp.kernel import Floats
from dsp.twelve_lead import LEADS, LIMBS_FROM_I_AND_II, GlobalMeasures, measure_globally
from dsp.waves.median import MIN_BEATS, median_beat
from monitor.analysis.tracing import Tracing

SPAN_S = 10.0
DERIVABLE = ("III", "aVR", "aVL", "aVF")
RHYTHM_LEADS = ("II", "V1", "V5")
LEAST_GOOD_SHARE = 0.6
UNTIMED_S = 1.5  # beyond the part of a cycle at each end; the newest beat is not yet known
_DRESSING = re.compile(r"e[ck]g|[еэ]кг|lead|відведення|отведение|[\s_:-]", re.IGNORECASE)

WRONG_RATE = MessageKind("Nothing is measured: the sampling rate is wrong.")
FEW_BEATS = MessageKind(
    "No intervals and no axis: they need {least} normal beats in good signal.",
)
NO_P = MessageKind("PR is not measured: no steady P wave was found.")
NO_T = MessageKind("QT is not measured: the end of the T wave is unclear.")
NO_AXIS = MessageKind("The axis is indeterminate: the limb leads show no main direction.")
UNCALIBRATED = MessageKind("No axis: the leads are uncalibrated.")


@dataclass(frozen=True)
class Reading:
    rate_bpm: float | None
    measures: GlobalMeasures
    beats: int
    """How many went into the median beat."""
    lacks: tuple[Message, ...]


def standard_columns(info: StreamInfo) -> dict[str, int]:
    """Where each standard lead is, if all are there or follow from I and II; else nothing."""
    plain = [_DRESSING.sub("", name).upper().replace("І", "I") for name in info.lead_names]
    columns = {name: plain.index(name.upper()) for name in LEADS if name.upper() in plain}
    return columns if {*columns, *DERIVABLE} == set(LEADS) else {}


def in_standard_order(signal: Floats, columns: dict[str, int]) -> Floats:
    limbs = signal[:, [columns["I"], columns["II"]]] @ LIMBS_FROM_I_AND_II.T
    return np.column_stack(
        [
            signal[:, columns[name]] if name in columns else limbs[:, place]
            for place, name in enumerate(LEADS)
        ]
    )


def read_twelve(tracing: Tracing, from_s: float) -> Reading:
    """Of the normal beats in `SPAN_S`, in the leads that are good for most of it."""
    info, to_s = tracing.info, from_s + SPAN_S
    if info.measured_hz is not None:
        return Reading(None, GlobalMeasures(), 0, (WRONG_RATE(),))
    beats = [beat for beat in tracing.beats if from_s <= beat.t <= to_s]
    good = tracing.good_shares(from_s, to_s) >= LEAST_GOOD_SHARE
    rr_s = [after.t - before.t for before, after in pairwise(beats) if after.rr_ms]
    # A rate from a few beats beside a long silence would reassure falsely.
    covered = bool(rr_s) and SPAN_S - sum(rr_s) <= 2 * max(rr_s) + UNTIMED_S
    mean_rr_s = float(np.mean(rr_s)) if good.any() and covered else None
    signal = in_standard_order(np.where(good, tracing.signal, np.nan), standard_columns(info))
    normal_s = [beat.t - tracing.start_s for beat in beats if beat.label == "N"]
    every_s = [beat.t - tracing.start_s for beat in beats]
    beat = median_beat(signal, info.rate_hz, normal_s, every_s) if mean_rr_s else None
    rate_bpm = 60 / mean_rr_s if mean_rr_s else None
    measures = measure_globally(replace(beat, rr_s=mean_rr_s)) if beat and mean_rr_s else None
    if beat is None or measures is None or measures.qrs_ms is None:
        return Reading(rate_bpm, GlobalMeasures(), 0, (FEW_BEATS(least=MIN_BEATS),))
    if not info.calibrated:
        measures = replace(measures, axis_degrees=None)
    lacks = (
        (measures.pr_ms, NO_P),
        (measures.qt_ms, NO_T),
        (measures.axis_degrees, NO_AXIS if info.calibrated else UNCALIBRATED),
    )
    said = tuple(why() for value, why in lacks if value is None)
    return Reading(rate_bpm, measures, beat.count, said)


def strip_leads(
    tracing: Tracing, from_s: float, to_s: float, wanted: Sequence[int] = ()
) -> list[int]:
    """Every lead up to three. Of more, good ones: those `wanted`, or else II, V1 and V5."""
    columns, shares = standard_columns(tracing.info), tracing.good_shares(from_s, to_s)
    usual = wanted or [columns[name] for name in RHYTHM_LEADS if columns]
    ranked = sorted(
        range(len(shares)), key=lambda lead: (shares[lead] < LEAST_GOOD_SHARE, lead not in usual)
    )
    return sorted(ranked[: len(RHYTHM_LEADS)])
