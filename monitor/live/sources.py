"""From a SOURCE as the user types it to something that streams."""

from drivers.kinds import SIMULATED, is_device, kind_of
from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError, Source
from replay.open import open_record
from replay.player import Player

DEFAULT_SOURCE = SIMULATED.source("rest")


def open_source(source: str, options: SourceOptions | None = None, speed: float = 1.0) -> Source:
    """A file is opened at once; a device when its stream is first read."""
    options = options or SourceOptions()
    if not is_device(source):
        return Player(open_record(source, options), speed)
    if speed != 1.0:
        raise InputError(
            message(
                "--speed is for files and the simulated patient; {source} sets its own",
                source=source,
            )
        )
    kind = kind_of(source)
    return kind.connect(kind.address(source), options)
