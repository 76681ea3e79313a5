"""Start a worker process that is spoken to through its standard input and output.

`multiprocessing` would run the caller's main script again in each, and a script that only calls
`warm_up` or a command cannot be expected to guard against that.
"""

import subprocess
import sys
from typing import Any


def start_worker(script: str, *, text: bool = False) -> subprocess.Popen[Any]:
    """It imports what this process would. Ctrl-C does not reach it, so its owner must end it."""
    return subprocess.Popen(
        [
            sys.executable,
            "-P",
            "-c",
            f"import sys; sys.path[:] = sys.argv[1:]\n{script}",
            *sys.path,
        ],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=text,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
