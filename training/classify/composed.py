"""Hearts put together from parts: one person's P waves and complexes, another's ectopic beats."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import wfdb
from numpy.random import Generator
from scipy import signal as sig

from dsp.kernel import Floats
from dsp.pulses import add_pulse
from training import manifest
from training.classify.plans import Plan, make_plan
from training.classify.recorded import Lesson, beat_times
from training.people import Annotated
from training.synthetic import log_uniform, make_complex

RATE_HZ = 500
PEAK, LENGTH = 100, 400  # samples of a complex: before its R peak, and in all
OFFSETS_S = (np.arange(LENGTH) - PEAK) / RATE_HZ
P_SHARE_OF_QRS = 0.3  # at most

Choice = TypeVar("Choice")


@dataclass(frozen=True)
class Person:
    """In twelve leads."""

    complexes: list[Floats]
    """QRS and T, at `OFFSETS_S` from the R peak."""
    p_wave: Floats
    """The `2 * PEAK` samples before the R peak."""
    rr_s: float


class Parts(NamedTuple):
    ventricles: dict[str, list[Floats]]
    atria: dict[str, Floats]


class Composer:
    def __init__(self, data: Path, holters: list[Lesson], random: Generator) -> None:
        self._random = random
        people = map(_read_person, manifest.records(data, "ludb", "training"))
        self._people = [person for person in people if person is not None]
        self._ventricular = [beats for each in holters if (beats := _ventricular_beats(each.heart))]
        rr_s = np.concatenate(
            [np.diff(times_s)[within[1:]] for times_s, within in beat_times(data)]
        )
        self._fibrillation_rr_s = rr_s[(rr_s > 0.28) & (rr_s < 2)]

    def compose(self, length_s: float, lead_count: int, *, exercising: bool) -> Lesson:
        random = self._random
        plan = make_plan(random, length_s, self._fibrillation_rr_s, exercising=exercising)
        person = self._drawn() if random.random() < 0.15 else _pick(random, self._people)
        parts = self._parts(person, random.choice(12, lead_count, replace=False))
        firings = sorted(each for each in plan.firings if 0 < each.time_s < length_s)
        signal = np.zeros((int((length_s + 2) * RATE_HZ), lead_count))

        @cache
        def retimed(ventricles: str, variant: int, stretch: float) -> Floats:
            return _retimed(parts.ventricles[ventricles][variant], stretch)

        usual_rr_s, last_s = plan.sinus_rr_s(0), -plan.sinus_rr_s(0)
        breathing = random.uniform(0, 0.15, lead_count)
        # QT follows the rate slowly in a heart, but at once and in full in many a simulator.
        haste, depth = (1.0, random.uniform(0.5, 1.2)) if random.random() < 0.2 else (0.15, 0.5)
        for time_s, atria, ventricles, _ in firings:
            start = int(time_s * RATE_HZ) + LENGTH - PEAK
            if atria:
                later = int(20 * (1 - min(usual_rr_s / person.rr_s, 1)))  # PR shortens with rate
                signal[start + later - PEAK : start + later + PEAK] += parts.atria[atria]
            if ventricles:
                usual_rr_s += haste * (time_s - last_s - usual_rr_s)
                stretch = round(np.clip(usual_rr_s / person.rr_s, 0.25, 1.3) ** depth, 1)
                last_s = time_s
                variant = int(random.integers(len(parts.ventricles[ventricles])))
                wave = retimed(ventricles, variant, stretch)
                signal[start : start + LENGTH] += wave * (1 + breathing * np.sin(1.5 * time_s))
        signal = signal[LENGTH:][: int(length_s * RATE_HZ)]
        sizes = np.ptp(parts.ventricles["conducted"][0], axis=0)
        _add_atrial_waves(signal, plan, sizes)

        beats = [each for each in firings if each.ventricles]
        times_s = np.array([each.time_s for each in beats])
        rhythm = np.zeros((len(beats), 2))
        rhythm[:, 1] = [each.ventricles == "paced" for each in beats]
        for start_s, stop_s, _period_s in plan.waving:
            rhythm[(times_s > start_s) & (times_s <= stop_s), 0] = 1
        labels = np.array([each.label for each in beats])
        return Lesson(Annotated(signal, RATE_HZ, times_s, labels), rhythm)

    def _parts(self, person: Person, columns: np.ndarray) -> Parts:
        random = self._random
        scale = random.uniform(0.7, 2.0, len(columns)) * random.choice([-1, 1], len(columns))
        conducted = [each[:, columns] * scale for each in person.complexes]
        if random.random() < 0.1:  # a lasting bundle-branch block
            conducted = _widened(conducted, random)
        sizes = np.ptp(conducted[0], axis=0)
        ventricles = {
            "conducted": conducted,
            "aberrant": _widened(conducted, random),
            "focus": self._ventricular_focus(sizes),
            "other_focus": self._ventricular_focus(sizes),
            "paced": [_with_spike(self._ventricular_focus(sizes)[0], random)],
        }
        if random.random() < 0.22:  # a focus near the conducting system, whose beats look familiar
            share = random.uniform(0.25, 0.6)
            ventricles["focus"] = [
                share * each + (1 - share) * conducted[0] for each in ventricles["focus"]
            ]
        sinus = person.p_wave[:, columns] * scale * log_uniform(random, 0.4, 1.3)
        atria = {"sinus": sinus}
        for focus in ("focus", "other_focus"):  # another axis, and another way to the node
            other = _pick(random, self._people).p_wave[:, random.choice(12, len(columns))]
            kept = random.uniform(-0.6, 1.0)
            wave = kept * sinus + (1 - abs(kept)) * other * random.choice([-1.5, 1.5], len(columns))
            atria[focus] = np.roll(wave, random.integers(-20, 20), axis=0)
        for wave in atria.values():
            wave /= np.maximum(np.ptp(wave, axis=0) / np.minimum(P_SHARE_OF_QRS * sizes, 0.3), 1)
        return Parts(ventricles, atria)

    def _ventricular_focus(self, sizes: Floats) -> list[Floats]:
        random = self._random
        if random.random() < 0.25:
            width_s = random.uniform(0.02, 0.045)
            waves = [np.column_stack([_drawn_complex(random, width_s, True) for _ in sizes])]
        else:
            beats, mixing = _pick(random, self._ventricular), random.normal(0, 1, (2, len(sizes)))
            model = _pick(random, beats)
            waves = [
                each @ mixing for each in beats if np.corrcoef(each.flat, model.flat)[0, 1] > 0.9
            ]
        scale = sizes * np.exp(random.normal(0.2, 0.4, len(sizes))) / np.ptp(waves[0], axis=0)
        return [each * scale for each in waves]

    def _drawn(self) -> Person:
        random = self._random
        width_s, p_wave = random.uniform(0.008, 0.017), np.zeros(2 * PEAK)
        leads = np.column_stack([_drawn_complex(random, width_s, False) for _ in range(12)])
        p_s, p_width_s = -random.uniform(0.13, 0.21), random.uniform(0.02, 0.04)
        add_pulse(p_wave, np.arange(-2 * PEAK, 0) / RATE_HZ, 1.0, p_s, p_width_s, p_width_s)
        return Person([leads], np.outer(p_wave, random.uniform(-0.1, 0.2, 12)), 1.0)


def _pick(random: Generator, choices: list[Choice]) -> Choice:
    return choices[random.integers(len(choices))]


def _read_person(path: Path) -> Person | None:
    """Cut an LUDB record at the marks of lead II. None without two cycles of P, QRS and T."""
    record, marks = wfdb.rdrecord(str(path)), wfdb.rdann(str(path), "ii")
    symbols, complexes, p_waves, peaks = "".join(marks.symbol), [], [], []
    if "pacing" in " ".join(record.comments):
        return None
    for first in range(len(symbols)):
        if symbols.startswith("(p)(N)(t)", first):
            p_on, _, _, qrs_on, peak, _, _, _, t_off = marks.sample[first : first + 9]
            complexes.append(_cut(record.p_signal, peak - PEAK, LENGTH, qrs_on - 8, t_off + 25))
            p_waves.append(_cut(record.p_signal, peak - 2 * PEAK, 2 * PEAK, p_on - 8, qrs_on - 8))
            peaks.append(peak)
    if len(peaks) < 2:
        return None
    usual = np.median(complexes, axis=0)
    alike = [each for each in complexes if np.corrcoef(each.flat, usual.flat)[0, 1] > 0.9]
    rr_s = float(np.diff(peaks).min()) / RATE_HZ
    return Person(alike, np.median(p_waves, axis=0), min(rr_s, 1.3)) if alike else None


def _cut(signal: Floats, start: int, length: int, first: int, stop: int) -> Floats:
    """`length` rows from `start`, levelled between `first` and `stop` and zero outside them."""
    first, stop = max(first, start), min(stop, start + length, len(signal))
    wave, part = np.zeros((length, signal.shape[1])), signal[first:stop]
    wave[first - start : stop - start] = part - np.linspace(part[0], part[-1], len(part))
    return wave


def _ventricular_beats(heart: Annotated, most: int = 40) -> list[Floats]:
    """Some of those that stand clear of their neighbours."""
    rr_s = np.diff(heart.times_s)
    clear = (heart.labels[1:-1] == "V") & (rr_s[:-1] > 0.42) & (rr_s[1:] > 0.7)
    times_s = heart.times_s[1:-1][clear]
    beats = []
    for time_s in times_s[:: len(times_s) // most + 1]:
        first = int((time_s - 0.4) * heart.rate_hz)
        part = heart.signal[first : first + int(1.2 * heart.rate_hz)]
        fine = sig.resample_poly(part - part[0], RATE_HZ, int(heart.rate_hz), axis=0)
        beats.append(_cut(fine, PEAK, LENGTH, 2 * PEAK - 55, 2 * PEAK + 230))
    return beats if len(beats) > 2 else []


def _drawn_complex(random: Generator, width_s: float, ventricular: bool) -> Floats:
    wave = np.zeros(LENGTH)
    for amplitude, *timing_s in make_complex(random, width_s, ventricular=ventricular).waves:
        add_pulse(wave, OFFSETS_S, amplitude, *timing_s)
    return wave * np.minimum(np.arange(LENGTH)[::-1] / 40, 1)


def _retimed(wave: Floats, stretch: float) -> Floats:
    """With all after the QRS stretched."""
    return _read_at(wave, np.minimum(OFFSETS_S, 0.07) + (OFFSETS_S - 0.07).clip(0) / stretch)


def _read_at(wave: Floats, offsets_s: Floats) -> Floats:
    return np.column_stack([np.interp(offsets_s, OFFSETS_S, lead) for lead in wave.T])


def _widened(complexes: list[Floats], random: Generator) -> list[Floats]:
    """As through a blocked bundle branch: the QRS begins as ever, and ends late."""
    late = np.zeros(LENGTH)
    width_s = random.uniform(0.015, 0.032)
    add_pulse(late, OFFSETS_S, 1.0, random.uniform(0.03, 0.075), width_s, width_s)
    add_pulse(late, OFFSETS_S, -0.25, 0.27, 0.07, 0.05)
    sizes = np.ptp(complexes[0], axis=0)
    heights = sizes * random.uniform(0.1, 0.8, len(sizes)) * random.choice([-1, 1], len(sizes))
    slowed_s = OFFSETS_S - random.uniform(0, 0.35) * OFFSETS_S.clip(-0.02, 0.08)
    return [_read_at(each, slowed_s) + np.outer(late, heights) for each in complexes]


def _with_spike(wave: Floats, random: Generator) -> Floats:
    """A pacemaker's spike as anything from a wide-band amplifier to a tape recorder leaves it."""
    slopes = abs(np.gradient(wave, axis=0)).sum(axis=1)
    spike_s = OFFSETS_S[np.argmax(slopes > 0.2 * slopes.max())] - random.uniform(0, 0.025)
    spike, width_s = np.zeros(LENGTH), log_uniform(random, 0.001, 0.005)
    add_pulse(spike, OFFSETS_S, 1.0, round(spike_s * RATE_HZ) / RATE_HZ, width_s, width_s)
    after = random.uniform(-0.3, 0.5) * (random.random() < 0.6)
    add_pulse(spike, OFFSETS_S, after, spike_s + 2 * width_s, width_s, random.uniform(0.01, 0.04))
    sizes = np.ptp(wave, axis=0) * random.choice([-1, 1], wave.shape[1])
    heights = sizes * [log_uniform(random, 0.15, 2) for _ in sizes]
    return np.asarray(wave + np.outer(spike, heights))


def _add_atrial_waves(signal: Floats, plan: Plan, sizes: Floats) -> None:
    random, times_s = plan.random, np.arange(len(signal)) / RATE_HZ
    for start_s, stop_s, period_s in plan.waving:
        rows = slice(*times_s.searchsorted((start_s + 0.2, stop_s)))
        if period_s:
            phase = 2 * np.pi * (times_s[rows] - start_s) / period_s
        else:
            wobble = np.cumsum(random.normal(0, random.uniform(0.1, 0.25), len(times_s[rows])))
            coarse = (
                np.interp(times_s[rows], times_s[rows][::15], wobble[::15]) if len(wobble) else 0
            )
            phase = 2 * np.pi * random.uniform(4.5, 8) * times_s[rows] + coarse
        for lead, size in zip(signal.T, sizes, strict=True):
            turn, bend = random.uniform(0, 2 * np.pi, 2)
            teeth = np.sin(phase + turn) + random.uniform(0.1, 0.5) * np.sin(2 * phase + bend)
            share = (
                log_uniform(random, 0.025, 0.14) if period_s else log_uniform(random, 0.004, 0.06)
            )
            lead[rows] += size * share * teeth
