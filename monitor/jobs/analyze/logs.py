"""The files that are written as events come: events.jsonl and trends.csv."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path

from monitor.core.tables import TableWriter
from monitor.events import Alarm, Event, Hrv, Shape, Synphase, Vitals
from monitor.pipeline.sinks import JsonLines, Sink

PART_OF_EVENT: dict[type[Event], str] = {
    Vitals: "beats",
    Synphase: "synphase",
    Hrv: "hrv",
    Shape: "waves",
    Alarm: "alarms",
}
TREND_FIELDS: dict[type[Event], dict[str, str]] = {
    Vitals: {name: name for name in ("hr_bpm", "quality", "pvc_per_min")},
    Synphase: {"synphase_index": "index", "aligned_index": "aligned_index"},
    Hrv: {name: name for name in ("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "sdnn_ms", "rmssd_ms")},
    Shape: {name: name for name in ("pr_ms", "qrs_ms", "qt_ms", "qtc_fridericia_ms")},
}
"""The columns of trends.csv, and the field of the event that fills each."""


class EventsFile(JsonLines):
    """What `live --headless` prints. Beats and vitals stay whatever parts are left out."""

    def __init__(self, folder: Path, parts: Collection[str]) -> None:
        self._file = (folder / "events.jsonl").open("w", encoding="utf-8", newline="\n")
        super().__init__(self._file)
        wanted = {"beats", *parts}
        self._left_out = tuple(kind for kind, part in PART_OF_EVENT.items() if part not in wanted)

    def take_events(self, events: Sequence[Event]) -> None:
        super().take_events([event for event in events if not isinstance(event, self._left_out)])

    def stop(self) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()


class TrendsTable(Sink):
    """A row for each second, with what was measured in it; no value is carried forward."""

    def __init__(self, folder: Path, parts: Collection[str], leads: Sequence[str]) -> None:
        self._fields = {
            kind: fields
            for kind, fields in TREND_FIELDS.items()
            if PART_OF_EVENT[kind] in ("beats", *parts)
        }
        self._st_columns = [f"st_{lead}_mv" for lead in leads if "waves" in parts]
        named = [column for fields in self._fields.values() for column in fields]
        self._columns = ["time_s", *named, *self._st_columns]
        self._table = TableWriter(folder / "trends.csv", self._columns)
        self._row: dict[str, object] = {}

    def take_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if (fields := self._fields.get(type(event))) is None:
                continue
            second = math.floor(event.t + 0.5)
            if second != self._row.get("time_s"):
                self._write_row()
                self._row = {"time_s": second}
            self._row |= {column: getattr(event, field) for column, field in fields.items()}
            if isinstance(event, Shape):
                self._row |= zip(self._st_columns, event.st_mv, strict=False)

    def stop(self) -> None:
        self._write_row()
        self.close()

    def close(self) -> None:
        self._table.close()

    def _write_row(self) -> None:
        if "quality" in self._row:  # the odd part of a second at the end has no vitals
            self._table.write(map(self._row.get, self._columns))
