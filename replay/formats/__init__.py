"""File formats. Each module listed here has `recognises(path)` and `open_record(path, options)`."""

from pathlib import Path

from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from replay.formats import edf, foreign, hrm, matlab, recording, text, wfdb, xdf
from replay.formats.beat_list import BeatList
from replay.record import Record

FORMATS = (recording, foreign, wfdb, xdf, edf, matlab, hrm, text)
"""The first to recognise a path opens it; text takes whatever file is left."""
SUFFIXES = (".hea", *edf.SUFFIXES, *xdf.SUFFIXES, *matlab.SUFFIXES, *hrm.SUFFIXES, *text.SUFFIXES)
"""Those looked for in a folder. A file that is named outright may have any."""


def open_file(path: Path, options: SourceOptions) -> Record | BeatList:
    try:
        for each in FORMATS:
            if each.recognises(path):
                opened: Record | BeatList = each.open_record(path, options)
                return opened
        if path.is_dir():
            raise InputError(
                message("{path} is a folder, but not a recording; name a file in it", path=path)
            )
    except OSError as error:
        raise InputError(
            message("cannot read {path}: {error}", path=error.filename or path, error=error)
        ) from error
    raise InputError(message("there is no file or WFDB record {path}", path=path))
