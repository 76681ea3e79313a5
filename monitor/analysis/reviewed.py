"""Let a review count when its recording is analysed again.

The beats and rhythms are then the ones that the reviewer saw and corrected, all of them. A later
detector may differ here and there, but nobody would have checked where.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from drivers.messages import Message, MessageKind, message
from dsp.hrv import measure_variability
from dsp.rate import heart_rate_bpm
from monitor.core import spans
from monitor.core.alarm_limits import AlarmLimits
from monitor.events import (
    Beat,
    Doubt,
    End,
    Event,
    Hrv,
    LeadQuality,
    Quality,
    Relabel,
    Rhythm,
    Shape,
    Start,
    Synphase,
    Vitals,
    Waves,
)
from monitor.pipeline.sinks import Revise
from monitor.pipeline.stages.hrv import hrv_event
from monitor.recording.contents import RecordingContents, read_stay
from monitor.recording.reader import Recording
from replay.formats.recording import RecordedSignal
from replay.record import Record

SAME_BEAT_S = 0.075
METER_S = 10.0  # the rate meter looks no further back
NOISE = message("marked as noise")

AS_REVIEWED = MessageKind(
    "The beats and rhythms are those of the review. Beats corrected: {beats:,}; stretches marked:"
    " {marks:,}.",
)
AT_ANOTHER_RATE = MessageKind(
    "Warning: the review was made at {rate_hz:g} Hz, so its corrections and its conclusion do not"
    " hold at this rate, and are left out.",
    warning=True,
)


class Review:
    """What was done to a record in review: nothing, unless it is a recording."""

    def __init__(self, record: Record) -> None:
        self.stay: RecordingContents | None = None
        """None if nothing was corrected or concluded, and the record is to be analysed afresh."""
        self.notes: list[Message] = []
        self._recording: Recording | None = None
        if not isinstance(record, RecordedSignal):
            return
        self._recording = recording = Recording(record.folder)
        made = recording.corrections()
        reviewed = bool(made or recording.conclusion().text)
        if recording.info.rate_hz != record.info.rate_hz:
            self.notes += [AT_ANOTHER_RATE(rate_hz=recording.info.rate_hz)] * reviewed
        elif reviewed:
            self.stay = read_stay(recording)
            self.notes.append(AS_REVIEWED(beats=len(made.times_s), marks=len(made.marks)))

    @property
    def fingerprint(self) -> str | None:
        """Tells one state of the corrections from any other; None if there are none."""
        made = self.stay and self.stay.corrections
        return made.fingerprint if made else None

    def reviser(self) -> Revise | None:
        """For one run of the pipeline over the record."""
        return None if self.stay is None else _Reviser(self.stay)

    def carried_into(self, fresh: RecordingContents) -> RecordingContents:
        """`fresh` is of a run with the reviser, and may end before the recording does."""
        if (recording := self._recording) is not None:
            fresh = replace(fresh, labels=recording.labels, simulated=recording.simulated)
        if (stay := self.stay) is None:
            return fresh
        usual_limits = fresh.settings.limits == AlarmLimits()
        return replace(
            fresh,
            corrections=stay.corrections.until(fresh.duration_s),
            detected_rhythms=stay.detected_rhythms if stay.rhythms else fresh.detected_rhythms,
            detected_seconds=stay.detected_seconds,
            anchors=stay.anchors,
            rate_limits=stay.rate_limits if usual_limits else fresh.rate_limits,
            conclusion=stay.conclusion,
            program=stay.program,
        )


class _Reviser:
    """Puts the reviewed beats and rhythms among a run's events, and what follows from them."""

    def __init__(self, stay: RecordingContents) -> None:
        self._stay = stay
        self._done_s = 0.0
        self._rhythms = list(stay.rhythms)
        """Those still to be told. A recording of release 0.1 has none, and gets the run's."""

    def __call__(self, events: list[Event]) -> list[Event]:
        return [revised for event in events for revised in self._revised(event)]

    def _revised(self, event: Event) -> Iterator[Event]:
        if isinstance(event, Start):
            self._done_s = event.t
        elif isinstance(event, Quality | End):
            yield from self._until(event.t)
        if isinstance(event, Waves):
            beats = self._stay.beats
            if (beat_s := beats.nearest(event.t, SAME_BEAT_S)) is not None:
                label = beats.labels[np.searchsorted(beats.times_s, beat_s)].item()
                yield replace(event, t=beat_s, label=label)
        elif isinstance(event, Rhythm):
            yield from () if self._stay.rhythms else (event,)
        elif isinstance(event, Hrv):
            yield self._hrv(event)
        elif not isinstance(event, Beat | Relabel | Doubt):
            yield self._measure(event)

    def _until(self, time_s: float) -> Iterator[Event]:
        while self._rhythms and self._rhythms[0].t < time_s:
            yield self._rhythms.pop(0)
        for beat in self._stay.beats.between(self._done_s, time_s):
            yield replace(beat, seen=time_s)
            yield from [Doubt(beat.t)] * beat.doubtful
        self._done_s = time_s

    def _hrv(self, event: Hrv) -> Hrv:
        intervals = self._stay.intervals.within(event.t - event.span_s, event.t)
        return hrv_event(event.t, measure_variability(intervals, event.span_s))

    def _measure(self, event: Event) -> Event:
        second_s = np.array([event.t - 1.0]), np.array([event.t])
        if not spans.touches(self._stay.corrections.noise_s, *second_s).any():
            return self._vitals(event) if isinstance(event, Vitals) else event
        match event:
            case Quality():
                return replace(event, lead_quality=tuple(map(_noisy, event.lead_quality)))
            case Vitals():
                leads = tuple(map(_noisy, event.lead_quality))
                return Vitals(event.t, None, _noisy(event.quality), leads, reason=NOISE)
            case Synphase():
                return Synphase(event.t, event.period_s, reason=NOISE)
            case Shape():
                unknown = (None,) * len(event.st_mv)
                levels = Shape(event.t, st_mv=unknown, st_slope_mv_s=unknown, reason=NOISE)
                return replace(levels, st_fidelity=event.st_fidelity)
        return event

    def _vitals(self, event: Vitals) -> Vitals:
        beats, corrected_s = self._stay.beats, self._stay.corrections.times_s
        if event.pvc_per_min is not None:
            labels = beats.labels[beats.rows(event.t - 60, event.t)]
            event = replace(event, pvc_per_min=int(np.count_nonzero(labels == "V")))
        first, stop = np.searchsorted(corrected_s, (event.t - METER_S, event.t))
        if event.hr_bpm is None or first == stop:
            return event
        rr_ms = beats.rr_ms[beats.rows(event.t - METER_S, event.t)]
        hr_bpm = heart_rate_bpm(rr_ms[np.isfinite(rr_ms)].tolist(), noisy=event.quality != "good")
        return replace(event, hr_bpm=hr_bpm, reason=None if hr_bpm else message("too few beats"))


def _noisy(quality: LeadQuality) -> LeadQuality:
    return "noisy" if quality == "good" else quality
