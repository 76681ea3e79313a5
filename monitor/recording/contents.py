"""What a recording holds, read once for review, export and the summary."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from dsp.bridge import is_bridged
from dsp.filters import monitor_filter
from dsp.hrv import CAUSES, Intervals
from dsp.kernel import Floats, Mask
from monitor.core import spans
from monitor.core.alarm_episodes import AlarmEpisode, alarm_episodes
from monitor.core.alarm_limits import AlarmLimits
from monitor.core.formatting import day_text, elapsed
from monitor.core.intervals import intervals_between
from monitor.core.provenance import this_program
from monitor.core.samples import signal_of
from monitor.core.timeline import clock_at
from monitor.events import Alarm, Anchor, BeatLabel, Gap, Note, Rhythm
from monitor.recording.beats import Beats, among, corrected, read_beats, unreadable
from monitor.recording.corrections import Corrections
from monitor.recording.journal import Journal
from monitor.recording.labels import Conclusion, Labels
from monitor.recording.reader import Recording
from monitor.recording.rhythms import corrected_rhythms
from monitor.settings import MAINS_CHOICES_HZ, Settings
from replay.record import Record

RUN_IN_S = 6.0  # long enough for the monitor filter to settle


@dataclass(frozen=True)
class Seconds:
    """The ends of the seconds in which something was wrong, each in order."""

    poor_s: Floats
    """No lead was good."""
    absent_s: Floats
    """Every lead was off or silent."""
    broken_s: Floats
    """That, or samples were lost for long enough to hide a beat."""
    rateless_s: Floats
    """The monitor showed no rate."""


@dataclass(frozen=True, kw_only=True)
class RecordedEvents:
    """All but the signal, which a list of beats does not have."""

    journal: Journal
    duration_s: float
    start_s: float = 0.0
    """Where a list of beats begins."""
    utc: datetime | None = None
    rate_limits: Floats
    """A row for each setting of the limits: its time, the low rate and the high one, in bpm."""
    gaps: list[Gap]
    alarms: list[AlarmEpisode]
    notes: list[Note]
    anchors: list[Anchor]
    detected: Beats
    detected_rhythms: list[Rhythm]
    detected_seconds: Seconds
    corrections: Corrections
    """`beats`, `rhythms` and `seconds` are those three with these applied."""

    @property
    def edits(self) -> Mapping[float, BeatLabel | None]:
        return self.corrections.by_time

    @property
    def long_gaps(self) -> list[Gap]:
        """Those that the analysis did not bridge."""
        return _unbridged(self.gaps)

    @cached_property
    def beats(self) -> Beats:
        return corrected(self.detected, self.corrections, self.detected_seconds.broken_s)

    @cached_property
    def vouched(self) -> Mask:
        """The beats that a reviewer corrected one by one, and so saw in their ECG."""
        return among(self.beats.times_s, self.corrections.times_s[self.corrections.alone])

    @cached_property
    def rhythms(self) -> list[Rhythm]:
        return corrected_rhythms(self.detected_rhythms, self.corrections, self.beats)

    @cached_property
    def seconds(self) -> Seconds:
        seconds = self.detected_seconds
        if not len(self._noisy_ends_s):
            return seconds
        poor_s = np.union1d(seconds.poor_s, self._noisy_ends_s)
        return replace(seconds, poor_s=poor_s)

    @cached_property
    def quality_s(self) -> dict[str, int]:
        """For how many seconds the best lead was in each state. Marked noise is not good."""
        counts = Counter(dict(self.journal.rows("SELECT quality, count(*) FROM vitals GROUP BY 1")))
        query = "SELECT count(*) FROM vitals WHERE quality = 'good' AND t > ? AND t <= ?"
        for span_s in spans.united(spans.seconds_ending(self._noisy_ends_s)).tolist():
            ((marked,),) = self.journal.rows(query, *span_s)
            counts.update(good=-marked, noisy=marked)
        return dict(+counts)

    @cached_property
    def _noisy_ends_s(self) -> Floats:
        noise_s = self.corrections.noise_s
        ends_s = [np.arange(np.floor(start_s), stop_s) + 1.0 for start_s, stop_s in noise_s]
        return np.concatenate([np.empty(0), *ends_s])

    @cached_property
    def intervals(self) -> Intervals:
        beats, rhythms = self.beats, self.rhythms
        if not self.detected_rhythms:
            rhythms = corrected_rhythms(self._alarmed_rhythms(), self.corrections, beats)
        intervals = intervals_between(
            beats.times_s, beats.rr_ms, beats.labels, beats.doubtful, self.seconds.poor_s, rhythms
        )
        if self.corrections and intervals.causes is not None:
            intervals.causes[unreadable(beats.times_s, self.corrections)] = CAUSES.index("noise")
        return intervals

    def _alarmed_rhythms(self) -> list[Rhythm]:
        """A recording that names no rhythms still has its alarms for an irregular one."""
        rhythms = [Rhythm(0.0, 0.0, "sinus")]
        for episode in self.alarms:
            if episode.alarm.name == "irregular_rhythm":
                start_s, stop_s = episode.alarm.t, episode.stop_s
                rhythms += [Rhythm(start_s, start_s, "af"), Rhythm(stop_s, stop_s, "sinus")]
        return rhythms

    def clock_at(self, time_s: float) -> datetime | None:
        return clock_at(time_s, self.anchors, self.utc)

    def when(self, time_s: float) -> str:
        """The local clock time, with the day if there are several; else the stream time."""
        clocks = [self.clock_at(each) for each in (time_s, 0.0, self.duration_s)]
        if not (local := [clock.astimezone() for clock in clocks if clock is not None]):
            return elapsed(time_s, self.duration_s)
        one_day = local[-2].date() == local[-1].date()
        return f"{local[0]:%H:%M:%S}" if one_day else f"{day_text(local[0])} {local[0]:%H:%M:%S}"


@dataclass(frozen=True, kw_only=True)
class RecordingContents(RecordedEvents):
    record: Record
    settings: Settings
    labels: Labels
    simulated: bool
    program: dict[str, str] | None
    """The version and weights that analysed it, if they were noted."""
    conclusion: Conclusion = field(default_factory=Conclusion)

    def ecg(self, start: int, stop: int, *, filtered: bool = True) -> Floats:
        """Samples as the monitor showed them; NaN outside the record and where a lead was off."""
        info = self.record.info
        signal = np.full((stop - start, len(info.leads)), np.nan)
        first, last = max(start, 0), min(stop, info.length or 0)
        if first < last:
            run_in = max(first - round(RUN_IN_S * info.rate_hz), 0)
            values = signal_of(
                info, [self.record.read(run_in, last)], run_in, last, bridged=filtered
            )
            if filtered:
                band = monitor_filter(info.rate_hz, len(info.leads), self.settings.mains_hz)
                values = band.process(values)
            signal[first - start : last - start] = values[first - run_in :]
        return signal


def read_stay(recording: Recording) -> RecordingContents:
    stored = recording.load("settings") or {}
    mains = stored["mains"] if stored.get("mains") in MAINS_CHOICES_HZ else Settings.mains
    settings = Settings(mains=mains, paced=bool(stored.get("paced")))
    contents = contents_of(recording.record, recording, settings, recording.gaps())
    if (from_s := recording.record.doubted_from_s) is not None:
        beats = contents.detected  # some were timed before the wrong rate was noticed
        beats.rr_ms[beats.times_s >= from_s] = np.nan
    return replace(
        contents,
        rate_limits=_rate_limits(recording.load_all("settings")),
        labels=recording.labels,
        simulated=recording.simulated,
        program=recording.load("program"),
        conclusion=recording.conclusion(),
    )


def contents_of(
    record: Record, journal: Journal, settings: Settings, gaps: list[Gap]
) -> RecordingContents:
    """Those of any record that has just been analysed into a journal."""
    info = record.info
    recorded = events_of(journal, (info.length or 0) / info.rate_hz, settings, gaps)
    return RecordingContents(
        **vars(replace(recorded, utc=info.utc)),
        record=record,
        settings=settings,
        labels=Labels(),
        simulated=info.origin == "simulator",
        program=this_program(),
    )


def events_of(
    journal: Journal, duration_s: float, settings: Settings, gaps: list[Gap]
) -> RecordedEvents:
    return RecordedEvents(
        journal=journal,
        duration_s=duration_s,
        rate_limits=_rate_limits([asdict(settings)]),
        gaps=gaps,
        alarms=alarm_episodes(journal.events(Alarm), duration_s),
        notes=journal.events(Note),
        anchors=journal.events(Anchor),
        detected=read_beats(journal),
        detected_rhythms=journal.events(Rhythm),
        detected_seconds=_seconds(journal, gaps),
        corrections=journal.corrections(),
    )


def _rate_limits(changes: list[dict[str, Any]]) -> Floats:
    """During an exercise test its own limit is the high one."""
    rows = []
    for settings in changes or [{}]:
        limits = settings.get("limits", {})
        high_bpm = limits.get("exercise_bpm") or limits.get("tachy_bpm", AlarmLimits.tachy_bpm)
        rows.append(
            (settings.get("t", 0.0), limits.get("brady_bpm", AlarmLimits.brady_bpm), high_bpm)
        )
    return np.array(rows, dtype=float)


def _unbridged(gaps: list[Gap]) -> list[Gap]:
    return [gap for gap in gaps if not is_bridged(gap.duration_s)]


def _seconds(journal: Journal, gaps: list[Gap]) -> Seconds:
    ends_s, poor, absent, rateless = journal.numbers(
        "SELECT t, quality != 'good', quality IN ('lead_off', 'no_data'), hr_bpm IS NULL"
        " FROM vitals WHERE quality != 'good' OR hr_bpm IS NULL ORDER BY t"
    )
    in_gaps = [np.arange(gap.t, gap.t + gap.duration_s) + 1.0 for gap in _unbridged(gaps)]
    broken_s = np.sort(np.concatenate([ends_s[absent > 0], *in_gaps]))
    return Seconds(ends_s[poor > 0], ends_s[absent > 0], broken_s, ends_s[rateless > 0])
