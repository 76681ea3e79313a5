"""The figures of a whole record, gathered in a few bytes a beat."""

import math
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from typing import get_args

import numpy as np

from dsp.hrv import Intervals
from dsp.long_hrv import measure_long_variability
from monitor.core.intervals import intervals_between
from monitor.events import Beat, BeatLabel, End, Event, Gap, Shape, Synphase, Vitals
from monitor.jobs.analyze.job import Summary
from monitor.pipeline.sinks import Sink

_AVERAGED: dict[type[Event], tuple[str, ...]] = {
    Vitals: ("hr_bpm",),
    Synphase: ("index", "aligned_index"),
    Shape: ("pr_ms", "qrs_ms", "qt_ms", "qtc_bazett_ms", "qtc_fridericia_ms"),
}


class Totals(Sink):
    def __init__(self) -> None:
        self.end = End(0.0, 0, 0)
        self.gaps = 0
        self._labels: Counter[str] = Counter(dict.fromkeys(get_args(BeatLabel), 0))
        self._seconds: Counter[str] = Counter()
        self._beats = array("d")  # for each: its time, its RR, and whether it is normal
        self._spoilt_s = array("d")
        self._values = {name: array("f") for names in _AVERAGED.values() for name in names}

    def take_events(self, events: Sequence[Event]) -> None:
        for event in events:
            for name in _AVERAGED.get(type(event), ()):
                if (value := getattr(event, name)) is not None:
                    self._values[name].append(value)
            if isinstance(event, Beat):
                self._labels[event.label] += 1
                self._beats.extend((event.t, event.rr_ms or math.nan, event.label == "N"))
            elif isinstance(event, Vitals):
                self._seconds[event.quality] += 1
                if event.quality != "good":
                    self._spoilt_s.append(event.t)
            elif isinstance(event, Gap):
                self.gaps += 1
            elif isinstance(event, End):
                self.end = event

    def intervals(self) -> Intervals:
        times_s, rr_ms, is_normal = np.array(self._beats).reshape(-1, 3).T.copy()
        return intervals_between(times_s, rr_ms, is_normal > 0, self._spoilt_s)

    def quality_s(self) -> Summary:
        """For how many seconds the best lead was in each state."""
        return dict(self._seconds)

    def beats(self) -> Summary:
        rates_bpm, rr_ms = self._values["hr_bpm"], self.intervals().rr_ms
        rr_ms = rr_ms[~np.isnan(rr_ms)]
        return {
            "count": self._labels.total(),
            "labels": dict(self._labels),
            "mean_hr_bpm": 60_000 / float(rr_ms.mean()) if len(rr_ms) else None,
            "min_hr_bpm": min(rates_bpm, default=None),
            "max_hr_bpm": max(rates_bpm, default=None),
            "longest_rr_ms": float(rr_ms.max()) if len(rr_ms) else None,
        }

    def hrv(self, start_s: float) -> Summary:
        long = measure_long_variability(self.intervals(), start_s, self.end.t)
        whole = {
            each.name: getattr(long.whole, each.name) for each in fields(long.whole) if each.repr
        }
        return whole | {"sdann_ms": long.sdann_ms, "sdnn_index_ms": long.sdnn_index_ms}

    def medians(self, kind: type[Event]) -> Summary:
        values = {name: self._values[name] for name in _AVERAGED[kind]}
        return {
            f"median_{name}": float(np.median(each)) if each else None
            for name, each in values.items()
        }
