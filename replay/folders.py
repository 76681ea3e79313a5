"""From the files and folders that the user names to one SOURCE for each recording."""

import glob
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from drivers.kinds import FILE, kind_of
from drivers.messages import message
from drivers.source import InputError
from replay.formats import SUFFIXES, recording
from replay.formats.wfdb import ANNOTATORS, header_of
from replay.formats.wfdb_header import read_header

_NOT_DATA = re.compile(r"\.|~\$|(readme|licen[cs]e|sha256sums|md5sums|records)\b", re.IGNORECASE)


def is_path(source: str) -> bool:
    return kind_of(source) is FILE


def identity(source: str) -> str:
    """The same for every way of naming one source."""
    return str((header_of(Path(source)) or Path(source)).resolve()) if is_path(source) else source


def find_sources(
    named: Sequence[str],
    suffixes: Sequence[str] = SUFFIXES,
    passes_over: Callable[[Path], bool] = lambda _: False,
) -> list[str]:
    """Folders are searched to any depth. A record that is named twice is taken once."""
    sources: dict[str, str] = {}
    for source in (match for each in named for match in _matches(each)):
        found = [source]
        if _is_collection(source):
            found = [str(path) for path in search_folder(Path(source), suffixes, passes_over)]
        if not found:
            raise InputError(
                message(
                    "{source} holds no ECG files ({suffixes}) and no recordings",
                    source=source,
                    suffixes=" ".join(suffixes),
                )
            )
        for each in found:
            sources.setdefault(identity(each), each)
    # `mitdb/*` also names the annotations of each record.
    return [
        source
        for key, source in sources.items()
        if Path(key).suffix[1:] not in ANNOTATORS
        or str(Path(key).with_suffix(".hea")) not in sources
    ]


def names_many(source: str) -> bool:
    return _is_collection(source) or _is_pattern(source)


def search_folder(
    folder: Path, suffixes: Sequence[str], passes_over: Callable[[Path], bool]
) -> Iterator[Path]:
    """Its files of these kinds and its recordings, less the parts of WFDB records."""
    try:
        paths = sorted(path for path in folder.iterdir() if not _NOT_DATA.match(path.name))
    except OSError:
        yield folder  # to fail by itself, with its reason, while the rest go on
        return
    within_records = {name for path in paths if path.suffix == ".hea" for name in _parts_of(path)}
    for path in paths:
        if not path.is_dir():
            wanted = path.suffix.lower() in suffixes and path.name not in within_records
            if wanted and not passes_over(path):
                yield path
        elif not passes_over(path):
            if recording.recognises(path):
                yield path
            elif not path.is_symlink():
                yield from search_folder(path, suffixes, passes_over)


def files_of(path: Path) -> list[Path]:
    """All that a record's signal is read from: one file, or a WFDB header and its parts."""
    if (header := header_of(path)) is None:
        return [path]
    parts = [header.parent / name for name in dict.fromkeys(_parts_of(header))]
    segments = [part for part in parts if part.suffix == ".hea"]
    return [header, *parts, *(header.parent / name for s in segments for name in _parts_of(s))]


def _matches(source: str) -> list[str]:
    """Windows shells leave patterns to the program. `Path.glob` takes no absolute one."""
    return (sorted(glob.glob(source)) if _is_pattern(source) else []) or [source]  # noqa: PTH207


def _is_pattern(source: str) -> bool:
    return is_path(source) and "*" in source and not Path(source).exists()


def _is_collection(source: str) -> bool:
    path = Path(source)
    return bool(source) and is_path(source) and path.is_dir() and not recording.recognises(path)


def _parts_of(header_path: Path) -> list[str]:
    """The names of the signal files and segments of a WFDB record."""
    with suppress(InputError):
        header = read_header(header_path)
        segments = [f"{name}.hea" for name, _ in header.segments]
        return segments + [signal.file_name for signal in header.signals]
    return []
