"""`waves.csv`: a row for each beat and lead."""

import math
from collections.abc import Sequence
from pathlib import Path

from dsp.waves.marks import WAVE_MARKS
from monitor.core.settling import BEAT_SETTLES_S
from monitor.core.tables import TableWriter
from monitor.core.timeline import Timeline
from monitor.events import BeatLabel, Event, Relabel, Waves
from monitor.pipeline.sinks import Sink
from replay.record import Record


class WavesPart(Sink):
    def __init__(self, folder: Path, record: Record) -> None:
        self._leads = record.info.lead_names
        self._table = TableWriter(folder / "waves.csv", ("time_s", "lead", *WAVE_MARKS, "label"))
        self._waiting: dict[float, Waves] = {}
        """Until their beats can no longer be relabelled."""
        self._relabels: dict[float, BeatLabel] = {}

    def start(self, timeline: Timeline) -> None:
        self._timeline = timeline

    def take_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Waves):
                self._waiting[event.t] = event
            elif isinstance(event, Relabel):
                self._relabels[event.t] = event.label
        self._write_until(self._timeline.now_s - BEAT_SETTLES_S - 1)

    def stop(self) -> None:
        with self._table:
            self._write_until(math.inf)

    def _write_until(self, until_s: float) -> None:
        for waves in [self._waiting.pop(t) for t in list(self._waiting) if t < until_s]:
            label = self._relabels.pop(waves.t, waves.label)
            for lead, marks_s in zip(self._leads, waves.marks_s.round(4).tolist(), strict=True):
                self._table.write((waves.t, lead, *marks_s, label))
