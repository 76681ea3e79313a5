"""`python -m benchmarks [NAME...]` prints one table: that of speed, or of the named benchmarks."""

import importlib
import os
import sys
import tempfile
import uuid
from pathlib import Path

from rich.console import Console
from rich.table import Table

from benchmarks.loopback import keep_lsl_on_loopback
from monitor.core.process import tune_process

SPEED = ("kernels", "drawing", "process", "starting")
OTHERS = (
    *("beats", "rhythm", "waves", "alarms", "links", "peers", "martinet", "methods"),
    *(
        "serial_decoding",
        "files",
        "day",
        "ward",
        "endurance",
        "resuming",
        "review",
        "long_review",
        "reports",
    ),
)


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in SPEED + OTHERS]:
        raise SystemExit(f"There is no benchmark {unknown[0]}; try {', '.join(SPEED + OTHERS)}.")
    tune_process()  # for us and the peers alike
    table = Table("Work", "Measured", "Target", "Met")
    with tempfile.TemporaryDirectory() as folder:
        _keep_to_ourselves(Path(folder))
        for name in names or SPEED:
            for row in importlib.import_module(f"benchmarks.{name}").run():
                met = {True: "yes", False: "NO", None: ""}[row.met]
                table.add_row(row.work, row.measured, row.target, met)
    Console(markup=False, width=None if sys.stdout.isatty() else 160).print(table)


def _keep_to_ourselves(folder: Path) -> None:
    """Stay off the network, the screen and the user's own settings."""
    keep_lsl_on_loopback(folder, uuid.uuid4().hex)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["XDG_CONFIG_HOME"] = str(folder)
    os.environ.pop("DBUS_SESSION_BUS_ADDRESS", None)  # keep-awake must not reach the desktop


if __name__ == "__main__":
    main(sys.argv[1:])
