"""Make a recording's folder so that it appears whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from drivers.messages import message
from monitor.recording.journal import create_database
from replay.formats.recording import DATABASE
from replay.scratch import scratch_folder

PREFIX = ".making-"


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A hidden folder with an empty database. Once filled, it becomes the new or empty `folder`."""
    in_place = folder.is_dir()
    with scratch_folder(folder if in_place else folder.parent, PREFIX, private=True) as staging:
        # Looked at only now, so that of two programs with the same folder at least one sees both.
        if in_place and [path.name for path in folder.iterdir()] != [staging.name]:
            raise FileExistsError(message("{folder} is not empty", folder=folder))
        create_database(staging / DATABASE)
        yield staging
        if in_place:
            with suppress(PermissionError):  # a disk without permissions, such as FAT
                folder.chmod(0o700)
            for path in sorted(staging.iterdir()):  # the database comes last
                path.rename(folder / path.name)
        else:
            staging.rename(folder)


def is_half_made(folder: Path) -> bool:
    """Whether a program was killed while it made a recording here."""
    return any(folder.glob(f"{PREFIX}*")) and not (folder / DATABASE).exists()
