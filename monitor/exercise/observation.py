"""Run the pipeline over the stretch of a record that a test took."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import timedelta

from drivers.messages import is_warning, message
from drivers.source import InputError, Samples
from dsp.filters import monitor_filter
from dsp.kernel import Floats
from dsp.synphase import WINDOW_S
from monitor.analysis.beat_list_events import rhythm_events
from monitor.analysis.reviewed import Review
from monitor.analysis.stretch import read_stretch
from monitor.events import Beat, Vitals
from monitor.exercise.pulse import PulseMeter
from monitor.exercise.sheet import LEAST_REST_S, ExerciseSheet, Phases, Span
from monitor.pipeline import Pipeline
from monitor.pipeline.sinks import EventLog, Sink, run_record
from monitor.settings import Settings
from replay.formats.beat_list import BeatList
from replay.formats.recording import RecordedSignal
from replay.record import Record

LEAD_IN_S = 20.0  # for the detector and the beat templates to learn before the rest begins
SETTLING_S = 8.0


Evidence = Record | BeatList
"""An ECG, or its intervals alone."""


@dataclass(frozen=True)
class Observation:
    record: Evidence
    settings: Settings
    log: EventLog
    rest: Span | None
    """The part of the rest that counts."""
    end_s: float
    review: Review | None = None

    @property
    def has_ecg(self) -> bool:
        return isinstance(self.record, Record)

    @property
    def ecg(self) -> Record:
        if not isinstance(self.record, Record):
            raise InputError(
                message(
                    "{name} holds only RR intervals, and this needs an ECG", name=self.record.name
                )
            )
        return self.record

    @property
    def lead_names(self) -> tuple[str, ...]:
        return self.ecg.info.lead_names if self.has_ecg else ()

    @property
    def notes(self) -> tuple[str, ...]:
        return self.record.notes if isinstance(self.record, BeatList) else self.record.info.notes

    @property
    def doubts(self) -> list[str]:
        """The source's own warnings, such as of a wrong sampling rate."""
        return list(filter(is_warning, self.notes))

    def signal(self, from_s: float, to_s: float) -> Samples:
        return read_stretch(self.ecg, from_s, to_s, self.settings, ()).signal

    def filtered(self, from_s: float, to_s: float) -> Samples:
        """A span through the monitor filter, which is given time to settle before it."""
        info = self.ecg.info
        monitor = monitor_filter(info.rate_hz, len(info.leads), self.settings.mains_hz)
        signal = monitor.process(self.signal(max(from_s - SETTLING_S, 0.0), to_s))
        return signal[-round((to_s - max(from_s, 0.0)) * info.rate_hz) :]


def name_of(record: Evidence) -> str:
    return record.name if isinstance(record, BeatList) else record.info.name


def length_s(record: Evidence) -> float:
    if isinstance(record, BeatList):
        return float(record.times_s[-1])
    return math.inf if record.info.length is None else record.info.length / record.info.rate_hz


def place_load(
    sheet: ExerciseSheet, record: Evidence, load_s: float, duration_s: float | None = None
) -> ExerciseSheet:
    """Lay the protocol over a record, after the fact. All that precedes the load counts as rest."""
    protocol, name = sheet.protocol, name_of(record)
    recovery_s = load_s + (duration_s or protocol.load.duration_s)
    end_s = min(recovery_s + protocol.recovery.max_s, length_s(record))
    if not load_s >= LEAST_REST_S:
        raise InputError(
            message(
                "the load needs {least_s:g} s or more of rest before it, not {load_s:g}",
                least_s=LEAST_REST_S,
                load_s=load_s,
            )
        )
    if end_s < recovery_s:
        raise InputError(
            message(
                "{name} ends at {end_s:.1f} s, before a load from {from_s:g} s to {to_s:g} s"
                " is over",
                name=name,
                end_s=end_s,
                from_s=load_s,
                to_s=recovery_s,
            )
        )
    rest_s = max(load_s - protocol.rest.max_s, 0.0)
    sheet = replace(sheet, phases=Phases(rest_s, load_s, load_s, recovery_s, end_s), source=name)
    if isinstance(record, BeatList):
        return sheet
    info = record.info
    origin = record.description["origin"] if isinstance(record, RecordedSignal) else info.origin
    utc = info.utc and info.utc + timedelta(seconds=rest_s)
    return replace(sheet, simulated=origin == "simulator", utc=utc)


def rate_trend(record: Evidence, settings: Settings) -> tuple[Floats, Floats]:
    """Each second of a whole record and its rate, to place a load on."""
    log = EventLog(Beat, Vitals)
    if isinstance(record, BeatList):
        _tell_beats(record, length_s(record), [log])
    else:
        run_record(record, [log], settings, revise=Review(record).reviser())
    return PulseMeter(log.of(Beat), log.of(Vitals)).trend(0.0, length_s(record))


def exercise_settings(settings: Settings, sheet: ExerciseSheet) -> Settings:
    return replace(settings, limits=replace(settings.limits, exercise_bpm=sheet.rate_limit_bpm))


def period_reset_s(rest_s: float) -> float:
    """When to clear the synphase period, so that the first window wholly at rest sets it."""
    return rest_s + WINDOW_S - 0.01


def clear_period(pipeline: Pipeline) -> None:
    pipeline.synphase.period = None


def observe(
    record: Evidence, sheet: ExerciseSheet, settings: Settings, sinks: Iterable[Sink] = ()
) -> Observation:
    phases, log = sheet.phases, EventLog()
    end_s = length_s(record) if phases.end_s is None else min(phases.end_s, length_s(record))
    rest = phases.span("rest", end_s)
    if rest is not None:
        rest = (max(rest[0], rest[1] - sheet.protocol.rest.max_s), rest[1])
    rest_s = 0.0 if rest is None else rest[0]
    if isinstance(record, BeatList):
        _tell_beats(record, end_s, [log, *sinks])
        return Observation(record, settings, log, rest, end_s)
    review = Review(record)
    run_record(
        record,
        [log, *sinks],
        exercise_settings(settings, sheet),
        start_s=min(max(int(rest_s - LEAD_IN_S), 0), end_s),
        stop_s=end_s,
        commands={period_reset_s(rest_s): clear_period},
        revise=review.reviser(),
    )
    return Observation(record, settings, log, rest, end_s, review)


def _tell_beats(beats: BeatList, stop_s: float, sinks: list[Sink]) -> None:
    for events in rhythm_events(beats, stop_s, with_hrv=False):
        for sink in sinks:
            sink.take_events(events)
