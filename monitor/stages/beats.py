"""Turn detections into labelled beats."""

import math

import numpy as np

from dsp.qrs import Detection
from monitor.events import Beat
from monitor.timeline import Timeline


class BeatLabeller:
    """Runs as each beat is found. It reads the timeline no further than `Detection.seen`."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._previous: Detection | None = None

    def relearn(self) -> None:
        """Forget what was learnt of the patient."""
        self._previous = None

    def label(self, detection: Detection) -> Beat:
        rate_hz = self._timeline.info.rate_hz
        rr_ms = self._interval_ms(detection)
        self._previous = detection
        return Beat(
            detection.sample / rate_hz, detection.seen / rate_hz, "N", rr_ms, detection.certainty
        )

    def _interval_ms(self, detection: Detection) -> float | None:
        if self._previous is None:
            return None
        interval_s = (detection.sample - self._previous.sample) / self._timeline.info.rate_hz
        if interval_s > 60:
            return None
        signal = self._timeline.signal.read(int(self._previous.sample), math.ceil(detection.sample))
        return None if np.isnan(signal).all(axis=1).any() else 1000 * interval_s
