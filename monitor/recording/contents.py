"""All that review, export and the summary show of a recording, worked out once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from dsp.filters import monitor_filter
from dsp.hrv import Intervals
from dsp.kernel import Floats
from dsp.long_hrv import LongVariability, measure_long_variability
from monitor.core.formatting import elapsed
from monitor.core.intervals import intervals_between
from monitor.core.timeline import clock_at
from monitor.events import Alarm, Anchor, BeatLabel, Gap, Note
from monitor.recording.beats import Beats, corrected, read_beats
from monitor.recording.journal import Journal
from monitor.recording.labels import Labels
from monitor.recording.reader import Recording
from monitor.settings import MAINS_CHOICES_HZ, Settings
from replay.record import Record

DAY_S = 86_400
RUN_IN_S = 6.0  # long enough for the monitor filter to settle


@dataclass(frozen=True)
class Episode:
    """An alarm from its beginning to its end, or to the end of the recording."""

    alarm: Alarm
    duration_s: float


@dataclass(frozen=True)
class Seconds:
    """The ends of the seconds in which something was wrong, each in order."""

    poor_s: Floats
    """No lead was good."""
    broken_s: Floats
    """Samples were lost or every lead was off."""
    rateless_s: Floats
    """The monitor showed no rate."""


@dataclass(frozen=True)
class RecordingContents:
    record: Record
    journal: Journal
    settings: Settings
    labels: Labels
    simulated: bool
    gaps: list[Gap]
    episodes: list[Episode]
    notes: list[Note]
    anchors: list[Anchor]
    seconds: Seconds
    detected: Beats
    edits: Mapping[float, BeatLabel | None] = field(default_factory=dict)

    @property
    def duration_s(self) -> float:
        return (self.record.info.length or 0) / self.record.info.rate_hz

    @cached_property
    def beats(self) -> Beats:
        return corrected(self.detected, self.edits, self.seconds.broken_s)

    @cached_property
    def intervals(self) -> Intervals:
        beats = self.beats
        return intervals_between(
            beats.times_s, beats.rr_ms, (beats.labels == "N") & ~beats.doubtful, self.seconds.poor_s
        )

    @cached_property
    def variability(self) -> LongVariability:
        return measure_long_variability(self.intervals, 0.0, self.duration_s)

    @cached_property
    def daily_variability(self) -> dict[str, LongVariability]:
        """Each whole 24 h of a stay of days, by the time it begins."""
        days = int(self.duration_s // DAY_S) if self.duration_s >= 1.25 * DAY_S else 0
        return {
            self.when(start_s): measure_long_variability(self.intervals, start_s, start_s + DAY_S)
            for start_s in range(0, days * DAY_S, DAY_S)
        }

    def clock_at(self, time_s: float) -> datetime | None:
        return clock_at(time_s, self.anchors, self.record.info.utc)

    def when(self, time_s: float) -> str:
        """The local clock time, with the day if there are several; else the stream time."""
        clocks = [self.clock_at(each) for each in (time_s, 0.0, self.duration_s)]
        if not (local := [clock.astimezone() for clock in clocks if clock is not None]):
            return elapsed(time_s)
        one_day = local[-2].date() == local[-1].date()
        return f"{local[0]:%H:%M:%S}" if one_day else f"{local[0]:%d %b %H:%M:%S}"

    def ecg(self, start: int, stop: int, *, filtered: bool = True) -> Floats:
        """Samples as the monitor showed them; NaN outside the record and where a lead was off."""
        info = self.record.info
        signal = np.full((stop - start, len(info.leads)), np.nan)
        first, last = max(start, 0), min(stop, info.length or 0)
        if first < last:
            chunk = self.record.read(max(first - round(RUN_IN_S * info.rate_hz), 0), last)
            values = info.scale(chunk.samples)
            if chunk.lead_off is not None:
                values[chunk.lead_off] = np.nan
            if filtered:
                band = monitor_filter(info.rate_hz, len(info.leads), self.settings.mains_hz)
                values = band.process(np.ascontiguousarray(values))
            signal[first - start : last - start] = values[first - chunk.start :]
        return signal


def read_stay(recording: Recording) -> RecordingContents:
    stored = recording.load("settings") or {}
    mains = stored["mains"] if stored.get("mains") in MAINS_CHOICES_HZ else Settings.mains
    settings = Settings(mains=mains, paced=bool(stored.get("paced")))
    stay = stay_of(recording.record, recording, settings, recording.gaps())
    return replace(stay, labels=recording.labels, simulated=recording.simulated)


def stay_of(
    record: Record, journal: Journal, settings: Settings, gaps: list[Gap]
) -> RecordingContents:
    """The stay of any record whose events are in a journal."""
    duration_s = (record.info.length or 0) / record.info.rate_hz
    return RecordingContents(
        record,
        journal,
        settings,
        Labels(),
        record.info.origin == "simulator",
        gaps,
        _episodes(journal.events(Alarm), duration_s),
        journal.events(Note),
        journal.events(Anchor),
        _seconds(journal, gaps),
        read_beats(journal),
        journal.edits(),
    )


def _episodes(alarms: list[Alarm], end_s: float) -> list[Episode]:
    raised: dict[str, Alarm] = {}
    episodes = []
    for alarm in alarms:
        if alarm.active:
            raised.setdefault(alarm.name, alarm)
        elif (began := raised.pop(alarm.name, None)) is not None:
            episodes.append(Episode(began, alarm.t - began.t))
    episodes += [Episode(began, max(end_s - began.t, 0.0)) for began in raised.values()]
    return sorted(episodes, key=lambda episode: episode.alarm.t)


def _seconds(journal: Journal, gaps: list[Gap]) -> Seconds:
    ends_s, poor, broken, rateless = journal.numbers(
        "SELECT t, quality != 'good', quality IN ('lead_off', 'no_data'), hr_bpm IS NULL"
        " FROM vitals WHERE quality != 'good' OR hr_bpm IS NULL ORDER BY t"
    )
    in_gaps = [np.arange(gap.t, gap.t + gap.duration_s) + 1.0 for gap in gaps]
    broken_s = np.sort(np.concatenate([ends_s[broken > 0], *in_gaps]))
    return Seconds(ends_s[poor > 0], broken_s, ends_s[rateless > 0])
