"""Run the named benchmarks, or the speed table, and print one table."""

import importlib
import os
import sys
import tempfile
import uuid
from pathlib import Path

from rich.console import Console
from rich.table import Table

import monitor  # noqa: F401 - limits BLAS threads, for us and the peers alike
from benchmarks.loopback import keep_lsl_on_loopback


def main(names: list[str]) -> None:
    os.environ.pop("DBUS_SESSION_BUS_ADDRESS", None)  # keep-awake must not reach the desktop
    table = Table("Work", "Measured", "Target", "Met")
    with tempfile.TemporaryDirectory() as folder:
        keep_lsl_on_loopback(Path(folder), uuid.uuid4().hex)
        for name in names:
            for row in importlib.import_module(f"benchmarks.{name}").run():
                met = {True: "yes", False: "NO", None: ""}[row.met]
                table.add_row(row.work, row.measured, row.target, met)
    Console(markup=False, width=None if sys.stdout.isatty() else 160).print(table)


if __name__ == "__main__":
    main(sys.argv[1:])
