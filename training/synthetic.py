"""Made-up hearts, for what the recordings lack: extreme rates, tall T waves, standstill."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from dsp.kernel import Floats, Indices
from dsp.pulses import add_pulse
from training.people import Annotated, Cycles

RATE_HZ = 1000.0
MAX_P_MV = 0.3
LONG_QT_SHARE = 0.2


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


@dataclass(frozen=True)
class Complex:
    """Rows of amplitude, peak, rise and fall: the QRS waves, and last the T wave at 60 bpm."""

    waves: Floats

    def draw(self, lead: Floats, time_s: float, rr_s: float, scale: float = 1.0) -> None:
        stretch = min(rr_s, 1.3) ** 0.5
        for amplitude, peak_s, rise_s, fall_s in self.waves[:-1]:
            _draw(lead, scale * amplitude, time_s + peak_s, rise_s, fall_s)
        amplitude, peak_s, rise_s, fall_s = self.waves[-1]
        _draw(
            lead, scale * amplitude, time_s + peak_s * stretch, rise_s * stretch, fall_s * stretch
        )


def _draw(
    lead: Floats, amplitude: float, peak_s: float, rise_s: float, fall_s: float, foot: float = 0.0
) -> None:
    """Add a wave. Cutting off its lowest share, the `foot`, makes it a dome with sharp corners."""
    first = max(int((peak_s - 4 * rise_s) * RATE_HZ), 0)
    part = lead[first : max(int((peak_s + 4 * fall_s) * RATE_HZ) + 2, 0)]
    wave = np.zeros(len(part)) if foot else part
    times_s = (first + np.arange(len(part))) / RATE_HZ
    add_pulse(wave, times_s, 1.0 if foot else amplitude, peak_s, rise_s, fall_s)
    if foot:
        part += amplitude * (wave - foot).clip(0) / (1 - foot)


def make_complex(
    random: Generator, width_s: float, *, ventricular: bool, late_t_s: float | None = None
) -> Complex:
    """With `late_t_s` the QT is long, and the T wave may dwarf a small QRS."""
    uniform = random.uniform
    small = random.random() < (0.35 if late_t_s else 0.0 if ventricular else 0.12)
    size = (uniform(0.22, 0.4) if small else log_uniform(random, 0.4, 2.5)) * random.choice([-1, 1])
    sides = random.uniform(0, [0.3, 1.0]) * (random.random(2) < [0.4 if ventricular else 0.7, 0.8])
    waves = [
        (size, 0.0, width_s * uniform(0.8, 1.25), width_s * uniform(0.8, 1.25)),
        (-size * sides[0], -2.2 * width_s, 0.7 * width_s, 0.7 * width_s),
        (-size * sides[1], uniform(1.6, 2.6) * width_s, 0.8 * width_s, width_s * uniform(0.7, 1.6)),
    ]
    if ventricular and random.random() < 0.3:  # a broad top between steep flanks
        step_s = uniform(0.02, 0.04)
        heights = 0.7 * size * uniform(0.55, 1.0, 3)
        waves = [(each, (n - 1) * step_s, step_s, step_s) for n, each in enumerate(heights)]
    if random.random() < 0.2:  # a notch
        waves.append((size * uniform(0.2, 0.7), uniform(-2, 2) * width_s, 0.012, 0.012))
    if ventricular:
        t_size, t_width_s = -size * uniform(0.2, 0.7), uniform(0.055, 0.09)
    else:
        tall = random.random() < 0.3
        t_size = size * (uniform(0.7, 2.0) if tall else uniform(-0.4, 0.6))
        t_width_s = uniform(0.035, 0.075)
    t_peak_s = uniform(0.2, 0.33) if random.random() < 0.85 else uniform(0.33, 0.45)
    if late_t_s is not None:
        t_size = min(log_uniform(random, 0.15, 1.3), 2.5 * abs(size)) * random.choice([-1, 1])
        t_peak_s, t_width_s = late_t_s + random.normal(0, 0.015), log_uniform(random, 0.06, 0.15)
    waves.append((t_size, t_peak_s, t_width_s, t_width_s * uniform(0.6, 1.0)))
    return Complex(np.array(waves))


def plan_beats(random: Generator, length_s: float, rr_s: float) -> list[tuple[float, str]]:
    """Times and classes. `W` is a second ventricular shape, `P` a P wave that no QRS follows."""
    jitter = random.choice([0.003, 0.02, 0.06, 0.22], p=[0.2, 0.45, 0.2, 0.15])
    ectopy = random.choice([0.0, 0.1, 1.0], p=[0.55, 0.35, 0.1]) if rr_s > 0.45 else 0.0
    repeats = random.choice([0.0, 0.5], p=[0.7, 0.3])
    blocked = 0.3 * (random.random() < 0.07)
    change_s, change = random.uniform(0, length_s), random.choice(list("-RVAP"))
    time_s, beats = random.uniform(0, min(rr_s, 1.5)), []
    while time_s < length_s:
        if time_s > change_s:
            until_s, change_s = time_s + random.uniform(1.5, 20), np.inf
            run_rr_s = random.uniform(0.2, 0.55) if change == "V" else max(rr_s, 0.45)
            while change in "VAP" and time_s < until_s:
                beats += [] if change == "A" else [(time_s, str(change))]
                time_s += run_rr_s * (1 + random.normal(0, 0.02))
            if change == "R":
                rr_s = float(np.clip(rr_s * log_uniform(random, 0.4, 2.5), 0.24, 2.5))
        beats.append((time_s, "P" if random.random() < blocked else "N"))
        step_s = max(rr_s * (1 + random.normal(0, jitter)), min(rr_s, 0.27))
        if random.random() < ectopy:
            early_s = max(min(step_s, 1.0) * random.uniform(0.5, 0.8), 0.27)
            kind = "V" if random.random() < 0.7 else "S"
            beats.append((time_s + early_s, kind))
            while kind == "V" and random.random() < repeats:
                time_s += random.uniform(0.28, 0.55)
                beats.append((time_s + early_s, str(random.choice(["V", "W"]))))
            step_s = max(2 * step_s if kind == "V" else early_s + 1.1 * step_s, early_s + 0.3)
        time_s += step_s
    return [(time_s, kind) for time_s, kind in beats if time_s < length_s]


def gaussian_heart(random: Generator, length_s: float, lead_count: int) -> Annotated:
    rr_s = 60 / (log_uniform(random, 14, 310) if random.random() < 0.5 else random.uniform(45, 190))
    late_t_s = random.uniform(0.3, 0.58) if random.random() < LONG_QT_SHARE else None
    if late_t_s is not None:
        rr_s = 60 / random.uniform(24, 75)
    beats = plan_beats(random, length_s, rr_s)
    if random.random() < 0.2:  # standstill from the start
        p_waves_s = np.cumsum(random.uniform(0.45, 1.3) * random.normal(1, 0.04, 200))
        beats = [(time_s, "P") for time_s in p_waves_s[p_waves_s < length_s]]
        beats = beats[: len(beats) * (random.random() < 0.65)]
    paced = random.random() < 0.12
    wide = paced or (random.random() < 0.15 and rr_s > 0.3)
    width_s = random.uniform(0.018, 0.035) if wide else random.uniform(0.007, 0.017)
    ventricular_s, pr_s = random.uniform(0.02, 0.06), random.uniform(0.12, 0.22)
    intervals_s = np.diff([-rr_s] + [time_s for time_s, _ in beats])
    signal = np.zeros((lead_count, int(length_s * RATE_HZ)))
    for lead in signal:
        normal = make_complex(random, width_s, ventricular=wide, late_t_s=late_t_s)
        shapes = {kind: make_complex(random, ventricular_s, ventricular=True) for kind in "VW"}
        p_mv = random.uniform(-0.5, 1) * min(0.3 * abs(normal.waves[0, 0]), MAX_P_MV)
        p_width_s = random.uniform(0.02, 0.042)
        p_foot = random.uniform(0.1, 0.6) * (random.random() < 0.5)
        p_width_s *= 1 + 1.2 * p_foot
        spike_mv = paced * log_uniform(random, 0.5, 8) * random.choice([-1, 1])
        spike_s, overshoot = log_uniform(random, 0.0005, 0.003), random.uniform(0, 0.08)
        for (time_s, kind), interval_s in zip(beats, intervals_s, strict=True):
            if kind not in "VW":
                p_s = time_s - pr_s * min(rr_s, 1) ** 0.3
                _draw(lead, p_mv, p_s, p_width_s, 0.9 * p_width_s, p_foot)
            if paced and kind in "NP":
                _draw(lead, spike_mv, time_s - 2.5 * width_s, spike_s, spike_s)
                _draw(lead, -overshoot * spike_mv, time_s - 2.5 * width_s + 0.004, 0.002, 0.015)
            if kind != "P":
                scale = 1 + 0.1 * np.sin(1.5 * time_s)
                shapes.get(kind, normal).draw(lead, time_s, interval_s, scale)
    names = {"N": "Q" if paced else "N", "S": "S", "V": "V", "W": "V"}
    return _annotated(signal.T, RATE_HZ, [(at, names[kind]) for at, kind in beats if kind != "P"])


def bench_pulses(random: Generator, length_s: float, lead_count: int) -> Annotated:
    """What a signal generator sends in place of a heart: triangles or bells, perhaps with a T."""
    rr_s = 60 / log_uniform(random, 20, 300)
    beats_s = (
        random.uniform(0, 1)
        + np.cumsum(rr_s * random.normal(1, random.choice([0, 0.04]), 400))
        - rr_s
    )
    beats_s = beats_s[(beats_s > 0.1) & (beats_s < length_s - 0.1)]
    width_s, rise = random.uniform(0.04, 0.125), random.uniform(0.35, 0.65)
    offsets_s = np.arange(-150, 500) / RATE_HZ
    signal = np.zeros((lead_count, int((length_s + 1) * RATE_HZ)))
    for lead in signal:
        dip = random.uniform(0, 0.3) * (random.random() < 0.5)
        corners_s = width_s * np.array([-rise, 0, 0.8 * (1 - rise), 1 - rise])
        shape = np.interp(offsets_s, corners_s, [0, 1, -dip if dip else 0.2, 0])
        if random.random() < 0.35:
            shape = np.exp(-((offsets_s / (0.18 * width_s)) ** 2))
        if rr_s > 0.5 and random.random() < 0.4:
            phase = ((offsets_s - random.uniform(0.1, 0.18)) / random.uniform(0.14, 0.22)).clip(
                0, 1
            )
            shape += random.uniform(0.1, 1.5) * np.sin(np.pi * phase)
        shape *= log_uniform(random, 0.3, 5) * random.choice([-1, 1])
        for peak in (beats_s * RATE_HZ).astype(int):
            first = max(peak - 150, 0)
            lead[first : peak + 500] += shape[first - peak + 150 :]
    return _annotated(signal.T[: int(length_s * RATE_HZ)], RATE_HZ, [(at, "N") for at in beats_s])


def strung_heart(
    random: Generator, length_s: float, lead_count: int, person: Cycles, *, exercising: bool
) -> Annotated:
    """A real person's cycles in a made-up rhythm. Ventricular beats are drawn, not borrowed."""
    own_rr_s = float(np.mean([len(cycle) for cycle in person.signals])) / person.rate_hz
    rr_s = own_rr_s if random.random() < 0.5 else 60 / random.uniform(35, 190)
    beats = plan_beats(random, length_s, rr_s)
    if exercising:
        rr_s = 60 / random.uniform(90, 195)
        beats = [
            (at, "N") for at in np.cumsum(rr_s * random.normal(1, 0.015, 300)) if at < length_s
        ]
    elif random.random() < 0.04:
        beats = [(time_s, "P") for time_s, _ in beats]
    columns = random.choice(12, lead_count, replace=False)
    signal = np.zeros((lead_count, int((length_s + 4) * RATE_HZ)))
    width_s = random.uniform(0.022, 0.05)
    shapes = {
        kind: [make_complex(random, width_s, ventricular=True) for _ in signal] for kind in "VW"
    }
    squeeze = min(rr_s / own_rr_s, 1.0) ** 0.6
    cycles = [_retimed(person, i, columns, squeeze) for i in range(len(person.signals))]
    for time_s, kind in beats:
        if kind in shapes:
            for lead, shape in zip(signal, shapes[kind], strict=True):
                shape.draw(lead, time_s + 2, min(rr_s, 0.6))
            continue
        cycle, peak, onset = cycles[random.integers(len(cycles))]
        if kind == "P":
            cycle = cycle[:, : max(onset - 15, 2)]
            cycle = cycle - np.linspace(0, cycle[:, -1], cycle.shape[1]).T
            # LUDB's leads are rescaled, which can make a P wave larger than any real one.
            cycle = cycle / np.maximum(np.ptp(cycle, axis=1, keepdims=True) / (MAX_P_MV / 2), 1)
        part = signal[:, int((time_s + 2) * RATE_HZ) - peak :][:, : cycle.shape[1]]
        part += cycle[:, : part.shape[1]]
    signal = signal[:, int(2 * RATE_HZ) : int((length_s + 2) * RATE_HZ)].T
    scale = random.uniform(0.7, 2.0, lead_count)
    return _annotated(
        signal * scale, RATE_HZ, [(at, kind.replace("W", "V")) for at, kind in beats if kind != "P"]
    )


def with_long_qt(random: Generator, heart: Annotated) -> Annotated:
    """The same heart slowed between its complexes, with larger T waves, cut to the same length."""
    times_s, beats_s = np.arange(len(heart.signal)) / heart.rate_hz, heart.times_s
    if len(beats_s) < 2:
        return heart
    last = (beats_s.searchsorted(times_s) - 1).clip(0, len(beats_s) - 2)
    since_s, until_s = times_s - beats_s[last], beats_s[last + 1] - times_s
    between = np.interp(since_s, (0.08, 0.13), (0, 1)) * np.interp(until_s, (0.2, 0.26), (0, 1))
    slowed_s = np.cumsum(1 + random.uniform(0.2, 1.3) * between) / heart.rate_hz
    in_t = between * np.interp(since_s, (0.1, 0.2, 0.42, 0.55), (0, 1, 1, 0))
    in_t *= heart.labels[last] != "V"
    leads = []
    for lead in heart.signal.T:
        baseline = np.interp(times_s, beats_s, np.interp(beats_s - 0.09, times_s, lead))
        waves = uniform_filter1d(lead - baseline, round(0.05 * heart.rate_hz))
        larger = lead + log_uniform(random, 0.2, 3) * in_t * waves
        leads.append(np.interp(times_s, slowed_s, larger))
    moved_s = np.interp(beats_s, times_s, slowed_s)
    inside = moved_s < times_s[-1]
    spans_s = [np.interp(span_s, times_s, slowed_s) for span_s in heart.unscored_s]
    unscored_s = tuple((start_s, stop_s) for start_s, stop_s in spans_s)
    signal = np.column_stack(leads)
    return Annotated(signal, heart.rate_hz, moved_s[inside], heart.labels[inside], unscored_s)


def _retimed(
    person: Cycles, index: int, columns: Indices, squeeze: float
) -> tuple[Floats, int, int]:
    """A cycle at 1 kHz with all but its QRS squeezed; also its peak and its QRS onset."""
    cycle, peak = person.signals[index], person.peaks[index]
    own_s = (np.arange(len(cycle)) - peak) / person.rate_hz
    qrs_s = own_s.clip(-0.07, 0.08)
    new_ms = 1000 * (qrs_s + squeeze * (own_s - qrs_s))
    grid_ms = np.arange(int(new_ms[0]), int(new_ms[-1]))
    leads = np.array([np.interp(grid_ms, new_ms, cycle[:, column]) for column in columns])
    return leads, int(-grid_ms[0]), int(new_ms[person.qrs_onsets[index]] - grid_ms[0])


def _annotated(signal: Floats, rate_hz: float, beats: list[tuple[float, str]]) -> Annotated:
    times_s = np.array([time_s for time_s, _ in beats], dtype=float)
    return Annotated(signal, rate_hz, times_s, np.array([label for _, label in beats], dtype=str))
