"""What Cardioscope.exe runs. It has no console, so messages go to a log and a failure to a box."""

import ctypes
import faulthandler
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from datetime import datetime
from pathlib import Path

from monitor.core.first_words import tr

LOGS_KEPT = 20
ERROR_ICON = 0x10


def run(command: Callable[[], int], logs: Path, tell: Callable[[str], object]) -> int:
    """Each start has its own log, since several windows may be open at once."""
    path = logs / f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{os.getpid()}.log"
    try:
        logs.mkdir(parents=True, exist_ok=True)
        log = path.open("w", buffering=1, encoding="utf-8", errors="replace")
    except OSError:  # no reason to leave a patient unwatched
        path = Path(os.devnull)
        log = path.open("w", encoding="utf-8", errors="replace")
    for old in sorted(logs.glob("*.log"))[:-LOGS_KEPT]:
        with suppress(OSError):  # its window is still open
            old.unlink()
    with log, redirect_stdout(log), redirect_stderr(log):
        try:
            status = command()
        except Exception:
            traceback.print_exc()
            status = 1
    if status:
        said = path.read_text(encoding="utf-8").strip().splitlines()
        parts = [tr("Cardioscope has stopped.")]
        if said:
            parts += [
                said[-1].removeprefix("cardioscope: "),
                tr("The log is {path}", path=str(path)),
            ]
        tell("\n\n".join(parts))
    return status


def _cardioscope() -> int:
    faulthandler.enable()
    from monitor.cli import main  # here, so that a missing library is reported too

    return main()


def _show_box(text: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, "Cardioscope", ERROR_ICON)


if __name__ == "__main__":
    from platformdirs import user_log_path

    sys.exit(run(_cardioscope, user_log_path("cardioscope", appauthor=False), _show_box))
