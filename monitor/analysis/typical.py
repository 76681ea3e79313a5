"""The ten seconds that stand for a whole recording."""

import numpy as np

from monitor.analysis.figures import EXTREME_SPAN_S, Figures
from monitor.analysis.tracing import recorded_seconds
from monitor.recording.contents import RecordingContents

CANDIDATES = 20


def typical_start_s(stay: RecordingContents, figures: Figures) -> float:
    """Few ectopic beats at the usual rate; of those, with the most leads good."""
    rates_bpm, beats = figures.short_rates_bpm, figures.beats
    if not len(rated := np.flatnonzero(np.isfinite(rates_bpm))):
        return 0.0
    edges_s = EXTREME_SPAN_S * np.arange(len(rates_bpm) + 1)
    ectopic, every = (
        np.histogram(times_s, edges_s)[0][rated]
        for times_s in (beats.times_s[np.isin(beats.labels, ("S", "V"))], beats.times_s)
    )
    off_rate = np.abs(np.log(rates_bpm / np.nanmedian(rates_bpm)))[rated]
    oddness = 0.5 * ectopic / every.clip(1) + 2 * off_rate

    def good_count(from_s: float) -> int:
        seconds = recorded_seconds(stay, from_s + 0.5, from_s + EXTREME_SPAN_S - 0.5)
        return sum(second.lead_quality.count("good") for second in seconds)

    best = np.argsort(oddness, kind="stable")[:CANDIDATES]
    starts_s: list[float] = edges_s[rated[best[oddness[best] <= oddness.min() + 0.1]]].tolist()
    return max(starts_s, key=good_count)
