"""A claim on a file that one program holds at a time, and that ends when the program does."""

import errno
import os
import sys
import weakref
from pathlib import Path

from drivers.messages import message

_FAR_BYTE = 2**31 - 2  # Windows bars others from a locked byte, so it is one that no file reaches


class FileLock:
    """Raises `BlockingIOError` if the file is held already, in this program or another."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT * create, 0o600)
        self._close = weakref.finalize(self, os.close, self._descriptor)
        self.binding = True
        """False on a network disk that knows no locks."""
        try:
            _lock(self._descriptor)
        except (BlockingIOError, PermissionError):
            self.release()
            raise BlockingIOError(
                errno.EAGAIN, message("another program is writing to it")
            ) from None
        except OSError:
            self.binding = False

    def holds(self, path: Path) -> bool:
        """False once released, or if another file has taken the place of the one locked."""
        try:
            return self._close.alive and os.path.samestat(os.fstat(self._descriptor), path.stat())
        except OSError:
            return False

    def release(self) -> None:
        self._close()


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        # Not `msvcrt.locking`: under Wine it gives no reason, so a held file looks like a disk
        # without locks. Python raises a lock violation as a `PermissionError`.
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
        if not ctypes.WinDLL("kernel32", use_last_error=True).LockFile(handle, _FAR_BYTE, 0, 1, 0):
            raise ctypes.WinError(ctypes.get_last_error())
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
