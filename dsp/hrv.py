"""Heart-rate variability of normal-to-normal (NN) intervals; see docs/methods/hrv.md."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dsp.kernel import Floats, Mask, kernel, vector_kernel
from dsp.reasons import message

RESAMPLE_HZ = 4.0
MAX_LEFT_OUT = 0.2
MIN_SPAN_S = 30.0
MIN_INTERVALS = 10
PLAUSIBLE_RATIO = 1.6  # an interval this far from its neighbours hides a missed or a false beat
MINOR_CAUSE = 0.1  # of what is left out

Cause = Literal[
    "none", "ectopy", "doubt", "noise", "gap", "af", "pacing", "other_rhythm", "unknown_rhythm"
]
CAUSE_WORDS: dict[Cause, str] = {
    "none": "",
    "ectopy": message("ectopic beats"),
    "doubt": message("doubtful beats"),
    "noise": message("noise"),
    "gap": message("time without beats"),
    "af": message("atrial fibrillation or flutter"),
    "pacing": message("pacing"),
    "other_rhythm": message("a rhythm other than sinus"),
    "unknown_rhythm": message("an unknown rhythm"),
}
"""Why an interval is left out."""
CAUSES = tuple(CAUSE_WORDS)
_CAUSE_COUNT = len(CAUSES)
_ECTOPY, _DOUBT, _GAP = map(CAUSES.index, ("ectopy", "doubt", "gap"))
TOO_SHORT = message("needs {span_s:.0f} s of beats", span_s=MIN_SPAN_S)
TOO_FEW = message("too few normal beats in a row")


@dataclass(frozen=True)
class Band:
    name: str
    low_hz: float
    high_hz: float
    min_span_s: float
    """The shortest span that resolves the band."""


BANDS = (
    Band("ULF", 0.0, 0.003, 2 * 3600.0),
    Band("VLF", 0.003, 0.04, 300.0),
    Band("LF", 0.04, 0.15, 120.0),
    Band("HF", 0.15, 0.4, 60.0),
)


@dataclass(frozen=True)
class Intervals:
    """RR intervals in order, each at the time of the beat that ends it."""

    times_s: Floats
    rr_ms: Floats
    normal: Mask
    """Whether the interval lies between two normal beats in clean, unbroken sinus rhythm."""
    causes: NDArray[np.int8] | None = None
    """Why it does not, as an index into `CAUSES`. Without them, ectopy is taken for the cause."""

    def within(self, start_s: float, stop_s: float) -> "Intervals":
        """Those that end after `start_s`, up to and at `stop_s`."""
        rows = slice(*self.times_s.searchsorted((start_s, stop_s), side="right"))
        causes = None if self.causes is None else self.causes[rows]
        return Intervals(self.times_s[rows], self.rr_ms[rows], self.normal[rows], causes)


@dataclass(frozen=True)
class Spectrum:
    freqs_hz: Floats
    density_ms2_hz: Floats

    def power_ms2(self, band: Band) -> float:
        first, last = self.freqs_hz.searchsorted((band.low_hz, band.high_hz), "right").tolist()
        return float(np.add.reduce(self.density_ms2_hz[first:last]) * self.freqs_hz[1])


@dataclass(frozen=True, kw_only=True)
class Variability:
    """The figures of one span. Those it cannot give are None, and `reason` says why none are."""

    span_s: float
    left_out: float | None = None
    """The share of the span that NN intervals do not cover."""
    left_out_for: tuple[Cause, ...] = ()
    """The main causes of that, the greatest first."""
    ulf_ms2: float | None = None
    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None
    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    stress_index: float | None = None
    reason: str | None = None
    spectrum: Spectrum | None = field(default=None, repr=False, compare=False)

    def power_ms2(self, band: Band) -> float | None:
        power_ms2: float | None = getattr(self, f"{band.name.lower()}_ms2")
        return power_ms2


def measure_variability(intervals: Intervals, span_s: float, waiting_s: float = 0.0) -> Variability:
    """Measure the intervals that fell within a span of `span_s` seconds.

    The beats of its last `waiting_s` are not settled yet: they are neither given nor left out.
    """
    if span_s < MIN_SPAN_S:
        return Variability(span_s=span_s, reason=TOO_SHORT)
    kept = nn_mask(intervals)
    nn_ms = intervals.rr_ms[kept]
    steps, total_ms, sdnn_ms, rmssd_ms, sd1_ms, over_50 = _time_domain(intervals.rr_ms, kept)
    left_out = max(1 - total_ms / 1000 / (span_s - waiting_s), 0.0)
    causes = _main_causes(intervals, kept, left_out * (span_s - waiting_s))
    if left_out > MAX_LEFT_OUT or steps < MIN_INTERVALS:
        reason = TOO_FEW if left_out <= MAX_LEFT_OUT else left_out_words(left_out, causes)
        return Variability(span_s=span_s, left_out=left_out, left_out_for=causes, reason=reason)

    spectrum = nn_spectrum(intervals.times_s[kept], nn_ms)
    ulf, vlf, lf, hf = (
        spectrum.power_ms2(band) if span_s >= band.min_span_s else None for band in BANDS
    )
    return Variability(
        span_s=span_s,
        left_out=left_out,
        left_out_for=causes,
        ulf_ms2=ulf,
        vlf_ms2=vlf,
        lf_ms2=lf,
        hf_ms2=hf,
        lf_hf=lf / hf if lf is not None and hf else None,
        mean_nn_ms=total_ms / len(nn_ms),
        sdnn_ms=sdnn_ms,
        rmssd_ms=rmssd_ms,
        pnn50_percent=100 * over_50 / steps,
        sd1_ms=sd1_ms,
        sd2_ms=max(2 * sdnn_ms**2 - sd1_ms**2, 0.0) ** 0.5,
        stress_index=_stress_index(nn_ms) or None,
        spectrum=spectrum if hf is not None else None,
    )


def left_out_words(share: float, causes: tuple[Cause, ...]) -> str:
    if named := [CAUSE_WORDS[cause] for cause in causes if cause != "none"]:
        return message("{percent:.0f} % left out ({causes})", percent=100 * share, causes=named)
    return message("{percent:.0f} % left out", percent=100 * share)


def nn_mask(intervals: Intervals) -> Mask:
    """Which intervals count: the normal ones that are plausible beside their neighbours."""
    plausible = np.zeros(len(intervals.rr_ms), bool)
    _mark_plausible(intervals.rr_ms, intervals.normal, plausible)
    return plausible


def nn_spectrum(times_s: Floats, nn_ms: Floats) -> Spectrum:
    """A tapered periodogram of the whole span, so that every band has its finest resolution."""
    even_ms = _resample(*_bridge_holes(times_s, nn_ms))
    length = 1 << (len(even_ms) - 1).bit_length()
    energy = _detrend_and_taper(even_ms, _taper(len(even_ms)))
    freqs_hz = _shown_freqs_hz(length)
    amplitudes = np.abs(np.fft.rfft(even_ms, length)[: len(freqs_hz)])
    return Spectrum(freqs_hz, amplitudes**2 * (2 / RESAMPLE_HZ / energy))


def _main_causes(intervals: Intervals, kept: Mask, left_out_s: float) -> tuple[Cause, ...]:
    causes = intervals.causes
    if causes is None:
        causes = (~intervals.normal * _ECTOPY).astype(np.int8)
    lost_s = _lost_s(intervals.rr_ms, kept, causes, left_out_s).tolist()
    least_s = MINOR_CAUSE * sum(lost_s)
    main = {cause: each for cause, each in zip(CAUSES, lost_s, strict=True) if each > least_s}
    return tuple(sorted(main, key=main.__getitem__, reverse=True))


@lru_cache(maxsize=4)
def _shown_freqs_hz(length: int) -> Floats:
    """Those of a transform, up to 0.5 Hz."""
    return np.linspace(0, RESAMPLE_HZ / 8, length // 8 + 1)


@lru_cache(maxsize=64)
def _taper(length: int) -> Floats:
    """A Tukey window: flat, but for half a cosine over an eighth of the span at each end."""
    from_end = 0.5 - np.abs(np.linspace(-0.5, 0.5, length))
    return np.asarray(np.sin(np.pi / 2 * np.minimum(8 * from_end, 1)) ** 2)


@kernel
def blame_beats(
    kinds: NDArray[np.uint8], kind_causes: NDArray[np.int8], rr_ms: Floats, causes: NDArray[np.int8]
) -> None:
    """Give each interval the cause of the greater kind of its two beats, unless it is a gap."""
    for i in range(len(causes)):
        causes[i] = _GAP if np.isnan(rr_ms[i]) else kind_causes[max(kinds[i], kinds[i + 1])]


@kernel
def _lost_s(rr_ms: Floats, kept: Mask, causes: NDArray[np.int8], left_out_s: float) -> Floats:
    """The time that each of `CAUSES` accounts for."""
    lost_s, blamed_s, ends_s = np.zeros(_CAUSE_COUNT), 0.0, 0.0
    for i in range(len(rr_ms)):
        if kept[i]:
            # Each end of a span cuts through an interval, which is no fault of the signal's.
            ends_s = 2 * rr_ms[i] / 1000 if ends_s == 0 else ends_s
        elif not np.isnan(rr_ms[i]):
            lost_s[causes[i] if causes[i] else _DOUBT] += rr_ms[i] / 1000  # normal, but implausible
            blamed_s += rr_ms[i] / 1000
    lost_s[_GAP] = max(left_out_s - blamed_s - ends_s, 0.0)
    return lost_s


@kernel
def _stress_index(nn_ms: Floats) -> float:
    """Baevsky's index, from a histogram with 50 ms bins; 0 if the intervals are all the same."""
    shortest_ms = longest_ms = nn_ms[0]
    for i in range(len(nn_ms)):
        shortest_ms, longest_ms = min(shortest_ms, nn_ms[i]), max(longest_ms, nn_ms[i])
    range_s, first = (longest_ms - shortest_ms) / 1000, int(shortest_ms / 50)
    counts, mode = np.zeros(int(longest_ms / 50) - first + 1), 0
    for i in range(len(nn_ms)):
        counts[int(nn_ms[i] / 50) - first] += 1
    for place in range(len(counts)):
        mode = place if counts[place] > counts[mode] else mode
    index = 100 * counts[mode] / len(nn_ms) / (2 * (first + mode + 0.5) * 0.05 * range_s)
    return float(index) if range_s >= 0.001 else 0.0


@kernel
def _mark_plausible(rr_ms: Floats, normal: Mask, plausible: Mask) -> None:
    """A normal interval is plausible if half of the ten around it are of a like length."""
    normal_ms, count = np.empty(len(rr_ms)), 0
    for row in range(len(rr_ms)):
        if normal[row]:
            normal_ms[count], count = rr_ms[row], count + 1
    i = 0
    for row in range(len(rr_ms)):
        if normal[row]:
            first, last, alike = max(i - 5, 0), min(i + 6, count), 0
            for other in range(first, last):
                alike += 1 / PLAUSIBLE_RATIO < rr_ms[row] / normal_ms[other] < PLAUSIBLE_RATIO
            plausible[row], i = 2 * alike >= last - first, i + 1


@kernel
def _time_domain(rr_ms: Floats, kept: Mask) -> tuple[int, float, float, float, float, int]:
    """The count of adjacent pairs; the sum, SDNN, RMSSD and SD1; and the steps over 50 ms."""
    count = steps = over_50 = 0
    total = squares = step_total = step_squares = 0.0
    for i in range(len(rr_ms)):
        if kept[i]:
            count, total = count + 1, total + rr_ms[i]
            if i and kept[i - 1]:
                step = rr_ms[i] - rr_ms[i - 1]
                steps, over_50 = steps + 1, over_50 + (abs(step) > 50)
                step_total, step_squares = step_total + step, step_squares + step**2
    for i in range(len(rr_ms)):
        squares += (rr_ms[i] - total / count) ** 2 if kept[i] else 0.0
    step_variance = max(step_squares - step_total**2 / steps, 0.0) / (steps - 1)
    sdnn, rmssd = np.sqrt(squares / (count - 1)), np.sqrt(step_squares / steps)
    return steps, total, sdnn, rmssd, np.sqrt(step_variance / 2), over_50


@kernel
def _bridge_holes(times_s: Floats, nn_ms: Floats) -> tuple[Floats, Floats]:
    """Put knots on a straight line across each hole, where a spline would swing."""
    steps, count = np.empty(len(times_s), np.int64), 1
    for i in range(1, len(times_s)):
        steps[i] = max(round((times_s[i] - times_s[i - 1]) * 1000 / nn_ms[i]), 1)
        count += steps[i]
    knots_s, values_ms, knot = np.empty(count), np.empty(count), 0
    knots_s[0], values_ms[0] = times_s[0], nn_ms[0]
    for i in range(1, len(times_s)):
        for step in range(1, steps[i] + 1):
            knot += 1
            knots_s[knot] = times_s[i - 1] + (times_s[i] - times_s[i - 1]) * step / steps[i]
            values_ms[knot] = nn_ms[i - 1] + (nn_ms[i] - nn_ms[i - 1]) * step / steps[i]
    return knots_s, values_ms


@kernel
def _resample(knots_s: Floats, values: Floats) -> Floats:
    """Sample the natural cubic spline through the knots at an even rate."""
    curvature, upper = np.zeros(len(knots_s)), np.zeros(len(knots_s))
    for i in range(1, len(knots_s) - 1):
        left, right = knots_s[i] - knots_s[i - 1], knots_s[i + 1] - knots_s[i]
        bend = (values[i + 1] - values[i]) / right - (values[i] - values[i - 1]) / left
        pivot = 2 * (left + right) - left * upper[i - 1]
        upper[i] = right / pivot
        curvature[i] = (6 * bend - left * curvature[i - 1]) / pivot
    for i in range(len(knots_s) - 2, 0, -1):
        curvature[i] -= upper[i] * curvature[i + 1]

    even = np.empty(int((knots_s[-1] - knots_s[0]) * RESAMPLE_HZ) + 1)
    i = 0
    for n in range(len(even)):
        time_s = knots_s[0] + n / RESAMPLE_HZ
        while i < len(knots_s) - 2 and time_s > knots_s[i + 1]:
            i += 1
        width = knots_s[i + 1] - knots_s[i]
        after = (time_s - knots_s[i]) / width
        before = 1 - after
        bow = (before**3 - before) * curvature[i] + (after**3 - after) * curvature[i + 1]
        even[n] = before * values[i] + after * values[i + 1] + bow * width**2 / 6
    return even


@vector_kernel
def _detrend_and_taper(values: Floats, taper: Floats) -> float:
    """In place. Give the taper's energy."""
    middle = (len(values) - 1) / 2
    mean = moment = spread = energy = 0.0
    for i in range(len(values)):
        mean += values[i] / len(values)
        moment += (i - middle) * values[i]
        spread += (i - middle) ** 2
    for i in range(len(values)):
        values[i] = (values[i] - mean - (i - middle) * moment / spread) * taper[i]
        energy += taper[i] * taper[i]
    return energy
