"""HRV bands beside the norms used by Sverstiuk, Vakulenko, Kuchvara and Kravchyk.

The norms hold for five minutes of supine rest. Those in ms² are the 1996 Task Force's.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dsp.hrv import BANDS, Band, Intervals, Variability, measure_variability, nn_mask
from dsp.reasons import message

NORM_SPAN_S = 300.0
TOTAL = Band(message("Total"), 0.0, BANDS[-1].high_hz, NORM_SPAN_S)
RESTING_BPM = 100.0
STEADY_BIN_S = 20.0
MOST_SURGE = 0.25  # of the usual rate, in any one bin
MOST_DRIFT = 0.10  # between the first and the last third
SYMPATHETIC_HF_PERCENT = 10.0
SYMPATHETIC, PARASYMPATHETIC = "sympathetic", "parasympathetic"

Position = Literal["below", "within", "above"]


@dataclass(frozen=True)
class Norm:
    name: str
    unit: str
    limits: tuple[float, float] | None = None
    branches: tuple[str, str] | None = None
    """The branch that the paper takes to be active below the limits, and above them."""


NORMS = {
    "vlf_ms2": Norm(message("VLF power"), "ms²"),
    "lf_ms2": Norm(
        message("LF power"), "ms²", (1170 - 416, 1170 + 416), (PARASYMPATHETIC, SYMPATHETIC)
    ),
    "hf_ms2": Norm(
        message("HF power"), "ms²", (975 - 203, 975 + 203), (SYMPATHETIC, PARASYMPATHETIC)
    ),
    "total_ms2": Norm(
        message("Total power"), "ms²", (3466 - 1018, 3466 + 1018), (SYMPATHETIC, PARASYMPATHETIC)
    ),
    "vlf_percent": Norm(message("VLF share"), "%", (15, 30)),
    "lf_percent": Norm(message("LF share"), "%", (35, 40)),
    "hf_percent": Norm(message("HF share"), "%", (15, 25)),
    "lf_hf": Norm("LF/HF", "", (1.5, 2.0)),
}
_SIGNS = {
    ("lf_ms2", "below"): message("LF power below its range"),
    ("lf_ms2", "above"): message("LF power above its range"),
    ("hf_ms2", "below"): message("HF power below its range"),
    ("hf_ms2", "above"): message("HF power above its range"),
    ("total_ms2", "below"): message("total power below its range"),
    ("total_ms2", "above"): message("total power above its range"),
}


@dataclass(frozen=True)
class NormComparison:
    variability: Variability
    values: dict[str, float | None]
    """By the keys of `NORMS`."""
    withheld: str | None
    """Why the values are not held against the norms."""

    def position(self, key: str) -> Position | None:
        value, limits = self.values[key], NORMS[key].limits
        if self.withheld or value is None or limits is None:
            return None
        return "below" if value < limits[0] else "above" if value > limits[1] else "within"

    @property
    def reading(self) -> str:
        """What the paper would make of the values, in words that call nobody abnormal."""
        if self.withheld:
            return message("No reading: {reason}.", reason=self.withheld)
        signs: dict[str, list[str]] = {}
        for key, norm in NORMS.items():
            if norm.branches and (position := self.position(key)) and position != "within":
                branch = norm.branches[position == "above"]
                signs.setdefault(branch, []).append(_SIGNS[key, position])
        if (self.values["hf_percent"] or np.inf) <= SYMPATHETIC_HF_PERCENT:
            signs.setdefault(SYMPATHETIC, []).append(message("an HF share of 10 % or less"))
        found = [
            message("sympathetic activity ({signs})", signs=each)
            if branch == SYMPATHETIC
            else message("parasympathetic activity ({signs})", signs=each)
            for branch, each in signs.items()
        ]
        if not found:
            return message("LF, HF and total power lie within the ranges for supine rest.")
        if len(found) == 1:
            return message(
                "At supine rest, the method's authors would read this as {activity}.",
                activity=found[0],
            )
        return message(
            "The signs are mixed: the method's authors would read both {first} and {second}.",
            first=found[0],
            second=found[1],
        )


def compare_with_norms(
    intervals: Intervals, span_s: float, unfit: str | None = None
) -> NormComparison:
    """Measure a span. `unfit` is a reason, known from elsewhere, why the norms do not hold."""
    variability = measure_variability(intervals, span_s)
    if _is_erratic(variability):
        reason = message("the rhythm is too irregular for HRV, as it is in atrial fibrillation")
        variability = Variability(span_s=span_s, reason=reason)
    spectrum = variability.spectrum
    total_ms2 = spectrum.power_ms2(TOTAL) if spectrum and span_s >= TOTAL.min_span_s else None
    values = dict.fromkeys(NORMS) | {"total_ms2": total_ms2, "lf_hf": variability.lf_hf}
    for band in BANDS[1:]:
        power_ms2 = values[f"{band.name.lower()}_ms2"] = variability.power_ms2(band)
        if power_ms2 is not None and total_ms2:
            values[f"{band.name.lower()}_percent"] = 100 * power_ms2 / total_ms2
    withheld = unfit or variability.reason or _why_not_at_rest(intervals, span_s)
    return NormComparison(variability, values, withheld)


def _is_erratic(variability: Variability) -> bool:
    """Large steps that owe little to the interval before: a wide, round Poincaré cloud."""
    sd1_ms, sd2_ms, mean_ms = variability.sd1_ms, variability.sd2_ms, variability.mean_nn_ms
    return bool(sd1_ms and mean_ms and sd1_ms > 0.1 * mean_ms and sd1_ms > 0.7 * (sd2_ms or 0))


def _why_not_at_rest(intervals: Intervals, span_s: float) -> str | None:
    if not NORM_SPAN_S <= span_s <= 1.1 * NORM_SPAN_S:
        return message("the norms are for five minutes, and this is {span_s} s", span_s=int(span_s))
    kept = nn_mask(intervals)
    times_s, nn_ms = intervals.times_s[kept], intervals.rr_ms[kept]
    bins = ((times_s[-1] - times_s) / STEADY_BIN_S).astype(int)
    counts = np.bincount(bins)
    rates_bpm = 60_000 * counts[counts > 2] / np.bincount(bins, nn_ms)[counts > 2]
    usual_bpm = float(np.median(rates_bpm))
    if usual_bpm > RESTING_BPM:
        return message("the norms are for rest, and the rate is {bpm:.0f} bpm", bpm=usual_bpm)
    last, _, first = (part.mean() for part in np.array_split(rates_bpm, 3))
    surge = np.abs(rates_bpm - usual_bpm).max()
    if surge > MOST_SURGE * usual_bpm or abs(last - first) > MOST_DRIFT * usual_bpm:
        low, high = rates_bpm.min(), rates_bpm.max()
        return message(
            "the norms are for a steady rate, and it ran from {low:.0f} to {high:.0f} bpm",
            low=low,
            high=high,
        )
    return None
