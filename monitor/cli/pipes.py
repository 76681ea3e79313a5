"""Make a pipe that its reader has closed raise the same error on every system."""

import errno
import io
import os
import stat
import sys
from typing import Any


class WindowsPipe(io.FileIO):
    """Windows calls a write to a closed pipe an invalid argument."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error


def name_broken_pipes() -> None:
    """From here on, standard output raises `BrokenPipeError` once nobody reads it."""
    output = sys.__stdout__
    if os.name != "nt" or output is None or sys.stdout is not output:
        return
    if stat.S_ISFIFO(os.fstat(output.fileno()).st_mode):
        output.flush()
        pipe = io.BufferedWriter(WindowsPipe(output.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(pipe, output.encoding, output.errors, line_buffering=True)
