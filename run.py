"""Set Cardioscope up in `.venv` and start it. `python run.py test` runs the tests instead."""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Install unless that was done for this very `pyproject.toml` in this very folder."""
    stamp = ENVIRONMENT / f"installed-{extra or 'base'}"
    wanted = bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Setting up Cardioscope in .venv; the first time takes a few minutes.", file=sys.stderr)
    try:
        if not PYTHON.with_name("pip" + PYTHON.suffix).exists():
            venv.create(ENVIRONMENT, with_pip=True)
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("Python cannot make an environment. On Debian or Ubuntu, install python3-venv.")
    target = f".[{extra}]" if extra else "."
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", target]
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed; pip gave its reason above.")
    stamp.write_bytes(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what meets an older Python
        sys.exit("Cardioscope needs Python 3.11 or newer.")
    if arguments[:1] == ["test"]:
        install("test")
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", "--numprocesses=auto", *arguments[1:]]
    else:
        install("")
        command = [str(PYTHON), "-P", "-m", "monitor", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that signals and the exit status are the monitor's own
    signal.signal(signal.SIGINT, lambda *_: None)  # the monitor gets Ctrl-C too, and ends itself
    return subprocess.run(command).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
