"""Labelled strips of ECG, and strips of noise, for the rhythm net.

Recorded ventricular runs are few, so most are spliced together from single recorded beats.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.random import Generator
from scipy import signal

from dsp.filters import monitor_filter
from dsp.kernel import Floats
from dsp.rhythm_net import RATE_HZ, resample
from training import manifest
from training.people import recorded_noise
from training.references import strip_classes

STRIP_S, FINE_HZ = 8, 200
TIMES_S = np.arange(STRIP_S * FINE_HZ) / FINE_HZ
UNKNOWN, ORGANISED, TACHYCARDIA, FIBRILLATION = -1, 0, 1, 2
RHYTHMS = {"(VT": TACHYCARDIA, "(VFL": FIBRILLATION, "(VFIB": FIBRILLATION}
UNLABELLED = ("(NOISE", "(IVR")

Strip = tuple[Floats, Floats]
"""Samples at `TIMES_S`, and the rhythm at each."""


@dataclass
class Recording:
    samples: Floats
    rate_hz: float
    rhythm: Floats
    narrow_s: Floats
    wide_s: Floats

    def at(self, times_s: Floats, mix: Floats) -> Floats:
        """One lead, made as a mixture of those recorded."""
        places = np.clip(times_s * self.rate_hz, 0, len(self.samples) - 2)
        rows = places.astype(int)
        before, after = self.samples[rows] @ mix, self.samples[rows + 1] @ mix
        return np.asarray(before + (after - before) * (places - rows))

    def any_lead(self, random: Generator) -> Floats:
        mix = np.zeros(self.samples.shape[1])
        mix[random.integers(len(mix))] = 1
        mix[random.integers(len(mix))] += random.normal(0, 0.6) * (random.random() < 0.5)
        return mix

    def excerpt(self, random: Generator, around_s: float | None = None, by: float = 0.25) -> Strip:
        length_s = len(self.samples) / self.rate_hz
        times_s = TIMES_S * min(np.exp(random.uniform(-by, by)), length_s / STRIP_S)
        start_s = random.uniform(0, length_s) if around_s is None else around_s - STRIP_S / 2
        times_s = times_s + np.clip(start_s, 0, length_s - times_s[-1] - 0.01)
        rhythm = self.rhythm[(times_s * self.rate_hz).astype(int)]
        return self.at(times_s, self.any_lead(random)), rhythm


def load(path: Path, annotated: bool = False) -> Recording:
    record = wfdb.rdrecord(str(path))
    samples = np.nan_to_num(record.p_signal)
    rhythm, narrow_s, wide_s = np.zeros(len(samples)), np.empty(0), np.empty(0)
    if annotated:
        marks = wfdb.rdann(str(path), "atr")
        for sample, note in zip(marks.sample, marks.aux_note, strict=True):
            if (name := note.strip("\0")).startswith("("):
                rhythm[sample:] = UNKNOWN if name in UNLABELLED else RHYTHMS.get(name, ORGANISED)
        narrow_s = marks.sample[np.isin(marks.symbol, list("NA"))] / record.fs
        wide_s = marks.sample[np.isin(marks.symbol, list("VEL/"))] / record.fs
    return Recording(samples, record.fs, rhythm, narrow_s, wide_s)


def _plain(samples: Floats, rate_hz: float) -> Recording:
    return Recording(samples, rate_hz, np.zeros(len(samples)), np.empty(0), np.empty(0))


class Library:
    def __init__(self, data: Path, random: Generator) -> None:
        def loaded(folder: str, annotated: bool = False) -> list[Recording]:
            return [load(path, annotated) for path in manifest.records(data, folder, "training")]

        self.random = random
        self.holters = loaded("mitdb", annotated=True)
        self.malignant = loaded("vfdb", annotated=True)
        self.lenders = self.holters + loaded("svdb", annotated=True)
        """Those whose single beats are spliced. Unlike the others, svdb marks no rhythms."""
        self.resting = loaded("ludb")
        self.noises = [
            [_plain(piece, 360) for piece in pieces] for pieces in recorded_noise(data).values()
        ]
        classes = strip_classes(data)
        self.handheld: dict[bool, list[Recording]] = {True: [], False: []}
        """By whether the strip was marked as noise."""
        for name, strip in zip(
            manifest.names("af-2017", "training"), loaded("af-2017"), strict=True
        ):
            self.handheld[classes[name] == "~"].append(strip)
        self.episodes = [
            (recording, rows / recording.rate_hz)
            for recording in self.holters + self.malignant
            for kind in (TACHYCARDIA, FIBRILLATION)
            if len(rows := np.flatnonzero(recording.rhythm == kind)) > 10 * recording.rate_hz
        ]

    def ecg(self) -> Strip:
        random, kind = self.random, self.random.random()
        if kind < 0.36:
            group = self.holters if kind < 0.18 else self.resting
            return group[random.integers(len(group))].excerpt(random)
        if kind < 0.46:
            recording, times_s = self.episodes[random.integers(len(self.episodes))]
            return recording.excerpt(random, times_s[random.integers(len(times_s))])
        if kind < 0.55:
            return self._fibrillation()
        return self._spliced(with_run=kind > 0.76)

    def handheld_ecg(self, *, spoilt: bool) -> Strip:
        """From dry electrodes under the fingers, with whatever artefact they brought."""
        group = self.handheld[spoilt]
        return group[self.random.integers(len(group))].excerpt(self.random)

    def noise(self) -> tuple[Floats, bool]:
        """A strip, and whether it is rhythmic, as tremor or brushing the teeth is."""
        random, kind = self.random, self.random.random()
        if kind < 0.48:
            pieces = self.noises[random.choice(3, p=(0.6, 0.28, 0.12))]
            first_is_longest = max(int(random.integers(-2, len(pieces))), 0)
            noise = pieces[first_is_longest].excerpt(random, by=0.5)[0]
        elif kind < 0.57:  # pink to brown
            noise = self._coloured_noise(random.uniform(0.4, 1.2))
        elif kind < 0.68:
            noise = self._band_noise(random.uniform(0.2, 8), np.exp(random.uniform(2.2, 4.5)))
        elif kind < 0.78:  # an electrode that makes and breaks contact
            jumps = random.normal(size=len(TIMES_S))
            jumps *= random.random(len(TIMES_S)) < random.uniform(0.5, 6) / FINE_HZ
            noise = signal.lfilter([1], [1, -1 + 10 ** random.uniform(-2.7, -0.7)], jumps)
            noise = signal.lfilter([1], [1, -random.uniform(0, 0.85)], noise)
        elif kind < 0.88:  # swings from rail to rail
            noise = np.clip(
                self._band_noise(0.2, random.uniform(1, 6)) * random.uniform(1, 4), -1, 1
            )
        else:
            noise = self._oscillation(random.uniform(2.5, 9), 0.6)
            noise += random.uniform(0, 0.4) * self._band_noise(1, 40)
        if random.random() < 0.6:
            envelope = self._band_noise(0.05, 0.6) * random.uniform(1, 4)
            noise = noise / (1 + np.exp(-envelope))
        return noise, kind >= 0.88

    def _band_noise(self, low_hz: float, high_hz: float) -> Floats:
        freqs_hz = np.fft.rfftfreq(len(TIMES_S), 1 / FINE_HZ) + 1e-3
        gains = 1 / (1 + (low_hz / freqs_hz) ** 3) / (1 + (freqs_hz / high_hz) ** 3)
        noise = np.fft.irfft(np.fft.rfft(self.random.normal(size=len(TIMES_S))) * gains)
        return np.asarray(noise / noise.std())

    def _coloured_noise(self, slope: float) -> Floats:
        spectrum = np.fft.rfft(self.random.normal(size=len(TIMES_S)))
        noise = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** slope)
        return np.asarray(noise / noise.std())

    def _oscillation(self, mean_hz: float, overtones: float) -> Floats:
        random, disorder = self.random, self.random.random()
        phase = 2 * np.pi * mean_hz * TIMES_S + 2 * disorder * self._band_noise(0.1, 0.8)
        waves = np.sin(phase)
        for order in (2, 3, 4):
            waves += random.normal(0, overtones / order) * np.sin(
                order * phase + 7 * random.random()
            )
        return np.asarray(waves * np.exp(0.4 * disorder * self._band_noise(0.1, 1.0)))

    def _fibrillation(self) -> Strip:
        random = self.random
        mean_hz = random.uniform(3.5, 7.5)
        waves = self._oscillation(mean_hz, 0.3)
        waves += random.uniform(0, 0.6) * self._oscillation(
            mean_hz * random.uniform(0.75, 1.3), 0.3
        )
        if random.random() < 0.5:
            return waves, np.full(len(TIMES_S), FIBRILLATION)
        start_s = random.uniform(1.5, 5)
        stop_s = start_s + random.choice((1.4, 2, STRIP_S))
        share = np.interp(TIMES_S, (start_s - 0.1, start_s, stop_s, stop_s + 0.1), (0, 1, 1, 0))
        waves *= share * random.uniform(0.2, 0.8) / waves.std()
        return waves + (1 - share) * self._spliced(with_run=False)[0], FIBRILLATION * (share == 1)

    def _spliced(self, *, with_run: bool) -> Strip:
        """Narrow beats at any rate, with a ventricular run or with up to three ectopic beats."""
        random = self.random
        narrow, wide = self._beat_maker(wide=False), self._beat_maker(wide=True)
        size = np.exp(random.normal(0.15, 0.5))
        rr_s, run_rr_s = (
            60 / np.exp(random.uniform(3.3, 5.35)),
            60 / np.exp(random.uniform(4.55, 5.55)),
        )
        jitter = random.choice((0.02, 0.2), p=(0.75, 0.25))
        before = random.integers(round(5 / rr_s) + 1)
        run = random.choice((5, 6, 8, 40, 40)) if with_run else random.choice((0, 0, 0, 1, 2, 3))
        if with_run:
            rr_s = max(rr_s, 0.45)
            before = random.integers(round(4 / rr_s))
        samples, rhythm = np.zeros(len(TIMES_S)), np.zeros(len(TIMES_S))
        time_s, beat = random.uniform(-0.3, 0.2), 0
        stop_s = STRIP_S + 0.3 if with_run or random.random() < 0.85 else random.uniform(2, 7)
        while time_s < stop_s:
            in_run, next_in_run = (before <= each < before + run for each in (beat, beat + 1))
            interval_s = run_rr_s if next_in_run else rr_s * (1.3 if in_run else 1)
            interval_s *= np.exp(random.normal(0, jitter * (0.7 if next_in_run else 1)))
            rows = slice(*TIMES_S.searchsorted((time_s - 0.3, time_s + 0.6)))
            if in_run:
                height = size * np.exp(random.normal(0, 0.05 + jitter))
                if jitter > 0.1 and random.random() < 0.4:  # polymorphic
                    wide = self._beat_maker(wide=True)
                samples[rows] += height * wide.draw(TIMES_S[rows] - time_s, run_rr_s)
                rhythm[(time_s - 0.1 < TIMES_S) & (time_s + run_rr_s > TIMES_S)] = with_run
            else:
                samples[rows] += narrow.draw(TIMES_S[rows] - time_s, rr_s)
            time_s, beat = time_s + interval_s, beat + 1
        if not with_run and random.random() < 0.1:  # pacemaker spikes, captured or not
            spikes = np.arange(random.random(), STRIP_S, random.uniform(0.55, 1.1)) * FINE_HZ
            samples[spikes.astype(int)] += random.normal(0, 3)
        return samples, rhythm

    def _beat_maker(self, *, wide: bool) -> "BeatShape":
        random = self.random
        offsets_s = BeatShape.OFFSETS_S
        if random.random() < (0.35 if wide else 0.2):
            return BeatShape(_drawn_beat(random, wide=wide), wide)
        while True:
            recording = self.lenders[random.integers(len(self.lenders))]
            if len(beats_s := recording.wide_s if wide else recording.narrow_s) >= 10:
                break
        stretch = random.uniform(0.7, 1.1) if wide else random.uniform(0.9, 1.2)
        beat_s = beats_s[random.integers(len(beats_s))]
        shape = recording.at(beat_s + offsets_s * stretch, recording.any_lead(random))
        return BeatShape(
            shape - np.linspace(shape[20:40].mean(), shape[-10:].mean(), len(shape)), wide
        )


class BeatShape:
    """One beat of unit span, which can be drawn at any rate."""

    OFFSETS_S = np.arange(-0.26, 0.48, 1 / FINE_HZ)

    def __init__(self, shape: Floats, wide: bool) -> None:
        self._core_s = 0.08 if wide else 0.055
        fade_in_s = (-0.15, -0.09) if wide else (-0.26, -0.22)
        shape = shape * np.interp(self.OFFSETS_S, (*fade_in_s, 0.40, 0.48), (0, 1, 1, 0))
        self._shape = shape / (np.ptp(shape) + 1e-9)

    def draw(self, offsets_s: Floats, rr_s: float) -> Floats:
        """The QRS keeps its width, and the rest shortens with the interval."""
        core_s = np.clip(offsets_s, -self._core_s, self._core_s)
        warped_s = core_s + (offsets_s - core_s) / min(rr_s / 0.8, 1.2) ** 0.65
        return np.asarray(np.interp(warped_s, self.OFFSETS_S, self._shape))


def _drawn_beat(random: Generator, *, wide: bool) -> Floats:
    uniform = random.uniform
    width_s = uniform(0.026, 0.07) if wide else uniform(0.008, 0.018)
    t_height = -uniform(0.15, 0.8) if wide else uniform(-0.3, 0.6)
    waves = (
        (0.0 if wide else uniform(0, 0.2), -0.16, 0.03),
        (uniform(-0.3, 0.1), -1.6 * width_s, 0.7 * width_s),
        (1.0, 0.0, width_s),
        (uniform(-0.9, 0.3 if wide else 0), 1.7 * width_s, width_s),
        (t_height, uniform(0.2, 0.3), uniform(0.05, 0.1)),
    )
    times_s = BeatShape.OFFSETS_S
    return np.asarray(sum([a * np.exp(-(((times_s - at) / by) ** 2)) for a, at, by in waves]))


def as_monitored(strips: list[Floats]) -> Floats:
    """`[strips, samples]` as the net is given them."""
    filtered = monitor_filter(FINE_HZ, len(strips), (50, 60)).process(np.column_stack(strips))
    return resample(filtered, STRIP_S * RATE_HZ)
