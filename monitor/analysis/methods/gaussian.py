"""The Gaussian wave model of a stretch: a fit of every cycle, and the spectra of the fits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from drivers.messages import MessageKind, message
from dsp.kernel import Floats
from dsp.pulse_fit import PulseFit, fit_waves, guess_waves
from dsp.pulses import Complexes, Pulse, waves_spectrum
from dsp.waves import marks
from monitor.analysis.methods.cycles import Cycles, WithheldError
from monitor.analysis.methods.request import Cut

SPANS = {
    "P": (marks.P_ON, marks.P_OFF),
    "QRS": (marks.QRS_ON, marks.QRS_OFF),
    "T": (marks.T_ON, marks.T_OFF),
    "U": (marks.U_ON, marks.U_OFF),
}
LEAST_REACH_S = (0.06, 0.12)  # before and after the R peak
USUAL_T_END_S = 0.4
PLAIN_T = 0.04  # of the cycle's range
LONE_MARGIN_S = 0.06  # baseline kept beyond a cycle's waves where it has no neighbour
WIDEST_MARGIN_S = 0.3
TEMPLATE_CYCLES = 3
TOP_HZ = 40.0
STACK_FREQS_HZ = np.linspace(0, TOP_HZ, 81)
FEW_PAIRS = MessageKind("too few pairs of successive clean cycles: {found} of the {least} needed")


@dataclass(frozen=True)
class CycleFit:
    beat: int
    """Its row in `Cycles`. The fit's times count from this beat's R peak."""
    rows: slice
    fit: PulseFit


@dataclass(frozen=True)
class GaussianResult:
    fits: Sequence[CycleFit]
    template: PulseFit | None
    """The fit of the median normal cycle, from which that of each normal cycle starts."""

    @property
    def errors(self) -> Floats:
        return np.array([each.fit.error for each in self.fits])


@dataclass(frozen=True)
class CutCycle:
    """One cycle as it is transformed. Its waves are timed from the stretch's first sample."""

    beat: int
    rows: slice
    level: float
    waves: tuple[Pulse, ...]


def fit_cycles(cycles: Cycles) -> GaussianResult:
    signal, rate_hz = cycles.levelled, cycles.rate_hz
    windows = {
        beat: rows
        for beat, rows in _windows(cycles).items()
        if rows.start >= 0 and rows.stop <= len(signal) and np.ptp(signal[rows]) > 0
    }
    normal = cycles.labelled("N")
    template = _fit_template(cycles, {beat: rows for beat, rows in windows.items() if normal[beat]})
    fits = []
    for beat, rows in windows.items():
        times_s = np.arange(rows.start, rows.stop) / rate_hz - cycles.times_s[beat]
        if template is not None and normal[beat]:
            from_s, to_s = times_s.item(0), times_s.item(-1)
            guess = tuple([wave for wave in template.waves if from_s < wave.peak_s < to_s])
        else:
            guess = _guess(times_s, signal[rows], cycles.marks_s[beat] - cycles.times_s[beat])
        if guess:
            fits.append(CycleFit(beat, rows, fit_waves(times_s, signal[rows], guess)))
    cycles.require(len(fits), 1)
    return GaussianResult(fits, template)


def patient_beat(cycles: Cycles, result: GaussianResult) -> tuple[tuple[Pulse, ...], float]:
    """The median normal cycle's waves in mV, and its rate in bpm. Counts are scaled to 1 mV."""
    intervals_s = np.diff(cycles.times_s)[cycles.follows[1:]]
    if result.template is None or not len(intervals_s):
        raise WithheldError(
            message(
                "a beat for the simulator needs {least} clean normal cycles", least=TEMPLATE_CYCLES
            )
        )
    waves = result.template.waves
    if not cycles.stretch.info.calibrated:
        tallest = max(abs(wave.amplitude) for wave in waves)
        waves = tuple(replace(wave, amplitude=wave.amplitude / tallest) for wave in waves)
    return waves, 60 / float(np.median(intervals_s))


def cut_cycles(cycles: Cycles, fits: Sequence[CycleFit], cut: Cut) -> list[CutCycle]:
    """Cut in mid-ST, a cycle holds the T and U of one beat and the P and QRS of the next."""
    whole = [
        CutCycle(each.beat, each.rows, each.fit.level, _shifted(each, cycles)) for each in fits
    ]
    if cut == "t-p":
        return whole
    ends_s, starts_s = cycles.marks_s[:, marks.QRS_OFF], cycles.marks_s[:, marks.T_ON]
    cuts = np.where(np.isnan(starts_s), ends_s, (ends_s + starts_s) / 2) * cycles.rate_hz
    pairs = [
        CutCycle(
            later.beat,
            slice(round(cuts[earlier.beat]), round(cuts[later.beat])),
            (earlier.level + later.level) / 2,
            tuple(wave for wave in earlier.waves if wave.name in "TU")
            + tuple(wave for wave in later.waves if wave.name not in "TU"),
        )
        for earlier, later in pairwise(whole)
        if later.beat == earlier.beat + 1 and cycles.follows[later.beat]
    ]
    pairs = [pair for pair in pairs if np.isfinite(cycles.levelled[pair.rows]).all()]
    cycles.require(len(pairs), 1, FEW_PAIRS)
    return pairs


def compare_spectra(
    cycles: Cycles, chosen: Sequence[CutCycle], *, paper_form: bool
) -> tuple[Floats, Complexes, Complexes]:
    """Frequencies, then the analytic spectrum and the FFT of some cycles taken together."""
    first, rate_hz = chosen[0].rows.start, cycles.rate_hz
    samples = np.zeros(chosen[-1].rows.stop - first)
    for each in chosen:
        rows = slice(each.rows.start - first, each.rows.stop - first)
        samples[rows] = cycles.levelled[each.rows] - each.level
    length = 1 << (4 * len(samples)).bit_length()  # padded, to draw the lines between the bins
    freqs_hz = np.linspace(0, rate_hz, length + 1)[: int(TOP_HZ * length / rate_hz) + 1]
    transform = np.fft.rfft(samples, length)[: len(freqs_hz)] / rate_hz
    waves = [wave for each in chosen for wave in each.waves]
    analytic = waves_spectrum(freqs_hz, waves, paper_form=paper_form)
    return freqs_hz, analytic * np.exp(2j * np.pi * freqs_hz * first / rate_hz), transform


def stack_spectra(cut: Sequence[CutCycle], *, paper_form: bool) -> Floats:
    """The magnitude of each cycle's analytic spectrum at `STACK_FREQS_HZ`."""
    return np.abs(
        [waves_spectrum(STACK_FREQS_HZ, each.waves, paper_form=paper_form) for each in cut]
    )


def _windows(cycles: Cycles) -> dict[int, slice]:
    """Each clean cycle, cut halfway between its outer waves and those of its neighbours."""
    before_s, after_s = LEAST_REACH_S
    firsts_s = np.fmin.reduce(cycles.marks_s, axis=1, initial=np.inf)
    lasts_s = np.fmax.reduce(cycles.marks_s, axis=1, initial=-np.inf)
    flat = np.isnan(cycles.marks_s[:, marks.T_OFF])  # leave room for the T wave that was not found
    lasts_s[flat] = cycles.times_s[flat] + USUAL_T_END_S
    joined = cycles.follows[1:] & cycles.clean[1:] & cycles.clean[:-1]
    margins_s = np.full(len(firsts_s) + 1, LONE_MARGIN_S)
    between_s = firsts_s[1:][joined] - lasts_s[:-1][joined]
    margins_s[1:-1][joined] = np.minimum(between_s / 2, WIDEST_MARGIN_S)
    starts_s = np.minimum(firsts_s - margins_s[:-1], cycles.times_s - before_s)
    stops_s = np.maximum(lasts_s + margins_s[1:], cycles.times_s + after_s)
    return {
        beat: slice(round(starts_s[beat] * cycles.rate_hz), round(stops_s[beat] * cycles.rate_hz))
        for beat in np.flatnonzero(cycles.clean).tolist()
    }


def _fit_template(cycles: Cycles, windows: dict[int, slice]) -> PulseFit | None:
    if len(windows) < TEMPLATE_CYCLES:
        return None
    beats, signal = list(windows), cycles.levelled
    peaks = np.rint(cycles.times_s[beats] * cycles.rate_hz).astype(int)
    reaches = np.array([(rows.start, rows.stop) for rows in windows.values()]) - peaks[:, None]
    offsets = np.arange(*np.median(reaches, axis=0).astype(int))
    stacked = signal.take(peaks[:, None] + offsets, mode="clip")
    stacked = stacked[np.isfinite(stacked).all(axis=1)]
    if len(stacked) < TEMPLATE_CYCLES:
        return None
    found_s = cycles.marks_s[beats] - cycles.times_s[beats, None]
    usual = np.isfinite(found_s).mean(axis=0) >= 0.5
    marks_s = np.full(len(usual), np.nan)
    marks_s[usual] = np.nanmedian(found_s[:, usual], axis=0)
    times_s, median = offsets / cycles.rate_hz, np.median(stacked, axis=0)
    guess = _guess(times_s, median, marks_s)
    return fit_waves(times_s, median, guess) if guess and np.ptp(median) > 0 else None


def _guess(times_s: Floats, samples: Floats, marks_s: Floats) -> tuple[Pulse, ...]:
    spans_s = {name: (marks_s[on], marks_s[off]) for name, (on, off) in SPANS.items()}
    waves = guess_waves(times_s, samples, {name: s for name, s in spans_s.items() if s[0] < s[1]})
    if waves and "T" not in (wave.name for wave in waves) and np.isnan(marks_s[marks.U_ON]):
        # A T wave can be plain to see even where its boundaries are not.
        after_qrs_s = (marks_s[marks.QRS_OFF] + 0.02, USUAL_T_END_S + LONE_MARGIN_S)
        late = guess_waves(times_s, samples, {"T": after_qrs_s})
        waves += tuple(wave for wave in late if abs(wave.amplitude) > PLAIN_T * np.ptp(samples))
    return waves


def _shifted(each: CycleFit, cycles: Cycles) -> tuple[Pulse, ...]:
    peak_s = float(cycles.times_s[each.beat])
    return tuple(replace(wave, peak_s=wave.peak_s + peak_s) for wave in each.fit.waves)
