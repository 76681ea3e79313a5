"""Short stretches of ECG with known beats, varied in pace, lead, noise and device."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import signal as sig

from dsp.kernel import Floats
from training.people import Annotated, arrhythmia_records, recorded_noise, resting_cycles
from training.synthetic import bench_pulses, gaussian_heart, log_uniform, strung_heart, with_long_qt

DEVICE_RATES_HZ = (100, 128, 200, 250, 256, 360, 360, 500, 500, 1000)


class Episodes:
    def __init__(
        self,
        data: Path,
        random: Generator,
        folders: tuple[str, ...] = ("mitdb", "qtdb"),
        long_qt_share: float = 0.0,
    ) -> None:
        """A share of the real hearts can be given a long QT, which also changes their rhythm."""
        self._random, self._long_qt_share = random, long_qt_share
        self._records = arrhythmia_records(data, folders)
        self._people = resting_cycles(data)
        self._noise = recorded_noise(data)
        # Records with many odd beats have the most to teach.
        odd = np.array([np.mean(record.labels != "N") for record in self._records])
        self._odds = (0.1 + odd.clip(0, 0.15)) / (0.1 + odd.clip(0, 0.15)).sum()

    def draw(self, length_s: float, *, real_share: float, noisy_share: float) -> Annotated:
        random = self._random
        lead_count = int(random.choice([1, 2, 3], p=[0.55, 0.4, 0.05]))
        person = self._people[random.integers(len(self._people))]
        shares = [real_share, *(1 - real_share) * np.array([0.13, 0.2, 0.32, 0.35])]
        kind = random.choice(["recorded", "bench", "exercise", "strung", "drawn"], p=shares)
        if kind == "recorded":
            heart = self._recorded(length_s, lead_count)
        elif kind in ("exercise", "strung"):
            heart = strung_heart(
                random, length_s, lead_count, person, exercising=kind == "exercise"
            )
        else:
            heart = (bench_pulses if kind == "bench" else gaussian_heart)(
                random, length_s, lead_count
            )
        heart = resampled(heart, float(random.choice(DEVICE_RATES_HZ)))
        if kind in ("recorded", "strung") and random.random() < self._long_qt_share:
            heart = with_long_qt(random, heart)
        seldom_noisy = kind == "bench" or not len(heart.times_s)
        noisy = kind == "exercise" or random.random() < noisy_share * (0.4 if seldom_noisy else 1)
        self.spoil(heart, noisy=noisy, exercising=kind == "exercise")
        if not len(heart.times_s) and random.random() < 0.15:  # an input left open
            heart.signal[:] += random.normal(0, log_uniform(random, 0.05, 3), heart.signal.shape)
        if random.random() < (0.04 if len(heart.times_s) else 0.3):
            self._add_pacing(heart)
        if heart.signal.shape[1] > 1 and random.random() < 0.06:  # one lead loses the heart
            lost = heart.signal[random.integers(len(heart.signal)) :, random.integers(2)]
            lost[:] = random.normal(0, log_uniform(random, 0.001, 0.1), len(lost))
        return self._with_dropout(heart) if random.random() < 0.2 else heart

    def spoil(self, heart: Annotated, *, noisy: bool, exercising: bool) -> None:
        """Add, in place, what the patient's movements and a device do to a signal."""
        for lead in heart.signal.T:
            size = qrs_size(lead, heart)
            if noisy and self._random.random() < 0.85:
                lead += size * self._motion(len(lead), heart.rate_hz)
            if exercising and self._random.random() < 0.6:
                lead[:] = self._shaken(lead, heart.rate_hz, size)
            lead[:] = self._through_device(lead, heart.rate_hz, size)

    def _with_dropout(self, heart: Annotated) -> Annotated:
        """Lose some seconds, after which the signal may come back smaller or larger."""
        random, rate_hz = self._random, heart.rate_hz
        start_s = random.uniform(0, 0.7 * len(heart.signal) / rate_hz)
        stop_s = start_s + log_uniform(random, 0.5, 8)
        heart.signal[int(start_s * rate_hz) : int(stop_s * rate_hz)] = np.nan
        heart.signal[int(stop_s * rate_hz) :] *= log_uniform(random, 0.3, 2)
        kept = (heart.times_s < start_s) | (heart.times_s > stop_s)
        return replace(heart, times_s=heart.times_s[kept], labels=heart.labels[kept])

    def _recorded(self, length_s: float, lead_count: int) -> Annotated:
        random = self._random
        record = self._records[random.choice(len(self._records), p=self._odds)]
        pace = 1.0 if random.random() < 0.3 else log_uniform(random, 0.75, 1.45)
        count = int(length_s * pace * record.rate_hz)
        first = int(random.integers(len(record.signal) - count))
        pair = record.signal[first : first + count]
        mixing = np.eye(3, 2)[[0, 1, 2] if random.random() < 0.65 else [1, 0, 2]]
        mixing += random.normal(0, 0.5, (3, 2)) * ([[0], [0], [1]] + (random.random((3, 1)) < 0.25))
        start_s = first / record.rate_hz
        times_s = (record.times_s - start_s) / pace
        inside = (times_s > -0.1) & (times_s < length_s + 0.1)
        unscored_s = tuple(
            ((a - start_s) / pace, (b - start_s) / pace) for a, b in record.unscored_s
        )
        signal = pair @ mixing[:lead_count].T * log_uniform(random, 0.5, 1.6)
        rate_hz = record.rate_hz * pace
        return Annotated(signal, rate_hz, times_s[inside], record.labels[inside], unscored_s)

    def _add_pacing(self, heart: Annotated) -> None:
        """Spikes as a wide-band device passes them: before each beat, and on through pauses."""
        random, rate_hz = self._random, heart.rate_hz
        edges_s = np.concatenate([[0.0], heart.times_s, [len(heart.signal) / rate_hz]])
        period_s, lead_in_s = random.uniform(0.6, 1.2), random.uniform(0.03, 0.08)
        unanswered = [np.arange(a + period_s, b - 0.5, period_s) for a, b in pairwise(edges_s)]
        rows = ((np.concatenate([heart.times_s, *unanswered]) - lead_in_s) * rate_hz).astype(int)
        rows = rows[(rows >= 0) & (rows < len(heart.signal) - 8)]
        for lead in heart.signal.T:
            spike_mv = log_uniform(random, 0.5, 60) * random.choice([-1, 1])
            for row in range(max(round(random.uniform(0.0003, 0.004) * rate_hz), 1)):
                lead[rows + row] += spike_mv

    def _motion(self, count: int, rate_hz: float) -> Floats:
        """Noise in units of the QRS height, which comes and goes."""
        random = self._random
        times_s = np.arange(count) / rate_hz
        kind = random.choice(["em", "ma", "band", "jolts"], p=[0.55, 0.17, 0.14, 0.14])
        if kind == "band":
            low_hz = log_uniform(random, 1, 20)
            band = sig.butter(2, (low_hz, min(3 * low_hz, 48)), "band", fs=rate_hz, output="sos")
            noise = sig.sosfilt(band, random.standard_normal(count))
            noise *= log_uniform(random, 0.04, 0.3) / noise.std()
            noise *= 1 + random.random() * np.sin(random.uniform(3, 18) * times_s)  # footsteps
        elif kind == "jolts":
            kicks = random.standard_t(3, count) * (
                random.random(count) < log_uniform(random, 0.1, 2) / rate_hz
            )
            noise = sig.lfilter(
                [1], [1, -np.exp(-1 / (log_uniform(random, 0.003, 1) * rate_hz))], kicks
            )
            corner_hz = log_uniform(random, 5, 48)
            noise = sig.sosfilt(sig.butter(1, corner_hz, fs=rate_hz, output="sos"), noise)
        else:
            level = (
                log_uniform(random, 0.1, 2.2) if kind == "em" else log_uniform(random, 0.05, 0.8)
            )
            noise = level * self._recorded_noise(str(kind), times_s)
        start_s, span_s = random.uniform(-0.2, 0.6) * times_s[-1], random.uniform(3, 80)
        gate = np.clip(np.minimum(times_s - start_s, start_s + span_s - times_s) * 3, 0, 1)
        return np.asarray(noise * gate)

    def _shaken(self, lead: Floats, rate_hz: float, size: float) -> Floats:
        """An electrode that slides: its gain flutters, and each stride adds a burst."""
        random = self._random
        band_hz = (random.uniform(2, 8), random.uniform(15, 35))
        band = sig.butter(2, band_hz, "band", fs=rate_hz, output="sos")
        flutter, bursts = sig.sosfilt(band, random.standard_normal((2, len(lead))))
        strides = np.sin(np.pi * random.uniform(1.5, 3) * np.arange(len(lead)) / rate_hz) ** 4
        bursts *= log_uniform(random, 0.04, 0.3) * size / bursts.std() * (0.5 + strides)
        return np.asarray(lead * (1 + random.uniform(0, 0.8) * flutter / flutter.std()) + bursts)

    def _recorded_noise(self, name: str, times_s: Floats) -> Floats:
        random = self._random
        piece = self._noise[name][max(int(random.integers(-2, len(self._noise[name]))), 0)]
        positions = times_s * 360 * log_uniform(random, 0.7, 1.4)
        while len(piece) < positions[-1] + 2:
            piece = np.concatenate([piece, piece[::-1]])
        positions += random.uniform(0, len(piece) - positions[-1] - 1)
        angle = (
            random.uniform(0, 2 * np.pi)
            if random.random() < 0.5
            else random.integers(4) * np.pi / 2
        )
        mixed = piece[:: random.choice([1, 1, -1])] @ [np.cos(angle), np.sin(angle)]
        return np.asarray(np.interp(positions, np.arange(len(mixed)), mixed))

    def _through_device(self, lead: Floats, rate_hz: float, size: float) -> Floats:
        random = self._random
        times_s = np.arange(len(lead)) / rate_hz
        lead = lead + random.normal(0, log_uniform(random, 0.0002, 0.03), len(lead))
        if random.random() < 0.3:
            lead += log_uniform(random, 0.03, 1) * self._recorded_noise("bw", times_s)
        if random.random() < 0.15:
            hum_hz = random.choice([50, 60]) + random.normal(0, 0.1)
            lead += log_uniform(random, 0.01, 1) * size * np.sin(2 * np.pi * hum_hz * times_s)
        if random.random() < 0.3:
            band_hz = (log_uniform(random, 0.3, 3), random.uniform(22, 48))
            lead = sig.sosfilt(
                sig.butter(2, band_hz, "band", fs=rate_hz, output="sos"), lead - lead[0]
            )
        if random.random() < 0.12:  # the gain changes, as when an electrode is moved
            middle, at = np.median(lead), random.integers(len(lead))
            lead[at:] = (lead[at:] - middle) * log_uniform(random, 0.25, 4) + middle
        if random.random() < 0.08:
            lead = lead.clip(*(np.median(lead) + size * random.uniform([-1.2, 0.4], [-0.4, 1.2])))
        if random.random() < 0.25:
            step = log_uniform(random, 0.003, 0.03)
            lead = np.round(lead / step) * step
        return lead


def qrs_size(lead: Floats, heart: Annotated) -> float:
    """The usual peak-to-peak height of a beat."""
    reach = int(0.06 * heart.rate_hz)
    peaks = (heart.times_s * heart.rate_hz).astype(int)
    windows = (peaks[:, None] + np.arange(-reach, reach)).clip(0, len(lead) - 1)
    return float(np.nanmedian(np.ptp(lead[windows], axis=1))) if len(peaks) else 0.3


def resampled(heart: Annotated, rate_hz: float) -> Annotated:
    signal = heart.signal
    if rate_hz < 0.7 * heart.rate_hz:
        smoothing = sig.firwin(21, 0.42 * rate_hz, fs=heart.rate_hz)
        padded = np.pad(signal, ((10, 10), (0, 0)), mode="edge")
        signal = np.column_stack([np.convolve(lead, smoothing, "valid") for lead in padded.T])
    positions = np.arange(0, len(signal) - 1, heart.rate_hz / rate_hz)
    leads = [np.interp(positions, np.arange(len(signal)), lead) for lead in signal.T]
    return replace(heart, signal=np.column_stack(leads), rate_hz=rate_hz)
