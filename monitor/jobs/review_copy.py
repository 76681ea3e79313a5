"""Analyse a file into a recording, which keeps its corrections. The file itself is only read."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from drivers.kinds import SIMULATED, kind_of, refuse_device
from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.core.tables import safe_name
from monitor.pipeline.sinks import run_record
from monitor.pipeline.warmup import warm_up
from monitor.recording.library import copies_folder
from monitor.recording.reader import Recording
from monitor.recording.recorder import Recorder
from monitor.recording.staging import PREFIX
from monitor.settings import Settings
from replay.folders import files_of
from replay.formats.recording import recognises
from replay.open import locate, open_record
from replay.scratch import clear_abandoned, scratch_folder

ENDLESS_SOURCE_S = 1800.0
PIECES, PIECE_BYTES = 64, 2**20  # of a larger file, no more than this is read to recognise it

Progress = Callable[[float], None]
"""Is given the share done, and may raise to abandon the work."""


def recording_for(
    source: str,
    options: SourceOptions | None = None,
    settings: Settings | None = None,
    on_progress: Progress = lambda _: None,
) -> Recording:
    """A recording as it is; of any other source, the copy that was made before, or a new one."""
    options, settings = options or SourceOptions(), settings or Settings()
    refuse_device(source)
    if recognises(Path(source)) and _reading(options, settings) == _reading():
        return Recording(Path(source))
    home = copies_folder() / _fingerprint(source, options, settings)
    if not _copies_in(home):
        _make_copy(source, options, settings, home, on_progress)
    return Recording(_copies_in(home)[0])


def _reading(options: SourceOptions | None = None, settings: Settings | None = None) -> str:
    """All that changes which beats are found."""
    settings = settings or Settings()
    said = asdict(options or SourceOptions()) | {"mains": settings.mains, "paced": settings.paced}
    usual = asdict(SourceOptions()) | {"mains": Settings.mains, "paced": Settings.paced}
    # Only what differs, so that an option of a later release does not orphan every copy.
    return json.dumps({key: said[key] for key in sorted(said) if said[key] != usual[key]})


def _fingerprint(source: str, options: SourceOptions, settings: Settings) -> str:
    """By what a file holds, so that it may be moved, and one that has changed is another."""
    digest = hashlib.sha256(_reading(options, settings).encode())
    if kind_of(source) is SIMULATED:
        digest.update(source.encode())
    elif recognises(path := locate(source)):
        recording = Recording(path)
        digest.update(f"{recording.record.description['id']} {recording.length}".encode())
    else:
        paths = files_of(path)
        if not all(each.is_file() for each in paths):
            open_record(source, options)  # which says what is wrong
        for each in filter(Path.is_file, paths):
            size = each.stat().st_size
            digest.update(f"{size} ".encode())
            with each.open("rb") as file:
                for place in range(0, size, max(PIECE_BYTES, size // PIECES)):
                    file.seek(place)
                    digest.update(file.read(PIECE_BYTES))
    return digest.hexdigest()[:20]


def _copies_in(home: Path) -> list[Path]:
    return sorted(filter(recognises, home.glob("*")))


def _make_copy(
    source: str, options: SourceOptions, settings: Settings, home: Path, on_progress: Progress
) -> None:
    """It appears whole or not at all."""
    record = open_record(source, options)
    info = record.info
    length = round(ENDLESS_SOURCE_S * info.rate_hz) if info.length is None else info.length
    record.info = replace(info, length=length)
    home.parent.mkdir(0o700, parents=True, exist_ok=True)
    clear_abandoned(home.parent, PREFIX)
    with scratch_folder(home.parent, PREFIX, private=True) as staging:
        recorder = Recorder(Path(staging, "copy", safe_name(Path(info.name).stem)))

        def follow(time_s: float) -> None:
            _check(recorder, info.name)
            on_progress(time_s * info.rate_hz / length)

        warm_up()
        run_record(record, [recorder], settings, on_progress=follow)
        while not recorder.wait_closed():
            follow(length / info.rate_hz)
        _check(recorder, info.name)
        if recorder.folder is None:
            raise InputError(message("{name} holds no samples", name=info.name))
        if not home.exists():  # or another window has finished the same file meanwhile
            recorder.folder.parent.rename(home)
    if not _copies_in(home):
        raise InputError(
            message(
                "{folder} holds no recording any more; remove it to analyse {name} anew",
                folder=home,
                name=info.name,
            )
        )


def _check(recorder: Recorder, name: str) -> None:
    if recorder.problem is not None:
        raise OSError(
            message(
                "{name} cannot be kept for review in {folder}: {problem}",
                name=name,
                folder=copies_folder(),
                problem=recorder.problem,
            )
        )
