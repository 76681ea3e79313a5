"""Run the pipeline over the stretch of a record that a test took."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import timedelta

from drivers.source import InputError, Samples
from dsp.filters import monitor_filter
from dsp.kernel import Floats
from dsp.synphase import WINDOW_S
from monitor.analysis.stretch import read_stretch
from monitor.events import Beat, Vitals
from monitor.exercise.pulse import PulseMeter
from monitor.exercise.sheet import ExerciseSheet, Phases, Span
from monitor.pipeline import Pipeline
from monitor.pipeline.sinks import EventLog, Sink, run_record
from monitor.settings import Settings
from replay.formats.recording import RecordedSignal
from replay.record import Record

LEAD_IN_S = 20.0  # for the detector and the beat templates to learn before the rest begins
LEAST_REST_S = 10.0
SETTLING_S = 8.0


@dataclass(frozen=True)
class Observation:
    record: Record
    settings: Settings
    log: EventLog
    rest: Span | None
    """The part of the rest that counts."""
    end_s: float

    def signal(self, from_s: float, to_s: float) -> Samples:
        return read_stretch(self.record, from_s, to_s, self.settings, ()).signal

    def filtered(self, from_s: float, to_s: float) -> Samples:
        """A span through the monitor filter, which is given time to settle before it."""
        info = self.record.info
        monitor = monitor_filter(info.rate_hz, len(info.leads), self.settings.mains_hz)
        signal = monitor.process(self.signal(max(from_s - SETTLING_S, 0.0), to_s))
        return signal[-round((to_s - max(from_s, 0.0)) * info.rate_hz) :]


def place_load(
    sheet: ExerciseSheet, record: Record, load_s: float, duration_s: float | None = None
) -> ExerciseSheet:
    """Lay the protocol over a record, after the fact. All that precedes the load counts as rest."""
    protocol, info = sheet.protocol, record.info
    recovery_s = load_s + (duration_s or protocol.load.duration_s)
    end_s = recovery_s + protocol.recovery.max_s
    if not load_s >= LEAST_REST_S:
        raise InputError(
            f"the load needs {LEAST_REST_S:g} s or more of rest before it, not {load_s:g}"
        )
    if info.length is not None:
        end_s = min(end_s, info.length / info.rate_hz)
        if end_s < recovery_s:
            raise InputError(
                f"{info.name} ends at {end_s:.1f} s, before a load from {load_s:g} s to"
                f" {recovery_s:g} s is over"
            )
    origin = record.description["origin"] if isinstance(record, RecordedSignal) else info.origin
    rest_s = max(load_s - protocol.rest.max_s, 0.0)
    return replace(
        sheet,
        phases=Phases(rest_s, load_s, load_s, recovery_s, end_s),
        source=info.name,
        simulated=origin == "simulator",
        utc=info.utc and info.utc + timedelta(seconds=rest_s),
    )


def rate_trend(record: Record, settings: Settings) -> tuple[Floats, Floats]:
    """Each second of a whole record and its rate, to place a load on."""
    log = EventLog(Beat, Vitals)
    end_s = run_record(record, [log], settings).timeline.now_s
    return PulseMeter(log.of(Beat), log.of(Vitals)).trend(0.0, end_s)


def exercise_settings(settings: Settings, sheet: ExerciseSheet) -> Settings:
    return replace(settings, limits=replace(settings.limits, exercise_bpm=sheet.rate_limit_bpm))


def period_reset_s(rest_s: float) -> float:
    """When to clear the synphase period, so that the first window wholly at rest sets it."""
    return rest_s + WINDOW_S - 0.01


def observe(
    record: Record, sheet: ExerciseSheet, settings: Settings, sinks: Iterable[Sink] = ()
) -> Observation:
    info, phases = record.info, sheet.phases
    ends_s = (phases.end_s, info.length and info.length / info.rate_hz)
    end_s = min((each for each in ends_s if each is not None), default=0.0)
    rest = phases.span("rest", end_s)
    if rest is not None:
        rest = (max(rest[0], rest[1] - sheet.protocol.rest.max_s), rest[1])
    rest_s = 0.0 if rest is None else rest[0]
    first, reset, last = (
        round(min(time_s, end_s) * info.rate_hz)
        for time_s in (max(int(rest_s - LEAD_IN_S), 0), period_reset_s(rest_s), end_s)
    )
    log = EventLog()
    pipeline = Pipeline(replace(info, first_sample=first), exercise_settings(settings, sheet))
    every = [log, *sinks]
    for sink in every:
        sink.start(pipeline.timeline)
    _feed(pipeline, record, reset, every)
    pipeline.synphase.period = None
    _feed(pipeline, record, last, every)
    events = pipeline.finish()
    for sink in every:
        sink.take_events(events)
        sink.stop()
    return Observation(record, settings, log, rest, end_s)


def _feed(pipeline: Pipeline, record: Record, stop: int, sinks: list[Sink]) -> None:
    for chunk in record.blocks(pipeline.reached, stop):
        events = pipeline.process(chunk)
        for sink in sinks:
            sink.take_samples(chunk)
            sink.take_events(events)
