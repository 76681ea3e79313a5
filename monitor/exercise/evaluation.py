"""From what was observed to the figures of a test. One that cannot be measured is None."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsp.hrv import Variability, measure_variability
from dsp.synphase import WINDOW_S
from monitor.core.intervals import intervals_of
from monitor.events import Beat, Rhythm, Shape, Synphase, Vitals
from monitor.exercise.dropouts import CAUSES, Dropout, find_dropouts
from monitor.exercise.observation import Evidence, Observation, observe
from monitor.exercise.pulse import Bin, PulseMeter, time_constant_s
from monitor.exercise.reaction import Reaction, grade, quality_index
from monitor.exercise.recovery import (
    INDEX_HOLD_S,
    IndexCourse,
    Outcome,
    Recovery,
    Series,
    index_recovery,
    pulse_recovery,
    pulse_still_up_bpm,
    rate_band,
    rest_band,
)
from monitor.exercise.safety import SafetyWatch
from monitor.exercise.sheet import ExerciseSheet, Phase, Span
from monitor.pipeline.sinks import Sink
from monitor.settings import Settings

PEAK_UNTIL_S = 30.0  # the pulse may still climb for a while after the load
RESTING_SWAY_BPM = 15.0
ONE_MINUTE_S = (55.0, 65.0)
COUNTED_PHASES: tuple[Phase, ...] = ("rest", "load", "recovery")


@dataclass(frozen=True)
class ExerciseResult:
    """Each figure is worked out when first asked for."""

    sheet: ExerciseSheet
    seen: Observation
    given: Reaction | None = None
    """The grade that a saved test keeps until someone asks for today's."""

    @property
    def whole(self) -> Span:
        return (self.seen.rest[0] if self.seen.rest else 0.0, self.seen.end_s)

    @cached_property
    def seconds(self) -> list[Vitals]:
        return [second for second in self.seen.log.of(Vitals) if second.t > self.whole[0]]

    @cached_property
    def beats(self) -> list[Beat]:
        return self.seen.log.settled_beats()

    @cached_property
    def pulse(self) -> PulseMeter:
        return PulseMeter(self.beats, self.seen.log.of(Vitals))

    def span(self, phase: Phase) -> Span | None:
        return self.seen.rest if phase == "rest" else self.sheet.phases.span(phase, self.seen.end_s)

    @cached_property
    def rest_span(self) -> Span | None:
        """The end of the rest, which gives the resting rate."""
        rest = self.seen.rest
        return rest and (max(rest[0], rest[1] - self.sheet.protocol.rest.average_s), rest[1])

    def after_load(self, from_s: float, to_s: float) -> Span | None:
        """A stretch timed from the end of the load, if all of it was recorded."""
        recovery = self.span("recovery")
        if recovery is None or recovery[0] + to_s > recovery[1] + 0.01:
            return None
        return (recovery[0] + from_s, recovery[0] + to_s)

    def rate_bpm(self, span: Span | None) -> float | None:
        return None if span is None else self.pulse.rate_bpm(*span)

    @cached_property
    def rest_bpm(self) -> float | None:
        return self.rate_bpm(self.rest_span)

    @property
    def rate_band(self) -> tuple[float, float] | None:
        return rate_band(self.rest_bpm, self.sheet.protocol)

    @cached_property
    def rest_bins(self) -> list[Bin]:
        rest = self.seen.rest
        return [] if rest is None else self.pulse.last_rest_bins(rest[1], self.sheet.protocol)

    @cached_property
    def rest_steady(self) -> bool:
        rest = self.seen.rest
        return rest is not None and self.pulse.is_steady(rest[1], self.sheet.protocol)

    @cached_property
    def bins(self) -> list[Bin]:
        recovery = self.span("recovery")
        return self.pulse.bins(*recovery, self.sheet.protocol.recovery.bin_s) if recovery else []

    @property
    def after_bpm(self) -> float | None:
        return self.bins[0].bpm if self.bins else None

    @cached_property
    def peak_bpm(self) -> float | None:
        """The fastest stretch of one bin's length; unknown if the end of the load was not seen."""
        load, bin_s = self.span("load"), self.sheet.protocol.recovery.bin_s
        if load is None or not (self.after_bpm or self.rate_bpm((load[1] - bin_s, load[1]))):
            return None
        starts_s = load[1] + np.arange(-int(load[1] - load[0]), PEAK_UNTIL_S - bin_s + 1)
        rates_bpm = (self.pulse.rate_bpm(start_s, start_s + bin_s) for start_s in starts_s)
        return max(filter(None, rates_bpm), default=None)

    @property
    def rise_percent(self) -> float | None:
        if self.rest_bpm is None or self.after_bpm is None:
            return None
        return round(100 * (self.after_bpm - self.rest_bpm) / self.rest_bpm, 1) + 0.0

    @cached_property
    def recovery(self) -> Recovery:
        protocol = self.sheet.protocol
        if self.rest_bpm is None or not self.bins:
            return Recovery(self.why_unknown(self.rest_span if self.bins else None))
        recovery = pulse_recovery(self.bins, self.rest_bpm + protocol.recovery.margin_bpm)
        if self._never_rose(self.rest_bpm):
            return Recovery("no_response")
        return self._with_cause(recovery, protocol.recovery.bin_s, first_lead=False)

    def _never_rose(self, rest_bpm: float) -> bool:
        """A resting pulse sways, so one that is at rest straight after the load is allowed more."""
        protocol, after_bpm = self.sheet.protocol, self.after_bpm
        at_rest = after_bpm is not None and after_bpm <= rest_bpm + protocol.rest.steady_bpm
        sway_bpm = max(protocol.rest.steady_bpm, RESTING_SWAY_BPM * at_rest)
        rates_bpm = [self.peak_bpm, *(each.bpm for each in self.bins)]
        return self.peak_bpm is not None and max(filter(None, rates_bpm)) <= rest_bpm + sway_bpm

    @property
    def one_minute_recovery_bpm(self) -> float | None:
        later_bpm = self.rate_bpm(self.after_load(*ONE_MINUTE_S))
        if self.peak_bpm is None or later_bpm is None or self.recovery.outcome == "no_response":
            return None
        return self.peak_bpm - later_bpm

    @cached_property
    def time_constant_s(self) -> float | None:
        return None if self.recovery.outcome == "no_response" else time_constant_s(self.bins)

    @cached_property
    def ruffier_spans(self) -> list[Span | None]:
        """Those of P0, P1 and P2."""
        if (counts := self.sheet.protocol.ruffier) is None:
            return []
        starts_s = (0.0, counts.second_count_at_s)
        return [
            self.rest_span,
            *(self.after_load(at_s, at_s + counts.count_s) for at_s in starts_s),
        ]

    @cached_property
    def ruffier_and_dickson(self) -> tuple[float, float] | tuple[None, None]:
        rates_bpm = [bpm for span in self.ruffier_spans if (bpm := self.rate_bpm(span))]
        if len(rates_bpm) < 3 or self.sheet.load_is_off_protocol:
            return None, None
        p0, p1, p2 = rates_bpm
        return (p0 + p1 + p2 - 200) / 10, ((p1 - 70) + 2 * (p2 - p0)) / 10

    @cached_property
    def todays_reaction(self) -> Reaction:
        return grade(self.sheet, self.rise_percent, self.recovery if self.bins else None)

    @property
    def reaction(self) -> Reaction:
        return self.given if self.given and self.grade_is_outdated else self.todays_reaction

    @property
    def grade_is_outdated(self) -> bool:
        return self.given is not None and self.given.type != self.todays_reaction.type

    @property
    def quality_index(self) -> float | None:
        if self.rest_bpm is None or self.after_bpm is None or not self.todays_reaction.criteria:
            return None
        return quality_index(self.sheet.pressures, self.rest_bpm, self.after_bpm)

    def pulse_still_up_bpm(self, course: IndexCourse) -> float | None:
        back_s = course.recovery.time_s
        return pulse_still_up_bpm(self.bins, self.rest_bpm, back_s, self.sheet.protocol)

    @cached_property
    def windows(self) -> list[Synphase]:
        """The synphase windows from the first one that lies wholly in the rest."""
        from_s = (self.seen.rest[0] if self.seen.rest else self.seen.end_s) + WINDOW_S
        return [window for window in self.seen.log.of(Synphase) if window.t >= from_s]

    @property
    def period_s(self) -> float | None:
        return self.windows[-1].period_s if self.windows else None

    @cached_property
    def fixed_index(self) -> IndexCourse:
        return self._course([(window.t, window.index) for window in self.windows])

    @cached_property
    def aligned_index(self) -> IndexCourse:
        return self._course([(window.t, window.aligned_index) for window in self.windows])

    @cached_property
    def hrv(self) -> Variability:
        from_s, to_s = self.seen.rest or (0.0, 0.0)
        beats = [beat for beat in self.beats if from_s <= beat.t <= to_s]
        seconds = self.seconds if self.seen.has_ecg else ()
        intervals = intervals_of(beats, seconds, self.seen.log.of(Rhythm))
        return measure_variability(intervals, to_s - from_s)

    @cached_property
    def watch(self) -> SafetyWatch:
        watch = SafetyWatch(self.seen.lead_names, paced=self.seen.settings.paced)
        for event in self.seen.log.events:
            watch.take(event, self.sheet)
        return watch

    @property
    def st_fidelity(self) -> str:
        shapes = self.seen.log.of(Shape)
        return shapes[-1].st_fidelity if shapes else "unknown"

    def beat_counts(self, phase: Phase) -> Counter[str]:
        from_s, to_s = self.span(phase) or (0.0, 0.0)
        return Counter(beat.label for beat in self.beats if from_s <= beat.t < to_s)

    @cached_property
    def needs(self) -> dict[str, list[Span]]:
        """The spans that each figure is made from, by its key in result.json."""
        bin_s = self.sheet.protocol.recovery.bin_s
        rest, load, first = self.rest_span, self.span("load"), self.after_load(0, bin_s)
        until_back = self._until_back(self.recovery, bin_s)
        index_back = self._until_back(self.fixed_index.recovery, WINDOW_S + INDEX_HOLD_S)
        needs = {
            "rest_bpm": [rest],
            "peak_bpm": [load, first],
            "after_bpm": [first],
            "rise_percent": [rest, first],
            "recovery_s": [rest, until_back],
            "one_minute_recovery_bpm": [load, first, self.after_load(*ONE_MINUTE_S)],
            "time_constant_s": [self.span("recovery")],
            "synphase_recovery_s": [self.seen.rest, load, index_back],
            "reaction": [rest, until_back]
            if self.reaction.criteria and self.sheet.pressures
            else [],
            "ruffier_index": self.ruffier_spans,
            "hrv": [self.seen.rest],
        }
        return {key: [span for span in spans if span] for key, spans in needs.items()}

    @cached_property
    def dropouts(self) -> list[Dropout]:
        return find_dropouts(self.seconds, self.seen.lead_names, self.needs)

    def why_unknown(self, span: Span | None, *, first_lead: bool = False) -> Outcome:
        """What kept a stretch from being measured."""
        if span is None:
            return "not_measured"
        inside = [second for second in self.seconds if span[0] < second.t < span[1] + 1]
        states = {second.lead_quality[0] if first_lead else second.quality for second in inside}
        return "signal_lost" if states & CAUSES.keys() else "too_noisy"

    def _course(self, series: Series) -> IndexCourse:
        if not self.seen.has_ecg:
            return IndexCourse([], None, Recovery("needs_ecg"))
        rest, load = self.seen.rest, self.span("load")
        band = None if rest is None else rest_band(series, rest)
        if rest is None or load is None or rest[1] - rest[0] < 2 * WINDOW_S:
            return IndexCourse(series, band, Recovery("not_measured"))
        if band is None:
            return IndexCourse(series, None, Recovery(self.why_unknown(rest, first_lead=True)))
        recovery = self._with_cause(index_recovery(series, band, load), WINDOW_S, first_lead=True)
        return IndexCourse(series, band, recovery)

    def _with_cause(self, recovery: Recovery, reach_s: float, *, first_lead: bool) -> Recovery:
        """Tell a lost signal from a noisy one, where either left a recovery time open."""
        load = self.span("load")
        if recovery.outcome != "too_noisy" or load is None:
            return recovery
        from_s = load[0] if recovery.earliest_s is None else load[1] + recovery.earliest_s - reach_s
        to_s = self.seen.end_s if recovery.latest_s is None else load[1] + recovery.latest_s
        return replace(recovery, outcome=self.why_unknown((from_s, to_s), first_lead=first_lead))

    def _until_back(self, recovery: Recovery, held_s: float) -> Span | None:
        whole = self.span("recovery")
        if whole is None or recovery.latest_s is None:
            return whole
        return (whole[0], whole[0] + recovery.latest_s + held_s)


def evaluate(
    record: Evidence,
    sheet: ExerciseSheet,
    settings: Settings | None = None,
    sinks: Iterable[Sink] = (),
) -> ExerciseResult:
    """Guided or laid over a file afterwards, every test is evaluated here, from its samples."""
    return ExerciseResult(sheet, observe(record, sheet, settings or Settings(), sinks))
