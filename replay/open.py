"""Open whatever a SOURCE names, other than a live device."""

from pathlib import Path

from drivers.options import SourceOptions
from replay.formats import open_file
from replay.record import Record
from replay.scenarios import open_scenario


def open_record(source: str, options: SourceOptions | None = None) -> Record:
    """Open a path or a `sim:` scenario. Raises `InputError` if it cannot be read as ECG."""
    options = options or SourceOptions()
    if source.startswith("sim:"):
        return open_scenario(source.removeprefix("sim:"), options)
    return open_file(Path(source), options)
