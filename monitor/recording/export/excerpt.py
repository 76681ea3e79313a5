"""The part of a stay that is exported, with its times counted from its own start."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from drivers.messages import message
from drivers.source import InputError, Samples
from monitor.core.alarm_catalogue import title_of
from monitor.core.settling import rhythm_spans
from monitor.events import Beat, RhythmName
from monitor.recording.contents import read_stay
from monitor.recording.reader import Recording


@dataclass(frozen=True, order=True)
class Mark:
    time_s: float
    duration_s: float
    kind: Literal["gap", "alarm", "note", "rhythm"]
    text: str

    @property
    def sentence(self) -> str:
        """The text with its duration, for a format that has no place for one."""
        return f"{self.text} ({self.duration_s:.3f} s)" if self.duration_s else self.text


class Excerpt:
    def __init__(
        self, recording: Recording, from_s: float | None = None, to_s: float | None = None
    ) -> None:
        self.stay = read_stay(recording)
        self.scales: Samples = recording.record.scales
        self.on_progress: Callable[[float], None] = lambda _: None
        """Is given the share of a pass over the samples that is done."""
        rate_hz, end_s = recording.info.rate_hz, recording.duration_s
        from_s, to_s = from_s or 0.0, end_s if to_s is None else min(to_s, end_s)
        if not (0 <= from_s < to_s and round(from_s * rate_hz) < round(to_s * rate_hz)):
            raise InputError(
                message(
                    "--from and --to leave nothing of the recording's {end_s:g} s",
                    window="the chosen part lies outside the recording's {end_s:g} s",
                    end_s=end_s,
                )
            )
        self._start, self._stop = round(from_s * rate_hz), round(to_s * rate_hz)
        self.from_s, self.to_s = self._start / rate_hz, self._stop / rate_hz
        self.length = self._stop - self._start
        self.info = replace(recording.info, utc=self.stay.clock_at(self.from_s), length=self.length)

    def blocks(self) -> Iterator[Samples]:
        """Raw samples, with NaN for those that are missing."""
        for chunk in self.stay.record.blocks(self._start, self._stop):
            yield chunk.samples
            self.on_progress((chunk.stop - self._start) / self.length)

    @cached_property
    def extremes(self) -> tuple[Samples, Samples]:
        """The lowest and the highest raw sample of each lead; zeros for one that has none."""
        low = high = np.full(len(self.scales), np.nan)
        for samples in self.blocks():
            low, high = (
                np.fmin(low, np.fmin.reduce(samples)),
                np.fmax(high, np.fmax.reduce(samples)),
            )
        return np.nan_to_num(low), np.nan_to_num(high)

    def beats(self) -> list[Beat]:
        beats = self.stay.beats.between(self.from_s, self.to_s)
        return [Beat(b.t - self.from_s, b.t - self.from_s, b.label, b.rr_ms) for b in beats]

    def rhythms(self) -> list[tuple[float, RhythmName]]:
        """The onset and name of each; the first may have been there already."""
        return [
            (max(each.start_s - self.from_s, 0.0), each.name)
            for each in rhythm_spans(self.stay.rhythms, self.to_s)
            if each.stop_s > self.from_s
        ]

    def marks(self) -> list[Mark]:
        """Gaps, alarms, notes and rhythms other than sinus in order, cut to the excerpt."""
        stay = self.stay
        marks = [Mark(gap.t, gap.duration_s, "gap", "Gap") for gap in stay.gaps]
        marks += [Mark(max(note.t, 0.0), 0.0, "note", note.text) for note in stay.notes]
        marks += [
            Mark(each.alarm.t, each.duration_s, "alarm", f"Alarm: {title_of(each.alarm.name)}")
            for each in stay.alarms
        ]
        marks += [
            Mark(each.start_s, each.stop_s - each.start_s, "rhythm", f"Rhythm: {each.name}")
            for each in rhythm_spans(stay.rhythms, stay.duration_s)
            if each.name not in ("sinus", "unknown")
        ]
        within = []
        for mark in sorted(marks):
            first_s = max(mark.time_s, self.from_s)
            span_s = min(mark.time_s + mark.duration_s, self.to_s) - first_s
            if span_s > 1e-7 or (not mark.duration_s and span_s == 0):
                within.append(replace(mark, time_s=first_s - self.from_s, duration_s=span_s))
        if stay.simulated:
            within.insert(0, Mark(0.0, 0.0, "note", "Simulated patient"))
        return within

    def sample_at(self, time_s: float) -> int:
        return min(round(time_s * self.info.rate_hz), self.length - 1)
