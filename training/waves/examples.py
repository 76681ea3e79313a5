"""Turn annotated LUDB leads into an endless supply of varied beats."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from scipy import ndimage, signal

from dsp.kernel import Floats, Mask, Singles
from dsp.waves.features import describe, no_recent_beats
from dsp.waves.frames import CENTRE, FRAME_HZ, LENGTH, FrameCutter
from dsp.waves.marks import P_OFF, P_ON, QRS_OFF, QRS_ON, QRS_PEAK, T_OFF, T_ON, T_PEAK
from dsp.waves.network import OUTPUTS
from replay.wave_scoring import read_wave_reference

RATE_HZ = 500
P_WAVE, T_WAVE = slice(P_ON, P_OFF + 1), slice(T_ON, T_OFF + 1)
KNOTS = (P_ON, P_OFF, QRS_ON, QRS_OFF, T_ON, T_OFF)
LEAD_SHARES = {"ii": 5.0, "i": 1.5, "avf": 1.5, "v5": 1.5}  # monitors mostly see these; others 1

# Band in Hz, chance, and the least and most RMS as a share of the lead's span.
NOISES = {
    "wander": ((0.05, 0.6), 0.5, 0.02, 0.3),
    "motion": ((0.6, 6.0), 0.25, 0.004, 0.05),
    "muscle": ((8.0, 150.0), 0.5, 0.003, 0.05),
}
FIBRILLATION_HZ = (3.5, 9.0)

# What LUDB lacks: the chance, and the least and most stretch of P, PR, QRS, ST, T and TP.
TIMINGS = {
    "wide QRS": (0.1, (0.9, 0.7, 1.3, 0.3, 0.9, 0.3), (1.2, 1.5, 2.0, 1.0, 1.4, 1.2)),
    "long QT": (0.1, (0.9, 0.7, 0.9, 0.7, 1.2, 0.3), (1.3, 2.0, 1.3, 1.8, 1.9, 1.3)),
    "exercise": (0.18, (0.75, 0.3, 0.85, 0.1, 0.6, 0.02), (1.05, 1.0, 1.1, 0.7, 1.0, 0.35)),
}


@dataclass(frozen=True)
class Strip:
    lead: str
    samples: Floats
    marks_s: Floats
    known: Mask
    """Which marks are the cardiologists' word. They left out the first P and the last T."""
    all_leads: Floats


def read_strips(record: Path) -> list[Strip]:
    stored = wfdb.rdrecord(str(record))
    strips = []
    for lead, samples in zip(stored.sig_name, stored.p_signal.T, strict=True):
        reference = read_wave_reference(record, lead)
        if reference is None or len(reference.marks_s) < 3:
            continue
        marks_s = reference.marks_s.copy()
        known = np.ones((len(marks_s), OUTPUTS), dtype=bool)
        for beat, neighbour, wave in ((0, 1, P_WAVE), (-1, -2, T_WAVE)):
            if np.isnan(marks_s[beat, wave]).all():
                known[beat, wave] = False
                shift_s = marks_s[beat, QRS_PEAK] - marks_s[neighbour, QRS_PEAK]
                marks_s[beat, wave] = marks_s[neighbour, wave] + shift_s
        for wave in (P_WAVE, slice(QRS_ON, QRS_OFF + 1), T_WAVE):
            missing = np.isnan(marks_s[:, wave])
            partial = missing.any(axis=1) & ~missing.all(axis=1)
            known[partial, wave], marks_s[partial, wave] = False, np.nan
        strips.append(Strip(lead, samples, marks_s, known, stored.p_signal.T))
    return strips


class Examples:
    def __init__(self, strips: list[Strip], seed: int) -> None:
        self._strips = strips
        shares = np.array([LEAD_SHARES.get(strip.lead, 1.0) for strip in strips])
        self._shares = shares / shares.sum()
        self._random = np.random.default_rng(seed)
        bands_hz = [FIBRILLATION_HZ, *(noise[0] for noise in NOISES.values())]
        self._noises = {band_hz: self._make_noise(band_hz) for band_hz in bands_hz}
        self._high_pass = signal.butter(1, 0.5, "highpass", fs=RATE_HZ)

    def draw(self, strip_count: int) -> tuple[Singles, Singles, Mask]:
        """Features, the frame point of each mark (NaN if absent), and which of those are known."""
        chosen = self._random.choice(len(self._strips), strip_count, p=self._shares)
        beats = [self._vary(self._strips[index]) for index in chosen]
        features, points, known = map(np.concatenate, zip(*beats, strict=True))
        return features, points.astype(np.float32), known

    def _vary(self, strip: Strip) -> tuple[Singles, Floats, Mask]:
        random, samples = self._random, strip.samples
        if self._chance(0.3):
            samples = samples + random.uniform(-0.3, 0.3) * random.choice(strip.all_leads)
        fibrillating = self._chance(0.1)
        samples, marks_s = self._change_timing(samples, strip.marks_s, fibrillating)
        self._change_st_t(samples, marks_s)
        self._change_p(samples, marks_s, fibrillating)
        if self._chance(0.7):
            for band_hz, chance, least, most in NOISES.values():
                if self._chance(chance):
                    samples += self._noise(band_hz, len(samples), least, most)
        if self._chance(0.1):
            samples = signal.lfilter(*self._high_pass, samples - samples[0])
        if self._chance(0.15):
            samples = ndimage.gaussian_filter1d(samples, random.uniform(1, 2.5))
        step = int(random.choice((1, 2, 4, 5), p=(0.8, 0.08, 0.06, 0.06)))
        samples = samples[::step, None] * (-1.0 if self._chance(0.2) else 1.0)
        features, points = self._frame(samples, RATE_HZ / step, marks_s)
        return features, points, strip.known

    def _change_timing(
        self, samples: Floats, marks_s: Floats, fibrillating: bool
    ) -> tuple[Floats, Floats]:
        """Stretch P, PR, QRS, ST, T and TP, each by its own factor."""
        random = self._random
        factors = random.lognormal(0, (0.1, 0.3, 0.12, 0.25, 0.13, 0.3))
        for chance, least, most in TIMINGS.values():
            if self._chance(chance):
                factors = random.uniform(least, most)
        stretches = np.tile(factors, (len(marks_s), 1))
        stretches[:, -1] *= random.lognormal(0, 0.6 if fibrillating else 0.1, len(marks_s))
        knots_s = marks_s[:, KNOTS].ravel()
        present = ~np.isnan(knots_s)
        old_s = np.maximum.accumulate([0, *knots_s[present], len(samples) / RATE_HZ])
        factors = np.append(1, stretches.ravel()[present])
        factors[-1] = 1
        new_s = np.append(0, np.cumsum((np.diff(old_s) + 1e-6) * factors))
        rows = np.interp(np.arange(0, new_s[-1], 1 / RATE_HZ), new_s, old_s) * RATE_HZ
        return np.interp(rows, np.arange(len(samples)), samples), np.interp(marks_s, old_s, new_s)

    def _change_st_t(self, samples: Floats, marks_s: Floats) -> None:
        """Scale T, shift ST, and add U waves, which are not to be taken for T."""
        random = self._random
        gain = random.lognormal(0, 0.45) if self._chance(0.5) else 1.0
        shift = random.normal(0, 0.1) if self._chance(0.25) else 0.0
        u_height = random.uniform(-0.01, 0.05) if self._chance(0.2) else 0.0
        u_wave = u_height * np.hanning(round(random.uniform(0.14, 0.24) * RATE_HZ))
        for beat in marks_s[~np.isnan(marks_s[:, [QRS_OFF, T_OFF]]).any(axis=1)] * RATE_HZ:
            rows, wave = _above_chord(samples, beat[QRS_OFF], beat[T_OFF])
            samples[rows] += (gain - 1) * wave
            if shift:
                rows = slice(int(beat[QRS_PEAK]), rows.stop)
                corners = beat[[QRS_PEAK, QRS_OFF, T_PEAK, T_OFF]]
                samples[rows] += np.interp(np.r_[rows], corners, (0, shift, shift, 0))
            after_t = samples[rows.stop : rows.stop + len(u_wave)]
            after_t += u_wave[: len(after_t)]

    def _change_p(self, samples: Floats, marks_s: Floats, fibrillating: bool) -> None:
        """Scale P, move it (on to T, at a fast rate), drop it, or put fibrillation in its place."""
        random = self._random
        gain = random.lognormal(0, 0.45) if self._chance(0.5) else 1.0
        earlier = round(random.uniform(0, 0.13) * RATE_HZ) if self._chance(0.15) else 0
        dropped_share = 1 if fibrillating else random.choice((0, 0.15, 1), p=(0.93, 0.04, 0.03))
        for beat in marks_s:
            if np.isnan(beat[P_ON]) or beat[P_ON] * RATE_HZ <= earlier:
                continue
            rows, wave = _above_chord(samples, beat[P_ON] * RATE_HZ, beat[P_OFF] * RATE_HZ)
            samples[rows] -= wave
            if self._chance(dropped_share):
                beat[P_WAVE] = np.nan
            else:
                samples[rows.start - earlier : rows.stop - earlier] += gain * wave
                beat[P_WAVE] -= earlier / RATE_HZ
        if fibrillating:
            samples += self._noise(FIBRILLATION_HZ, len(samples), 0.006, 0.06)

    def _frame(self, samples: Floats, rate_hz: float, marks_s: Floats) -> tuple[Singles, Floats]:
        """The detector may put R anywhere in the QRS, and a gap may cut a frame short."""
        random, cutter, recent = self._random, FrameCutter(rate_hz), no_recent_beats(1)
        beats_s = marks_s[:, QRS_PEAK] + random.normal(0, 0.001, len(marks_s))
        beats_s += random.normal(0, 0.02 if self._chance(0.4) else 0.004)
        points = (marks_s[:, :OUTPUTS] - beats_s[:, None]) * FRAME_HZ + CENTRE
        samples, features = np.ascontiguousarray(samples), list[Singles]()
        for beat_s, beat in zip(beats_s, points, strict=True):
            frames, _ = cutter.cut(samples, beat_s)
            first, last = 0, LENGTH - 1
            if self._chance(0.02):
                first = int(random.integers(CENTRE - 30))
            elif self._chance(0.03):
                last = int(random.integers(CENTRE + 45, LENGTH))
            frames[0, :first], frames[0, last:] = frames[0, first], frames[0, last]
            for wave in (P_WAVE, T_WAVE):
                if beat[wave][0] < first or beat[wave][-1] > last:
                    beat[wave] = np.nan
            features.append(describe(frames, recent, len(features))[0])
        return np.concatenate(features), points

    def _chance(self, share: float) -> bool:
        return self._random.random() < share

    def _noise(self, band_hz: tuple[float, float], count: int, least: float, most: float) -> Floats:
        noise = self._noises[band_hz]
        start = self._random.integers(len(noise) - count)
        return np.asarray(
            noise[start : start + count] * least * (most / least) ** self._random.random()
        )

    def _make_noise(self, band_hz: tuple[float, float]) -> Floats:
        sections = signal.butter(2, band_hz, "bandpass", fs=RATE_HZ, output="sos")
        noise = signal.sosfilt(sections, self._random.standard_normal(3600 * RATE_HZ))
        return np.asarray(noise / noise.std())


def _above_chord(samples: Floats, start: float, stop: float) -> tuple[slice, Floats]:
    """The rows of a wave, and how far it departs from the line between its ends."""
    first = min(int(start), len(samples) - 2)
    wave = samples[first : max(int(stop), first + 1) + 1]
    chord = wave[0] + (wave[-1] - wave[0]) / (len(wave) - 1) * np.arange(len(wave))
    return slice(first, first + len(wave)), wave - chord
