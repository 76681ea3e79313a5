"""Streaming filters.

Their three kinds of section are written out, because importing `scipy.signal` for them would take a
third of the start-up. The tests hold each against SciPy's.
"""

from collections.abc import Sequence

import numpy as np

from dsp.kernel import Floats, kernel

MONITOR_BAND_HZ = (0.5, 40.0)
NOTCH_WIDTH_HZ = 3.0


class Filter:
    """Second-order sections run over each lead. A missing sample stays missing.

    At the start, and again after a missing sample, the filter behaves as if the first value had
    always been there, so an electrode offset does not ring.
    """

    def __init__(self, sections: Floats, lead_count: int) -> None:
        self._sections = sections
        self._settled = _settled_state(sections)
        self._state = np.full((lead_count, len(sections), 2), np.nan)

    def process(self, samples: Floats) -> Floats:
        """Filter the next `[count, leads]` samples."""
        return _run_sections(samples, self._sections, self._settled, self._state)


def monitor_filter(rate_hz: float, lead_count: int, mains_hz: Sequence[float]) -> Filter:
    """The 0.5-40 Hz monitoring band, with a notch at each mains frequency."""
    low_hz, high_hz = MONITOR_BAND_HZ
    sections = [
        _butterworth(low_hz / rate_hz, high_pass=True),
        _butterworth(high_hz / rate_hz, high_pass=False),
        *notch_sections(rate_hz, mains_hz),
    ]
    return Filter(np.vstack(sections), lead_count)


def notch_sections(rate_hz: float, mains_hz: Sequence[float]) -> list[Floats]:
    """A section for each mains frequency, placed where the hum lands after sampling."""
    aliases_hz = [min(hum_hz, rate_hz - hum_hz) for hum_hz in mains_hz]
    return [
        _notch(alias_hz / rate_hz, NOTCH_WIDTH_HZ / rate_hz)
        for alias_hz in aliases_hz
        if alias_hz < rate_hz / 2 - NOTCH_WIDTH_HZ / 2  # at Nyquist the low-pass has its zero
    ]


def _butterworth(corner: float, *, high_pass: bool) -> Floats:
    """Of second order. Frequencies are in cycles a sample."""
    warped = np.tan(np.pi * corner)
    zeros = [1.0, -2.0, 1.0] if high_pass else [warped**2, 2 * warped**2, warped**2]
    damping = 2**0.5 * warped
    poles = [1 + damping + warped**2, 2 * (warped**2 - 1), 1 - damping + warped**2]
    return np.array([each / poles[0] for each in zeros + poles])


def _notch(centre: float, width: float) -> Floats:
    gain, turn = 1 / (1 + np.tan(np.pi * width)), -2 * np.cos(2 * np.pi * centre)
    return np.array([gain, gain * turn, gain, 1, gain * turn, 2 * gain - 1])


def _settled_state(sections: Floats) -> Floats:
    """What each section remembers once an input of 1 has lasted for ever."""
    state, level = np.empty((len(sections), 2)), 1.0
    for i, (b0, b1, b2, _, a1, a2) in enumerate(sections):
        result = level * (b0 + b1 + b2) / (1 + a1 + a2)
        state[i], level = (result - b0 * level, b2 * level - a2 * result), result
    return state


@kernel
def _run_sections(samples: Floats, sections: Floats, settled: Floats, state: Floats) -> Floats:
    filtered = np.empty(samples.shape)
    for lead in range(samples.shape[1]):
        memory = state[lead]
        for row in range(samples.shape[0]):
            value = samples[row, lead]
            if not np.isfinite(value):
                memory[0, 0] = filtered[row, lead] = np.nan
                continue
            if np.isnan(memory[0, 0]):
                for i in range(len(sections)):
                    memory[i, 0], memory[i, 1] = settled[i, 0] * value, settled[i, 1] * value
            for i in range(len(sections)):
                result = sections[i, 0] * value + memory[i, 0]
                memory[i, 0] = sections[i, 1] * value - sections[i, 4] * result + memory[i, 1]
                memory[i, 1] = sections[i, 2] * value - sections[i, 5] * result
                value = result
            filtered[row, lead] = value
    return filtered
