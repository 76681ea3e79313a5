"""Hidden folders in which files are made before they move into place.

`tempfile` will not do for these. On Windows it tries two billion names in a folder that the user
may not write to, and what is moved out of its folders stays closed to everybody else.
"""

import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

ABANDONED_AFTER_S = 24 * 3600
REMOVAL_TRIES, RETRY_S = 10, 0.05


@contextmanager
def scratch_folder(parent: Path, prefix: str, *, private: bool = False) -> Iterator[Path]:
    """Unless it is `private`, its files get the permissions that they would get in `parent`."""
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir(0o700 if private else 0o777)
    try:
        yield folder
    finally:
        remove_folder(folder)


def remove_folder(folder: Path) -> None:
    """Windows refuses while a file is open, as in a virus scanner or a process that is ending."""
    for _ in range(REMOVAL_TRIES):
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            if not folder.exists():
                return
        time.sleep(RETRY_S)


def clear_abandoned(parent: Path, prefix: str) -> None:
    """Remove what a program left a day or more ago, when it was killed or the power failed."""
    for folder in parent.glob(f"{prefix}*"):
        with suppress(OSError):  # another program has just finished with it
            if time.time() - folder.stat().st_mtime > ABANDONED_AFTER_S:
                remove_folder(folder)
