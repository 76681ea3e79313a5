"""Find and label beats."""

import math
from collections.abc import Iterator

import numpy as np

from drivers.source import Samples
from dsp.classify import AFTER_S, BEFORE_S, BeatClassifier
from dsp.qrs import BeatDetector, Detection
from monitor.core.timeline import Timeline
from monitor.events import Beat

LONGEST_INTERVAL_S = 60.0


class BeatFinder:
    """Runs on every chunk, unlike a stage, so that no beat waits for the next second."""

    def __init__(self, timeline: Timeline) -> None:
        info = timeline.info
        self._timeline = timeline
        self._detector = BeatDetector(
            info.rate_hz,
            len(info.leads),
            calibrated=info.calibrated,
            whole_counts=info.whole_counts,
        )
        self._classifier = BeatClassifier(info.rate_hz, len(info.leads))
        self._previous: float | None = None

    def relearn(self) -> None:
        """Forget the patient's shapes, and take what comes next as the norm."""
        info = self._timeline.info
        self._detector.relearn()
        self._classifier = BeatClassifier(info.rate_hz, len(info.leads))

    def process(self, signal: Samples) -> Iterator[Beat]:
        """Take the samples that were just added to the timeline."""
        self._detector.set_floor(self._timeline.settings.limits.qrs_floor_mv)
        return map(self._label, self._detector.process(signal))

    def finish(self) -> Iterator[Beat]:
        return map(self._label, self._detector.finish())

    def _label(self, found: Detection) -> Beat:
        timeline, info = self._timeline, self._timeline.info
        peak, seen = found.sample + info.first_sample, found.seen + info.first_sample
        rr_s, self._previous = self._interval_s(peak), peak
        # The timeline may already hold more, but how much more depends on the chunking.
        start = math.floor(peak - BEFORE_S * info.rate_hz)
        window = timeline.signal.read(start, min(int(peak + AFTER_S * info.rate_hz) + 2, seen))
        paced = timeline.settings.paced
        label = self._classifier.classify(window, peak - start, rr_s, found.certainty, paced=paced)
        rr_ms = None if rr_s is None else 1000 * rr_s
        return Beat(peak / info.rate_hz, seen / info.rate_hz, label, rr_ms, found.certainty)

    def _interval_s(self, peak: float) -> float | None:
        """None unless some lead was watching both beats whole, and at every instant between."""
        if self._previous is None:
            return None
        interval_s = (peak - self._previous) / self._timeline.info.rate_hz
        if interval_s > LONGEST_INTERVAL_S:
            return None
        edge = round(0.04 * self._timeline.info.rate_hz)  # a QRS cut short has a false peak
        between = self._timeline.signal.read(int(self._previous) - edge, int(peak) + 1 + edge)
        broken = math.isnan(between.sum()) and np.isnan(between).all(axis=1).any()
        return None if broken else interval_s
