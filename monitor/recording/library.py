"""Where recordings are kept, and what they are called."""

import logging
import threading
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from platformdirs import user_data_path

from drivers.messages import message
from drivers.source import InputError
from monitor.core.tables import safe_name
from monitor.recording.labels import Labels
from monitor.recording.reader import Recording
from replay.formats.recording import recognises
from replay.scratch import scratch_folder

NAMING = threading.Lock()
"""Held from choosing a folder to making it, as beds that start together want the same one."""

log = logging.getLogger(__name__)


def recordings_folder() -> Path:
    return user_data_path("cardioscope", appauthor=False) / "recordings"


def copies_folder() -> Path:
    """It has a folder for each file that was reviewed, and in that a recording of the file."""
    return recordings_folder().with_name("reviews")


def list_reviewable() -> list[Recording]:
    """The user's recordings and the files that were reviewed, newest first."""
    roots = [recordings_folder(), *copies_folder().glob("[!.]*")]
    found = chain.from_iterable(map(list_recordings, roots))
    return sorted(found, key=lambda recording: recording.made, reverse=True)


def list_recordings(root: Path | None = None, *, holding: str | None = None) -> list[Recording]:
    """The recordings in a folder, newest first; with `holding`, those that store that key."""
    found = []
    for folder in (root or recordings_folder()).glob("[!.]*"):
        try:
            if recognises(folder):
                recording = Recording(folder)
                if holding is None or recording.load(holding) is not None:
                    found.append(recording)
        except (InputError, OSError) as error:
            log.warning(message("Left out of the list: {error}", error=error))
    return sorted(found, key=lambda recording: recording.made, reverse=True)


def default_folder(labels: Labels) -> Path:
    """The patient stays out of the name, which backups and logs would spread."""
    bed = safe_name(labels.bed[:40]) if labels.bed else ""
    return recordings_folder() / f"{datetime.now():%Y-%m-%d_%H-%M-%S} {bed}".strip()


def first_unused(folder: Path) -> Path:
    """The folder itself, or else the first of `folder-2`, `folder-3`, ... that is free."""
    numbered = (folder.with_name(f"{folder.name}-{number}") for number in count(2))
    return next(each for each in chain([folder], numbered) if _is_unused(each))


def check_unused(folder: Path) -> None:
    """Refuse a folder that a recording could not be made in. Nothing is left behind."""
    try:
        if not _is_unused(folder):
            raise InputError(
                message(
                    "{folder} is not empty, and a recording never overwrites anything",
                    folder=folder,
                )
                if folder.is_dir()
                else message(
                    "{folder} is a file, and a recording never overwrites anything", folder=folder
                )
            )
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        with scratch_folder(nearest, ".trial-"):
            pass
    except OSError as error:
        raise InputError(
            message("cannot record into {folder}: {error}", folder=folder, error=error)
        ) from error


def _is_unused(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))
