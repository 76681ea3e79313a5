"""A stretch of analysed ECG, taken from a running stream or from any span of a record."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drivers.source import Chunk, Samples, StreamInfo
from monitor.analysis.reviewed import SAME_BEAT_S, Review
from monitor.core.alarm_episodes import alarm_episodes
from monitor.core.samples import signal_of
from monitor.core.settling import RHYTHM_SETTLES_S, settled_beats
from monitor.core.timeline import Timeline
from monitor.events import Alarm, Beat, Doubt, Event, Quality, Relabel, Rhythm, Waves
from monitor.pipeline.sinks import EventLog, run_record
from monitor.settings import Settings
from replay.record import Record

KINDS = (Beat, Relabel, Doubt, Waves, Quality, Alarm, Rhythm)
"""The events that a stretch is made of."""
RUN_IN_S = 30.0  # lets the pipeline learn the patient before the stretch begins
RUN_OUT_S = RHYTHM_SETTLES_S  # waves, settled labels and rhythms are known only some time later
MOST_VALUES = 8_000_000


@dataclass(frozen=True, eq=False)
class AnalysedStretch:
    info: StreamInfo
    settings: Settings
    start: int
    """The stream index of the first row of `signal`."""
    signal: Samples
    """Unfiltered, in the stream's unit; NaN where a sample is lost or its lead is off."""
    beats: Sequence[Beat]
    """With their settled labels, as are the waves."""
    waves: Sequence[Waves]
    seconds: Sequence[Quality]
    alarms: Sequence[Alarm]
    """May begin before the stretch, for a condition that was already there."""
    rhythms: Sequence[Rhythm] = ()
    """The first may begin before the stretch too."""

    @property
    def start_s(self) -> float:
        return self.start / self.info.rate_hz

    @property
    def stop_s(self) -> float:
        return (self.start + len(self.signal)) / self.info.rate_hz

    def alarm_spans_s(self, name: str) -> list[tuple[float, float]]:
        """When an alarm's condition held, as far as that touches the stretch."""
        return [
            (each.alarm.t, each.stop_s)
            for each in alarm_episodes(self.alarms, self.stop_s)
            if each.alarm.name == name and each.alarm.t < self.stop_s and each.stop_s > self.start_s
        ]


def longest_s(info: StreamInfo) -> float:
    """The longest stretch that is held in memory: 10 to 31 minutes, by rate and leads."""
    return float(np.clip(MOST_VALUES // (info.rate_hz * len(info.leads)), 600, 1860))


def latest_stretch(timeline: Timeline, span_s: float) -> AnalysedStretch:
    """The last `span_s` seconds of a stream. Any thread may ask."""
    info, stop = timeline.info, timeline.now
    start = max(stop - int(np.ceil(span_s * info.rate_hz)), info.first_sample)
    signal = np.empty((stop - start, len(info.leads)))
    step = round(5 * info.rate_hz)  # short reads, as the pipeline waits for each
    for first in range(start, stop, step):
        last = min(first + step, stop)
        signal[first - start : last - start] = timeline.signal.read(first, last)
    events: list[Event] = [*timeline.since(Alarm, -1.0), *timeline.since(Rhythm, -1.0)]
    for kind in (Beat, Waves, Quality):
        events += timeline.since(kind, start / info.rate_hz)
    return _assemble(info, timeline.settings, start, signal, events)


def read_stretch(
    record: Record,
    from_s: float,
    to_s: float,
    settings: Settings,
    events: Sequence[Event],
    chunks: Iterable[Chunk] | None = None,
) -> AnalysedStretch:
    """A span of a record whose events are already known. `chunks` save reading it again."""
    info = record.info
    start, stop = _rows(info, from_s, to_s)
    chunks = record.blocks(start, stop) if chunks is None else chunks
    return _assemble(info, settings, start, signal_of(info, chunks, start, stop), events)


def analyse_stretch(
    record: Record,
    from_s: float,
    to_s: float,
    settings: Settings | None = None,
    *,
    beats: Sequence[Beat] | None = None,
    rhythms: Sequence[Rhythm] = (),
) -> AnalysedStretch:
    """Run the pipeline over a span. A recording's `beats` and `rhythms` replace what it finds."""
    to_s = min(to_s, max(from_s, 0.0) + longest_s(record.info))
    rate_hz, log = record.info.rate_hz, EventLog(*KINDS)
    start, stop = _rows(record.info, from_s - RUN_IN_S, to_s + RUN_OUT_S)
    revise = Review(record).reviser() if beats is None else None
    pipeline = run_record(
        record, [log], settings, start_s=start / rate_hz, stop_s=stop / rate_hz, revise=revise
    )
    stretch = read_stretch(record, from_s, to_s, pipeline.timeline.settings, log.events)
    if rhythms:
        stretch = replace(stretch, rhythms=_rhythms_within(rhythms, from_s, to_s))
    return stretch if beats is None else _corrected(stretch, beats)


def _rows(info: StreamInfo, from_s: float, to_s: float) -> tuple[int, int]:
    stop = max(int(np.ceil(to_s * info.rate_hz - 1e-6)), 0)
    if info.length is not None:
        stop = min(stop, info.length)
    return min(max(int(from_s * info.rate_hz + 1e-6), 0), stop), stop


def _assemble(
    info: StreamInfo, settings: Settings, start: int, signal: Samples, events: Sequence[Event]
) -> AnalysedStretch:
    from_s, to_s = start / info.rate_hz, (start + len(signal)) / info.rate_hz
    inside = [event for event in events if from_s <= event.t <= to_s]
    beats = settled_beats(inside)
    labels = {beat.t: beat.label for beat in beats}
    waves = [event for event in inside if isinstance(event, Waves)]
    return AnalysedStretch(
        info,
        settings,
        start,
        signal,
        beats=beats,
        waves=[replace(each, label=labels.get(each.t, each.label)) for each in waves],
        seconds=[event for event in inside if isinstance(event, Quality)],
        alarms=[event for event in events if isinstance(event, Alarm)],
        rhythms=_rhythms_within(events, from_s, to_s),
    )


def _rhythms_within(events: Sequence[Event], from_s: float, to_s: float) -> list[Rhythm]:
    rhythms = [event for event in events if isinstance(event, Rhythm) and event.t < to_s]
    return rhythms[max(sum(each.t <= from_s for each in rhythms) - 1, 0) :]


def _corrected(stretch: AnalysedStretch, beats: Sequence[Beat]) -> AnalysedStretch:
    """Waves follow their beat's new label, and go with it if it was deleted."""
    beats = [beat for beat in beats if stretch.start_s <= beat.t <= stretch.stop_s]
    found_s = np.array([waves.t for waves in stretch.waves])
    kept = []
    for beat in beats if len(found_s) else ():
        nearest = int(np.abs(found_s - beat.t).argmin())
        if abs(found_s[nearest] - beat.t) <= SAME_BEAT_S:
            kept.append(replace(stretch.waves[nearest], t=beat.t, label=beat.label))
    return replace(stretch, beats=beats, waves=kept)
