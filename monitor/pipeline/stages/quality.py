"""Judge each lead, each second."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drivers.source import StreamInfo
from dsp import repetition
from dsp.qrs.detector import FLOOR_MV, LOWEST_FLOOR_MV, shows_small_complexes
from dsp.quality import SURE, QualityMeter
from dsp.rate import is_over_range
from dsp.rhythm_net import WINDOW_S
from monitor.core.timeline import Timeline
from monitor.events import Beat, Event, Quality
from monitor.pipeline.stages import Stage

FLOOR_SHARE, FLOOR_COUNTS = 0.8, 8.0  # the first is of the smallest QRS that counts
RECENT_S = 2.0
MOST_LOST_SHARE = 0.5  # of a second, even if it was all bridged
SILENT_S, SILENT_FROM_S = 4.0, 0.6  # the second leaves out the last beat's T wave
SLOW_BEATS = 3  # no more sure beats than this in `RECENT_S` are no fast rhythm


@dataclass(frozen=True)
class RhythmScores(Event):
    """What the last three seconds look like. It is for the rate and the alarms alone."""

    kept = 20
    ventricular: float
    """From 0 to 1: a ventricular run, fibrillation or flutter."""
    fibrillating: float
    """From 0 to 1: fibrillation or flutter."""
    repeats_bpm: float | None = None
    """The rate of the waveform itself, if that is steady and over 120."""
    over_range: bool = False
    """Complexes follow each other faster than they can be counted."""
    small_complexes: bool = False
    """There are no beats, but there would be with a lower QRS floor."""
    lost_share: float = 0.0
    """Of the last second's samples, bridged or not."""


class QualityStage(Stage):
    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        info = timeline.info
        self._meter = QualityMeter(
            info.rate_hz, _rails(info), self._floor(), calibrated=info.calibrated
        )
        self._lost_samples: int | None = None

    def update(self) -> Iterator[Quality]:
        timeline, now = self.timeline, self.timeline.now
        rate_hz, beats = timeline.info.rate_hz, timeline.since(Beat, timeline.now_s - RECENT_S)
        start, certainties = now - round(rate_hz), [beat.certainty for beat in beats]
        filtered = timeline.filtered.read(now - round(WINDOW_S * rate_hz), now)
        self._meter.set_floor(self._floor())
        states, ventricular, fibrillating, telling = self._meter.judge(
            timeline.signal.read(start, now),
            filtered,
            [until > start for until in timeline.flagged_until.tolist()],
            certainties,
        )
        lost_share = self._lost_share()
        if lost_share > MOST_LOST_SHARE:
            states = tuple(state if state == "lead_off" else "no_data" for state in states)
        slow = 0 < len(beats) <= SLOW_BEATS and min(certainties) > SURE and ventricular < 0.5
        cycle = None
        if not slow and (clean := [lead for lead in telling if states[lead] == "good"] or telling):
            latest = filtered[-round(repetition.WINDOW_S * rate_hz) :]
            cycle = repetition.repetition(latest.take(clean, axis=1))
        scores = RhythmScores(
            timeline.now_s,
            ventricular,
            fibrillating,
            repeats_bpm=cycle.rate_bpm if cycle else None,
            over_range=cycle is not None and cycle.peaked and is_over_range(cycle.rate_bpm),
            small_complexes=not beats and "good" in states and self._shows_small_complexes(),
            lost_share=lost_share,
        )
        timeline.add(scores)
        yield Quality(timeline.now_s, states)

    def _floor(self) -> float:
        info, limits = self.timeline.info, self.timeline.settings.limits
        if info.calibrated:
            return FLOOR_SHARE * min(limits.qrs_floor_mv, FLOOR_MV)
        return FLOOR_COUNTS if info.whole_counts else 0.0

    def _lost_share(self) -> float:
        """A timeline that carries on from another begins with that one's count."""
        before, self._lost_samples = self._lost_samples, self.timeline.lost_samples
        return 0.0 if before is None else (self._lost_samples - before) / self.timeline.info.rate_hz

    def _shows_small_complexes(self) -> bool:
        timeline, info, last = self.timeline, self.timeline.info, self.timeline.latest(Beat)
        if not info.calibrated or timeline.settings.limits.qrs_floor_mv <= LOWEST_FLOOR_MV:
            return False
        from_s = max(timeline.now_s - SILENT_S, last.t + SILENT_FROM_S if last else -math.inf)
        samples = timeline.signal.read(round(from_s * info.rate_hz), timeline.now)
        return shows_small_complexes(samples, info.rate_hz)


def _rails(info: StreamInfo) -> list[tuple[float, float] | None]:
    """In the unit of the timeline, where a negative gain has swapped them."""
    counts = np.array([lead.rails or (np.nan, np.nan) for lead in info.leads], dtype=float)
    scaled = np.sort(info.scale(counts.T), axis=0).T.tolist()
    return [(low, high) if low < high else None for low, high in scaled]
