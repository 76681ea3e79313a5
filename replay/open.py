"""Open whatever a SOURCE names, other than a live device."""

from pathlib import Path

from drivers.kinds import PHYSIONET, SIMULATED, kind_of
from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from replay import physionet
from replay.formats import open_file
from replay.formats.beat_list import BeatList
from replay.record import Record
from replay.scenarios import open_scenario


class NoSignalError(InputError):
    """The source holds beats alone, which can be analysed but not replayed."""


def open_record(source: str, options: SourceOptions | None = None) -> Record:
    """Open a path, a `physionet:` record or a `sim:` scenario, or raise `InputError`."""
    opened = open_record_or_beats(source, options)
    if isinstance(opened, BeatList):
        raise NoSignalError(
            message(
                "{source} holds beats or RR intervals but no signal, so only `analyze` takes it (if"
                " it does hold ECG samples, give their --rate)",
                window="{source} holds beats or RR intervals but no signal, so it can only be"
                " analysed. If it holds ECG samples, give their rate.",
                source=source,
            )
        )
    return opened


def open_record_or_beats(source: str, options: SourceOptions | None = None) -> Record | BeatList:
    options = options or SourceOptions()
    if kind_of(source) is SIMULATED:
        return open_scenario(SIMULATED.address(source), options)
    return open_file(locate(source), options)


def locate(source: str, on_progress: physionet.Progress | None = None) -> Path:
    """Where a source is on this computer. A `physionet:` record is downloaded if need be."""
    if kind_of(source) is PHYSIONET:
        return physionet.fetch_record(PHYSIONET.address(source), on_progress)
    return Path(source)
