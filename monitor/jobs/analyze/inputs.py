"""From the files and folders that the user names to one SOURCE for each recording."""

import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from drivers.source import InputError
from monitor.jobs.analyze.results import identity, is_batch_table, is_path, read_summary
from replay.formats import SUFFIXES, recording
from replay.formats.wfdb import ANNOTATORS
from replay.formats.wfdb_header import read_header

_NOT_DATA = re.compile(r"\.|~\$|(readme|licen[cs]e|sha256sums|md5sums|records)\b", re.IGNORECASE)


def find_sources(named: Sequence[str]) -> list[str]:
    """Folders are searched to any depth. A record that is named twice is taken once."""
    sources: dict[str, str] = {}
    for source in (found for each in named for found in _expand(each)):
        sources.setdefault(identity(source), source)
    # `mitdb/*` also names the annotations of each record.
    return [
        source
        for key, source in sources.items()
        if Path(key).suffix[1:] not in ANNOTATORS
        or str(Path(key).with_suffix(".hea")) not in sources
    ]


def is_batch(named: Sequence[str]) -> bool:
    return len(named) > 1 or _is_collection(named[0]) or _is_pattern(named[0])


def _expand(source: str) -> list[str]:
    if _is_pattern(source):  # Windows shells leave these to the program
        matches = sorted(glob.glob(source))  # noqa: PTH207 - Path.glob takes no absolute pattern
        return [found for match in matches for found in _expand(match)] or [source]
    if not _is_collection(source):
        return [source]
    if not (found := [str(path) for path in _search(Path(source))]):
        raise InputError(f"{source} holds no ECG files ({' '.join(SUFFIXES)}) and no recordings")
    return found


def _is_pattern(source: str) -> bool:
    return is_path(source) and "*" in source and not Path(source).exists()


def _is_collection(source: str) -> bool:
    path = Path(source)
    return bool(source) and is_path(source) and path.is_dir() and not recording.recognises(path)


def _search(folder: Path) -> Iterator[Path]:
    try:
        paths = sorted(path for path in folder.iterdir() if not _NOT_DATA.match(path.name))
    except OSError:
        yield folder  # to fail by itself, with its reason, while the rest go on
        return
    within_records = {name for path in paths if path.suffix == ".hea" for name in _parts_of(path)}
    for path in paths:
        if not path.is_dir():
            wanted = path.suffix.lower() in SUFFIXES and path.name not in within_records
            if wanted and not is_batch_table(path):
                yield path
        elif recording.recognises(path):
            yield path
        elif not path.is_symlink() and read_summary(path) is None:
            yield from _search(path)


def _parts_of(header_path: Path) -> list[str]:
    """The names of the signal files and segments of a WFDB record."""
    with suppress(InputError):
        header = read_header(header_path)
        segments = [f"{name}.hea" for name, _ in header.segments]
        return segments + [signal.file_name for signal in header.signals]
    return []
