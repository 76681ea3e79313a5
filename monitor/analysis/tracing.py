"""Some seconds of ECG on their way to paper, from a recording or from a running stream."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from drivers.messages import message
from drivers.source import StreamInfo
from dsp.bridge import bridge
from dsp.kernel import Floats
from monitor.core.timeline import SIGNAL_S, Timeline
from monitor.events import Beat, LeadQuality, Quality, Vitals
from monitor.recording.contents import RecordingContents
from monitor.settings import Settings

MARGIN_S = 5.0  # for the filter to settle in
STRIP_HZ, WIDE_HZ = 40.0, 150.0
HEIGHT_BEATS, HEIGHT_REACH_S = 9, 0.1
T_WAVE_S, UPSTROKE_S = 0.6, 0.04
COMPLEX_SHARE, LEAST_COMPLEX_MV = 0.6, 0.3


@dataclass(frozen=True, eq=False)
class Tracing:
    info: StreamInfo
    settings: Settings
    start: int
    """The stream index of the first row of `signal`."""
    signal: Floats
    """Unfiltered, in the stream's unit; NaN where there is none."""
    beats: Sequence[Beat]
    seconds: Sequence[Quality]
    usual_heights: Floats
    """Of each lead's QRS. An uncalibrated flat line, scaled to its own size, looks like VF."""

    @property
    def start_s(self) -> float:
        return self.start / self.info.rate_hz

    @property
    def strip_hz(self) -> float:
        """A pacemaker's spikes need the wide band."""
        return WIDE_HZ if self.settings.paced else STRIP_HZ

    def band(self, high_hz: float) -> str:
        """What the filter and the source's own high-pass leave, in words."""
        from dsp.paper_filter import LOW_HZ

        low_hz = max(LOW_HZ, self.info.low_cut_hz or 0.0)
        high_hz = min(high_hz, self.info.rate_hz / 2)
        band = message("{low_hz:g}–{high_hz:.0f} Hz", low_hz=low_hz, high_hz=high_hz)
        if not (mains_hz := self.settings.mains_hz):
            return band
        notches = "/".join(f"{hz:g}" for hz in mains_hz)
        return message("{band}, notch {notches} Hz", band=band, notches=notches)

    def ecg(self, from_s: float, to_s: float, high_hz: float) -> tuple[Floats, Floats]:
        """The times and the filtered samples of a span."""
        from dsp.paper_filter import paper_filter  # SciPy is too slow to load for a key press

        if high_hz not in self._filtered:
            self._filtered[high_hz] = paper_filter(
                self.signal, self.info.rate_hz, high_hz, self.settings.mains_hz
            )
        times_s = (self.start + np.arange(len(self.signal))) / self.info.rate_hz
        shown = (times_s >= from_s) & (times_s <= to_s)
        return times_s[shown], self._filtered[high_hz][shown]

    def troubles(self, lead: int) -> Iterator[tuple[float, float, LeadQuality]]:
        """Each span in which a lead was judged other than good."""
        for state, run in groupby(self.seconds, key=lambda second: second.lead_quality[lead]):
            if state != "good":
                seconds = list(run)
                yield seconds[0].t - 1, seconds[-1].t, state

    def good_shares(self, from_s: float, to_s: float) -> Floats:
        """For each lead, how much of a span was judged good; all of it if nothing was judged."""
        states = [each.lead_quality for each in self.seconds if from_s < each.t < to_s + 1]
        good = np.equal(states, "good") if states else np.ones((1, len(self.info.leads)))
        return np.asarray(good.mean(axis=0))

    def leads_with_complex(self, from_s: float, to_s: float) -> list[int]:
        """Those with a deflection as quick and as large as their QRS between two beats."""
        _, signal = self.ecg(from_s + T_WAVE_S, to_s - 2 * HEIGHT_REACH_S, STRIP_HZ)
        lag = round(UPSTROKE_S * self.info.rate_hz)
        steps = np.fmax.reduce(np.abs(signal[lag:] - signal[:-lag]), initial=0.0)
        least = np.maximum(
            COMPLEX_SHARE * self.usual_heights, LEAST_COMPLEX_MV * self.info.calibrated
        )
        return [int(lead) for lead in np.flatnonzero((steps > least) & (least > 0))]

    @cached_property
    def _filtered(self) -> dict[float, Floats]:
        return {}


def recorded_tracing(stay: RecordingContents, from_s: float, to_s: float) -> Tracing:
    info, from_s, to_s = stay.record.info, from_s - MARGIN_S, to_s + MARGIN_S
    start, stop = round(from_s * info.rate_hz), round(to_s * info.rate_hz)

    def read(first: int, last: int) -> Floats:
        return stay.ecg(first, last, filtered=False)

    heights = _usual_heights(info, read, stay.beats.times_s[stay.beats.labels != "V"])
    beats, seconds = stay.beats.between(from_s, to_s), recorded_seconds(stay, from_s, to_s)
    return Tracing(
        info, stay.settings, start, _bridged(read(start, stop), info), beats, seconds, heights
    )


def recorded_seconds(stay: RecordingContents, from_s: float, to_s: float) -> list[Quality]:
    """The state of each lead. None is good where a reviewer marked noise."""
    seconds = stay.journal.events(Vitals, from_s, to_s + 1)
    poor = np.isin([second.t for second in seconds], stay.seconds.poor_s)
    return [
        Quality(
            second.t,
            tuple("noisy" if is_poor and each == "good" else each for each in second.lead_quality),
        )
        for second, is_poor in zip(seconds, poor, strict=True)
    ]


def live_tracing(timeline: Timeline, span_s: float) -> Tracing:
    """The last seconds of a stream. It is a copy, so it keeps while the stream goes on."""
    info, stop = timeline.info, timeline.now
    start = stop - round((span_s + MARGIN_S) * info.rate_hz)
    from_s, remembered = start / info.rate_hz, timeline.since(Beat, timeline.now_s - 0.9 * SIGNAL_S)
    beats_s = np.array([beat.t for beat in remembered if beat.label != "V"])
    return Tracing(
        info,
        timeline.settings,
        start,
        timeline.signal.read(start, stop),
        timeline.since(Beat, from_s),
        timeline.since(Quality, from_s),
        _usual_heights(info, timeline.signal.read, beats_s),
    )


def _bridged(signal: Floats, info: StreamInfo) -> Floats:
    bridge(signal, info.rate_hz)
    return signal


def _usual_heights(info: StreamInfo, read: Callable[[int, int], Floats], beats_s: Floats) -> Floats:
    if not len(beats_s):
        return np.zeros(len(info.leads))
    reach = round(HEIGHT_REACH_S * info.rate_hz)
    spread_s = beats_s[np.linspace(0, len(beats_s) - 1, HEIGHT_BEATS, dtype=int)]
    peaks = np.rint(spread_s * info.rate_hz).astype(int).tolist()
    heights = [np.ptp(read(peak - reach, peak + reach), axis=0) for peak in peaks]
    return np.asarray(np.median(np.nan_to_num(heights), axis=0))
