"""File formats, one in each module."""

from pathlib import Path

from drivers.options import SourceOptions
from drivers.source import InputError
from replay.formats.wfdb import WfdbRecord
from replay.record import Record


def open_file(path: Path, options: SourceOptions) -> Record:
    header = path if path.suffix == ".hea" else path.with_name(path.name + ".hea")
    if not header.is_file():
        raise InputError(f"there is no file or WFDB record {path}")
    return WfdbRecord(header, options)
