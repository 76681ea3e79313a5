"""The figures of a recording. The window, JSON, tables and paper all take them from here."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import get_args

import numpy as np

from drivers.messages import Message, MessageKind
from dsp.hrv import PLAUSIBLE_RATIO
from dsp.kernel import Floats, Mask
from dsp.long_hrv import LongVariability, measure_long_variability
from dsp.running_median import running_median
from monitor.analysis import episodes
from monitor.analysis.episodes import AF_S, EPISODE_KINDS, Episode, EpisodeKind, lasts
from monitor.core import spans
from monitor.core.alarm_catalogue import urgency
from monitor.core.alarm_episodes import AlarmEpisode
from monitor.core.intervals import undisturbed
from monitor.core.settling import rhythm_spans
from monitor.events import BeatLabel, Event, RhythmName, Shape
from monitor.recording.contents import RecordedEvents
from monitor.recording.journal import TABLES

DAY_S = 86_400
EXTREME_SPAN_S = 10.0
NEIGHBOURS = 4  # on each side of an interval
BREAK_S = 10.0  # a longer loss of signal ends an episode of fibrillation
SELDOM = 0.05  # of the time
INTERVAL_FIELDS = ("pr_ms", "qrs_ms", "qt_ms", "qtc_bazett_ms", "qtc_fridericia_ms")

NO_RHYTHMS = MessageKind("AF was not assessed: no rhythm was named in this record.")
TOO_SHORT = MessageKind("AF was not assessed: the rhythm could be told for under {least_s:.0f} s.")


@dataclass(frozen=True)
class Extreme:
    time_s: float
    value: float


@dataclass(frozen=True)
class AfBurden:
    analysable_s: float
    """The time with a good lead and a known rhythm."""
    percent: float | None
    """The share of that time which lies in episodes of fibrillation or flutter."""
    brief_s: float
    """Fibrillation in spells too short to be episodes, which the burden leaves out."""
    reason: Message | None = None


class Figures:
    """Of the settled and corrected beats. Each is worked out when first asked for."""

    def __init__(self, recorded: RecordedEvents) -> None:
        self.recorded = recorded
        self.beats = recorded.beats

    @cached_property
    def label_counts(self) -> dict[BeatLabel, int]:
        return {label: int((self.beats.labels == label).sum()) for label in get_args(BeatLabel)}

    def singles(self, label: BeatLabel) -> int:
        """How many beats of a class have none of it next to them."""
        are = self.beats.labels == label
        paired = are[1:] & are[:-1] & np.isfinite(self.beats.rr_ms[1:])
        return int((are & ~np.append(paired, False) & ~np.append(False, paired)).sum())

    @cached_property
    def clean(self) -> Mask:
        """Intervals in good signal while the monitor gave a rate, or beside a corrected beat.

        A pause counts too, though the monitor's rate gives out in a long one.
        """
        good = undisturbed(self.beats.times_s, self.recorded.seconds.poor_s)
        paused = self.watched & (self.beats.rr_ms[1:] >= 1000 * episodes.PAUSE_S)
        return self._with_rate & (good | self._vouched) | paused

    @cached_property
    def rated(self) -> Mask:
        """Those, and in noise the ones that are too short to hide a beat."""
        rr_s, clean = np.diff(self.beats.times_s), self.clean
        if not clean.any():
            return self._with_rate
        medians_s = running_median(rr_s[clean], NEIGHBOURS)
        usual_s = np.interp(np.arange(len(rr_s)), np.flatnonzero(clean), medians_s)
        return np.asarray(clean | (self._with_rate & (rr_s < PLAUSIBLE_RATIO * usual_s)))

    @cached_property
    def watched(self) -> Mask:
        """Intervals in which a beat would have been seen: not in noise, a gap or fibrillation."""
        times_s = self.beats.times_s
        return np.asarray(
            np.isfinite(self.beats.rr_ms[1:])
            & undisturbed(times_s, self.recorded.seconds.poor_s)
            & ~spans.touches(self._beatless_s, times_s[:-1], times_s[1:])
        )

    def rates_bpm(
        self, edges_s: Floats, least_cover: float = 0.5, *, clean: bool = False
    ) -> Floats:
        """The rate between each two edges. An interval that straddles an edge is shared out."""
        times_s, counted = self.beats.times_s, self.clean if clean else self.rated
        if len(times_s) < 2:
            return np.full(max(len(edges_s) - 1, 0), np.nan)
        cycles, covered_s = (
            np.diff(np.interp(edges_s, times_s, np.concatenate([[0], np.cumsum(each)])))
            for each in (counted, counted * np.diff(times_s))
        )
        enough = (covered_s > 0) & (covered_s >= least_cover * np.diff(edges_s))
        return np.asarray(60 * cycles / np.where(enough, covered_s, np.nan))

    @cached_property
    def mean_bpm(self) -> float | None:
        rr_s = np.diff(self.beats.times_s)[self.rated]
        return 60 / float(rr_s.mean()) if len(rr_s) else None

    @cached_property
    def short_rates_bpm(self) -> Floats:
        """The rate of each whole ten seconds. Noise must not be what makes one an extreme."""
        edges_s = np.arange(0, self.recorded.duration_s + 1e-6, EXTREME_SPAN_S)
        return self.rates_bpm(edges_s, clean=True)

    @property
    def slowest(self) -> Extreme | None:
        return self._extreme_rate(-1)

    @property
    def fastest(self) -> Extreme | None:
        return self._extreme_rate(1)

    @cached_property
    def longest_rr_ms(self) -> Extreme | None:
        if not self.watched.any():
            return None
        first = int(np.where(self.watched, self.beats.rr_ms[1:], 0.0).argmax())
        return Extreme(float(self.beats.times_s[first]), float(self.beats.rr_ms[first + 1]))

    @property
    def unproven_pauses(self) -> int:
        """Intervals as long as a pause that are none, since poor signal may hide a beat in them."""
        long = self.beats.rr_ms[1:] >= 1000 * episodes.PAUSE_S
        return int((long & ~undisturbed(self.beats.times_s, self.recorded.seconds.poor_s)).sum())

    @cached_property
    def quality_s(self) -> dict[str, int]:
        """For how many seconds the best lead was in each state."""
        return self.recorded.quality_s

    @property
    def good_percent(self) -> float | None:
        seconds = int(self.recorded.duration_s)
        return 100 * min(self.quality_s.get("good", 0) / seconds, 1) if seconds else None

    @cached_property
    def alarms(self) -> dict[str, list[AlarmEpisode]]:
        """The episodes of each alarm that was raised, the most urgent alarm first."""
        by_name: dict[str, list[AlarmEpisode]] = {}
        for episode in sorted(self.recorded.alarms, key=lambda episode: urgency(episode.alarm)):
            by_name.setdefault(episode.alarm.name, []).append(episode)
        return by_name

    @cached_property
    def episodes(self) -> list[Episode]:
        """In order of onset."""
        beats, (from_s, brady_bpm, tachy_bpm) = self.beats, self.recorded.rate_limits.T
        in_force = np.maximum(np.searchsorted(from_s, beats.times_s[1:], side="right") - 1, 0)
        runs = list(episodes.ectopy(beats))
        found = [
            *episodes.pauses(beats, self.watched),
            *episodes.rate_spells(beats, self.clean, brady_bpm[in_force], tachy_bpm[in_force]),
            *episodes.fibrillation(beats, self.rated, self._fibrillating_s.tolist()),
            *compress(runs, ~spans.holds(self._beatless_s, np.array([e.start_s for e in runs]))),
        ]
        return sorted(found, key=lambda episode: (episode.start_s, episode.kind))

    @cached_property
    def episodes_by_kind(self) -> dict[EpisodeKind, list[Episode]]:
        return {kind: [e for e in self.episodes if e.kind == kind] for kind in EPISODE_KINDS}

    @cached_property
    def grave_counts(self) -> dict[str, int]:
        """How many of the pauses and ventricular runs are of the kinds that stand out."""
        return {
            "long_pauses": sum(episode.is_long_pause for episode in self.episodes),
            "vt": sum(episode.is_vt for episode in self.episodes),
            "sustained_vt": sum(episode.is_sustained_vt for episode in self.episodes),
        }

    def rhythm_spans_s(self, *names: RhythmName) -> Floats:
        """When the rhythm was any of these. None is taken to go on through a long break."""
        every = rhythm_spans(self.recorded.rhythms, self.recorded.duration_s)
        named_s = spans.united((each.start_s, each.stop_s) for each in every if each.name in names)
        return spans.without(named_s, self._breaks_s)

    @cached_property
    def rhythms_s(self) -> dict[RhythmName, float]:
        """How long each rhythm that was named lasted in all."""
        names = dict.fromkeys(rhythm.name for rhythm in self.recorded.rhythms)
        return {name: spans.total_s(self.rhythm_spans_s(name)) for name in names}

    @cached_property
    def analysed_s(self) -> Floats:
        """When a lead was good. Gaps, and seconds that the analysis never saw, are not in it."""
        (ends_s,) = self.recorded.journal.numbers("SELECT t FROM vitals ORDER BY t")
        return spans.without(spans.united(spans.seconds_ending(ends_s)), self._spoilt_s)

    @cached_property
    def analysable_s(self) -> Floats:
        """When a lead was good and the rhythm known."""
        known_s = self.rhythm_spans_s(*(name for name in get_args(RhythmName) if name != "unknown"))
        return spans.without(known_s, self._spoilt_s)

    @cached_property
    def af_s(self) -> Floats:
        """The part of that which lies in episodes of fibrillation."""
        return spans.without(
            self.analysable_s, spans.without(self.analysable_s, self._af_episodes_s)
        )

    @cached_property
    def af_bpm(self) -> float | None:
        times_s = self.beats.times_s
        within = self.rated & spans.holds(self._af_episodes_s, (times_s[1:] + times_s[:-1]) / 2)
        return 60 / float(np.diff(times_s)[within].mean()) if within.any() else None

    @cached_property
    def af_burden(self) -> AfBurden:
        recorded, whole_s = self.recorded, spans.total_s(self.analysable_s)
        brief_s = spans.total_s(spans.without(self._fibrillating_s, self._af_episodes_s))
        if not lasts(whole_s, AF_S):
            reason = TOO_SHORT(least_s=AF_S) if recorded.rhythms else NO_RHYTHMS()
            return AfBurden(whole_s, None, brief_s, reason)
        return AfBurden(whole_s, 100 * spans.total_s(self.af_s) / whole_s, brief_s)

    @cached_property
    def variability(self) -> LongVariability:
        recorded = self.recorded
        return measure_long_variability(recorded.intervals, recorded.start_s, recorded.duration_s)

    @cached_property
    def daily_variability(self) -> dict[float, LongVariability]:
        """Each whole 24 h of a recording of days, by the time it begins."""
        intervals, duration_s = self.recorded.intervals, self.recorded.duration_s
        days = int(duration_s // DAY_S) if duration_s >= 1.25 * DAY_S else 0
        return {
            start_s: measure_long_variability(intervals, start_s, start_s + DAY_S)
            for start_s in range(0, days * DAY_S, DAY_S)
        }

    def median(self, kind: type[Event], field: str) -> float | None:
        """That of a field of the running measures, over the times when it was known."""
        query = f'SELECT "{field}" FROM {TABLES[kind]} WHERE "{field}" IS NOT NULL'
        (values,) = self.recorded.journal.numbers(query)
        return float(np.median(values)) if len(values) else None

    @cached_property
    def intervals_ms(self) -> dict[str, float | None]:
        """Medians. A wave that was seldom found, such as P in fibrillation, was hardly there."""
        return {
            field: self.median(Shape, field) if self.known_share(Shape, field) >= SELDOM else None
            for field in INTERVAL_FIELDS
        }

    def known_share(self, kind: type[Event], field: str) -> float:
        """For how much of the time a running measure was known."""
        query = f'SELECT avg("{field}" IS NOT NULL) FROM {TABLES[kind]}'
        return self.recorded.journal.rows(query)[0][0] or 0.0

    @property
    def _vouched(self) -> Mask:
        return self.recorded.vouched[1:] | self.recorded.vouched[:-1]

    @cached_property
    def _with_rate(self) -> Mask:
        shown = undisturbed(self.beats.times_s, self.recorded.seconds.rateless_s)
        return np.asarray(np.isfinite(self.beats.rr_ms[1:]) & (shown | self._vouched))

    @cached_property
    def _beatless_s(self) -> Floats:
        """In ventricular fibrillation the detector follows some waves, but none is a beat."""
        alarmed_s = [(e.alarm.t, e.stop_s) for e in self.alarms.get("fibrillation", ())]
        return spans.united([*self.rhythm_spans_s("vf"), *alarmed_s])

    @cached_property
    def _fibrillating_s(self) -> Floats:
        return self.rhythm_spans_s("af")

    @cached_property
    def _af_episodes_s(self) -> Floats:
        return spans.united((each.start_s, each.stop_s) for each in self.episodes_by_kind["af"])

    @cached_property
    def _spoilt_s(self) -> Floats:
        poor_s = spans.seconds_ending(self.recorded.seconds.poor_s)
        return spans.united(np.concatenate([poor_s, self._gaps_s]))

    @cached_property
    def _gaps_s(self) -> Floats:
        return spans.united((gap.t, gap.t + gap.duration_s) for gap in self.recorded.long_gaps)

    @cached_property
    def _breaks_s(self) -> Floats:
        absent_s = spans.seconds_ending(self.recorded.seconds.absent_s)
        breaks_s = spans.united(np.concatenate([absent_s, self._gaps_s]))
        return np.asarray(breaks_s[breaks_s[:, 1] - breaks_s[:, 0] > BREAK_S])

    def _extreme_rate(self, sign: int) -> Extreme | None:
        if not np.isfinite(rates_bpm := self.short_rates_bpm).any():
            return None
        place = int(np.nanargmax(sign * rates_bpm))
        return Extreme((place + 0.5) * EXTREME_SPAN_S, float(rates_bpm[place]))
