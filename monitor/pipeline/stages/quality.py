"""Judge each lead, each second."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drivers.source import StreamInfo
from dsp.quality import QualityMeter
from dsp.rhythm_net import WINDOW_S
from monitor.core.timeline import Timeline
from monitor.events import Beat, Event, Quality
from monitor.pipeline.stages import Stage

FLOOR_MV, FLOOR_COUNTS = 0.12, 8.0
RECENT_S = 2.0


@dataclass(frozen=True)
class RhythmScores(Event):
    """What the last three seconds look like, each from 0 to 1. It is for the alarms alone."""

    kept = 20
    ventricular: float
    """A ventricular run, fibrillation or flutter."""
    fibrillating: float
    """Fibrillation or flutter."""


class QualityStage(Stage):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        info = timeline.info
        floor = FLOOR_MV if info.calibrated else FLOOR_COUNTS if info.whole_counts else 0.0
        self._meter = QualityMeter(info.rate_hz, _rails(info), floor, calibrated=info.calibrated)

    def update(self) -> Iterator[Quality]:
        timeline, now = self.timeline, self.timeline.now
        rate_hz, beats = timeline.info.rate_hz, timeline.since(Beat, timeline.now_s - RECENT_S)
        start = now - round(rate_hz)
        verdict = self._meter.judge(
            timeline.signal.read(start, now),
            timeline.filtered.read(now - round(WINDOW_S * rate_hz), now),
            [until > start for until in timeline.flagged_until.tolist()],
            [beat.certainty for beat in beats],
        )
        timeline.add(RhythmScores(timeline.now_s, verdict.ventricular, verdict.fibrillating))
        yield Quality(timeline.now_s, verdict.states)


def _rails(info: StreamInfo) -> list[tuple[float, float] | None]:
    """In the unit of the timeline, where a negative gain has swapped them."""
    counts = np.array([lead.rails or (np.nan, np.nan) for lead in info.leads], dtype=float)
    scaled = np.sort(info.scale(counts.T), axis=0).T.tolist()
    return [(low, high) if low < high else None for low, high in scaled]
