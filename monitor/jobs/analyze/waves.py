"""`waves.csv`: a row for each beat and lead."""

from collections.abc import Sequence
from pathlib import Path

from dsp.waves.marks import WAVE_MARKS
from monitor.core.tables import TableWriter
from monitor.events import Event, Waves
from monitor.pipeline.sinks import Sink
from replay.record import Record


class WavesPart(Sink):
    def __init__(self, folder: Path, record: Record) -> None:
        self._leads = record.info.lead_names
        self._table = TableWriter(folder / "waves.csv", ("time_s", "lead", *WAVE_MARKS, "label"))

    def take_events(self, events: Sequence[Event]) -> None:
        self._table.write_rows(
            (event.t, lead, *marks_s, event.label)
            for event in events
            if isinstance(event, Waves)
            for lead, marks_s in zip(self._leads, event.marks_s.round(4).tolist(), strict=True)
        )

    def stop(self) -> None:
        self._table.close()
