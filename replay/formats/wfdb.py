"""WFDB records, PhysioNet's format."""

from pathlib import Path

import numpy as np

from drivers.lead_names import read_unit
from drivers.options import SourceOptions, select
from drivers.source import Chunk, Lead, StreamInfo
from replay.record import Record


class WfdbRecord(Record):
    def __init__(self, header_path: Path, options: SourceOptions) -> None:
        import wfdb

        self._name = str(header_path.with_suffix(""))
        header = wfdb.rdheader(self._name)
        columns = zip(header.sig_name, header.units, header.adc_gain, header.baseline, strict=True)
        leads = tuple(Lead(name, read_unit(unit), gain, zero) for name, unit, gain, zero in columns)
        offered = StreamInfo(header_path.stem, "file", header.fs, leads, length=header.sig_len)
        self._selection = select(offered, options)
        self.info = self._selection.info

    def read(self, start: int, stop: int) -> Chunk:
        import wfdb

        counts = wfdb.rdrecord(self._name, start, stop, physical=False).d_signal
        return self._selection.take(Chunk(start, counts.astype(np.float64)))
