"""The contents of result.json."""

import math
from dataclasses import asdict, fields
from typing import Any

from monitor.exercise.evaluation import COUNTED_PHASES, ExerciseResult
from monitor.exercise.notes import notes, stop_signs
from monitor.exercise.pulse import Bin
from monitor.exercise.reaction import ruffier_grade
from monitor.exercise.sheet import Phase


def summarise(result: ExerciseResult) -> dict[str, Any]:
    """What is not known is None."""
    recovery, fixed, aligned = result.recovery, result.fixed_index, result.aligned_index
    ruffier, dickson = result.ruffier_and_dickson
    leads, hrv = result.seen.lead_names, result.hrv
    return {
        "rest_bpm": _rounded(result.rest_bpm),
        "peak_bpm": _rounded(result.peak_bpm),
        "after_bpm": _rounded(result.after_bpm),
        "rise_percent": result.rise_percent,
        "recovery_s": recovery.time_s,
        "recovery_outcome": recovery.outcome,
        "recovery_bounds_s": [recovery.earliest_s, recovery.latest_s],
        "synphase_recovery_s": _rounded(fixed.recovery.time_s),
        "synphase_outcome": fixed.recovery.outcome,
        "synphase_pulse_up_bpm": _rounded(result.pulse_still_up_bpm(fixed)),
        "aligned_recovery_s": _rounded(aligned.recovery.time_s),
        "aligned_outcome": aligned.recovery.outcome,
        "synphase_period_s": _rounded(result.period_s, 4),
        "one_minute_recovery_bpm": _rounded(result.one_minute_recovery_bpm),
        "time_constant_s": _rounded(result.time_constant_s),
        "reaction": result.reaction.type,
        "reaction_remark": result.reaction.remark or None,
        "reaction_today": result.todays_reaction.type,
        "reaction_quality_index": _rounded(result.quality_index, 2),
        "warnings": [each.text for each in result.sheet.warnings],
        "warning_details": [asdict(each) for each in result.sheet.warnings],
        "signal_warnings": result.seen.doubts,
        "ruffier_index": _rounded(ruffier),
        "ruffier_grade": ruffier_grade(ruffier, result.sheet.subject.age),
        "dickson_index": _rounded(dickson),
        "notes": notes(result),
        "stop_signs": stop_signs(result),
        "dropouts": [asdict(dropout) for dropout in result.dropouts],
        "rest_steady": result.rest_steady,
        "rest_bins": [_bin(each) for each in result.rest_bins],
        "bins": [_bin(each) for each in result.bins],
        "criteria": {
            name: [asdict(criterion) for criterion in criteria]
            for name, criteria in result.reaction.criteria.items()
        },
        "hrv": {
            each.name: _rounded(getattr(hrv, each.name), 2)
            for each in fields(hrv)
            if each.name not in ("reason", "spectrum", "left_out_for")
        },
        "st_change_mv": {
            lead: _rounded(mv, 3)
            for lead, mv in zip(leads, result.watch.largest_st_change_mv, strict=True)
        },
        "review": result.seen.review.fingerprint if result.seen.review else None,
        "st_fidelity": result.st_fidelity,
        "beats": {
            phase: {label: _beat_count(result, phase, label) for label in "NSVQ"}
            for phase in COUNTED_PHASES
        },
        **result.sheet.to_json(),
    }


def _beat_count(result: ExerciseResult, phase: Phase, label: str) -> int | None:
    """Intervals alone do not show where an early beat came from."""
    return result.beat_counts(phase)[label] if result.seen.has_ecg or label in "NQ" else None


def _bin(each: Bin) -> dict[str, float | None]:
    return {
        "from_s": each.from_s,
        "to_s": each.to_s,
        "bpm": _rounded(each.bpm),
        "count": each.count,
    }


def _rounded(value: float | None, decimals: int = 1) -> float | None:
    return None if value is None or math.isnan(value) else round(float(value), decimals) + 0.0
