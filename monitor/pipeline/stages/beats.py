"""Find beats, label them at once, and settle their labels when the next beats are known."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from drivers.source import Samples
from dsp.classify import AFTER_S, BEFORE_S, BeatClassifier
from dsp.classify.classifier import PACED_BEAT
from dsp.classify.rhythms import RhythmTracker
from dsp.classify.sequence import AHEAD, SETTLED_WITHIN_S
from dsp.qrs import BeatDetector, Detection
from monitor.core.timeline import Timeline
from monitor.events import Beat, Doubt, Event, Relabel

LONGEST_INTERVAL_S = 60.0
OVERDUE_S = SETTLED_WITHIN_S - 1.1  # overdue beats are looked for once a second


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
        self._found: deque[Detection] = deque()
        self._whole_from = info.first_sample
        """No sample is missing from this index on."""
        self._previous: float | None = None
        self._waiting: deque[tuple[Beat, bool]] = deque()
        """Each beat that is not settled yet, and whether it was taken for paced."""
        self.rhythm = RhythmTracker()

    def relearn(self) -> Iterator[Event]:
        """Forget the patient's shapes, and take what comes next as the norm."""
        info = self._timeline.info
        yield from self._settle_all()
        self._detector.relearn()
        self._classifier = BeatClassifier(info.rate_hz, len(info.leads))

    def detect(self, signal: Samples) -> None:
        """Take the samples that are about to be added to the timeline."""
        self._detector.set_floor(self._timeline.settings.limits.qrs_floor_mv)
        self._found += self._detector.process(signal)
        if math.isnan(np.add.reduce(signal, axis=None)):
            self._whole_from = self._timeline.now + len(signal)

    def announce(self) -> Iterator[Event]:
        """The beats that the samples on the timeline have made known."""
        taken = self._timeline.now - self._timeline.info.first_sample
        while self._found and self._found[0].seen <= taken:
            yield from self._take(self._found.popleft())

    def settle_overdue(self) -> Iterator[Event]:
        now_s = self._timeline.now_s
        while self._waiting and now_s - self._waiting[0][0].t > OVERDUE_S:
            yield from self._settle(now_s)

    def finish(self) -> Iterator[Event]:
        for found in self._detector.finish():
            yield from self._take(found)
        yield from self._settle_all()

    def _take(self, found: Detection) -> Iterator[Event]:
        timeline, info = self._timeline, self._timeline.info
        peak, seen = found.sample + info.first_sample, found.seen + info.first_sample
        rr_s, self._previous = self._interval_s(peak), peak
        # The timeline may already hold more, but how much more depends on the chunking.
        start = math.floor(peak - BEFORE_S * info.rate_hz)
        window = timeline.signal.read(start, min(int(peak + AFTER_S * info.rate_hz) + 2, seen))
        label, paced = self._classifier.classify(
            window, peak - start, rr_s, found.certainty, paced=timeline.settings.paced
        )
        rr_ms = None if rr_s is None else 1000 * rr_s
        beat = Beat(peak / info.rate_hz, seen / info.rate_hz, label, rr_ms, found.certainty)
        timeline.settled_s = self.rhythm.last_s
        self._waiting.append((beat, paced))
        yield beat
        if len(self._waiting) > AHEAD:
            yield from self._settle(beat.seen)

    def _settle_all(self) -> Iterator[Event]:
        while self._waiting:
            yield from self._settle(self._timeline.now_s)

    def _settle(self, seen_s: float) -> Iterator[Event]:
        (beat, paced), chances = self._waiting.popleft(), self._classifier.settle()
        rr_s = (beat.rr_ms or math.nan) / 1000
        label, doubtful = self.rhythm.follow(PACED_BEAT if paced else chances, beat.t, rr_s)
        self._timeline.settled_s = beat.t if self._waiting else math.inf
        if label != beat.label and not paced:
            yield Relabel(beat.t, seen_s, label)
        if doubtful and self.rhythm.name not in ("af", "paced"):
            yield Doubt(beat.t)

    def _interval_s(self, peak: float) -> float | None:
        """None unless some lead was watching both beats whole, and at every instant between."""
        if self._previous is None:
            return None
        interval_s = (peak - self._previous) / self._timeline.info.rate_hz
        if interval_s > LONGEST_INTERVAL_S:
            return None
        edge = round(0.04 * self._timeline.info.rate_hz)  # a QRS cut short has a false peak
        start, stop = int(self._previous) - edge, int(peak) + 1 + edge
        if self._whole_from <= start and stop <= self._timeline.now:
            return interval_s
        broken = np.isnan(self._timeline.signal.read(start, stop)).all(axis=1).any()
        return None if broken else interval_s
